//! Matrices in block CSR.

use std::hint::black_box;
use std::ops::Range;

use simc_machine::MOST_ITEMS;
use simc_model::Pattern;

use crate::blocks::{block, transpose, with_sides};
use crate::tasks::{parts, tasks};
use crate::{Array, Pool, Real};

#[derive(Clone, Copy)]
pub struct Matrix<'a, T> {
    pub row_starts: &'a [u32],
    pub columns: &'a [u32],
    pub values: &'a [T],
    /// The sides of a block.
    pub height: usize,
    pub width: usize,
}

pub struct Sparse<T> {
    pub pattern: Pattern,
    pub values: Array<T>,
    pub(crate) shape: [usize; 2],
}

impl<T: Real> Sparse<T> {
    pub(crate) fn zeros(pattern: Pattern, shape: [usize; 2]) -> Result<Self, String> {
        Ok(Self { values: Array::zeros(pattern.columns.len() * shape[0] * shape[1])?, pattern, shape })
    }

    pub(crate) fn view(&self) -> Matrix<'_, T> {
        let (Pattern { row_starts, columns }, [height, width]) = (&self.pattern, self.shape);
        Matrix { row_starts, columns, values: &self.values, height, width }
    }

    /// Calls `task` with the rows of each task, the pattern, and the values of those rows.
    pub(crate) fn fill(&mut self, pool: &mut Pool, task: impl Fn(Range<usize>, &Pattern, &mut [T]) + Sync) {
        let (pattern, words) = (&self.pattern, self.shape[0] * self.shape[1]);
        let start = |row: usize| pattern.row_starts[row] as usize * words;
        let parts = parts(&mut self.values, tasks(pattern.row_starts.len() - 1), start);
        pool.map(parts.collect(), |(rows, values)| task(rows, pattern, values));
    }
}

/// A pattern with rows of these lengths, whose columns are still to be written.
pub fn pattern_of_lengths(lengths: impl Iterator<Item = u32>) -> Result<Pattern, String> {
    let (mut row_starts, mut total) = (vec![0], 0);
    lengths.for_each(|length| {
        total += length as usize;
        row_starts.push(total as u32);
    });
    if total > MOST_ITEMS {
        return Err(format!("a matrix of multigrid would store more than {MOST_ITEMS} blocks"));
    }
    Ok(Pattern { row_starts, columns: vec![0; total] })
}

impl<T: Real> Matrix<'_, T> {
    pub(crate) fn rows(&self) -> usize {
        self.row_starts.len() - 1
    }

    #[inline(always)]
    pub(crate) fn entries(&self, row: usize) -> Range<usize> {
        self.row_starts[row] as usize..self.row_starts[row + 1] as usize
    }

    /// The column and the block of each entry. `words` is the size of a block, which the caller may know as a constant.
    #[inline(always)]
    pub(crate) fn row(&self, row: usize, words: usize) -> impl Iterator<Item = (usize, &[T])> {
        let entries = self.entries(row);
        let blocks = self.values[entries.start * words..entries.end * words].chunks_exact(words);
        self.columns[entries].iter().map(|&column| column as usize).zip(blocks)
    }

    pub(crate) fn transposed(&self, column_count: usize, pool: &mut Pool) -> Result<Sparse<T>, String> {
        let mut lengths = vec![0; column_count];
        self.columns.iter().for_each(|&column| lengths[column as usize] += 1);
        let mut pattern = pattern_of_lengths(lengths.into_iter())?;
        let (mut next, mut sources) = (pattern.row_starts.clone(), Array::<u32>::zeros(self.columns.len())?);
        let sources = &mut *sources;
        for row in 0..self.rows() {
            for entry in self.entries(row) {
                let place = &mut next[self.columns[entry] as usize];
                (pattern.columns[*place as usize], sources[*place as usize]) = (row as u32, entry as u32);
                *place += 1;
            }
        }
        let (height, width) = (self.height, self.width);
        let mut result = Sparse::zeros(pattern, [width, height])?;
        result.fill(pool, |rows, pattern, values| {
            let sources = &sources[pattern.row_starts[rows.start] as usize..];
            with_sides!((height, width) => {
                for (target, &source) in values.chunks_exact_mut(height * width).zip(sources) {
                    transpose(target, block(self.values, source as usize, height * width), [height, width]);
                }
            });
        });
        Ok(result)
    }

    /// Starts the loads of these rows all at once. A loop over short rows would wait for each in turn.
    #[inline(always)]
    pub(crate) fn prefetch(&self, rows: &[u32], words: usize) {
        let ends = rows.iter().map(|&row| self.entries(row as usize)).filter(|entries| !entries.is_empty());
        let ends = ends.flat_map(|entries| [entries.start, entries.end - 1]);
        black_box(ends.fold(0, |any, at| any | self.columns[at] | u32::from(self.values[at * words] == T::ZERO)));
    }
}
