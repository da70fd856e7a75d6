//! Makes a whole symmetric matrix from one that is stored by halves.

use std::ops::Range;

use simc_model::Pattern;

use crate::blocks::{block, block_mut, transpose, with_sides};
use crate::sparse::pattern_of_lengths;
use crate::workers::{map, parts, runs};
use crate::{Matrix, Real, Sparse, Workers};

/// Adds the image of each block below the diagonal whose row and column lie in one run of `chunk` rows. It leaves out
/// the blocks that are only rounding, as half of a Laplacian's are on a regular mesh.
///
/// The images follow a row's own blocks, so columns ascend only if there is one run.
pub fn whole<T: Real>(half: Matrix<T>, chunk: usize, workers: &mut dyn Workers) -> Result<Sparse<T>, String> {
    let (chunks, side) = (runs(half.rows(), chunk.max(1)), half.height);
    let lengths = map(workers, chunks.clone(), |rows| with_sides!(side => lengths(half, rows, side)));
    let mut whole = Sparse::zeros(pattern_of_lengths(lengths.into_iter().flatten())?, [side; 2])?;
    let Pattern { row_starts, columns } = &mut whole.pattern;
    let start = |row: usize| row_starts[row] as usize;
    let values = parts(&mut whole.values, chunks.clone(), |row| start(row) * side * side);
    map(workers, parts(columns, chunks, start).zip(values), |((rows, columns), (_, values))| {
        let next = rows.clone().map(|row| row_starts[row] - row_starts[rows.start]).collect();
        with_sides!(side => copy(half, rows, next, (columns, values), side));
    });
    Ok(whole)
}

#[inline(always)]
fn lengths<T: Real>(half: Matrix<T>, rows: Range<usize>, side: usize) -> Vec<u32> {
    // The last one counts the blocks that have no image.
    let mut lengths = vec![0; rows.len() + 1];
    for row in rows.clone() {
        let (noise, mut own) = (noise(half, row, side), 0);
        for (column, values) in half.row(row, side * side) {
            let is_kept = u32::from(is_above(noise, values));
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
fn copy<T: Real>(half: Matrix<T>, rows: Range<usize>, mut next: Vec<u32>, target: (&mut [u32], &mut [T]), side: usize) {
    let ((columns, values), words, mut kept) = (target, side * side, Vec::new());
    for row in rows.clone() {
        let (noise, mut count) = (noise(half, row, side), 0);
        kept.resize(kept.len().max(half.entries(row).len()), 0);
        for entry in half.entries(row) {
            kept[count] = entry;
            count += usize::from(is_above(noise, block(half.values, entry, words)));
        }
        for (own, &entry) in (next[row - rows.start] as usize..).zip(&kept[..count]) {
            let (column, source) = (half.columns[entry] as usize, block(half.values, entry, words));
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
fn noise<T: Real>(half: Matrix<T>, row: usize, side: usize) -> f64 {
    // Most often the last block.
    let own = half.entries(row).rfind(|&entry| half.columns[entry] as usize == row);
    let least = |entry| block(half.values, entry, side * side).iter().step_by(side + 1).map(|value| value.wide().abs());
    own.and_then(|entry| least(entry).reduce(f64::min)).map_or(0.0, |least| 0.01 * T::NOISE * least)
}

#[inline(always)]
fn is_above<T: Real>(noise: f64, values: &[T]) -> bool {
    values.iter().any(|value| value.wide().abs() > noise)
}
