//! The coarse matrix `R * A * P`, row by row, with no search and no `R * A` stored.

use std::ops::Range;
use std::sync::Mutex;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use simc_model::Pattern;

use crate::blocks::{add_transposed_product, block, block_mut, transpose, with_sides};
use crate::diagonal::Diagonal;
use crate::sparse::pattern_of_lengths;
use crate::tasks::{parts, tasks};
use crate::{Matrix, Pool, Real, Sparse, mirror};

/// Only the lower triangle is computed, so the result is exactly symmetric. There is none past `most_blocks` of those.
pub fn product<T: Real>(
    matrix: Matrix<T>,
    diagonal: &Diagonal<T>,
    [prolongation, restriction]: [Matrix<T>; 2],
    most_blocks: usize,
    pool: &mut Pool,
) -> Result<Option<Sparse<T>>, String> {
    let (side, count, coarse_rows) = (prolongation.height, prolongation.width, restriction.rows());
    let factors = Factors { matrix, prolongation, restriction, roots: &diagonal.roots };
    let (spare, blocks) = (Mutex::new(Vec::new()), AtomicUsize::new(0));
    let pieces = pool.map(tasks(coarse_rows).collect(), |rows| {
        let spare = || spare.lock().expect("no task panics");
        let taken = spare().pop();
        let mut sums = taken.unwrap_or_else(|| [matrix.rows(), coarse_rows].map(RowSum::new));
        let has_room = |more: usize| blocks.fetch_add(more, Relaxed) + more <= most_blocks;
        let piece = with_sides!((side, count) => factors.rows(rows, &mut sums, &has_room, [side, count]));
        spare().push(sums);
        piece
    });
    let Some(pieces) = pieces.into_iter().collect::<Option<Vec<_>>>() else { return Ok(None) };

    let pattern = pattern_of_lengths(pieces.iter().flat_map(|piece| &piece.lengths).copied())?;
    let mut lower = Sparse::zeros(pattern, [count; 2])?;
    let Pattern { row_starts, columns } = &mut lower.pattern;
    let start = |row: usize| row_starts[row] as usize;
    let values = parts(&mut lower.values, tasks(coarse_rows), |row| start(row) * count * count);
    pool.map(
        parts(columns, tasks(coarse_rows), start).zip(values).zip(pieces).collect(),
        |((columns, values), piece)| {
            columns.1.copy_from_slice(&piece.columns);
            values.1.copy_from_slice(&piece.values);
        },
    );
    mirror::whole(mirror::Half::Triangle(lower.view()), pool).map(Some)
}

struct Factors<'a, T> {
    matrix: Matrix<'a, T>,
    prolongation: Matrix<'a, T>,
    restriction: Matrix<'a, T>,
    roots: &'a [T],
}

struct Piece<T> {
    lengths: Vec<u32>,
    columns: Vec<u32>,
    values: Vec<T>,
}

impl<T: Real> Factors<'_, T> {
    #[inline(always)]
    fn rows(
        &self,
        rows: Range<usize>,
        [fine, coarse]: &mut [RowSum<T>; 2],
        has_room: &dyn Fn(usize) -> bool,
        [side, count]: [usize; 2],
    ) -> Option<Piece<T>> {
        let (words, coarse_words) = (side * count, count * count);
        let mut piece = Piece { lengths: Vec::new(), columns: Vec::new(), values: Vec::new() };
        let (mut weights, mut sizes, mut order) = (vec![T::ZERO; words], vec![T::ZERO; count], Vec::new());
        for row in rows {
            // `fine` holds the blocks of `R * A` transposed, so that the innermost loops run over the modes.
            sizes.fill(T::ZERO);
            self.matrix.prefetch(&self.restriction.columns[self.restriction.entries(row)], side * side);
            for (middle, values) in self.restriction.row(row, words) {
                transpose(&mut weights, values, [count, side]);
                for (line, &root) in weights.chunks_exact(count).zip(block(self.roots, middle, side)) {
                    sizes.iter_mut().zip(line).for_each(|(size, &weight)| *size += (root * weight) * (root * weight));
                }
                let terms = self.matrix.row(middle, side * side);
                fine.add(terms, self.matrix.entries(middle).len(), words, |sum, values| {
                    add_transposed_product(sum, values, &weights, [side, side, count]);
                });
            }
            for (&middle, left) in fine.columns().iter().zip(fine.values.chunks_exact(words)) {
                let terms = self.prolongation.row(middle as usize, words).take_while(|&(column, _)| column <= row);
                coarse.add(terms, self.prolongation.entries(middle as usize).len(), coarse_words, |sum, right| {
                    add_transposed_product(sum, left, right, [count, side, count]);
                });
            }
            // Where a body floats freely, its modes would leave only rounding here, of either sign.
            coarse.add([(row, &sizes[..])].into_iter(), 1, coarse_words, |sum, sizes| {
                (0..count).for_each(|mode| sum[mode * count + mode] += T::of(T::NOISE) * sizes[mode]);
            });

            order.clear();
            order.extend(coarse.columns().iter().zip(0..).map(|(&column, place)| u64::from(column) << 32 | place));
            order.sort_unstable();
            for &key in &order {
                piece.columns.push((key >> 32) as u32);
                piece.values.extend_from_slice(block(&coarse.values, key as u32 as usize, coarse_words));
            }
            piece.lengths.push(order.len() as u32);
            fine.clear(words);
            coarse.clear(coarse_words);
            if !has_room(order.len()) {
                return None;
            }
        }
        Some(piece)
    }
}

/// A sparse row of blocks that is being summed.
struct RowSum<T> {
    /// For each column, one more than the place of its block, or zero.
    places: Vec<u32>,
    count: usize,
    /// Both have room past `count`, where the values are zero.
    columns: Vec<u32>,
    values: Vec<T>,
}

impl<T: Real> RowSum<T> {
    fn new(column_count: usize) -> Self {
        Self { places: vec![0; column_count], count: 0, columns: Vec::new(), values: Vec::new() }
    }

    fn columns(&self) -> &[u32] {
        &self.columns[..self.count]
    }

    /// Calls `add` with the sum at the column of each term, and the term. There are at most `most` of them.
    #[inline(always)]
    fn add<'a>(
        &mut self,
        terms: impl Iterator<Item = (usize, &'a [T])>,
        most: usize,
        words: usize,
        add: impl Fn(&mut [T], &[T]),
    ) {
        if self.count + most > self.columns.len() {
            self.columns.resize(self.count + most, 0);
            self.values.resize((self.count + most) * words, T::ZERO);
        }
        let (places, columns, values) = (&mut self.places[..], &mut self.columns[..], &mut self.values[..]);
        let mut count = self.count as u32;
        for (column, term) in terms {
            // No branch, since none could be predicted.
            let is_new = places[column] == 0;
            columns[count as usize] = column as u32;
            count += u32::from(is_new);
            let place = std::hint::select_unpredictable(is_new, count, places[column]);
            places[column] = place;
            add(block_mut(values, place as usize - 1, words), term);
        }
        self.count = count as usize;
    }

    fn clear(&mut self, words: usize) {
        self.columns[..self.count].iter().for_each(|&column| self.places[column as usize] = 0);
        self.values[..self.count * words].fill(T::ZERO);
        self.count = 0;
    }
}
