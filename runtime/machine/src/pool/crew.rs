//! How a run reaches the workers and comes back.
//!
//! A short run costs the cache lines that must cross between cores, so all that passes between the caller and a worker
//! lies in one line: its seat.
#![allow(unsafe_code)]

use std::any::Any;
use std::cell::UnsafeCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU64, AtomicUsize, fence};
use std::sync::{Mutex, PoisonError};
use std::thread;

use super::waiting::{wait_a_moment, wait_briefly};
use super::{Pool, share_start};

type Task<'a> = &'a (dyn Fn(usize) + Sync);

/// In a share: its owner starts at the end.
const BACKWARDS: u64 = 1 << 63;
/// In a share: its owner is at work on it.
const BEGUN: u64 = 1 << 31;

pub(super) struct Crew {
    /// The caller has the first.
    seats: Vec<Seat>,
    dismissed: AtomicBool,
    /// That of a task. It goes on in the caller, once no thread uses what the run has borrowed.
    panic: Mutex<Option<Box<dyn Any + Send>>>,
    has_panic: AtomicBool,
}

#[repr(align(128))]
struct Seat {
    /// Its unclaimed tasks: the first in the low half, and the end in the high half.
    share: AtomicU64,
    /// Written between runs, and read only by one that holds a claim on the share.
    task: UnsafeCell<Task<'static>>,
    /// How many tasks its worker has ever finished.
    finished: AtomicUsize,
    is_asleep: AtomicBool,
}

// SAFETY: a claim follows the write of `task`, and the next write follows the count of every claimed task as finished.
unsafe impl Sync for Seat {}

impl Pool {
    /// Calls `task` once for each number below `count`. `backwards` is the order in which a thread takes its share.
    pub fn run(&mut self, count: usize, backwards: bool, task: Task) {
        let seats = self.threads();
        self.run_shares(|seat| share_start(count, seat, seats), backwards, task);
    }

