//! The algebra of tensor types.

use simc_model::{Dim, Scalar, TensorType};

/// Counted over the range dimensions of one tensor.
pub const MAX_COMPONENTS: usize = 1 << 24;

/// Counted over all levels of blocking.
pub const MAX_DIMENSIONS: usize = 32;

pub fn unblocked(scalar: Scalar, dimensions: Vec<Dim>) -> TensorType {
    let levels = if dimensions.is_empty() { Vec::new() } else { vec![dimensions] };
    TensorType { scalar, levels, row: false }
}

pub fn outer_dimensions(ty: &TensorType) -> &[Dim] {
    ty.levels.first().map_or(&[], Vec::as_slice)
}

/// The type of what indexing gives.
pub fn block(ty: &TensorType) -> TensorType {
    TensorType { scalar: ty.scalar, levels: ty.levels.iter().skip(1).cloned().collect(), row: false }
}

/// A column or a matrix of such blocks.
pub fn of_blocks(dimensions: Vec<Dim>, block: &TensorType) -> TensorType {
    let levels = [dimensions].into_iter().chain(block.levels.iter().cloned()).collect();
    TensorType { scalar: block.scalar, levels, row: false }
}

pub fn is_scalar(ty: &TensorType, scalar: Scalar) -> bool {
    ty.scalar == scalar && ty.order() == 0
}

pub fn is_numeric(ty: &TensorType) -> bool {
    matches!(ty.scalar, Scalar::Int | Scalar::Float | Scalar::Complex)
}

pub fn is_column(ty: &TensorType) -> bool {
    ty.order() == 1 && !ty.row
}

/// The number of components for one element of each set dimension.
pub fn local_size(ty: &TensorType) -> usize {
    let extent = |dim| if let Dim::Range(size) = dim { size } else { 1 };
    ty.axes().map(extent).fold(1, usize::saturating_mul)
}

pub fn equal_but_for_orientation(left: &TensorType, right: &TensorType) -> bool {
    left.scalar == right.scalar && left.levels == right.levels
}

/// Whether a value can be assigned to a target: it has the target's type, or is a scalar that fills it.
pub fn fits(target: &TensorType, value: &TensorType) -> bool {
    target == value || is_scalar(value, target.scalar)
}

/// Whether two types are equal but for orientation and leading dimensions of size 1.
pub fn equal_loosely(left: &TensorType, right: &TensorType) -> bool {
    let significant = |ty| outer_dimensions(ty).iter().skip_while(|&&dim| dim == Dim::Range(1));
    left.order() > 0 && right.order() > 0 && block(left) == block(right) && significant(left).eq(significant(right))
}

pub fn transposed(ty: &TensorType) -> TensorType {
    let levels = ty.levels.iter().map(|level| level.iter().rev().copied().collect()).collect();
    TensorType { scalar: ty.scalar, levels, row: ty.order() == 1 && !ty.row }
}

/// The rows of a vector or a matrix, at each level. A row vector has none.
pub fn rows(ty: &TensorType) -> Option<Vec<Dim>> {
    (!ty.row).then(|| ty.levels.iter().map(|level| level[0]).collect())
}

/// Its columns. A column vector has none.
pub fn columns(ty: &TensorType) -> Option<Vec<Dim>> {
    (!is_column(ty)).then(|| ty.levels.iter().map(|level| level[level.len() - 1]).collect())
}

/// The matrix, vector or scalar with these rows and columns, unless their blocking differs.
pub fn from_sides(scalar: Scalar, rows: Option<Vec<Dim>>, columns: Option<Vec<Dim>>) -> Option<TensorType> {
    let row = rows.is_none() && columns.is_some();
    let levels = match (rows, columns) {
        (Some(rows), Some(columns)) if rows.len() != columns.len() => return None,
        (Some(rows), Some(columns)) => rows.into_iter().zip(columns).map(|(row, column)| vec![row, column]).collect(),
        (rows, columns) => rows.or(columns).into_iter().flatten().map(|dim| vec![dim]).collect(),
    };
    Some(TensorType { scalar, levels, row })
}
