//! Threads that run numbered tasks, thousands of times a second.
//!
//! Each thread starts on the same share of the tasks every time, so its data stays in its cache, and then takes
//! from the others, so a thread that the system has paused holds up at most one task. A run allocates nothing.

mod crew;
mod waiting;

use std::sync::Arc;
use std::thread::{self, JoinHandle};

use self::crew::Crew;

const STACK_BYTES: usize = 32 << 20;

pub struct Pool {
    crew: Arc<Crew>,
    workers: Vec<JoinHandle<()>>,
    /// The process that the workers belong to. In a fork of it, the caller takes all their tasks.
    process: u32,
    /// How many tasks all runs so far have left to the workers.
    delegated: usize,
}

impl Pool {
    /// The calling thread is one of `threads`.
    pub fn new(threads: usize) -> Result<Self, String> {
        let mut pool = Self::with_seats(threads.max(1));
        for seat in 1..threads {
            let crew = Arc::clone(&pool.crew);
            let worker = thread::Builder::new().stack_size(STACK_BYTES).spawn(move || crew.serve(seat));
            pool.workers.push(worker.map_err(|error| format!("cannot start {threads} threads: {error}"))?);
        }
        Ok(pool)
    }

    /// Only the calling thread.
    pub fn alone() -> Self {
        Self::with_seats(1)
    }

    fn with_seats(seats: usize) -> Self {
        Self { crew: Arc::new(Crew::new(seats)), workers: Vec::new(), process: std::process::id(), delegated: 0 }
    }

    pub fn threads(&self) -> usize {
        1 + self.workers.len()
    }

    /// The result of `task` for each item, in their order.
    pub fn map<T: Send, R: Send>(&mut self, items: Vec<T>, task: impl Fn(T) -> R + Sync) -> Vec<R> {
        let mut jobs: Vec<_> = items.into_iter().map(|item| (Some(item), None)).collect();
        self.for_each_piece(&mut jobs, 1, |_, job| job[0].1 = job[0].0.take().map(&task));
        jobs.into_iter().filter_map(|(_, result)| result).collect()
    }

    /// As `for_each_piece`, with parts of the given lengths, and the result of each.
    pub fn map_parts<T: Send, R: Send>(
        &mut self,
        items: &mut [T],
        lengths: impl Iterator<Item = usize>,
        task: impl Fn(usize, &mut [T]) -> R + Sync,
    ) -> Vec<R> {
        let parts = split(items, lengths).scan(0, |end, part| Some((std::mem::replace(end, *end + part.len()), part)));
        self.map(parts.collect(), |(start, part)| task(start, part))
    }
}

/// The first of `count` tasks that a thread takes, if they are shared evenly.
pub fn share_start(count: usize, thread: usize, threads: usize) -> usize {
    (count * thread).div_ceil(threads)
}

/// Consecutive parts of these lengths, for as long as the items last.
pub fn split<T>(mut items: &mut [T], lengths: impl Iterator<Item = usize>) -> impl Iterator<Item = &mut [T]> {
    lengths.map_while(move |length| items.split_off_mut(..length))
}

impl Drop for Pool {
    fn drop(&mut self) {
        if self.process != std::process::id() {
            // A fork has no such threads to wait for.
            return std::mem::forget(std::mem::take(&mut self.workers));
        }
        self.crew.dismiss();
        for worker in self.workers.drain(..) {
            worker.thread().unpark();
            let _ = worker.join();
        }
    }
}

#[cfg(test)]
mod tests {
    use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
    use std::sync::atomic::AtomicUsize;
    use std::sync::atomic::Ordering::Relaxed;
    use std::sync::{Barrier, mpsc};
    use std::time::Duration;

    use super::*;

    #[test]
    fn every_task_runs_exactly_once() {
        for threads in [1, 2, 5] {
            let mut pool = Pool::new(threads).unwrap();
            for round in 0..20_000 {
                let runs: Vec<_> = (0..round % 23).map(|_| AtomicUsize::new(0)).collect();
                pool.run(runs.len(), round % 2 == 0, &|number| _ = runs[number].fetch_add(1, Relaxed));
                assert!(runs.iter().all(|count| count.load(Relaxed) == 1));
            }
        }
    }

    #[test]
    fn sleeping_workers_wake_and_a_run_outlasts_its_slowest_task() {
        let (mut pool, all, nap) = (Pool::new(4).unwrap(), Barrier::new(4), Duration::from_millis(10));
        for _ in 0..5 {
            thread::sleep(nap);
            let (sender, finished) = mpsc::channel();
            pool.run(4, false, &|number| {
                all.wait();
                thread::sleep(nap * (number as u32 % 2));
                sender.send(number).unwrap();
            });
            assert_eq!(finished.try_iter().count(), 4);
        }
    }

    #[test]
    fn a_panic_on_any_thread_reaches_the_caller_and_the_pool_goes_on() {
        let mut pool = Pool::new(3).unwrap();
        for failing in 0..30 {
            let runs = AtomicUsize::new(0);
            let task = |number| {
                runs.fetch_add(1, Relaxed);
                thread::yield_now();
                if number == failing {
                    resume_unwind(Box::new(number));
                }
            };
            let panic = catch_unwind(AssertUnwindSafe(|| pool.run(30, false, &task))).unwrap_err();
            assert_eq!((panic.downcast_ref(), runs.into_inner()), (Some(&failing), 30));
        }
    }

    #[test]
    fn pieces_and_parts_cover_the_slice() {
        let (mut pool, mut items) = (Pool::new(3).unwrap(), vec![0; 1003]);
        pool.for_each_piece(&mut items, 64, |start, piece| {
            piece.iter_mut().zip(start..).for_each(|(item, position)| *item += position);
        });
        assert!(items.iter().copied().eq(0..1003));
        let parts = pool.map_parts(&mut items, [3, 0, 1000].into_iter(), |start, part| (start, part.last().copied()));
        assert_eq!(parts, [(0, Some(2)), (3, None), (3, Some(1002))]);
    }
}
