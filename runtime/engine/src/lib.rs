//! Runs compiled programs: sets, patterns, storage and threads.
//!
//! Invariants: this crate knows nothing of the compiler, and no result depends on the number of threads.

pub mod abi;
mod bands;
pub mod gpu;
mod instance;
pub mod manifest;
mod memory;
mod occupied;
pub mod profile;
mod query;
mod ranks;
mod scatter;
mod sparsity;
mod strings;
mod tables;
pub mod tiling;
mod topology;

use simc_machine::pool;

pub use instance::Instance;
pub use ranks::Traffic;
