//! The boundary with kernels on a GPU: what a launch passes, and how buffers lie in the device's memory.
//!
//! A kernel is the PTX entry named [`kernel_symbol`](crate::abi::kernel_symbol), on a grid of one dimension with no
//! dynamic shared memory. Its parameters are, in order:
//!
//! | Parameter | Type | Meaning |
//! |---|---|---|
//! | `status` | `u64` | The address of the status block. |
//! | `records` | `u64` | The address of one record for each block of the grid. They may hold anything at first. |
//! | `tile_starts` | `u64` | For a coloured kernel, the address of an array of `i32`. |
//! | `more` | `u64` | The address of an array of `u64`: the addresses that did not fit among the parameters. |
//! | `begin`, `end` | `i32` | The tiles of this launch. |
//! | `size` | `i32` | The number of elements in the kernel's set. |
//! | `is_last` | `i32` | 1 in the last launch of the kernel, which runs its final scalar stage, and otherwise 0. |
//! | `is_measuring` | `i32` | 1 in a measuring run, and otherwise 0. |
//! | the rest | `u64` | The addresses of the first [`MOST_ADDRESS_PARAMETERS`] of the kernel's [`buffers`]. |
//!
//! Block `b` takes the tiles `begin + b`, `begin + b + blocks` and so on, below `end`. Tile `t` is the elements from
//! `t * tile_elements`, up to `size`. In a coloured kernel it is `tile_starts[t]..tile_starts[t + 1]`, at most
//! `tile_elements` edges that share no endpoint. Neither do two tiles of one launch, unless the grid is a single
//! block: so a coloured kernel has a barrier after each tile.
//!
//! Every launch combines what it reduced with what the reduction's buffer holds. A kernel with an empty set, or
//! none, is one block with no tiles.
//!
//! For each of its `scatters` that holds floats, a kernel is given zeroed accumulators in place of the vector. Word `w`
//! has [`limbs`] of `i64` from `w * limbs`, and the `i32` at `-1 - w`. If one is a sum, all the kernel's launches run
//! twice. The first run only measures the terms: `is_last` is 0, and whatever else it changes is a copy. Afterwards the
//! entry named [`settle_symbol`] combines the accumulators into the vector and zeroes them, whatever the status. Its
//! parameters are those two addresses and the number of words, as a `u64`.

use serde::{Deserialize, Serialize};
use simc_model::Precision;

use crate::manifest::{BufferId, Combine, Kernel};

/// The status block starts with a [`FailedCheck`](crate::abi::FailedCheck). A launch that finds its first word set
/// does nothing. The engine zeroes the whole block at the start, and after each failure or halt.
pub const STATUS_BYTES: usize = 64;

/// From here on the status block is the kernels' own, to count finished blocks. Each launch leaves it zero.
pub const STATUS_SCRATCH_OFFSET: usize = size_of::<crate::abi::FailedCheck>();

/// With the others, these stay well within the 4,096 bytes of parameters that every driver takes.
pub const MOST_ADDRESS_PARAMETERS: usize = 256;

/// No grid is larger. A grid's size depends on the program and the graph, and never on the GPU.
pub const MOST_BLOCKS: usize = 2048;

pub const SETTLING_THREADS: usize = 128;

/// The elements that [`Layout::Interleaved`] stores together: one for each thread of a warp.
pub const INTERLEAVED_ELEMENTS: usize = 32;

/// A program's kernels, compiled for a GPU.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct GpuCode {
    /// Its `.version` and `.target` say which drivers and GPUs can run it.
    pub ptx: String,
    /// In the manifest's order, as are the layouts.
    pub kernels: Vec<GpuKernel>,
    pub layouts: Vec<Layout>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct GpuKernel {
    /// The threads of a block.
    pub threads: usize,
    pub tile_elements: usize,
    /// The bytes that each block needs in `records`, which the kernel arranges as it likes. It may be 0.
    pub record_bytes: usize,
}

/// How a buffer lies on the device. Its address is a multiple of 256, and nothing may be read past its end.
/// As on the host, a matrix has a spare block before its first.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Layout {
    /// One block after another, as on the host.
    #[default]
    Blocks,
    /// Word `w` of element `e` is at `(e / 32 * words + w) * 32 + e % 32`, so that a warp's loads coalesce.
    /// `words` are those of one element. It is not for matrices.
    Interleaved { words: usize },
}

pub fn limbs(precision: Precision) -> usize {
    if precision == Precision::F32 { 1 } else { 2 }
}

pub fn settle_symbol(combine: Combine) -> &'static str {
    match combine {
        Combine::Add => "simc_settle_sum",
        Combine::Multiply => "simc_settle_product",
        Combine::Min => "simc_settle_min",
        Combine::Max => "simc_settle_max",
    }
}

/// The buffers whose addresses a kernel is given, in order.
pub fn buffers(kernel: &Kernel) -> Vec<BufferId> {
    let reduced = kernel.reductions.iter().map(|reduction| &reduction.buffer);
    let mut buffers: Vec<BufferId> = kernel.reads.iter().chain(&kernel.writes).chain(reduced).copied().collect();
    buffers.sort_unstable_by_key(|buffer| buffer.index());
    buffers.dedup();
    buffers
}
