//! Direct solvers. They work in double precision on one thread, whatever the program uses.

mod factors;
mod handles;
mod matrix;
mod scaling;
mod solution;

use simc_model::{Precision, Span, Tensor, Values};

use crate::layout::scalar_extent;
pub use factors::Method;
use factors::{Analyses, Factors};
use handles::Handles;
use matrix::Matrix;
use solution::Solution;

pub struct Solvers {
    precision: Precision,
    analyses: Analyses,
    handles: Handles,
}

impl Solvers {
    pub fn new(precision: Precision) -> Self {
        Self { precision, analyses: Analyses::default(), handles: Handles::default() }
    }

    pub fn solve(&mut self, matrix: &Tensor, right: &Tensor, solution: &mut Tensor) -> Result<(), String> {
        let factors = Factors::new(Method::Lu, Matrix::square(matrix)?, &mut self.analyses)?;
        solve_columns(factors.size(), right, solution, self.precision, |column| factors.solve(column))
    }

    pub fn factorise(
        &mut self,
        method: Method,
        site: Span,
        matrix: &Tensor,
        handle: &mut Tensor,
    ) -> Result<(), String> {
        let matrix = match method {
            Method::Lu => Matrix::square(matrix)?,
            Method::Ldlt => Matrix::lower_triangle(matrix)?.mirrored(),
        };
        let factors = Factors::new(method, matrix, &mut self.analyses)?;
        handle.values = Values::Opaque(vec![self.handles.insert(site, factors)]);
        Ok(())
    }

    pub fn solve_factored(&mut self, handle: &Tensor, right: &Tensor, solution: &mut Tensor) -> Result<(), String> {
        let factors = self.handles.get(number_of(handle))?;
        solve_columns(factors.size(), right, solution, self.precision, |column| factors.solve(column))
    }

    pub fn free(&mut self, handle: &Tensor) -> Result<(), String> {
        self.handles.remove(number_of(handle))
    }

    pub fn solve_triangular(&self, matrix: &Tensor, right: &Tensor, solution: &mut Tensor) -> Result<(), String> {
        let lower = Matrix::lower_triangle(matrix)?;
        let has_pivot = |column| lower.column(column).next().is_some_and(|(row, value)| row == column && value != 0.0);
        if let Some(row) = (0..lower.size()).find(|&row| !has_pivot(row)) {
            return Err(format!("the matrix is singular: its diagonal is zero in row {row}"));
        }
        solve_columns(lower.size(), right, solution, self.precision, |column| lower.substitute_forward(column))
    }
}

fn number_of(handle: &Tensor) -> u32 {
    match &handle.values {
        Values::Opaque(numbers) => numbers.first().copied().unwrap_or(0),
        _ => 0,
    }
}

/// Fills `solution` by applying `solve` to each column of `right`. A sparse solution stores its nonzero blocks.
fn solve_columns(
    size: usize,
    right: &Tensor,
    solution: &mut Tensor,
    precision: Precision,
    solve: impl Fn(&mut [f64]),
) -> Result<(), String> {
    // A block for each row of the matrix holds several right sides, and lies in memory as a row of a dense matrix does.
    if let [rows, block] = &right.levels[..]
        && let (&[rows], &[sides]) = (&rows[..], &block[..])
        && rows == size
        && solution.levels == right.levels
    {
        let right = Tensor { levels: vec![vec![rows, sides]], ..right.clone() };
        let blocked = std::mem::replace(&mut solution.levels, right.levels.clone());
        let outcome = solve_columns(size, &right, solution, precision, solve);
        solution.levels = blocked;
        return outcome;
    }
    check_shapes(size, right, solution)?;
    let right = Matrix::right_side(right)?;
    let mut builder = Solution::new(solution);
    for column in 0..right.size() {
        let mut unknowns = vec![0.0; size];
        right.column(column).for_each(|(row, value)| unknowns[row] = value);
        solve(&mut unknowns);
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
