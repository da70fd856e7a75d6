//! What a kernel declares about itself, which is all that a schedule may rely on.

use serde::{Deserialize, Serialize};
use simc_model::SetId;

use super::{BufferId, Halo, Manifest, is_real};
use crate::tiling::TilingId;

/// A parallel loop over a set, and all the memory that it touches.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Kernel {
    /// A GPU's kernel has none if it is only scalar code, which one thread runs.
    pub set: Option<SetId>,
    /// It adds to endpoints, so edges that run at the same time must share none.
    pub coloured: bool,
    /// It starts with the product of this symmetric matrix, which is a function of its own.
    pub halved: Option<BufferId>,
    pub reads: Vec<BufferId>,
    pub writes: Vec<BufferId>,
    /// Each task leaves its share in its record, at the given byte offset.
    pub reductions: Vec<Reduction>,
    pub record_bytes: usize,
    /// Those of `writes` that it only updates, at points that it computes, so that any two elements may meet.
    pub scatters: Vec<Scatter>,
    /// On the CPU, the tiles through which those updates go.
    pub tilings: Vec<TilingId>,
    pub quiet: Option<Quiet>,
    /// With this, it is a stencil: it cannot fault, writes only its own point of a lattice, and reads no point that is
    /// further than this along the last axis. Host code fetches its buffers, unless they are passed by value.
    pub reach: Option<usize>,
    /// With this, ranks share out its elements.
    pub halo: Option<Halo>,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Reduction {
    pub buffer: BufferId,
    pub combine: Combine,
    pub offset: usize,
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Scatter {
    pub buffer: BufferId,
    pub lattice: SetId,
    pub combine: Combine,
}

/// A promise about a kernel over a lattice, at each point where the bits of all `inputs` are zero: it does not fault,
/// it leaves `cleared` zero, and it changes nothing else.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Quiet {
    pub inputs: Vec<BufferId>,
    pub cleared: Vec<BufferId>,
    /// The promise holds only while these do.
    pub factors: Vec<Factor>,
}

/// No float of a small tensor is further from zero than 2 to the `exponent`, and none is below the inverse of that
/// if it must be positive.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Factor {
    pub buffer: BufferId,
    pub is_positive: bool,
    pub exponent: u32,
}

/// Bools are the ints 0 and 1, so `Min` is `and` and `Max` is `or`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Combine {
    Add,
    Multiply,
    Min,
    Max,
}

impl Kernel {
    /// Whether its tasks are those of its set's colours, and not its chunks.
    pub fn takes_colours(&self) -> bool {
        self.coloured || self.halo.as_ref().is_some_and(|halo| halo.spills)
    }

    /// Whether a rank runs its tasks that are far from the halo apart from the others.
    pub fn runs_in_batches(&self) -> bool {
        let meets_halo = self.halo.as_ref().is_some_and(|halo| halo.spills || !halo.reads.is_empty());
        meets_halo && self.tilings.is_empty() && self.halved.is_none()
    }

    pub fn changes(&self, buffer: BufferId) -> bool {
        self.writes.contains(&buffer) || self.reductions.iter().any(|reduction| reduction.buffer == buffer)
    }
}

impl Scatter {
    pub fn is_real(&self, manifest: &Manifest) -> bool {
        manifest.tensor_type(self.buffer).is_some_and(|ty| is_real(ty.scalar))
    }
}
