//! Source files, diagnostics, the lexer and the parser.
//!
//! Invariant: a tree is given out only if its file has no syntax error, and its depth is bounded.

pub mod ast;
mod cases;
mod diagnostic;
mod lexer;
mod parser;
mod printer;
mod sources;

pub use cases::{Case, cases};
pub use diagnostic::{Diagnostic, Label};
pub use parser::parse;
pub use printer::print_ast;
pub use sources::{Location, Sources};

/// A run stops looking for errors when it has this many.
pub const MAX_ERRORS: usize = 50;
