//! System matrices on their way from C and to it.
#![allow(unsafe_code)]

use simc_embed::{ErrorKind, Matrix, Result, Slot, collect};

use crate::arena::Arena;
use crate::arrays::{self, Item, type_from_c, type_to_c};
use crate::registry::Registry;
use crate::types::*;
use crate::{guard, pointers};

static MATRICES: Registry<Arena> = Registry::new("matrix");

#[unsafe(no_mangle)]
pub extern "C" fn simc_matrix_destroy(matrix: *mut simc_matrix) -> simc_status {
    guard(|| if matrix.is_null() { Ok(()) } else { MATRICES.remove(matrix).map(drop) })
}

/// A copy that the host must destroy.
pub(crate) fn give<T: Item>(matrix: Matrix<T>) -> Result<*mut simc_matrix> {
    let mut arena = Arena::default();
    let given = lend(matrix, &mut arena)?;
    MATRICES.insert(given, arena);
    Ok(given.cast_mut())
}

pub(crate) fn lend<T: Item>(matrix: Matrix<T>, arena: &mut Arena) -> Result<*const simc_matrix> {
    let Matrix { rows, columns, block_rows, block_columns, row_starts, indices, values } = matrix;
    let lent = simc_matrix {
        r#type: type_to_c(T::TYPE),
        rows,
        columns,
        block_rows,
        block_columns,
        blocks: indices.len(),
        row_starts: arena.list(row_starts).cast(),
        indices: arena.list(indices).cast(),
        values: arrays::lend(values, arena)?,
    };
    Ok(arena.one(lent))
}

/// A host's matrix, which must be valid, if it has the type and shape of `slot`.
pub(crate) unsafe fn checked(slot: &Slot, matrix: *const simc_matrix) -> Result<simc_matrix> {
    // SAFETY: the caller vouches for it.
    let matrix = unsafe { pointers::items(&format!("the matrix for {}", slot.title()), matrix, 1)? }[0];
    let shape = [matrix.rows, matrix.columns, matrix.block_rows, matrix.block_columns];
    slot.expect_matrix_shape(type_from_c(matrix.r#type)?, shape)?;
    Ok(matrix)
}

/// Copies the arrays of a `checked` matrix, which must be valid.
pub(crate) unsafe fn take<T: Item>(title: &str, matrix: &simc_matrix) -> Result<Matrix<T>> {
    let &simc_matrix { rows, columns, block_rows, block_columns, blocks, .. } = matrix;
    let ints = |member: &str, first: *const i32, count| {
        // SAFETY: the caller vouches for the arrays.
        let ints = unsafe { pointers::items(&format!("`{member}` for {title}"), first, count)? };
        match ints.iter().find(|&&int| int < 0) {
            Some(int) => ErrorKind::Argument.fail(format!("`{member}` for {title} holds {int}")),
            None => collect(ints.iter().map(|&int| int as u32)),
        }
    };
    let row_starts = ints("row_starts", matrix.row_starts, rows + 1)?;
    if row_starts[rows] as usize != blocks {
        let end = row_starts[rows];
        return ErrorKind::Length.fail(format!("`row_starts` for {title} ends at {end}, but `blocks` is {blocks}"));
    }
    let indices = ints("indices", matrix.indices, blocks)?;
    // SAFETY: as above.
    let values = unsafe { arrays::take::<T>(title, matrix.values, blocks.saturating_mul(block_rows * block_columns))? };
    Ok(Matrix {
        rows,
        columns,
        block_rows,
        block_columns,
        row_starts,
        indices,
        values: collect(values.iter().cloned())?,
    })
}
