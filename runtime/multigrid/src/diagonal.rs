//! The diagonal blocks and their inverses, and which unknowns are pinned.

use std::ops::Range;

use simc_model::Pattern;

use crate::blocks::{block_mut, with_sides};
use crate::dense::Factor;
use crate::tasks::even_parts;
use crate::{Array, Matrix, Pool, Real, Sparse};

/// The rest of an anchored row sums to less than this share of its diagonal.
const ANCHORED_SHARE: f64 = 0.0837;

pub struct Diagonal<T> {
    pub side: usize,
    /// For each unknown, the root of its entry on the diagonal. It is zero unless that is positive.
    pub roots: Array<T>,
    pub unknowns: Vec<Unknown>,
    pub inverses: Array<T>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unknown {
    /// Its row has nothing beside the diagonal, and its column is ignored.
    Pinned,
    /// Its diagonal outweighs the rest, as with a penalty or a large mass, so the smoother alone finds it.
    Anchored,
    Free,
}

impl<T: Real> Diagonal<T> {
    pub fn of(matrix: Matrix<T>, pool: &mut Pool) -> Result<Self, String> {
        let (side, count) = (matrix.height, matrix.rows() * matrix.height);
        let (mut roots, mut inverses) = (Array::zeros(count)?, Array::zeros(count * side)?);
        let mut unknowns = vec![Unknown::Pinned; count];
        let parts = even_parts(&mut roots, side).zip(even_parts(&mut unknowns, side));
        pool.map(
            parts.zip(even_parts(&mut inverses, side * side)).collect(),
            |(((rows, roots), unknowns), inverses)| {
                with_sides!(side => examine(matrix, rows, (roots, unknowns.1, inverses.1), side));
            },
        );
        Ok(Self { side, roots, unknowns, inverses })
    }

    pub fn whole_inverse(&self, matrix: Matrix<T>) -> Result<Sparse<T>, String> {
        let (rows, side, unknowns) = (matrix.rows(), self.side, self.roots.len());
        let places = |row: usize, column: usize| {
            (0..side * side).map(move |word| (row * side + word / side, column * side + word % side))
        };
        let mut factor = Factor::new(unknowns);
        for row in 0..rows {
            for (column, values) in matrix.row(row, side * side) {
                let kept = places(row, column)
                    .zip(values)
                    .filter(|&((i, j), _)| i == j || self.unknowns[j] != Unknown::Pinned);
                kept.for_each(|((i, j), value)| factor.lower[i * unknowns + j] = value.wide());
            }
        }
        factor.factorise(T::NOISE);
        let pattern = Pattern {
            row_starts: (0..=rows).map(|row| (row * rows) as u32).collect(),
            columns: (0..rows).flat_map(|_| 0..rows as u32).collect(),
        };
        let mut inverse = Sparse::zeros(pattern, [side; 2])?;
        let all = (0..rows * rows).flat_map(|entry| places(entry / rows, entry % rows));
        inverse.values.iter_mut().zip(all).for_each(|(value, (i, j))| *value = T::of(factor.inverse_at(i, j)));
        Ok(inverse)
    }
}

#[inline(always)]
fn examine<T: Real>(matrix: Matrix<T>, rows: Range<usize>, parts: (&mut [T], &mut [Unknown], &mut [T]), side: usize) {
    let ((roots, unknowns, inverses), words) = (parts, side * side);
    let mut factor = Factor::new(side);
    for (rank, row) in rows.enumerate() {
        let Some((_, own)) = matrix.row(row, words).find(|&(column, _)| column == row) else { continue };
        let unknowns = block_mut(unknowns, rank, side);
        for (line, unknown) in unknowns.iter_mut().enumerate() {
            let (limit, mut rest) = (ANCHORED_SHARE * own[line * side + line].wide().abs(), 0.0);
            let is_free = matrix.row(row, words).any(|(column, values)| {
                let others = (0..side).filter(|&at| (column, at) != (row, line));
                rest += others.map(|at| values[line * side + at].wide().abs()).sum::<f64>();
                rest > limit
            });
            *unknown = match is_free {
                true => Unknown::Free,
                false if rest > 0.0 => Unknown::Anchored,
                false => Unknown::Pinned,
            };
        }
        for (word, value) in own.iter().enumerate() {
            let (line, at) = (word / side, word % side);
            factor.lower[word] = if line == at || unknowns[at] != Unknown::Pinned { value.wide() } else { 0.0 };
        }
        for (line, root) in block_mut(roots, rank, side).iter_mut().enumerate() {
            *root = T::of(own[line * side + line].wide().max(0.0).sqrt());
        }
        factor.factorise(T::NOISE);
        for (word, value) in block_mut(inverses, rank, words).iter_mut().enumerate() {
            *value = T::of(factor.inverse_at(word / side, word % side));
        }
    }
}
