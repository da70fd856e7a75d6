//! Tensors of any type, as arguments and results.

use simc_model::{Pattern, Precision, Tensor, Values};

use crate::error::expect_count;
use crate::matrix::Structure;
use crate::memory::{bytes_of, collect, expect_room};
use crate::slot::wrong_form;
use crate::{Component, Matrix, Result, Slot, Type};

/// An argument or a result: the components of a dense tensor, or a system matrix.
///
/// Make one with `into`, from a scalar, an array, a slice, a `Vec` or a [`Matrix`] of any [`Component`].
#[derive(Clone, Debug)]
pub struct Value {
    ty: Type,
    /// An error if there was no memory for the copy, which is reported when the value is used.
    values: Result<Values>,
    structure: Option<Structure>,
}

const THIS: &str = "this value";

impl Value {
    /// The type of its components.
    pub fn ty(&self) -> Type {
        self.ty
    }

    /// Its only component.
    pub fn scalar<T: Component>(&self) -> Result<T> {
        let mut items = self.to_vec()?;
        expect_count(THIS, "items", items.len(), 1)?;
        Ok(items.remove(0))
    }

    /// The components of a dense tensor: row-major, with each block contiguous.
    pub fn to_vec<T: Component>(&self) -> Result<Vec<T>> {
        if self.structure.is_some() { Err(wrong_form(THIS, true)) } else { self.items() }
    }

    /// A system matrix.
    pub fn to_matrix<T: Component>(&self) -> Result<Matrix<T>> {
        let Some(Structure { shape: [rows, columns, block_rows, block_columns], pattern }) = &self.structure else {
            return Err(wrong_form(THIS, false));
        };
        Ok(Matrix {
            rows: *rows,
            columns: *columns,
            block_rows: *block_rows,
            block_columns: *block_columns,
            row_starts: collect(pattern.row_starts.iter().copied())?,
            indices: collect(pattern.columns.iter().copied())?,
            values: self.items()?,
        })
    }

    fn items<T: Component>(&self) -> Result<Vec<T>> {
        self.ty.expect(THIS, T::TYPE)?;
        T::from_values(self.values()?)
    }

    fn values(&self) -> Result<&Values> {
        self.values.as_ref().map_err(Clone::clone)
    }

    pub(crate) fn of_tensor(Tensor { levels, pattern, values, .. }: Tensor, precision: Precision) -> Self {
        let ty = Type::of(values.scalar(), precision);
        match pattern.map(|pattern| Structure::export(&levels, pattern, &values)) {
            None => Self { ty, values: Ok(values), structure: None },
            Some((structure, rearranged)) => {
                Self { ty, values: rearranged.unwrap_or(Ok(values)), structure: Some(structure) }
            }
        }
    }

    /// Checks everything, so that the engine can trust the tensor.
    pub(crate) fn to_tensor(&self, slot: &Slot) -> Result<Tensor> {
        let values = self.values()?;
        let (pattern, values) = match &self.structure {
            Some(structure) => {
                slot.expect_matrix_shape(self.ty, structure.shape)?;
                structure.import(slot, values).map(|(pattern, values)| (Some(pattern), values))?
            }
            None => {
                slot.expect_dense(self.ty, values.len())?;
                expect_room(bytes_of(values, values.len()))?;
                (None, values.clone())
            }
        };
        Ok(Tensor { levels: slot.levels.clone(), row: slot.row, pattern, values })
    }
}

impl<T: Component> From<&[T]> for Value {
    fn from(items: &[T]) -> Self {
        Self { ty: T::TYPE, values: T::to_values(items), structure: None }
    }
}

impl<T: Component> From<T> for Value {
    fn from(item: T) -> Self {
        Self::from(&[item][..])
    }
}

impl<T: Component, const N: usize> From<[T; N]> for Value {
    fn from(items: [T; N]) -> Self {
        Self::from(&items[..])
    }
}

impl<T: Component> From<Vec<T>> for Value {
    fn from(items: Vec<T>) -> Self {
        Self::from(&items[..])
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::from(text.to_owned())
    }
}

impl<T: Component> From<Matrix<T>> for Value {
    fn from(Matrix { rows, columns, block_rows, block_columns, row_starts, indices, values }: Matrix<T>) -> Self {
        let (shape, pattern) = ([rows, columns, block_rows, block_columns], Pattern { row_starts, columns: indices });
        Self { structure: Some(Structure { shape, pattern }), ..values.into() }
    }
}
