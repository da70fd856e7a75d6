//! Divides the product of a matrix that is stored by halves into tasks of equal cost.
//!
//! A task computes a range of rows. It adds their own blocks, and then the images of later rows' blocks in the order of
//! those rows. Each sum has that order wherever the borders are, so they may depend on the number of threads.

use std::ops::Range;

use super::Sparsity;
use crate::memory::Indices;

/// A task keeps its sums on the stack.
const MOST_ROWS: usize = 16384;
/// Longer tasks read fewer blocks twice. Shorter ones leave more in the cache for the next product, which runs backwards.
const USUAL_ROWS: usize = 6000;
/// What a row costs apart from its blocks below the diagonal, counted in such blocks.
const ROW_COST: usize = 3;
const FEWEST_PIECE_ROWS: usize = 128;
const ENOUGH_PIECES: usize = 256;

/// Borders lie between pieces of this many rows. Reductions are summed piece by piece, so it depends on nothing else.
pub fn piece_rows(rows: usize) -> usize {
    (rows / ENOUGH_PIECES).clamp(FEWEST_PIECE_ROWS, MOST_ROWS / 32).next_power_of_two()
}

#[derive(Default)]
pub struct Division {
    /// The pattern and the number of threads that it was made for.
    purpose: Option<(u64, usize)>,
    borders: Vec<u32>,
    /// For each task, its number of images and then `[entry, row, column]` for each.
    images: Vec<Indices>,
    /// Kept so that a division which does not change allocates nothing.
    scratch: (Vec<usize>, Vec<u32>),
}

impl Division {
    pub fn suits(&self, half: &Sparsity, threads: usize) -> bool {
        self.purpose == Some((half.id, threads))
    }

    /// Covers the first `rows` rows. Those that are not `live` skip their blocks.
    pub fn balance(&mut self, half: &Sparsity, rows: usize, live: &[u32], threads: usize) {
        let ((costs, borders), piece) = (&mut self.scratch, piece_rows(rows));
        let cost = |row: usize| ROW_COST + live[row] as usize * half.entries(row).len();
        costs.clear();
        costs.extend((0..rows).step_by(piece).map(|first| (first..rows.min(first + piece)).map(cost).sum::<usize>()));

        let (tasks, all) = (threads * rows.div_ceil(threads * USUAL_ROWS), costs.iter().sum::<usize>());
        let (mut before, mut last_task) = (0, None);
        borders.clear();
        for (first, cost) in (0..rows).step_by(piece).zip(&*costs) {
            let task = Some((before + cost / 2) * tasks / all);
            if task != last_task || borders.last().is_some_and(|&start| first - start as usize >= MOST_ROWS) {
                borders.push(first as u32);
            }
            (before, last_task) = (before + cost, task);
        }
        borders.push(rows as u32);

        if *borders != self.borders || self.purpose.is_none_or(|(pattern, _)| pattern != half.id) {
            self.borders.clone_from(borders);
            self.images = self.find_images(half);
        }
        self.purpose = Some((half.id, threads));
    }

    pub fn task_count(&self) -> usize {
        self.images.len()
    }

    /// Its rows, and the address of its images.
    pub fn task(&self, task: usize) -> (Range<u32>, usize) {
        (self.borders[task]..self.borders[task + 1], self.images[task].address())
    }

    /// Whether it has an image from a row past the last border.
    pub fn needs_halo(&self, task: usize) -> bool {
        matches!(self.images[task][..], [_, .., row, _] if row >= self.borders[self.task_count()])
    }

    fn find_images(&self, half: &Sparsity) -> Vec<Indices> {
        let mut images = vec![vec![0]; self.borders.len() - 1];
        // Rows past the last border belong to no task, but have images too.
        let ends = self.borders[1..].iter().copied().chain([half.row_count() as u32]);
        for (&start, end) in self.borders.iter().zip(ends) {
            for row in start..end {
                let blocks = half.entries(row as usize).zip(half.row(row as usize));
                for (entry, &column) in blocks.take_while(|&(_, &column)| column < start) {
                    let list = &mut images[self.borders.partition_point(|&border| border <= column) - 1];
                    list[0] += 1;
                    list.extend([entry as u32, row, column]);
                }
            }
        }
        images.into_iter().map(|list| Indices::new(list, 3)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pool::Pool;

    /// Each row is joined to those 1, 2, 300 and 9,000 away.
    fn banded(size: usize) -> Sparsity {
        let whole = Sparsity::from_rows([size; 2], &mut Pool::alone(), |row, found| {
            let near = [0, 1, 2, 300, 9000].into_iter().flat_map(|step| [row.wrapping_sub(step), row + step]);
            found.add(near.filter(|&column| column < size).map(|column| column as u32));
        });
        whole.unwrap().half().unwrap()
    }

    #[test]
    fn tasks_cover_the_rows_and_list_each_image_from_outside_in_order() {
        for (size, rows, threads) in [(0, 0, 1), (5, 5, 1), (1000, 700, 3), (30_000, 30_000, 1), (30_000, 29_000, 64)] {
            let (half, mut division) = (banded(size), Division::default());
            let live: Vec<u32> = (0..size).map(|row| u32::from(row > size * 9 / 10)).collect();
            division.balance(&half, rows, &live, threads);
            assert_eq!((division.borders[0], division.borders[division.task_count()]), (0, rows as u32));
            for task in 0..division.task_count() {
                let own = division.task(task).0;
                assert!((1..=MOST_ROWS).contains(&own.len()) && (own.start as usize).is_multiple_of(piece_rows(rows)));
                let blocks = (size as u32..).zip(half.places()).map(|(entry, (row, column))| [entry, row, column]);
                let wanted: Vec<_> =
                    blocks.filter(|[_, row, column]| *row >= own.end && own.contains(column)).collect();
                assert_eq!(*division.images[task], [&[wanted.len() as u32], wanted.as_flattened()].concat());
                assert_eq!(division.needs_halo(task), wanted.iter().any(|[_, row, _]| *row >= rows as u32));
            }
        }
    }

    #[test]
    fn a_task_takes_more_of_the_rows_that_are_skipped() {
        let (half, mut division) = (banded(3072), Division::default());
        division.balance(&half, 3072, &[1; 3072], 2);
        assert_eq!(division.borders, [0, 1536, 3072]);
        division.balance(&half, 3072, &[[0; 1024], [1; 1024], [1; 1024]].concat(), 2);
        assert_eq!(division.borders, [0, 1792, 3072]);
    }
}
