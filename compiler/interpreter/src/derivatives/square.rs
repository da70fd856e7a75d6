//! Small square matrices, and the eigenvalues of symmetric ones.

use std::ops::Index;

use super::Real;
use crate::value::{Array, Value};

/// Convergence is quadratic, so only entries that are not finite use them all.
const MAX_SWEEPS: usize = 60;

#[derive(Clone)]
pub struct Square {
    pub size: usize,
    items: Vec<Real>,
}

impl Square {
    pub fn from_fn(size: usize, item: impl Fn(usize, usize) -> Real) -> Self {
        Self { size, items: (0..size * size).map(|position| item(position / size, position % size)).collect() }
    }

    pub fn of(matrix: &Value) -> Self {
        let (array, size) = (matrix.array(), matrix.array().extents[0]);
        Self::from_fn(size, |row, column| array.get(row * size + column).clone().into())
    }

    pub fn items(&self) -> &[Real] {
        &self.items
    }

    /// These derivatives around the components of `plain`.
    pub fn around(self, plain: &Value) -> Value {
        let pairs = self.items.into_iter().zip(plain.array().entries());
        let items = pairs.map(|(item, (_, plain))| item.with_plain(plain.float()).into());
        Array::dense(&[self.size; 2], items.collect()).into()
    }

    pub fn transposed(&self) -> Self {
        Self::from_fn(self.size, |row, column| self[[column, row]].clone())
    }

    pub fn times(&self, other: &Self) -> Self {
        Self::from_fn(self.size, |row, column| {
            (0..self.size).fold(0.0.into(), |sum: Real, k| sum.plus(&(&self[[row, k]] * &other[[k, column]])))
        })
    }

    /// `left' self right`
    pub fn between(&self, left: &Self, right: &Self) -> Self {
        left.transposed().times(self).times(right)
    }

    /// The symmetric part for a sign of 1, and the skew part for -1.
    pub fn part(&self, sign: f64) -> Self {
        Self::from_fn(self.size, |row, column| self[[column, row]].times(sign).plus(&self[[row, column]]).times(0.5))
    }

    /// The eigenvalues and eigenvectors of a symmetric matrix, by Jacobi's rotations and with no derivatives.
    pub fn eigen(&self) -> (Vec<f64>, Self) {
        let size = self.size;
        let mut matrix: Vec<f64> = self.items.iter().map(Real::plain).collect();
        let mut vectors: Vec<f64> = (0..size * size).map(|position| f64::from(position % (size + 1) == 0)).collect();
        let negligible = matrix.iter().fold(0.0, |most: f64, item| most.max(item.abs())) * f64::EPSILON / 16.0;
        for _ in 0..MAX_SWEEPS {
            let mut is_settled = true;
            for (p, q) in (0..size).flat_map(|q| (0..q).map(move |p| (p, q))) {
                if matrix[p * size + q].abs() <= negligible {
                    continue;
                }
                is_settled = false;
                let angle = 0.5 * (2.0 * matrix[p * size + q] / (matrix[p * size + p] - matrix[q * size + q])).atan();
                let (sine, cosine) = angle.sin_cos();
                let turn = |items: &mut [f64], [first, second]: [usize; 2]| {
                    let (a, b) = (items[first], items[second]);
                    (items[first], items[second]) = (cosine * a + sine * b, cosine * b - sine * a);
                };
                (0..size).for_each(|k| turn(&mut vectors, [k * size + p, k * size + q]));
                (0..size).for_each(|k| turn(&mut matrix, [k * size + p, k * size + q]));
                (0..size).for_each(|k| turn(&mut matrix, [p * size + k, q * size + k]));
                (matrix[p * size + q], matrix[q * size + p]) = (0.0, 0.0);
            }
            if is_settled {
                break;
            }
        }
        let values = matrix.into_iter().step_by(size + 1).collect();
        (values, Self { size, items: vectors.into_iter().map(Real::from).collect() })
    }
}

impl Index<[usize; 2]> for Square {
    type Output = Real;

    fn index(&self, [row, column]: [usize; 2]) -> &Real {
        &self.items[row * self.size + column]
    }
}
