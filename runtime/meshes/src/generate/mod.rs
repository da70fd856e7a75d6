//! Meshes that are made and not read: boxes, balls, sheets, voxels and particles.
//!
//! Invariant: volumes are positive, neighbouring cells agree on their shared face, and surfaces face outward.

mod brick;
mod enclosure;
mod lattice;
mod named;
mod recipe;
mod solid;
mod window;

pub use enclosure::Enclosure;
pub use named::is_name;
pub use recipe::Recipe;
pub use solid::{Bounds, Solid};
pub use window::{Key, Window};

/// The most squares or cubes that one process may be asked for.
pub const MAX_CELLS: usize = 1 << 24;

/// Saturates, so that an absurd request stays over the limit.
pub fn cell_count(counts: &[u32]) -> usize {
    counts.iter().fold(1, |cells: usize, &count| cells.saturating_mul(count as usize))
}
