//! Makes a whole symmetric matrix from one that is stored by halves.

use std::ops::Range;

use simc_model::Pattern;

use crate::blocks::{block, block_mut, transpose, with_sides};
use crate::sparse::pattern_of_lengths;
use crate::tasks::{parts, runs};
use crate::{Matrix, Pool, Real, Sparse};

/// How half of a symmetric matrix lies in the arrays of a [`Matrix`].
#[derive(Clone, Copy)]
pub enum Half<'a, T> {
    /// The blocks up to the diagonal, row by row.
    Triangle(Matrix<'a, T>),
    /// The engine's form, for chunks of this many rows: the diagonal, and then two lists for each row.
    Chunked(Matrix<'a, T>, usize),
}

impl<'a, T: Real> Half<'a, T> {
    #[inline(always)]
    fn matrix(self) -> Matrix<'a, T> {
        let (Self::Triangle(matrix) | Self::Chunked(matrix, _)) = self;
        matrix
    }

    /// Those off the diagonal, and the one on it.
    #[inline(always)]
    fn entries(self, row: usize) -> (Range<usize>, Option<usize>) {
        let is_own = |entry: &usize| self.matrix().columns[*entry] as usize == row;
        match self {
            Self::Triangle(matrix) => {
                let all = matrix.entries(row);
                let own = all.clone().next_back().filter(is_own);
                (all.start..own.unwrap_or(all.end), own)
            }
            Self::Chunked(matrix, _) => {
                (matrix.entries(2 * row).start..matrix.entries(2 * row + 1).end, Some(row).filter(is_own))
            }
        }
    }
}

/// Adds the image of each block below the diagonal whose row and column lie in one chunk. It leaves out
/// the blocks that are only rounding, as half of a Laplacian's are on a regular mesh.
///
/// The images follow a row's own blocks, so columns ascend only if there is one chunk.
pub fn whole<T: Real>(half: Half<T>, pool: &mut Pool) -> Result<Sparse<T>, String> {
    let side = half.matrix().height;
    let chunks = match half {
        Half::Triangle(matrix) => runs(matrix.rows(), matrix.rows().max(1)),
        Half::Chunked(matrix, chunk) => runs(matrix.rows() / 2, chunk),
    };
    let lengths = pool.map(chunks.clone().collect(), |rows| with_sides!(side => lengths(half, rows, side)));
    let mut whole = Sparse::zeros(pattern_of_lengths(lengths.into_iter().flatten())?, [side; 2])?;
    let Pattern { row_starts, columns } = &mut whole.pattern;
    let start = |row: usize| row_starts[row] as usize;
    let values = parts(&mut whole.values, chunks.clone(), |row| start(row) * side * side);
    pool.map(parts(columns, chunks, start).zip(values).collect(), |((rows, columns), (_, values))| {
        let next = rows.clone().map(|row| row_starts[row] - row_starts[rows.start]).collect();
        with_sides!(side => copy(half, rows, next, (columns, values), side));
    });
    Ok(whole)
}

#[inline(always)]
fn lengths<T: Real>(half: Half<T>, rows: Range<usize>, side: usize) -> Vec<u32> {
    // The last one counts the blocks that have no image.
    let mut lengths = vec![0; rows.len() + 1];
    for row in rows.clone() {
        let (matrix, (others, diagonal)) = (half.matrix(), half.entries(row));
        let (noise, mut own) = (noise(matrix, diagonal, side), 0);
        for entry in others.chain(diagonal) {
            let column = matrix.columns[entry] as usize;
            let is_kept = u32::from(is_above(noise, block(matrix.values, entry, side * side)));
            own += is_kept;
            lengths[if (rows.start..row).contains(&column) { column - rows.start } else { rows.len() }] += is_kept;
        }
        lengths[row - rows.start] = own;
    }
    lengths.pop();
    lengths
}

/// `next` is where each row's next block goes.
#[inline(always)]
fn copy<T: Real>(half: Half<T>, rows: Range<usize>, mut next: Vec<u32>, target: (&mut [u32], &mut [T]), side: usize) {
    let ((columns, values), words, mut kept) = (target, side * side, Vec::new());
    for row in rows.clone() {
        let (matrix, (others, diagonal)) = (half.matrix(), half.entries(row));
        let (noise, mut count) = (noise(matrix, diagonal, side), 0);
        kept.resize(kept.len().max(others.len() + 1), 0);
        for entry in others.chain(diagonal) {
            kept[count] = entry;
            count += usize::from(is_above(noise, block(matrix.values, entry, words)));
        }
        for (own, &entry) in (next[row - rows.start] as usize..).zip(&kept[..count]) {
            let (column, source) = (matrix.columns[entry] as usize, block(matrix.values, entry, words));
            columns[own] = column as u32;
            block_mut(values, own, words).copy_from_slice(source);
            if (rows.start..row).contains(&column) {
                let place = &mut next[column - rows.start];
                columns[*place as usize] = row as u32;
                transpose(block_mut(values, *place as usize, words), source, [side; 2]);
                *place += 1;
            }
        }
        next[row - rows.start] += count as u32;
    }
}

/// The rounding of a row's least entry on the diagonal.
#[inline(always)]
fn noise<T: Real>(matrix: Matrix<T>, diagonal: Option<usize>, side: usize) -> f64 {
    let least =
        |entry| block(matrix.values, entry, side * side).iter().step_by(side + 1).map(|value| value.wide().abs());
    diagonal.and_then(|entry| least(entry).reduce(f64::min)).map_or(0.0, |least| 0.01 * T::NOISE * least)
}

#[inline(always)]
fn is_above<T: Real>(noise: f64, values: &[T]) -> bool {
    values.iter().any(|value| value.wide().abs() > noise)
}
