//! The operators of tensors. Absent entries of sparse matrices take no part, except as divisors.

use std::convert::Infallible;

use simc_model::Precision;
use simc_types::typed::Arithmetic;

use super::{Array, Value, check_size};
use crate::derivatives::Real;

impl Value {
    /// A scalar on either side meets each stored component of the other.
    pub fn componentwise(&self, operator: Arithmetic, other: &Self, precision: Precision) -> Result<Self, String> {
        Ok(match (self, other) {
            (Self::Array(left), Self::Array(right)) => pair_entries(left, operator, right, precision)?.into(),
            (Self::Array(left), _) => left.map(|_, item| item.componentwise(operator, other, precision))?.into(),
            (_, Self::Array(right)) => right.map(|_, item| self.componentwise(operator, item, precision))?.into(),
            _ => self.arithmetic(operator, other, precision)?,
        })
    }

    pub fn negated(&self) -> Self {
        match self {
            Self::Int(value) => Self::Int(value.wrapping_neg()),
            Self::Float(value) => Self::Float(-value),
            Self::Jet(jet) => (-&Real::Jet(jet.clone())).into(),
            Self::Complex([real, imaginary]) => Self::Complex([-real, -imaginary]),
            _ => {
                let Ok(negated) = self.array().map(|_, item| Ok::<_, Infallible>(item.negated()));
                negated.into()
            }
        }
    }

    pub fn transposed(&self) -> Self {
        let Self::Array(matrix) = self else { return self.clone() };
        let [height, width] = matrix.extents[..] else { return self.clone() };
        let mut result = match matrix.absent() {
            Some(zero) => Array::sparse(&[width, height], zero.transposed()),
            None => Array::dense(&[width, height], vec![Self::Nothing; width * height]),
        };
        for (position, item) in matrix.entries() {
            *result.get_mut(position % width * height + position / width) = item.transposed();
        }
        result.into()
    }

    /// Turns a zero matrix into the identity.
    pub fn set_diagonal_to_one(&mut self) {
        let Self::Array(_) = self else { return *self = Self::Float(1.0) };
        let matrix = self.array_mut();
        let size = matrix.extents[0];
        (0..size).for_each(|index| matrix.get_mut(index * size + index).set_diagonal_to_one());
    }
}

/// The pattern is the union for a sum, the intersection for a product and the numerator's for a quotient.
fn pair_entries(left: &Array, operator: Arithmetic, right: &Array, precision: Precision) -> Result<Array, String> {
    let mut result = left.map(|position, item| match right.stored(position) {
        None if operator != Arithmetic::Divide => Ok(item.clone()),
        _ => item.componentwise(operator, right.get(position), precision),
    })?;
    let only_right = right.entries().filter(|&(position, _)| left.stored(position).is_none());
    match operator {
        Arithmetic::Add => only_right.for_each(|(position, item)| *result.get_mut(position) = item.clone()),
        Arithmetic::Subtract => only_right.for_each(|(position, item)| *result.get_mut(position) = item.negated()),
        Arithmetic::Multiply => result.retain(|position| right.stored(position).is_some()),
        Arithmetic::Divide => {}
    }
    Ok(result)
}

/// Whether each factor of a product, if it is a vector, is a row.
#[derive(Clone, Copy)]
pub struct Orientation {
    pub left_is_row: bool,
    pub right_is_row: bool,
}

/// Any product of vectors and matrices. `zero` is that of the result's type.
pub fn multiply(
    [left, right]: [&Value; 2],
    orientation: Orientation,
    mut zero: Value,
    precision: Precision,
) -> Result<Value, String> {
    if let Value::Array(result) = &zero
        && [left, right].iter().all(|factor| factor.array().absent().is_none())
    {
        check_size(result.extents.iter().copied())?;
    }
    add_product(&mut zero, [left, right], orientation, precision)?;
    Ok(zero)
}

fn add_product(
    total: &mut Value,
    factors: [&Value; 2],
    orientation: Orientation,
    precision: Precision,
) -> Result<(), String> {
    let [Value::Array(left), Value::Array(right)] = factors else {
        let term = factors[0].arithmetic(Arithmetic::Multiply, factors[1], precision)?;
        let is_outer = !orientation.left_is_row && orientation.right_is_row;
        // Adding the only term to zero would lose the sign of a negative zero.
        *total = if is_outer { term } else { total.arithmetic(Arithmetic::Add, &term, precision)? };
        return Ok(());
    };
    let (shared, width) = (columns(left, orientation.left_is_row), columns(right, orientation.right_is_row));
    for (left_position, left_item) in left.entries() {
        let (row, inner) = (left_position / shared, left_position % shared);
        for (right_position, right_item) in right.entries_in(inner * width..(inner + 1) * width) {
            let target = match total {
                Value::Array(_) => total.array_mut().get_mut(row * width + right_position % width),
                _ => &mut *total,
            };
            add_product(target, [left_item, right_item], orientation, precision)?;
        }
    }
    Ok(())
}

fn columns(array: &Array, is_row: bool) -> usize {
    match array.extents[..] {
        [_, width] => width,
        [length] if is_row => length,
        _ => 1,
    }
}
