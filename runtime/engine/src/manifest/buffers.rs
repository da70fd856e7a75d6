//! What each buffer holds, and in how many words.

use std::sync::Arc;

use serde::{Deserialize, Serialize};
use simc_model::{Dim, ExternId, Scalar, SetId, TensorType, Values};

use super::Table;

/// An array that generated code reaches through the table of addresses.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Buffer {
    pub name: String,
    pub contents: Contents,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Contents {
    /// One block for each element, or stored entry, in the engine's order. A block holds every range dimension.
    Tensor {
        ty: TensorType,
        role: Role,
    },
    Table(Table),
    /// Every use was optimised away.
    Unused,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Role {
    Temporary,
    /// A temporary system matrix that keeps its diagonal, and then the blocks below that.
    Symmetric(Packing),
    /// A parameter or result of an entry.
    Argument,
    Field {
        set: SetId,
        field: usize,
    },
    Extern(ExternId),
    Constant(Arc<Values>),
    /// The ints that [`Placement`] lists, for the part of a set that a rank holds.
    Placement(SetId),
}

/// Which blocks of a symmetric matrix are 3x3 and symmetric in themselves, and so have only [`PACKED_WORDS`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Packing {
    pub diagonal: bool,
    pub below: bool,
}

/// A packed block holds the components 00, 01, 02, 12, 22 and 11, so that two of its rows can be loaded as they lie.
pub const PACKED_WORDS: usize = 6;

impl Packing {
    /// The words of a block on the diagonal and of one below it, if a whole block has that many.
    pub fn words(self, whole: usize) -> [usize; 2] {
        [self.diagonal, self.below].map(|is_packed| if is_packed { PACKED_WORDS } else { whole })
    }
}

impl Role {
    pub fn is_symmetric(&self) -> bool {
        matches!(self, Self::Symmetric(_))
    }

    pub fn packing(&self) -> Packing {
        if let Self::Symmetric(packing) = self { *packing } else { Packing::default() }
    }
}

/// Whether a scalar is stored as floats.
pub fn is_real(scalar: Scalar) -> bool {
    matches!(scalar, Scalar::Float | Scalar::Complex)
}

pub fn scalar_words(scalar: Scalar) -> usize {
    if scalar == Scalar::Complex { 2 } else { 1 }
}

/// The number of components for each element, or each stored entry.
pub fn block_components(ty: &TensorType) -> usize {
    ty.axes().map(|dim| if let Dim::Range(size) = dim { size } else { 1 }).product()
}

pub fn block_words(ty: &TensorType) -> usize {
    block_components(ty) * scalar_words(ty.scalar)
}
