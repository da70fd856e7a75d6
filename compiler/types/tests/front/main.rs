//! Tests of the lexer, the parser and the checker. What accepted programs compute is tested in `tests/programs/`.

mod diagnostics;
mod files;
mod fuzz;
mod limits;
mod printer;
mod support;
