//! Reads and writes meshes and states.
//!
//! Invariant: no count that a file states is trusted with an allocation, and every refusal names its place.

pub mod checkpoint;
mod destination;
mod draft;
pub mod export;
mod json;
pub mod shares;

pub use destination::{Destination, Growing, resolve};
pub use draft::{Body, Draft, is_for_obstacles, read_value, write_elements};
pub use error::{Error, unknown_name};
pub use json::{json_fault, write_state};
pub use simc_meshes::{Mesh, Part};
use simc_meshes::{error, text};
