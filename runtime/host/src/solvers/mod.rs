//! Direct solvers. They work in double precision, whatever the program uses, and factorise on one thread.

mod factors;
mod handles;
mod matrix;
mod reuse;
mod scaling;
mod sides;
mod solution;
mod substitution;

use std::sync::Arc;

use simc_machine::pool::Pool;
use simc_model::{Precision, Span, Tensor, Values};

pub use factors::Method;
use factors::{Analyses, Factors};
use handles::Handles;
use matrix::Matrix;
use reuse::Reuse;
use sides::solve_all;

pub struct Solvers {
    precision: Precision,
    analyses: Analyses,
    handles: Handles,
    reuse: Reuse,
}

impl Solvers {
    pub fn new(precision: Precision) -> Self {
        Self { precision, analyses: Analyses::default(), handles: Handles::default(), reuse: Reuse::default() }
    }

    pub fn solve(&mut self, site: Span, matrix: &Tensor, right: &Tensor, solution: &mut Tensor) -> Result<(), String> {
        let factors = self.factors(Method::Lu, site, matrix)?;
        solve_all(factors.size(), right, solution, self.precision, |rows, sides| {
            factors.solve(rows, sides, &mut Pool::alone())
        })
    }

    pub fn factorise(
        &mut self,
        method: Method,
        site: Span,
        matrix: &Tensor,
        handle: &mut Tensor,
    ) -> Result<(), String> {
        let factors = self.factors(method, site, matrix)?;
        handle.values = Values::Opaque(vec![self.handles.insert(site, factors)]);
        Ok(())
    }

    fn factors(&mut self, method: Method, site: Span, matrix: &Tensor) -> Result<Arc<Factors>, String> {
        self.reuse.factors((method, site), matrix, || {
            let matrix = match method {
                Method::Lu => Matrix::square(matrix)?,
                Method::Ldlt => Matrix::lower_triangle(matrix)?.mirrored(),
            };
            Factors::new(method, matrix, &mut self.analyses)
        })
    }

    pub fn solve_factored(
        &mut self,
        handle: &Tensor,
        right: &Tensor,
        solution: &mut Tensor,
        pool: &mut Pool,
    ) -> Result<(), String> {
        let factors = self.handles.get(number_of(handle))?;
        solve_all(factors.size(), right, solution, self.precision, |rows, sides| factors.solve(rows, sides, pool))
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
        solve_all(lower.size(), right, solution, self.precision, |rows, sides| lower.substitute_forward(rows, sides))
    }
}

fn number_of(handle: &Tensor) -> u32 {
    match &handle.values {
        Values::Opaque(numbers) => numbers.first().copied().unwrap_or(0),
        _ => 0,
    }
}
