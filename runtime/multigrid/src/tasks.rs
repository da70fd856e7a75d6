//! Cuts rows into tasks for the threads.

use std::ops::Range;

use simc_machine::pool::split;

/// The rows of each task. They depend on the count alone, so sums keep their order.
pub fn tasks(rows: usize) -> impl Iterator<Item = Range<usize>> + Clone {
    runs(rows, (rows / 64).clamp(32, 2048))
}

pub fn runs(rows: usize, length: usize) -> impl Iterator<Item = Range<usize>> + Clone {
    (0..rows).step_by(length).map(move |start| start..rows.min(start + length))
}

/// Each run's part of an array, in which the items of a row begin at `start` of it.
pub fn parts<T>(
    items: &mut [T],
    runs: impl Iterator<Item = Range<usize>> + Clone,
    start: impl Fn(usize) -> usize,
) -> impl Iterator<Item = (Range<usize>, &mut [T])> {
    runs.clone().zip(split(items, runs.map(move |rows| start(rows.end) - start(rows.start))))
}

/// Each task's part of an array that has `stride` items for each row.
pub fn even_parts<T>(items: &mut [T], stride: usize) -> impl Iterator<Item = (Range<usize>, &mut [T])> {
    let tasks = tasks(items.len() / stride);
    parts(items, tasks, move |row| row * stride)
}
