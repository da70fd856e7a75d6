//! The types of tensors.

use serde::{Deserialize, Serialize};

use crate::SetId;

/// What `float` means in one compiled program.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub enum Precision {
    F32,
    #[default]
    F64,
}

impl Precision {
    /// The nearest value that a `float` can hold.
    pub fn round(self, value: f64) -> f64 {
        match self {
            Self::F32 => f64::from(value as f32),
            Self::F64 => value,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Scalar {
    Int,
    Float,
    Bool,
    Complex,
    String,
    /// A handle that the host made. It is never the component of a larger tensor.
    Opaque,
}

impl Scalar {
    /// As a program writes it.
    pub fn word(self) -> &'static str {
        match self {
            Self::Int => "int",
            Self::Float => "float",
            Self::Bool => "bool",
            Self::Complex => "complex",
            Self::String => "string",
            Self::Opaque => "opaque",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Dim {
    Range(usize),
    Set(SetId),
}

impl Dim {
    pub fn extent(self, size_of: impl Fn(SetId) -> usize) -> usize {
        match self {
            Self::Range(size) => size,
            Self::Set(set) => size_of(set),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct TensorType {
    pub scalar: Scalar,
    /// The dimensions of each level of blocking, outermost first. All have one length; a scalar has none.
    pub levels: Vec<Vec<Dim>>,
    /// True only for a row vector.
    pub row: bool,
}

impl TensorType {
    pub fn scalar(scalar: Scalar) -> Self {
        Self { scalar, levels: Vec::new(), row: false }
    }

    pub fn order(&self) -> usize {
        self.levels.first().map_or(0, Vec::len)
    }

    /// Every dimension of every level. Components are laid out row-major over these.
    pub fn axes(&self) -> impl Iterator<Item = Dim> + '_ {
        self.levels.iter().flatten().copied()
    }

    /// The levels, with each set replaced by its size.
    pub fn extents(&self, size_of: impl Fn(SetId) -> usize) -> Vec<Vec<usize>> {
        self.levels.iter().map(|level| level.iter().map(|dim| dim.extent(&size_of)).collect()).collect()
    }

    /// Whether any dimension is a set.
    pub fn is_system(&self) -> bool {
        self.axes().any(|dim| matches!(dim, Dim::Set(_)))
    }

    /// The row and column sets, if this is a system matrix: the only kind of tensor that is sparse.
    pub fn sparse_sets(&self) -> Option<(SetId, SetId)> {
        match self.levels.first()?[..] {
            [Dim::Set(rows), Dim::Set(columns)] => Some((rows, columns)),
            _ => None,
        }
    }
}
