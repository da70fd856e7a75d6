//! The type checker and the typed program.

pub mod typed;

use simc_syntax::{Diagnostic, Sources};

pub fn check(_sources: &mut Sources, _file: u32) -> Result<typed::Program, Vec<Diagnostic>> {
    Err(vec![Diagnostic::error("the checker is being written")])
}
