//! Jacobi's method, with a weight for each row.
//!
//! A row's weight falls with the sum of its ties, so that a few bad elements lower only their own.

use simc_model::Pattern;

use crate::diagonal::Diagonal;
use crate::{Matrix, Pool, Real, Sparse, spectrum};

/// In a scalar matrix with no more entries a row than this, Gershgorin's bound on the radius is nearly reached.
const SHORT_ROW: usize = 20;

pub struct Jacobi<'a, T> {
    pub diagonal: &'a Diagonal<T>,
    totals: &'a [f64],
    /// The spectral radius of the matrix, divided by its diagonal blocks and by `totals`.
    radius: f64,
}

impl<'a, T: Real> Jacobi<'a, T> {
    pub fn new(
        matrix: Matrix<T>,
        diagonal: &'a Diagonal<T>,
        totals: &'a [f64],
        numbers: &[u32],
        pool: &mut Pool,
    ) -> Result<Self, String> {
        let is_bound_tight = matrix.height == 1 && matrix.columns.len() <= SHORT_ROW * matrix.rows();
        let radius = if is_bound_tight { 1.0 } else { spectrum::radius(matrix, diagonal, totals, numbers, pool)? };
        Ok(Self { diagonal, totals, radius })
    }

    /// With a `boldness` below 2 the method converges. A row with hardly any ties is solved, and not overshot.
    #[inline(always)]
    pub fn weight(&self, row: usize, boldness: f64) -> T {
        let total = self.totals[row];
        T::of((boldness / (self.radius * total)).min(total))
    }

    pub fn smoother(&self, boldness: f64) -> Result<Sparse<T>, String> {
        let (rows, side) = (self.totals.len() as u32, self.diagonal.side);
        let pattern = Pattern { row_starts: (0..=rows).collect(), columns: (0..rows).collect() };
        let mut smoother = Sparse::zeros(pattern, [side; 2])?;
        let blocks = smoother.values.chunks_mut(side * side).zip(self.diagonal.inverses.chunks(side * side));
        for (row, (weighted, inverse)) in blocks.enumerate() {
            let weight = self.weight(row, boldness);
            weighted.iter_mut().zip(inverse).for_each(|(weighted, &value)| *weighted = weight * value);
        }
        Ok(smoother)
    }
}
