//! Threads that run numbered tasks, thousands of times a second.
//!
//! Each thread starts on the same share of the tasks every time, so its data stays in its cache, and then takes
//! from the others, so a thread that the system has paused holds up at most one task. A run allocates nothing.
#![allow(unsafe_code)]

use std::sync::Arc;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU64, AtomicUsize};
use std::thread::{self, JoinHandle};

const STACK_BYTES: usize = 32 << 20;
/// A few microseconds: the gap between two kernels of a solver.
const SPINS_BEFORE_YIELDING: u32 = 400;
/// About a millisecond on an idle core.
const YIELDS_BEFORE_SLEEPING: u32 = 4000;

type Task<'a> = &'a (dyn Fn(usize) + Sync);

pub struct Pool {
    shared: Arc<Shared>,
    workers: Vec<JoinHandle<()>>,
    /// The process that the workers belong to. In a fork of it, the caller takes all their tasks.
    process: u32,
}

#[derive(Default)]
struct Shared {
    announcement: Padded<Announcement>,
    unfinished: Padded<AtomicUsize>,
    /// The unclaimed tasks of each thread: the first in the low half, the end in the high half.
    shares: Vec<Padded<AtomicU64>>,
    sleepers: AtomicUsize,
    stopping: AtomicBool,
}

#[derive(Default)]
struct Announcement {
    round: AtomicUsize,
    task: AtomicPtr<()>,
    backwards: AtomicBool,
}

#[derive(Default)]
#[repr(align(128))]
struct Padded<T>(T);

impl Pool {
    /// The calling thread is one of `threads`.
    pub fn new(threads: usize) -> Result<Self, String> {
        let mut pool = Self::with_seats(threads.max(1));
        for seat in 1..threads {
            let shared = Arc::clone(&pool.shared);
            let worker = thread::Builder::new().stack_size(STACK_BYTES).spawn(move || shared.serve(seat));
            pool.workers.push(worker.map_err(|error| format!("cannot start {threads} threads: {error}"))?);
        }
        Ok(pool)
    }

    /// Only the calling thread.
    #[cfg(test)]
    pub fn alone() -> Self {
        Self::with_seats(1)
    }

    fn with_seats(seats: usize) -> Self {
        let shares = (0..seats).map(|_| Padded::default()).collect();
        let shared = Arc::new(Shared { shares, ..Shared::default() });
        Self { shared, workers: Vec::new(), process: std::process::id() }
    }

    pub fn threads(&self) -> usize {
        self.shared.shares.len()
    }

    /// Calls `task` once for each number below `count`. `backwards` is the order in which a thread takes its share.
    pub fn run(&mut self, count: usize, backwards: bool, task: Task) {
        if count <= 1 || self.workers.is_empty() {
            return (0..count).for_each(|turn| task(if backwards { count - 1 - turn } else { turn }));
        }
        let shared = &*self.shared;
        let announcement = &shared.announcement.0;
        shared.unfinished.0.store(count, Relaxed);
        announcement.task.store((&raw const task).cast_mut().cast(), Relaxed);
        announcement.backwards.store(backwards, Relaxed);
        let border = |seat: usize| (count * seat).div_ceil(shared.shares.len()) as u64;
        for (seat, share) in shared.shares.iter().enumerate() {
            share.0.store(border(seat) | border(seat + 1) << 32, Release);
        }
        announcement.round.fetch_add(1, SeqCst);
        if shared.sleepers.load(SeqCst) > 0 {
            self.workers.iter().for_each(|worker| worker.thread().unpark());
        }
        shared.work(0);
        while !wait_briefly(|| shared.unfinished.0.load(Acquire) == 0) {}
    }