    /// As `run`, with each thread's share from its `border` to the next one's. The borders must ascend from 0.
    pub fn run_shares(&mut self, border: impl Fn(usize) -> usize, backwards: bool, task: Task) {
        let count = border(self.threads());
        if count <= 1 || self.workers.is_empty() || count > i32::MAX as usize {
            return (0..count).for_each(|turn| task(if backwards { count - 1 - turn } else { turn }));
        }
        assert!(border(1) > 0 && (1..self.threads()).all(|seat| border(seat) <= border(seat + 1)));
        let crew = &*self.crew;
        // A claim would wait for the stores below to reach the other cores, so the caller's first task needs none.
        let (first, rest) = if backwards { (border(1) - 1, 0..border(1) - 1) } else { (0, 1..border(1)) };
        for (number, seat) in crew.seats.iter().enumerate().rev() {
            let share = if number == 0 { rest.clone() } else { border(number)..border(number + 1) };
            // SAFETY: nobody holds a claim between runs, and this one does not end until every claim is finished.
            unsafe { *seat.task.get() = std::mem::transmute::<Task, Task<'static>>(task) };
            let flags = if backwards { BACKWARDS } else { 0 } | if number == 0 { BEGUN } else { 0 };
            seat.share.store(share.start as u64 | (share.end as u64) << 32 | flags, Release);
        }
        // A worker that falls asleep just now is missed. The others take its share, and the next run wakes it.
        for (seat, worker) in crew.seats[1..].iter().zip(&self.workers) {
            if seat.is_asleep.load(Relaxed) && seat.has_tasks() {
                worker.thread().unpark();
            }
        }
        crew.perform(task, first);
        let left = count - 1 - crew.work(&crew.seats[0], true);
        let stolen = crew.steal(0, || crew.finished() == self.delegated.wrapping_add(left));
        self.delegated = self.delegated.wrapping_add(left - stolen);
        while !wait_briefly(|| crew.finished() == self.delegated) {}
        crew.resume_panic();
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
}

impl Crew {
    pub fn new(seats: usize) -> Self {
        let seat = |_| Seat {
            share: AtomicU64::new(0),
            task: UnsafeCell::new(&|_| ()),
            finished: AtomicUsize::new(0),
            is_asleep: AtomicBool::new(false),
        };
        Self {
            seats: (0..seats).map(seat).collect(),
            dismissed: AtomicBool::new(false),
            panic: Mutex::new(None),
            has_panic: AtomicBool::new(false),
        }
    }

    /// The workers end once they are woken.
    pub fn dismiss(&self) {
        self.dismissed.store(true, SeqCst);
    }

    pub fn serve(&self, number: usize) {
        let seat = &self.seats[number];
        let is_wanted = || seat.has_tasks() || self.dismissed.load(Relaxed);
        while !self.dismissed.load(SeqCst) {
            if wait_briefly(is_wanted) {
                // The caller hears of the worker's own share before the worker looks into other seats.
                seat.report(self.work(seat, true));
                seat.report(self.steal(number, is_wanted));
            } else {
                seat.is_asleep.store(true, SeqCst);
                fence(SeqCst);
                if !is_wanted() {
                    thread::park();
                }
                seat.is_asleep.store(false, Relaxed);
            }
        }
    }

    /// A task costs a thief more than its owner, whose cache has the data. So an owner that is at work gets a moment
    /// to finish, unless the run `is_over` before that.
    fn steal(&self, thief: usize, is_over: impl Fn() -> bool) -> usize {
        let (mut count, mut has_waited) = (0, false);
        for seat in self.seats[thief + 1..].iter().chain(&self.seats[..thief]).filter(|seat| seat.has_tasks()) {
            if seat.share.load(Relaxed) & BEGUN != 0
                && !std::mem::replace(&mut has_waited, true)
                && wait_a_moment(&is_over)
            {
                break;
            }
            count += self.work(seat, false);
        }
        count
    }

    /// Runs tasks of a share while there are any, and says how many.
    fn work(&self, seat: &Seat, is_owner: bool) -> usize {
        let mut count = 0;
        while let Some(number) = seat.claim(is_owner) {
            // SAFETY: the claim saw this run's share and so its task, which `run` keeps alive until it is counted.
            self.perform(unsafe { *seat.task.get() }, number);
            count += 1;
        }
        count
    }

    fn perform(&self, task: Task, number: usize) {
        if let Err(panic) = catch_unwind(AssertUnwindSafe(|| task(number))) {
            self.panic.lock().unwrap_or_else(PoisonError::into_inner).get_or_insert(panic);
            self.has_panic.store(true, Relaxed);
        }
    }

    fn resume_panic(&self) {
        if self.has_panic.load(Relaxed) {
            self.has_panic.store(false, Relaxed);
            let panic = self.panic.lock().unwrap_or_else(PoisonError::into_inner).take();
            resume_unwind(panic.expect("it was stored before its flag"));
        }
    }

    fn finished(&self) -> usize {
        self.seats[1..].iter().fold(0, |sum, seat| sum.wrapping_add(seat.finished.load(Acquire)))
    }
}

impl Seat {
    fn has_tasks(&self) -> bool {
        let (first, end) = bounds(self.share.load(Relaxed));
        first < end
    }

    /// Only its own worker calls this.
    fn report(&self, finished: usize) {
        if finished > 0 {
            self.finished.store(self.finished.load(Relaxed).wrapping_add(finished), Release);
        }
    }

    /// A thief works from the far end, where the owner would come last.
    fn claim(&self, is_owner: bool) -> Option<usize> {
        let is_from_end = |share: u64| (share & BACKWARDS != 0) == is_owner;
        let take = |share: u64| {
            let ((first, end), share) = (bounds(share), if is_owner { share | BEGUN } else { share });
            (first < end).then(|| if is_from_end(share) { share - (1 << 32) } else { share + 1 })
        };
        let share = self.share.fetch_update(Acquire, Relaxed, take).ok()?;
        let (first, end) = bounds(share);
        Some(if is_from_end(share) { end - 1 } else { first })
    }
}

fn bounds(share: u64) -> (usize, usize) {
    ((share & !BEGUN) as u32 as usize, ((share & !BACKWARDS) >> 32) as usize)
}
