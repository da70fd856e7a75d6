//! What a variable asks of the data that goes into it or comes out of it.

use simc_model::{Precision, Tensor};

use crate::error::expect_count;
use crate::{Error, ErrorKind, Result, Type};

/// A variable's type, with its sets replaced by their sizes. With it, C's arrays are checked before they are touched.
#[derive(Clone)]
pub struct Slot {
    /// What messages call it.
    pub(crate) title: String,
    pub(crate) ty: Type,
    pub(crate) levels: Vec<Vec<usize>>,
    pub(crate) row: bool,
    pub(crate) is_matrix: bool,
}

impl Slot {
    pub fn title(&self) -> &str {
        &self.title
    }

    pub fn is_matrix(&self) -> bool {
        self.is_matrix
    }

    pub fn expect_dense(&self, ty: Type, count: usize) -> Result {
        let needed = self.count()?;
        self.ty.expect(&self.title, ty)?;
        if needed == 0 && count > 0 {
            return ErrorKind::Length.fail(format!("{} has no items, not {count}: its set is empty", self.title));
        }
        expect_count(&self.title, "items", needed, count)
    }

    pub fn expect_matrix(&self, ty: Type) -> Result {
        if !self.is_matrix {
            return Err(wrong_form(&self.title, false));
        }
        self.ty.expect(&self.title, ty)
    }

    /// `shape` is the rows and columns of a matrix, and then of its blocks.
    pub fn expect_matrix_shape(&self, ty: Type, shape: [usize; 4]) -> Result {
        self.expect_matrix(ty)?;
        let (needed, things) = (matrix_shape(&self.levels), ["rows", "columns", "block rows", "block columns"]);
        (0..shape.len()).try_for_each(|axis| expect_count(&self.title, things[axis], needed[axis], shape[axis]))
    }

    /// The components of a dense tensor.
    pub(crate) fn count(&self) -> Result<usize> {
        if self.is_matrix { Err(wrong_form(&self.title, true)) } else { Ok(product(&self.levels.concat())) }
    }

    pub(crate) fn of(title: String, tensor: &Tensor, precision: Precision) -> Self {
        let ty = Type::of(tensor.values.scalar(), precision);
        Self { title, ty, levels: tensor.levels.clone(), row: tensor.row, is_matrix: tensor.pattern.is_some() }
    }
}

pub(crate) fn matrix_shape(levels: &[Vec<usize>]) -> [usize; 4] {
    let in_block = |axis| simc_host::scalar_extent(&levels[1..], axis);
    [levels[0][0], levels[0][1], in_block(0), in_block(1)]
}

/// Saturates, so that an absurd shape matches no real length.
pub(crate) fn product(sizes: &[usize]) -> usize {
    sizes.iter().fold(1, |count, &size| count.saturating_mul(size))
}

pub(crate) fn wrong_form(title: &str, is_matrix: bool) -> Error {
    let cause = if is_matrix { "a system matrix, so it passes in BCSR form" } else { "not a system matrix" };
    Error::new(ErrorKind::Type, format!("{title} is {cause}"))
}
