//! Divides the product of a matrix that is stored by halves into tasks of equal cost.
//!
//! A task computes the rows of some chunks. It adds their own blocks, and then the images of later rows' blocks in the
//! order of those rows. Each sum has that order wherever the borders are, so they may depend on the number of threads.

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

pub struct Task {
    pub chunks: Range<usize>,
    /// Whether it has an image from a row that belongs to no task.
    pub needs_halo: bool,
    pub whole: Indices,
    pub skipping: Indices,
}

/// The tasks that cover these chunks, which start at the first row.
pub fn divide(planner: Planner, chunks: &[Range<u32>], threads: usize, pool: &mut Pool) -> Vec<Task> {
    let (cuts, rows) = (cuts(planner, chunks, threads), chunks.last().map_or(0, |chunk| chunk.end));
    let borders: Vec<u32> = cuts.iter().map(|&cut| chunks.get(cut).map_or(rows, |chunk| chunk.start)).collect();
    pool.map(images(planner.half, &borders).into_iter().enumerate().collect(), |(task, images)| {
        let own = borders[task]..borders[task + 1];
        Task {
            chunks: cuts[task]..cuts[task + 1],
            needs_halo: images.last().is_some_and(|&[_, row, _]| row >= rows),
            whole: planner.whole(&own, &images),
            skipping: planner.skipping(&own, &images),
        }
    })
}

/// The first chunk of each task, and the end.
fn cuts(Planner { half, live, .. }: Planner, chunks: &[Range<u32>], threads: usize) -> Vec<usize> {
    let cost = |row: usize| if live[row] { LIVE_ROW_COST + half.entries(row).len() } else { SKIPPED_ROW_COST };
    let costs: Vec<usize> = chunks.iter().map(|chunk| chunk.clone().map(|row| cost(row as usize)).sum()).collect();
    let (rows, all) = (chunks.last().map_or(0, |chunk| chunk.end as usize), costs.iter().sum::<usize>());
    let tasks = threads * rows.div_ceil(threads * USUAL_ROWS);
    let (mut cuts, mut before, mut last_task) = (Vec::new(), 0, None);
    for (chunk, cost) in costs.into_iter().enumerate() {
        let task = (before + cost / 2) * tasks / all.max(1);
        if last_task.replace(task) != Some(task) {
            cuts.push(chunk);
        }
        before += cost;
    }
    cuts.push(chunks.len());
    cuts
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

    fn chunks_of(rows: usize) -> Vec<Range<u32>> {
        (0..rows as u32).step_by(128).map(|first| first..(first + 128).min(rows as u32)).collect()
    }

    #[test]
    fn tasks_cover_the_rows_and_list_each_image_from_outside_in_order() {
        for (size, rows, threads) in [(0, 0, 1), (5, 5, 1), (1000, 700, 3), (90_000, 90_000, 1), (30_000, 29_000, 16)] {
            let (half, live) = (banded(size), (0..size).map(|row| row > size * 9 / 10).collect::<Vec<_>>());
            let all = chunks_of(rows);
            let tasks = divide(planner(&half, &live), &all, threads, &mut Pool::alone());
            assert!(tasks.iter().flat_map(|task| task.chunks.clone()).eq(0..all.len()));
            for Task { chunks, needs_halo, whole, .. } in tasks {
                let own = all[chunks.start].start..all[chunks.end - 1].end;
                assert!(!own.is_empty() && whole.starts_with(&[own.start, own.end]));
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
        assert_eq!(cuts(planner(&half, &[true; 3072]), &chunks_of(3072), 2), [0, 12, 24]);
        let live = [[false; 1024], [true; 1024], [true; 1024]].concat();
        assert_eq!(cuts(planner(&half, &live), &chunks_of(3072), 2), [0, 15, 24]);
    }
}
