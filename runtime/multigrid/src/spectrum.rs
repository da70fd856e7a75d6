//! Estimates the largest eigenvalue of a matrix divided by multiples of its diagonal blocks, by Lanczos's method.

use std::ops::Range;

use crate::blocks::{add_product, block, with_sides};
use crate::diagonal::{Diagonal, Unknown};
use crate::tasks::even_parts;
use crate::{Array, Matrix, Pool, Real};

/// Enough to bring out an eigenvalue at which the smoother would diverge, even if only a few rows of millions have it.
const STEPS: usize = 7;
/// The estimate comes from below.
const MARGIN: f64 = 1.05;
/// For a matrix that is all pinned.
const LEAST_RADIUS: f64 = 0.1;

pub fn radius<T: Real>(
    matrix: Matrix<T>,
    diagonal: &Diagonal<T>,
    multiples: &[f64],
    numbers: &[u32],
    pool: &mut Pool,
) -> Result<f64, String> {
    let (side, zeros) = (matrix.height, || Array::<T>::zeros(diagonal.roots.len()));
    let (mut current, mut next, mut divided) = (zeros()?, zeros()?, zeros()?);
    let (roots, inverses) = (&*diagonal.roots, &*diagonal.inverses);
    pool.map(even_parts(&mut next, side).collect(), |(rows, start)| {
        let keys =
            numbers[rows.clone()].iter().flat_map(|&number| number as usize * side..(number as usize + 1) * side);
        for ((unknown, value), key) in (rows.start * side..).zip(start).zip(keys) {
            *value = if diagonal.unknowns[unknown] != Unknown::Pinned {
                roots[unknown] * T::of(noise(key))
            } else {
                T::ZERO
            };
        }
    });

    // The vectors are not normalised: `length` is that of `current`.
    let (mut tridiagonal, mut length, mut overlap) = (Vec::new(), 1.0, 0.0);
    for step in 0..STEPS {
        let (known, share) = (&*current, T::of(overlap / length));
        let parts = even_parts(&mut next, side).zip(even_parts(&mut divided, side));
        let squares = pool.map(parts.collect(), |((rows, next), (_, divided))| {
            next.iter_mut().zip(&known[rows.start * side..]).for_each(|(next, &known)| *next = *next - share * known);
            let divisors = (&inverses[rows.start * side * side..], &multiples[rows]);
            with_sides!(side => divide(divisors, next, divided, side))
        });
        let previous = std::mem::replace(&mut length, squares.iter().sum::<f64>().sqrt());
        // The vectors so far span all that the first can reach.
        if !length.is_normal() || length < 1e-4 {
            break;
        }
        std::mem::swap(&mut current, &mut next);
        let (divided, factors) = (&*divided, [T::of(length.recip()), T::of(length / previous)]);
        let products = pool.map(
            even_parts(&mut next, side).collect(),
            |(rows, next)| with_sides!(side => multiply(matrix, rows, divided, next, factors, side)),
        );
        overlap = products.iter().sum::<f64>() / length;
        tridiagonal.push((overlap, if step == 0 { 0.0 } else { length }));
    }
    Ok(MARGIN * largest_eigenvalue(&tridiagonal).max(LEAST_RADIUS))
}

/// Gives the product of `vector` and `divided`.
#[inline(always)]
fn divide<T: Real>((inverses, multiples): (&[T], &[f64]), vector: &[T], divided: &mut [T], side: usize) -> f64 {
    let (blocks, mut square) = (vector.chunks_exact(side).zip(divided.chunks_exact_mut(side)), 0.0);
    for (((vector, divided), inverse), multiple) in blocks.zip(inverses.chunks_exact(side * side)).zip(multiples) {
        divided.fill(T::ZERO);
        add_product(divided, inverse, vector, [side, side, 1]);
        divided.iter_mut().for_each(|value| *value = T::of(multiple.recip()) * *value);
        square += dot(vector, divided);
    }
    square
}

/// `next = scale * matrix * vector - share * next`. It gives the product of `vector` and `next`.
#[inline(always)]
fn multiply<T: Real>(
    matrix: Matrix<T>,
    rows: Range<usize>,
    vector: &[T],
    next: &mut [T],
    [scale, share]: [T; 2],
    side: usize,
) -> f64 {
    let (mut sum, mut product) = (vec![T::ZERO; side], 0.0);
    for (row, next) in rows.zip(next.chunks_exact_mut(side)) {
        sum.fill(T::ZERO);
        for (column, values) in matrix.row(row, side * side) {
            add_product(&mut sum, values, block(vector, column, side), [side, side, 1]);
        }
        next.iter_mut().zip(&sum).for_each(|(next, &sum)| *next = scale * sum - share * *next);
        product += dot(block(vector, row, side), next);
    }
    product
}

#[inline(always)]
fn dot<T: Real>(left: &[T], right: &[T]) -> f64 {
    left.iter().zip(right).map(|(left, right)| left.wide() * right.wide()).sum()
}

/// A hash, between -1 and 1.
fn noise(key: usize) -> f64 {
    let mix = |bits: u64| (bits ^ bits >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    mix(mix(mix(key as u64 + 1))) as i64 as f64 / i64::MAX as f64
}

/// Each row is its entry on the diagonal and the one before it. Bisection finds where the pivots all turn positive.
fn largest_eigenvalue(tridiagonal: &[(f64, f64)]) -> f64 {
    let is_above = |shift: f64| {
        let next = |pivot: f64, &(own, beside): &(f64, f64)| Some(shift - own - beside * beside / pivot);
        tridiagonal.iter().try_fold(1.0, |pivot, row| next(pivot, row).filter(|&pivot| pivot > 0.0)).is_some()
    };
    let (mut low, mut high) = (0.0, tridiagonal.iter().map(|(own, beside)| own.abs() + 2.0 * beside).sum::<f64>());
    for _ in 0..f64::MANTISSA_DIGITS {
        let middle = 0.5 * (low + high);
        *(if is_above(middle) { &mut high } else { &mut low }) = middle;
    }
    high
}
