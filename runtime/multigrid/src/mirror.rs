//! Makes a whole symmetric matrix from one that is stored by halves.

use std::ops::Range;

use simc_model::Pattern;

use crate::blocks::{block, block_mut, transpose, with_sides};
use crate::sparse::pattern_of_lengths;
use crate::tasks::{parts, runs};
use crate::{Matrix, Pool, Real, Sparse};

/// Tasks are long, because one thread adds the images that pass between them.
const TASKS: usize = 16;
const FEWEST_ROWS: usize = 4096;

/// How half of a symmetric matrix lies in the arrays of a [`Matrix`].
#[derive(Clone, Copy)]
pub enum Half<'a, T> {
    /// The blocks up to the diagonal, row by row.
    Triangle(Matrix<'a, T>),
    /// The engine's form: the diagonal, and then the blocks left of it, row by row.
    DiagonalFirst(Matrix<'a, T>),
}

impl<'a, T: Real> Half<'a, T> {
    #[inline(always)]
    fn matrix(self) -> Matrix<'a, T> {
        let (Self::Triangle(matrix) | Self::DiagonalFirst(matrix)) = self;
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
            Self::DiagonalFirst(matrix) => (matrix.entries(row), Some(row).filter(is_own)),
        }
    }
}

/// Adds the image of each block below the diagonal. It leaves out the blocks that are only rounding, as half of a
/// Laplacian's are on a regular mesh.
pub fn whole<T: Real>(half: Half<T>, pool: &mut Pool) -> Result<Sparse<T>, String> {
    let (source, side) = (half.matrix(), half.matrix().height);
    let tasks = runs(source.rows(), source.rows().div_ceil(TASKS).max(FEWEST_ROWS));
    let counted = pool.map(tasks.clone().collect(), |rows| with_sides!(side => lengths(half, rows, side)));
    let mut lengths: Vec<u32> = counted.iter().flat_map(|(lengths, _)| lengths).copied().collect();
    let mut next = lengths.clone();
    let passing = || counted.iter().flat_map(|(_, passing)| passing);
    passing().for_each(|&(_, entry)| lengths[source.columns[entry] as usize] += 1);

    let mut whole = Sparse::zeros(pattern_of_lengths(lengths.into_iter())?, [side; 2])?;
    let (Pattern { row_starts, columns }, words) = (&mut whole.pattern, side * side);
    let start = |row: usize| row_starts[row] as usize;
    let values = parts(&mut whole.values, tasks.clone(), |row| start(row) * words);
    pool.map(parts(columns, tasks, start).zip(values).collect(), |((rows, columns), (_, values))| {
        let next = rows.clone().map(|row| row_starts[row] - row_starts[rows.start]).collect();
        with_sides!(side => copy(half, rows, next, (columns, values), side));
    });
    for &(row, entry) in passing() {
        let column = source.columns[entry] as usize;
        let place = start(column) + next[column] as usize;
        next[column] += 1;
        columns[place] = row as u32;
        transpose(block_mut(&mut whole.values, place, words), block(source.values, entry, words), [side; 2]);
    }
    Ok(whole)
}

/// The blocks that a task gives each of its rows, and the row and entry of each whose image passes to an earlier task.
#[inline(always)]
fn lengths<T: Real>(half: Half<T>, rows: Range<usize>, side: usize) -> (Vec<u32>, Vec<(usize, usize)>) {
    let (mut lengths, mut passing) = (vec![0; rows.len()], Vec::new());
    for row in rows.clone() {
        let (matrix, (others, diagonal)) = (half.matrix(), half.entries(row));
        let (noise, mut own) = (noise(matrix, diagonal, side), 0);
        for entry in others.chain(diagonal) {
            let is_kept = is_above(noise, block(matrix.values, entry, side * side));
            own += u32::from(is_kept);
            match (matrix.columns[entry] as usize).checked_sub(rows.start) {
                Some(column) => lengths[column] += u32::from(is_kept),
                None => passing.extend(is_kept.then_some((row, entry))),
            }
        }
        lengths[row - rows.start] = own;
    }
    (lengths, passing)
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
