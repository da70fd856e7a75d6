//! How strongly each block ties its row to its column.

use std::ops::Range;

use crate::blocks::{block, with_sides};
use crate::diagonal::{Diagonal, Unknown};
use crate::tasks::{even_parts, parts, tasks};
use crate::{Array, Matrix, Pool, Real};

/// The grade of a row's strongest tie. Grades are coarse, so that ties which differ by rounding are equal, and this is
/// no round number, so that the ratios of a regular mesh do not fall between two of them.
const TOP_GRADE: f32 = 250.37;
/// The least strong tie, beside the row's strongest.
const LEAST_STRONG: f32 = 0.1459;

pub struct Ties {
    /// For each entry. It is zero for a weak tie, on the diagonal, and where either side has no free unknown.
    pub grades: Array<u8>,
    /// For each row, with the diagonal, whose tie counts as one.
    pub totals: Vec<f64>,
}

/// A tie is the norm of its block, once the matrix is scaled to a unit diagonal.
pub fn measure<T: Real>(matrix: Matrix<T>, diagonal: &Diagonal<T>, pool: &mut Pool) -> Result<Ties, String> {
    let (side, mut scales) = (matrix.height, Array::<T>::zeros(diagonal.roots.len())?);
    for ((scale, &root), &unknown) in scales.iter_mut().zip(&*diagonal.roots).zip(&diagonal.unknowns) {
        *scale = if unknown != Unknown::Pinned && root != T::ZERO { T::of(root.wide().recip()) } else { T::ZERO };
    }
    let is_free = Vec::from_iter(diagonal.unknowns.chunks(side).map(|unknowns| unknowns.contains(&Unknown::Free)));
    let (mut grades, mut totals) = (Array::zeros(matrix.columns.len())?, vec![0.0; matrix.rows()]);
    let parts = parts(&mut grades, tasks(matrix.rows()), |row| matrix.row_starts[row] as usize);
    pool.map(parts.zip(even_parts(&mut totals, 1)).collect(), |((rows, grades), (_, totals))| {
        with_sides!(side => grade(matrix, (&scales, &is_free), rows, (grades, totals), side));
    });
    Ok(Ties { grades, totals })
}

#[inline(always)]
fn grade<T: Real>(
    matrix: Matrix<T>,
    (scales, is_free): (&[T], &[bool]),
    rows: Range<usize>,
    (mut grades, totals): (&mut [u8], &mut [f64]),
    side: usize,
) {
    let mut ties = Vec::new();
    for (row, row_total) in rows.zip(totals) {
        let (own, count) = (block(scales, row, side), matrix.entries(row).len());
        let (mut strongest, mut total) = (0.0, 0.0);
        ties.resize(ties.len().max(count), 0.0);
        for (tie, (column, values)) in ties.iter_mut().zip(matrix.row(row, side * side)) {
            let other = block(scales, column, side);
            let scaled = |word: usize| values[word] * own[word / side] * other[word % side];
            let square = || (0..side * side).fold(T::ZERO, |sum, word| sum + scaled(word) * scaled(word)).wide();
            let norm = if side == 1 { scaled(0).wide().abs() } else { square().sqrt() };
            total += norm * f64::from(u8::from(column != row));
            *tie = norm as f32 * f32::from(u8::from((column != row) & is_free[row] & is_free[column]));
            strongest = if *tie > strongest { *tie } else { strongest };
        }
        let (least, unit) = ((LEAST_STRONG * strongest).max(T::NOISE as f32), TOP_GRADE / strongest);
        for (grade, &tie) in grades.split_off_mut(..count).into_iter().flatten().zip(&ties) {
            // With 2^23 added, the low bits are the rounded grade. That is quicker than a cast.
            *grade = u8::from(tie > least) * (tie * unit + 8_388_608.0).to_bits() as u8;
        }
        *row_total = 1.0 + total / (side as f64).sqrt();
    }
}
