//! The type checker and the typed program.

pub mod typed;
