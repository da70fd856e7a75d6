//! The types that generated programs use.

use std::fmt;

use crate::world::Set;

/// A value that belongs to no set. Vectors are columns, and they and matrices hold floats.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Local {
    Bool,
    Int,
    Float,
    Complex,
    Vector(usize),
    Matrix(usize, usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Local(Local),
    /// A system vector of any blocks but matrices.
    Field(Set, Local),
    /// A system matrix of numbers or of matrices.
    Sparse(Set, Set, Local),
}

pub const BOOL: Kind = Kind::Local(Local::Bool);
pub const INT: Kind = Kind::Local(Local::Int);
pub const FLOAT: Kind = Kind::Local(Local::Float);
pub const COMPLEX: Kind = Kind::Local(Local::Complex);

impl Local {
    pub fn scalar(self) -> Self {
        if let Self::Vector(_) | Self::Matrix(..) = self { Self::Float } else { self }
    }

    /// The fields of `Item` that have this type and stay small.
    pub fn fields(self) -> &'static [&'static str] {
        match self {
            Self::Bool => &["t"],
            Self::Int => &["i", "j"],
            Self::Float => &["a", "b"],
            Self::Complex => &["z"],
            Self::Vector(2) => &["w"],
            Self::Vector(3) => &["u", "v"],
            Self::Matrix(3, 3) => &["m"],
            Self::Vector(_) | Self::Matrix(..) => &[],
        }
    }

    /// The most real products in one component of a product with such a value.
    pub fn span(self) -> f64 {
        match self {
            Self::Bool | Self::Int | Self::Float => 1.0,
            Self::Complex => 2.0,
            Self::Vector(length) => length as f64,
            Self::Matrix(rows, columns) => rows.max(columns) as f64,
        }
    }

    pub fn transposed(self) -> Self {
        if let Self::Matrix(rows, columns) = self { Self::Matrix(columns, rows) } else { self }
    }

    /// The block of a matrix that takes vectors with `input` blocks to vectors with these.
    pub fn from(self, input: Self) -> Self {
        if let (Self::Vector(rows), Self::Vector(columns)) = (self, input) { Self::Matrix(rows, columns) } else { self }
    }

    /// The inverse of `from`: the blocks of a matrix's product and of the vector that it multiplies.
    pub fn sides(self) -> [Self; 2] {
        if let Self::Matrix(rows, columns) = self { [Self::Vector(rows), Self::Vector(columns)] } else { [self; 2] }
    }
}

impl Kind {
    pub fn block(self) -> Local {
        let (Self::Local(block) | Self::Field(_, block) | Self::Sparse(_, _, block)) = self;
        block
    }

    pub fn scalar(self) -> Self {
        Self::Local(self.block().scalar())
    }

    pub fn is_sparse(self) -> bool {
        matches!(self, Self::Sparse(..))
    }

    pub fn transposed(self) -> Self {
        match self {
            Self::Local(local) => Self::Local(local.transposed()),
            Self::Field(..) => self,
            Self::Sparse(rows, columns, block) => Self::Sparse(columns, rows, block.transposed()),
        }
    }
}

impl fmt::Display for Local {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Vector(length) => write!(formatter, "vector[{length}](float)"),
            Self::Matrix(rows, columns) => write!(formatter, "matrix[{rows},{columns}](float)"),
            scalar => formatter.write_str(&format!("{scalar:?}").to_lowercase()),
        }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Local(local) => local.fmt(formatter),
            Self::Field(set, block) => write!(formatter, "vector[{set}]({block})"),
            Self::Sparse(rows, columns, block) => write!(formatter, "matrix[{rows},{columns}]({block})"),
        }
    }
}
