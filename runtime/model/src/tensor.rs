//! Tensor values as hosts see them.

use serde::{Deserialize, Serialize};

use crate::{Scalar, SetId, TensorType};

/// Components, row-major with each block contiguous. Floats are doubles at either precision.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Values {
    Int(Vec<i32>),
    Float(Vec<f64>),
    Bool(Vec<bool>),
    Complex(Vec<[f64; 2]>),
    String(Vec<String>),
    /// Handles that the host gave out; zero is none.
    Opaque(Vec<u32>),
}

impl Values {
    pub fn zeros(scalar: Scalar, count: usize) -> Self {
        match scalar {
            Scalar::Int => Self::Int(vec![0; count]),
            Scalar::Float => Self::Float(vec![0.0; count]),
            Scalar::Bool => Self::Bool(vec![false; count]),
            Scalar::Complex => Self::Complex(vec![[0.0; 2]; count]),
            Scalar::String => Self::String(vec![String::new(); count]),
            Scalar::Opaque => Self::Opaque(vec![0; count]),
        }
    }

    pub fn scalar(&self) -> Scalar {
        match self {
            Self::Int(_) => Scalar::Int,
            Self::Float(_) => Scalar::Float,
            Self::Bool(_) => Scalar::Bool,
            Self::Complex(_) => Scalar::Complex,
            Self::String(_) => Scalar::String,
            Self::Opaque(_) => Scalar::Opaque,
        }
    }

    pub fn len(&self) -> usize {
        match self {
            Self::Int(values) => values.len(),
            Self::Float(values) => values.len(),
            Self::Bool(values) => values.len(),
            Self::Complex(values) => values.len(),
            Self::String(values) => values.len(),
            Self::Opaque(values) => values.len(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }
}

/// The stored blocks of a sparse matrix, in CSR form. Each row's columns ascend.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Pattern {
    pub row_starts: Vec<u32>,
    pub columns: Vec<u32>,
}

impl Pattern {
    pub fn empty(rows: usize) -> Self {
        Self { row_starts: vec![0; rows + 1], columns: Vec::new() }
    }

    /// The positions of one row's blocks.
    pub fn row(&self, row: usize) -> std::ops::Range<usize> {
        self.row_starts[row] as usize..self.row_starts[row + 1] as usize
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Tensor {
    /// The levels of the type, with each set replaced by its size.
    pub levels: Vec<Vec<usize>>,
    pub row: bool,
    /// Present exactly for a system matrix, whose `values` hold only the stored blocks.
    pub pattern: Option<Pattern>,
    pub values: Values,
}

impl Tensor {
    /// The zero of a type; a system matrix has no entries.
    pub fn zeros(ty: &TensorType, size_of: impl Fn(SetId) -> usize) -> Self {
        let levels = ty.extents(&size_of);
        let pattern = ty.sparse_sets().map(|(rows, _)| Pattern::empty(size_of(rows)));
        let count = if pattern.is_some() { 0 } else { levels.iter().flatten().product() };
        Self { levels, row: ty.row, pattern, values: Values::zeros(ty.scalar, count) }
    }

    /// A tensor of order zero.
    pub fn scalar(values: Values) -> Self {
        Self { levels: Vec::new(), row: false, pattern: None, values }
    }
}
