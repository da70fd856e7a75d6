//! Takes the right sides out of a tensor of any layout, and lays out their solutions.

use simc_model::{Precision, Tensor, Values};

use super::matrix::{Matrix, not_finite};
use super::solution::{Solution, too_large};
use crate::layout::scalar_extent;

/// `solve` replaces right sides by their solutions. It is given the values of each row in turn, and how many those are.
pub fn solve_all(
    size: usize,
    right: &Tensor,
    solution: &mut Tensor,
    precision: Precision,
    solve: impl FnMut(&mut [f64], usize),
) -> Result<(), String> {
    // A block for each row of the matrix holds several right sides.
    let is_blocked_by_side = matches!(&right.levels[..], [rows, block] if rows == &[size] && block.len() == 1)
        && solution.levels == right.levels;
    if !is_blocked_by_side {
        check_shapes(size, right, solution)?;
    }
    match &right.values {
        Values::Float(values) if lies_by_rows(right) && lies_by_rows(solution) && !values.is_empty() => {
            solution.values = Values::Float(solve_rows(values.clone(), values.len() / size, precision, solve)?);
            Ok(())
        }
        _ if is_blocked_by_side => Ok(()),
        _ => solve_columns(size, right, solution, precision, solve),
    }
}

fn lies_by_rows(tensor: &Tensor) -> bool {
    tensor.pattern.is_none() && (tensor.levels.len() == 1 || scalar_extent(&tensor.levels, 1) == 1)
}

fn solve_rows(
    mut values: Vec<f64>,
    sides: usize,
    precision: Precision,
    mut solve: impl FnMut(&mut [f64], usize),
) -> Result<Vec<f64>, String> {
    let first_not_finite = |values: &[f64]| values.iter().position(|value| !value.is_finite());
    if let Some(at) = first_not_finite(&values) {
        return Err(not_finite("the right side", (at / sides, at % sides, values[at])));
    }
    solve(&mut values, sides);
    // Adding zero leaves no negative zero, as with the other layouts.
    values.iter_mut().for_each(|value| *value = precision.round(*value) + 0.0);
    first_not_finite(&values).map_or(Ok(values), |at| Err(too_large(at / sides)))
}

/// A sparse solution stores its nonzero blocks.
fn solve_columns(
    size: usize,
    right: &Tensor,
    solution: &mut Tensor,
    precision: Precision,
    mut solve: impl FnMut(&mut [f64], usize),
) -> Result<(), String> {
    let right = Matrix::right_side(right)?;
    let mut builder = Solution::new(solution);
    for column in 0..right.size() {
        let mut unknowns = vec![0.0; size];
        right.column(column).for_each(|(row, value)| unknowns[row] = value);
        solve(&mut unknowns, 1);
        for (row, value) in unknowns.into_iter().enumerate() {
            builder.set(row, column, precision.round(value))?;
        }
    }
    builder.finish(solution);
    Ok(())
}

fn check_shapes(size: usize, right: &Tensor, solution: &Tensor) -> Result<(), String> {
    let shape = |tensor: &Tensor| [0, 1].map(|axis| scalar_extent(&tensor.levels, axis));
    let ([right_rows, right_columns], [rows, columns]) = (shape(right), shape(solution));
    if right_rows != size {
        Err(format!("the matrix has {size} rows, but the right side has {right_rows}"))
    } else if rows != size {
        Err(format!("the matrix has {size} columns, but the solution's type has {rows} rows"))
    } else if columns != right_columns {
        Err(format!("the right side has {right_columns} columns, but the solution's type has {columns}"))
    } else {
        Ok(())
    }
}
