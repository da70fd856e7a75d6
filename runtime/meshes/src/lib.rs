//! Reads meshes, and derives the cells that a file implies.
//!
//! Invariant: no count that a file states is trusted with an allocation, and every refusal names its place.

mod cursor;
pub mod error;
mod formats;
pub mod generate;
mod geometry;
mod lattice;
mod listing;
mod loose;
mod measure;
mod mesh;
mod middles;
mod part;
pub mod text;
mod topology;
mod vtk;

pub use geometry::{CellSet, Geometry, PointSet};
pub use lattice::Lattice;
pub use mesh::{Cells, DataArray, Group, Mesh, Shape};
pub use middles::Middles;
pub use part::Part;
