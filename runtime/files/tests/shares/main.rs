//! States among ranks, which are threads here.

mod cutting;
mod pieces;
mod pvtu;
mod sample;
