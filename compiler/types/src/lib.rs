//! The type checker and the typed program.
//!
//! Invariant: one fault gives one diagnostic. Whatever depends on something faulty fails in silence.

mod builtins;
mod checker;
mod constants;
mod declarations;
mod expressions;
mod functions;
mod model;
mod statements;
pub mod typed;
pub mod walk;
mod wording;

pub use checker::check;
