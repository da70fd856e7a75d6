//! Divides the product of a matrix that is stored by halves into tasks of equal cost.
//!
//! A task computes a range of rows. It adds their own blocks, and then the images of later rows' blocks in the order of
//! those rows. Each sum has that order wherever the borders are, so they may depend on the number of threads.

use std::ops::Range;

use super::Sparsity;
use super::plan::{Image, Planner};
use crate::memory::Indices;
use crate::pool::Pool;

/// Longer tasks read fewer blocks twice. Shorter ones leave their results in the cache for the kernel's other stages.
const USUAL_ROWS: usize = 40_000;
/// What a row costs apart from its blocks below the diagonal, counted in such blocks.
const LIVE_ROW_COST: usize = 3;
const SKIPPED_ROW_COST: usize = 1;
const ENOUGH_PIECES: usize = 256;

/// Borders lie between pieces of this many rows. Reductions are summed piece by piece, so it depends on nothing else.
pub fn piece_rows(rows: usize) -> usize {
    (rows / ENOUGH_PIECES).clamp(128, 512).next_power_of_two()
}

pub struct Task {
    pub rows: Range<u32>,
    /// Whether it has an image from a row that belongs to no task.
    pub needs_halo: bool,
    pub whole: Indices,
    pub skipping: Indices,
}

/// The tasks that cover the first `rows` rows.
pub fn divide(planner: Planner, rows: usize, threads: usize, pool: &mut Pool) -> Vec<Task> {
    let borders = borders(planner, rows, threads);
    let ranges = borders.windows(2).map(|pair| pair[0]..pair[1]);
    pool.map(ranges.zip(images(planner.half, &borders)).collect(), |(own, images)| Task {
        needs_halo: images.last().is_some_and(|&[_, row, _]| row as usize >= rows),
        whole: planner.whole(&own, &images),
        skipping: planner.skipping(&own, &images),
        rows: own,
    })
}

fn borders(Planner { half, live, .. }: Planner, rows: usize, threads: usize) -> Vec<u32> {
    let cost = |row: usize| if live[row] { LIVE_ROW_COST + half.entries(row).len() } else { SKIPPED_ROW_COST };
    let firsts = || (0..rows).step_by(piece_rows(rows));
    let costs: Vec<usize> = firsts().map(|first| (first..rows.min(first + piece_rows(rows))).map(cost).sum()).collect();
    let (tasks, all) = (threads * rows.div_ceil(threads * USUAL_ROWS), costs.iter().sum::<usize>());
    let (mut borders, mut before, mut last_task) = (Vec::new(), 0, None);
    for (first, cost) in firsts().zip(costs) {
        let task = (before + cost / 2) * tasks / all;
        if last_task.replace(task) != Some(task) {
            borders.push(first as u32);
        }
        before += cost;
    }
    borders.push(rows as u32);
    borders
}

fn images(half: &Sparsity, borders: &[u32]) -> Vec<Vec<Image>> {
    let mut images = vec![Vec::new(); borders.len() - 1];
    // Rows past the last border belong to no task, but have images too.
    let ends = borders[1..].iter().copied().chain([half.row_count() as u32]);
    for (&start, end) in borders.iter().zip(ends).skip(1) {
        for row in start..end {
            let blocks = half.entries(row as usize).zip(half.row(row as usize));
            for (entry, &column) in blocks.take_while(|&(_, &column)| column < start) {
                images[borders.partition_point(|&border| border <= column) - 1].push([entry as u32, row, column]);
            }
        }
    }
    images
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;

    /// Each row is joined to those 1, 2, 300 and 9,000 away.
    pub fn banded(size: usize) -> Sparsity {
        let whole = Sparsity::from_rows([size; 2], &mut Pool::alone(), |row, found| {
            let near = [0, 1, 2, 300, 9000].into_iter().flat_map(|step| [row.wrapping_sub(step), row + step]);
            found.add(near.filter(|&column| column < size).map(|column| column as u32));
        });
        whole.unwrap().half().unwrap()
    }

    fn planner<'a>(half: &'a Sparsity, live: &'a [bool]) -> Planner<'a> {
        Planner { half, live, word_bytes: 8, block_words: 9 }
    }

    #[test]
    fn tasks_cover_the_rows_and_list_each_image_from_outside_in_order() {
        for (size, rows, threads) in [(0, 0, 1), (5, 5, 1), (1000, 700, 3), (30_000, 30_000, 1), (30_000, 29_000, 16)] {
            let (half, live) = (banded(size), (0..size).map(|row| row > size * 9 / 10).collect::<Vec<_>>());
            let tasks = divide(planner(&half, &live), rows, threads, &mut Pool::alone());
            assert!(tasks.iter().flat_map(|task| task.rows.clone()).eq(0..rows as u32));
            for Task { rows: own, needs_halo, whole, .. } in tasks {
                assert!(!own.is_empty() && (own.start as usize).is_multiple_of(piece_rows(rows)));
                let blocks = (size as u32..).zip(half.places()).map(|(entry, (row, column))| [entry, row, column]);
                let wanted: Vec<_> =
                    blocks.filter(|[_, row, column]| *row >= own.end && own.contains(column)).collect();
                assert!(whole.ends_with(&[&[3 * wanted.len() as u32], wanted.as_flattened()].concat()));
                assert_eq!(needs_halo, wanted.iter().any(|[_, row, _]| *row >= rows as u32));
            }
        }
    }

    #[test]
    fn a_task_takes_more_of_the_rows_that_are_skipped() {
        let half = banded(3072);
        assert_eq!(borders(planner(&half, &[true; 3072]), 3072, 2), [0, 1536, 3072]);
        let live = [[false; 1024], [true; 1024], [true; 1024]].concat();
        assert_eq!(borders(planner(&half, &live), 3072, 2), [0, 1920, 3072]);
    }
}