    /// Calls `task` with each piece of `items` and the position at which that piece starts.
    pub fn for_each_piece<T: Send>(&mut self, items: &mut [T], piece: usize, task: impl Fn(usize, &mut [T]) + Sync) {
        let (first, len) = (AtomicPtr::new(items.as_mut_ptr()), items.len());
        self.run(len.div_ceil(piece), false, &|number| {
            let start = number * piece;
            // SAFETY: the pieces lie within `items` and do not overlap, and each number is given out once.
            let items =
                unsafe { std::slice::from_raw_parts_mut(first.load(Relaxed).add(start), piece.min(len - start)) };
            task(start, items);
        });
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
        mut items: &mut [T],
        lengths: impl Iterator<Item = usize>,
        task: impl Fn(usize, &mut [T]) -> R + Sync,
    ) -> Vec<R> {
        let all = items.len();
        let parts = lengths.map_while(|length| Some((all - items.len(), items.split_off_mut(..length)?)));
        self.map(parts.collect(), |(start, part)| task(start, part))
    }
}

impl Drop for Pool {
    fn drop(&mut self) {
        if self.process != std::process::id() {
            // A fork has no such threads to wait for.
            return std::mem::forget(std::mem::take(&mut self.workers));
        }
        self.shared.stopping.store(true, SeqCst);
        self.shared.announcement.0.round.fetch_add(1, SeqCst);
        for worker in self.workers.drain(..) {
            worker.thread().unpark();
            let _ = worker.join();
        }
    }
}

impl Shared {
    fn serve(&self, seat: usize) {
        let round = || self.announcement.0.round.load(SeqCst);
        let mut seen = 0;
        loop {
            while !wait_briefly(|| round() != seen) {
                self.sleepers.fetch_add(1, SeqCst);
                if round() == seen {
                    thread::park();
                }
                self.sleepers.fetch_sub(1, SeqCst);
            }
            seen = round();
            if self.stopping.load(SeqCst) {
                return;
            }
            self.work(seat);
        }
    }

    fn work(&self, seat: usize) {
        let announcement = &self.announcement.0;
        let backwards = announcement.backwards.load(Relaxed);
        let mut finished = 0;
        for owner in (seat..self.shares.len()).chain(0..seat) {
            // A thief works from the far end, where the owner would come last.
            while let Some(number) = claim(&self.shares[owner].0, backwards == (owner == seat)) {
                // SAFETY: the claim saw this round's share and so its task, which `run` keeps alive until every
                // claimed number has been counted as finished.
                let task = unsafe { *announcement.task.load(Relaxed).cast::<Task>() };
                task(number);
                finished += 1;
            }
        }
        if finished > 0 {
            self.unfinished.0.fetch_sub(finished, Release);
        }
    }
}

fn claim(share: &AtomicU64, from_end: bool) -> Option<usize> {
    let bounds = |packed: u64| (packed as u32 as usize, (packed >> 32) as usize);
    let take = |packed| {
        let (first, end) = bounds(packed);
        (first < end).then(|| if from_end { packed - (1 << 32) } else { packed + 1 })
    };
    let (first, end) = bounds(share.fetch_update(AcqRel, Acquire, take).ok()?);
    Some(if from_end { end - 1 } else { first })
}

/// Whether `ready` came true before it was time to sleep.
fn wait_briefly(ready: impl Fn() -> bool) -> bool {
    (0..SPINS_BEFORE_YIELDING + YIELDS_BEFORE_SLEEPING).any(|attempt| {
        if ready() {
            return true;
        }
        if attempt < SPINS_BEFORE_YIELDING {
            std::hint::spin_loop()
        } else {
            thread::yield_now()
        }
        false
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_task_runs_exactly_once() {
        for threads in [1, 2, 5] {
            let mut pool = Pool::new(threads).unwrap();
            for round in 0..2000 {
                let runs: Vec<_> = (0..round % 23).map(|_| AtomicUsize::new(0)).collect();
                pool.run(runs.len(), round % 2 == 0, &|number| _ = runs[number].fetch_add(1, Relaxed));
                assert!(runs.iter().all(|count| count.load(Relaxed) == 1));
            }
        }
    }

    #[test]
    fn pieces_cover_the_slice() {
        let mut items = vec![0; 1003];
        Pool::new(3).unwrap().for_each_piece(&mut items, 64, |start, piece| {
            piece.iter_mut().zip(start..).for_each(|(item, position)| *item += position);
        });
        assert!(items.into_iter().eq(0..1003));
    }
}
