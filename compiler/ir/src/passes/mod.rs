//! Passes over the tensor IR, one to a file. `pipeline.rs` gives their order.

mod accumulations;
mod copies;
mod dead_code;
mod diagonals;
mod differentiate;
mod fuse_assemblies;
mod fuse_sweeps;
mod offload;
mod outline;
mod parallelise;
mod patterns;
mod swaps;
mod symmetry;
mod unit_blocks;

pub use accumulations::find_accumulations;
pub use copies::propagate_copies;
pub use dead_code::remove_dead_code;
pub use diagonals::insert_diagonals_first;
pub use differentiate::differentiate;
pub use fuse_assemblies::fuse_assemblies;
pub use fuse_sweeps::fuse_sweeps;
pub use offload::offload_scalars;
pub use outline::outline;
pub use parallelise::{can_scatter, is_order_free, parallelise};
pub use patterns::resolve_patterns;
pub use swaps::swap_copies;
pub use symmetry::halve_symmetric_matrices;
pub use unit_blocks::drop_unit_blocks;
