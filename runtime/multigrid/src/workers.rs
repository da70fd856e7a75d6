//! Shares out rows among the caller's threads.

use std::ops::Range;
use std::sync::Mutex;

pub trait Workers {
    /// Calls `task` once for each number below `count`.
    fn run(&mut self, count: usize, task: &(dyn Fn(usize) + Sync));
}

/// Only the calling thread.
pub struct Alone;

impl Workers for Alone {
    fn run(&mut self, count: usize, task: &(dyn Fn(usize) + Sync)) {
        (0..count).for_each(task);
    }
}

/// The result of `task` for each item, in their order.
pub fn map<I: Send, R: Send>(
    workers: &mut dyn Workers,
    items: impl Iterator<Item = I>,
    task: impl Fn(I) -> R + Sync,
) -> Vec<R> {
    let jobs: Vec<_> = items.map(|item| Mutex::new((Some(item), None))).collect();
    workers.run(jobs.len(), &|number| {
        let mut job = jobs[number].lock().expect("one thread takes each job");
        job.1 = job.0.take().map(&task);
    });
    jobs.into_iter().filter_map(|job| job.into_inner().ok()?.1).collect()
}

/// The rows of each task. They depend on the count alone, so sums keep their order.
pub fn tasks(rows: usize) -> impl Iterator<Item = Range<usize>> + Clone {
    runs(rows, (rows / 64).clamp(32, 2048))
}

pub fn runs(rows: usize, length: usize) -> impl Iterator<Item = Range<usize>> + Clone {
    (0..rows).step_by(length).map(move |start| start..rows.min(start + length))
}

/// Each run's part of an array, in which the items of a row begin at `start` of it.
pub fn parts<T>(
    mut items: &mut [T],
    runs: impl Iterator<Item = Range<usize>>,
    start: impl Fn(usize) -> usize,
) -> impl Iterator<Item = (Range<usize>, &mut [T])> {
    runs.map_while(move |rows| Some((rows.clone(), items.split_off_mut(..start(rows.end) - start(rows.start))?)))
}

/// Each task's part of an array that has `stride` items for each row.
pub fn even_parts<T>(items: &mut [T], stride: usize) -> impl Iterator<Item = (Range<usize>, &mut [T])> {
    let tasks = tasks(items.len() / stride);
    parts(items, tasks, move |row| row * stride)
}
