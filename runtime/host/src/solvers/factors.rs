//! Sparse LU and LDL' factors, checked for singularity and stability.

use std::sync::Arc;

use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::solvers::SolveCore;
use faer::sparse::linalg::cholesky::{
    CholeskySymbolicParams, SymbolicCholesky, SymmetricOrdering, factorize_symbolic_cholesky,
};
use faer::sparse::linalg::solvers::{Lu, SymbolicLu};
use faer::sparse::linalg::{LuError, SupernodalThreshold};
use faer::{Conj, MatMut, Par, Side};
use simc_machine::pool::Pool;

use super::matrix::{Matrix, Structure};
use super::scaling::{Scaling, equilibrate, scale};
use super::substitution::Substitution;

/// An inverse of an equilibrated matrix that magnifies this much leaves no digit to trust.
const SINGULAR_GROWTH: f64 = 1e14;
/// The largest backward error that LDL', which does not pivot, may have.
const STABLE_ERROR: f64 = 1e-13;
/// How nearly the terms of every row must cancel for a null vector.
const NULL_RESIDUAL: f64 = 1e-7;
/// Components of a null vector below this share of the largest are rounding noise.
const NULL_NOISE: f64 = 1e-11;

const SINGULAR: &str = "the matrix is singular";
const TOO_LARGE: &str = "the factors of this matrix do not fit in memory";

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Method {
    Lu,
    /// For a symmetric matrix. One that needs pivoting gets LU.
    Ldlt,
}

pub struct Factors {
    scaling: Scaling,
    numeric: Numeric,
    matrix_entries: usize,
}

impl Factors {
    pub fn new(method: Method, mut matrix: Matrix, analyses: &mut Analyses) -> Result<Self, String> {
        let scaling = equilibrate(&mut matrix)?;
        let numeric = match method {
            _ if matrix.size() == 0 => Numeric::Empty,
            Method::Lu => Numeric::lu(&matrix, analyses)?,
            Method::Ldlt => Numeric::ldlt(&matrix, analyses)?.map_or_else(|| Numeric::lu(&matrix, analyses), Ok)?,
        };
        if numeric.is_singular(&matrix) {
            return Err(SINGULAR.into());
        }
        Ok(Self { scaling, numeric, matrix_entries: matrix.values.len() })
    }

    pub fn size(&self) -> usize {
        self.scaling.rows.len()
    }

    pub fn matrix_entries(&self) -> usize {
        self.matrix_entries
    }

    /// Replaces right sides by their solutions. `unknowns` holds the `sides` values of each row in turn.
    pub fn solve(&self, unknowns: &mut [f64], sides: usize, pool: &mut Pool) {
        scale(unknowns, sides, &self.scaling.rows);
        self.numeric.solve(unknowns, sides, pool);
        scale(unknowns, sides, &self.scaling.columns);
    }
}

enum Numeric {
    Empty,
    Lu(Box<Lu<usize, f64>>),
    Ldlt(Substitution),
}

impl Numeric {
    fn lu(matrix: &Matrix, analyses: &mut Analyses) -> Result<Self, String> {
        let view = matrix.as_faer();
        let symbolic = analyses.lu.get(matrix, || SymbolicLu::try_new(view.symbolic()).ok())?;
        match Lu::try_new_with_symbolic(symbolic, view) {
            Ok(factors) => Ok(Self::Lu(Box::new(factors))),
            Err(LuError::SymbolicSingular { .. }) => Err(SINGULAR.into()),
            Err(LuError::Generic(_)) => Err(TOO_LARGE.into()),
        }
    }

    /// Gives nothing if the matrix needs pivoting.
    fn ldlt(matrix: &Matrix, analyses: &mut Analyses) -> Result<Option<Self>, String> {
        let view = matrix.as_faer();
        let symbolic = analyses.ldlt.get(matrix, || {
            // Even narrow panels are quicker to solve with than single columns.
            let panels = CholeskySymbolicParams {
                supernodal_flop_ratio_threshold: SupernodalThreshold::FORCE_SUPERNODAL,
                ..Default::default()
            };
            factorize_symbolic_cholesky(view.symbolic(), Side::Lower, SymmetricOrdering::Amd, panels).ok().map(Arc::new)
        })?;
        let mut values = Vec::new();
        values.try_reserve_exact(symbolic.len_val()).map_err(|_| TOO_LARGE)?;
        values.resize(symbolic.len_val(), 0.0);
        let scratch = symbolic.factorize_numeric_ldlt_scratch::<f64>(Par::Seq, Default::default());
        let mut scratch = MemBuffer::try_new(scratch).map_err(|_| TOO_LARGE)?;
        let (stack, unregularised) = (MemStack::new(&mut scratch), Default::default());
        let found_pivots = symbolic
            .factorize_numeric_ldlt(&mut values, view, Side::Lower, unregularised, Par::Seq, stack, Default::default())
            .is_ok();
        let factors = found_pivots.then(|| Self::Ldlt(Substitution::new(&symbolic, values)));
        Ok(factors.filter(|factors| factors.is_stable(matrix)))
    }

