//! Source files, diagnostics, the lexer and the parser.
//!
//! Invariant: nothing here knows what a name means, but for the lexer's list of declared functions.

mod cases;
mod diagnostic;
mod sources;

pub use cases::{Case, cases};
pub use diagnostic::{Diagnostic, Label};
pub use sources::{Location, Sources};

pub fn parse(_sources: &Sources, _file: u32) -> (String, Vec<Diagnostic>) { (String::new(), Vec::new()) }

/// The tree of a file as text, for `--emit ast`.
pub fn print_ast(_sources: &Sources, _file: u32) -> Result<String, Vec<Diagnostic>> { Ok(String::new()) }
