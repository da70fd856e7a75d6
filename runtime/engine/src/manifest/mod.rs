//! What the engine must know about a compiled program, beside its machine code.

mod buffers;
mod kernels;
mod requests;
mod rules;
mod tables;

use serde::{Deserialize, Serialize};
use simc_model::{Dim, Precision, Scalar, Schema, SetId, TensorType, id};

pub use self::buffers::*;
pub use self::kernels::*;
pub use self::requests::*;
pub use self::rules::*;
pub use self::tables::*;
pub use crate::ranks::{Distribution, Halo, Holding, Placement};
use crate::tiling::Tiling;

id!(
    #[derive(Serialize, Deserialize)]
    BufferId
);
id!(
    #[derive(Serialize, Deserialize)]
    KernelId
);
id!(
    #[derive(Serialize, Deserialize)]
    RequestId
);
id!(
    #[derive(Serialize, Deserialize)]
    CheckId
);

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Manifest {
    pub precision: Precision,
    pub schema: Schema,
    pub buffers: Vec<Buffer>,
    pub kernels: Vec<Kernel>,
    pub requests: Vec<Request>,
    pub checks: Vec<Check>,
    pub entries: Vec<Entry>,
    pub tilings: Vec<Tiling>,
    /// The vectors over lattices whose occupied points the engine keeps track of. Host code stores to none of them.
    pub tracked: Vec<BufferId>,
    /// Kernels over lattices take them row by row, and their tensors are stored to suit that. A GPU's do not.
    pub runs_along_rows: bool,
    /// With this, every kernel runs on a GPU and the machine code holds only host code.
    pub gpu: Option<crate::gpu::abi::GpuCode>,
    /// With this, the code is for several ranks.
    pub distribution: Option<Distribution>,
}

/// A function that hosts may call.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Entry {
    pub name: String,
    pub parameters: Vec<BufferId>,
    pub results: Vec<BufferId>,
}

impl Manifest {
    /// The type of a buffer that holds a tensor.
    pub fn tensor_type(&self, buffer: BufferId) -> Option<&TensorType> {
        match &self.buffers[buffer.index()].contents {
            Contents::Tensor { ty, .. } => Some(ty),
            Contents::Table(_) | Contents::Unused => None,
        }
    }

    /// Whether a buffer holds a system matrix.
    pub fn is_matrix(&self, buffer: BufferId) -> bool {
        self.tensor_type(buffer).is_some_and(|ty| ty.sparse_sets().is_some())
    }

    /// The set of a vector's blocks, or of a matrix's rows.
    pub fn set_of(&self, buffer: BufferId) -> Option<SetId> {
        self.tensor_type(buffer)?.axes().find_map(|dim| if let Dim::Set(set) = dim { Some(set) } else { None })
    }

    /// Whether a buffer has spare blocks before its first as well, for loads that start left of a row.
    pub fn has_margins(&self, buffer: BufferId) -> bool {
        let is_lattice = |dim| matches!(dim, Dim::Set(set) if self.schema.set(set).is_lattice());
        let is_over_lattice = |ty: &TensorType| ty.sparse_sets().is_none() && ty.axes().any(is_lattice);
        self.runs_along_rows && self.tensor_type(buffer).is_some_and(is_over_lattice)
    }

    /// Whether a buffer has a byte, and not a word, for each of its bools.
    pub fn holds_bytes(&self, buffer: BufferId) -> bool {
        self.tensor_type(buffer).is_some_and(|ty| ty.scalar == Scalar::Bool) && self.has_margins(buffer)
    }

    /// Whether a stencil that is put off keeps a copy of this buffer.
    pub fn is_passed_by_value(&self, buffer: BufferId) -> bool {
        const MOST_WORDS: usize = 64;
        self.tensor_type(buffer).is_some_and(|ty| !ty.is_system() && block_words(ty) <= MOST_WORDS)
    }

    /// The bytes of one word: a float, or an `i32` for everything else.
    pub fn word_bytes(&self, scalar: Scalar) -> usize {
        if is_real(scalar) && self.precision == Precision::F64 { 8 } else { 4 }
    }
}