    fn solve(&self, unknowns: &mut [f64], sides: usize, pool: &mut Pool) {
        match self {
            Self::Empty => {}
            Self::Lu(factors) => {
                let rows = unknowns.len() / sides;
                factors.solve_in_place_with_conj(Conj::No, MatMut::from_row_major_slice_mut(unknowns, rows, sides));
            }
            Self::Ldlt(factors) => factors.solve(unknowns, sides, pool),
        }
    }

    fn is_stable(&self, matrix: &Matrix) -> bool {
        let right = probe(matrix.size());
        let mut solution = right.clone();
        self.solve(&mut solution, 1, &mut Pool::alone());
        let (products, magnitudes) = row_sums(matrix, &solution);
        let tolerance = STABLE_ERROR * largest(&magnitudes);
        tolerance.is_finite() && products.iter().zip(&right).all(|(found, wanted)| (found - wanted).abs() <= tolerance)
    }

    /// Rounding hides most zero pivots, so this looks for a null vector by inverse iteration. A large inverse is not
    /// enough, since scaling can cause one: the terms of every row must cancel too, whatever their size.
    fn is_singular(&self, matrix: &Matrix) -> bool {
        let mut vector = probe(matrix.size());
        let mut growth = 0f64;
        for _ in 0..2 {
            self.solve(&mut vector, 1, &mut Pool::alone());
            if !vector.iter().all(|value| value.is_finite()) {
                return true;
            }
            let norm = largest(&vector);
            vector.iter_mut().for_each(|value| *value /= norm);
            growth = growth.max(norm);
        }
        if growth < SINGULAR_GROWTH {
            return false;
        }
        vector.iter_mut().filter(|value| value.abs() < NULL_NOISE).for_each(|value| *value = 0.0);
        let (products, magnitudes) = row_sums(matrix, &vector);
        products.iter().zip(magnitudes).all(|(product, magnitude)| product.abs() <= NULL_RESIDUAL * magnitude)
    }
}

/// A right side with no structure that a matrix is likely to share.
fn probe(size: usize) -> Vec<f64> {
    (1..=size).map(|index| (index as f64).powi(2).sin()).collect()
}

/// For each row of the product, the sum of its terms and the sum of their magnitudes.
fn row_sums(matrix: &Matrix, vector: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let (mut products, mut magnitudes) = (vec![0.0; vector.len()], vec![0.0; vector.len()]);
    for (row, column, value) in matrix.entries() {
        products[row] += value * vector[column];
        magnitudes[row] += (value * vector[column]).abs();
    }
    (products, magnitudes)
}

fn largest(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |largest, value| value.abs().max(largest))
}

/// The fill-reducing orderings and symbolic factors of the structures seen last.
#[derive(Default)]
pub struct Analyses {
    lu: Recent<SymbolicLu<usize>>,
    ldlt: Recent<Arc<SymbolicCholesky<usize>>>,
}

/// The one used last comes first.
struct Recent<T>(Vec<(Structure, T)>);

impl<T> Default for Recent<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T: Clone> Recent<T> {
    const CAPACITY: usize = 8;

    fn get(&mut self, matrix: &Matrix, analyse: impl FnOnce() -> Option<T>) -> Result<T, String> {
        let entry = match self.0.iter().position(|(structure, _)| *structure == matrix.structure) {
            Some(position) => self.0.remove(position),
            None => (matrix.structure.clone(), analyse().ok_or(TOO_LARGE)?),
        };
        self.0.insert(0, entry);
        self.0.truncate(Self::CAPACITY);
        Ok(self.0[0].1.clone())
    }
}

#[cfg(test)]
mod tests {
    use simc_model::{Tensor, Values};

    use super::*;

    #[test]
    fn an_analysis_is_reused_while_the_structure_is_unchanged() {
        let mut recent = Recent::default();
        let mut analysis = |size: usize, value: f64, fresh: u32| {
            let values = Values::Float(vec![value; size * size]);
            let tensor = Tensor { levels: vec![vec![size, size]], row: false, pattern: None, values };
            recent.get(&Matrix::square(&tensor).unwrap(), || Some(fresh)).unwrap()
        };
        assert_eq!([analysis(2, 1.0, 10), analysis(3, 1.0, 20), analysis(2, 5.0, 30)], [10, 20, 10]);
    }
}
