//! Cholesky's factorisation of a dense matrix that may be singular.

/// `matrix = lower * lower'`. A pivot that is lost in rounding leaves a zero column, and a zero row in the inverse.
pub struct Factor {
    side: usize,
    /// Holds the matrix beforehand, of which only the lower triangle is read.
    pub lower: Vec<f64>,
    pub lower_inverse: Vec<f64>,
}

impl Factor {
    #[inline(always)]
    pub fn new(side: usize) -> Self {
        Self { side, lower: vec![0.0; side * side], lower_inverse: vec![0.0; side * side] }
    }

    /// A pivot must be more than `noise` times its entry on the diagonal.
    #[inline(always)]
    pub fn factorise(&mut self, noise: f64) {
        let Self { side, ref mut lower, lower_inverse: ref mut inverse } = *self;
        for row in 0..side {
            for column in 0..=row {
                let entry = lower[row * side + column];
                let known: f64 = (0..column).map(|at| lower[row * side + at] * lower[column * side + at]).sum();
                let rest = entry - known;
                if column < row {
                    lower[row * side + column] = rest * inverse[column * side + column];
                    lower[column * side + row] = 0.0;
                } else {
                    let is_kept = rest > noise * entry.abs();
                    lower[row * side + row] = if is_kept { rest.sqrt() } else { 0.0 };
                    inverse[row * side + row] = if is_kept { rest.sqrt().recip() } else { 0.0 };
                }
            }
            for column in 0..row {
                let known: f64 = (column..row).map(|at| lower[row * side + at] * inverse[at * side + column]).sum();
                inverse[row * side + column] = -known * inverse[row * side + row];
            }
        }
    }

    /// One entry of the matrix's inverse, which is symmetric and semi-definite.
    #[inline(always)]
    pub fn inverse_at(&self, row: usize, column: usize) -> f64 {
        let (side, inverse) = (self.side, &self.lower_inverse);
        (row.max(column)..side).map(|at| inverse[at * side + row] * inverse[at * side + column]).sum()
    }
}
