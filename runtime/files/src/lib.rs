//! Reads and writes meshes and states.
//!
//! Invariant: no count that a file states is trusted with an allocation, and every refusal names its place.

mod destination;
mod draft;
mod error;
mod json;
mod mesh;
mod text;

pub use destination::Destination;
pub use draft::{Draft, Part};
pub use error::{Error, unknown_name};
pub use json::write_state;
pub use mesh::Mesh;
