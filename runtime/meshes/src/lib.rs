//! Reads meshes, and derives the cells that a file implies.
//!
//! Invariant: no count that a file states is trusted with an allocation, and every refusal names its place.

pub mod error;
mod generate;
mod mesh;
mod obj;
mod part;
mod tetgen;
pub mod text;
mod topology;

pub use mesh::{Cells, DataArray, Group, Mesh, Shape};
pub use part::Part;
