//! Loads the stand-in through cudarc, as the runtime does. Results come from closed forms, and each check must fire.

mod detectors;
mod instructions;
mod races;
mod rules;
mod support;
mod threads;
