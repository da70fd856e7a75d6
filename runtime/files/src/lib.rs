//! Reads and writes meshes and states.
//!
//! Invariant: no count that a file states is trusted with an allocation, and every refusal names its place.

mod destination;
mod draft;
mod json;

pub use destination::Destination;
pub use draft::Draft;
pub use error::{Error, unknown_name};
pub use json::write_state;
pub use simc_meshes::{Mesh, Part};
use simc_meshes::{error, text};
