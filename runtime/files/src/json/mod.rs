//! The JSON form of a state, which `docs/cli.md` defines. Both directions stream, and build no tree.

mod array;
mod object;
mod read;
mod write;

pub(crate) use array::Array;
pub use read::json_fault;
pub(crate) use read::read_state;
pub(crate) use write::Float;
pub use write::write_state;

/// JSON has no such numbers, so they travel as strings.
const NOT_A_NUMBER: &str = "NaN";
const INFINITY: &str = "Infinity";
const NEGATIVE_INFINITY: &str = "-Infinity";

/// What is wrong, without the line and column that the parser appends.
pub(crate) fn cause(error: &serde_json::Error) -> String {
    let position = format!(" at line {} column {}", error.line(), error.column());
    error.to_string().trim_end_matches(&position).to_owned()
}
