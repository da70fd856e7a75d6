//! Finds races: pairs of conflicting accesses of which neither happens before the other.
//!
//! Time is cut into spans. A span is what one warp does between two of its barriers or fences, and spans are numbered
//! as they begin. A barrier shares what its threads know. A fence, then an atomic, publishes what one thread knows
//! at that address; an atomic that reads it there, then a fence, takes it in. So the verdict rests on the program's
//! synchronisation alone, and not on the order in which it happened to run.

use std::collections::BTreeMap;

use super::knowledge::{Knowledge, Span};
use crate::code::{AccessKind, Mask, SHARED_WINDOW, WARP_SIZE, lanes_of};

/// Stands for all the threads of a block.
const EVERY_THREAD: usize = usize::MAX;

#[derive(Default)]
pub struct Order {
    /// The first span of this launch. All earlier ones happen before it, and span 0 is no access at all.
    launch_start: Span,
    /// The block and warp of each span of this launch.
    spans: Vec<(u32, usize)>,
    block: u32,
    block_start: Span,
    /// The first span after the block's last barrier.
    barrier: Span,
    /// Each warp's present span.
    now: Vec<Span>,
    views: Vec<View>,
    /// Whether some thread has learnt anything since that barrier.
    has_news: bool,
    published: BTreeMap<u64, Knowledge>,
    /// The lists of earlier accesses that histories point into.
    older: Vec<Accesses>,
}

/// The accesses to one cell of memory: the last plain write, and all since.
#[derive(Clone, Copy, Default)]
pub struct History {
    write: Accesses,
    latest: Accesses,
}

/// Accesses of one kind by some lanes in one span, at the head of a list.
#[derive(Clone, Copy, Default)]
struct Accesses {
    span: Span,
    lanes: Mask,
    /// Counted from 1 in `Order::older`.
    rest: u32,
    /// As a bit, and with the bits of the rest of the list.
    kind: u8,
    kinds: u8,
}

#[derive(Clone, Default)]
struct View {
    known: Knowledge,
    /// It becomes known at the next fence.
    observed: Knowledge,
    /// What was known at the last fence, with the block's barrier and the thread's span then.
    fenced: Option<(Knowledge, Span, Span)>,
}

impl Order {
    pub fn start_launch(&mut self) {
        self.launch_start = self.next_span().max(1);
        self.spans.clear();
        self.published.clear();
        self.older.clear();
    }

    pub fn start_block(&mut self, block: u32, warps: usize) {
        (self.block, self.block_start, self.has_news) = (block, self.next_span(), false);
        self.now.resize(warps, 0);
        self.views.clear();
        self.views.resize(warps * WARP_SIZE, View::default());
        self.published.split_off(&SHARED_WINDOW);
        self.block_barrier();
    }

    pub fn block_barrier(&mut self) {
        if std::mem::take(&mut self.has_news) {
            self.share(0..self.views.len(), Knowledge::default());
        }
        self.barrier = self.next_span();
        (0..self.now.len()).for_each(|warp| self.begin_span(warp));
    }

    pub fn warp_barrier(&mut self, warp: usize, lanes: Mask) {
        self.begin_span(warp);
        let threads = || lanes_of(lanes).map(|lane| warp * WARP_SIZE + lane);
        let mut past = Knowledge::default();
        threads().for_each(|thread| past.learn((self.block, thread), self.now[warp]));
        self.share(threads(), past);
        self.has_news = true;
    }

    pub fn fence(&mut self, warp: usize, lanes: Mask) {
        self.begin_span(warp);
        for lane in lanes_of(lanes) {
            let view = &mut self.views[warp * WARP_SIZE + lane];
            view.known.join(&std::mem::take(&mut view.observed));
            view.fenced = Some((view.known.clone(), self.barrier, self.now[warp]));
        }
        self.has_news = true;
    }

    /// After a strong write.
    pub fn publish(&mut self, address: u64, thread: usize) {
        let Some((known, barrier, span)) = &self.views[thread].fenced else { return };
        let published = self.published.entry(address).or_default();
        published.join(known);
        published.learn((self.block, EVERY_THREAD), *barrier);
        published.learn((self.block, thread), *span);
    }

    /// After a strong read.
    pub fn observe(&mut self, address: u64, thread: usize) {
        if let Some(published) = self.published.get(&address) {
            self.views[thread].observed.join(published);
        }
    }

    /// A store, unlike an atomic, does not pass on what earlier writes published.
    pub fn overwrite(&mut self, address: u64) {
        self.published.remove(&address);
    }

    /// Adds an access to a cell's history, or describes the race that it makes.
    #[inline(always)]
    pub fn access(&mut self, history: &mut History, kind: AccessKind, thread: usize) -> Result<(), String> {
        let (span, lanes) = (self.now[thread / WARP_SIZE], 1 << (thread % WARP_SIZE));
        if history.latest.span < self.launch_start {
            history.latest = Accesses::default();
        }
        if history.write.span >= self.launch_start {
            self.check(history.write, kind, thread)?;
        }
        let (latest, mut earlier) = (history.latest, history.latest);
        while earlier.kinds & conflicts(kind) != 0 {
            if earlier.kind & conflicts(kind) != 0 {
                self.check(earlier, kind, thread)?;
            }
            earlier = earlier.rest.checked_sub(1).map_or_else(Accesses::default, |rest| self.older[rest as usize]);
        }
        let this = Accesses { span, lanes, rest: 0, kind: bit(kind), kinds: bit(kind) | latest.kinds };
        if kind == AccessKind::Write {
            *history = History { write: this, latest: Accesses::default() };
        } else if (latest.span, latest.kind) == (span, this.kind) {
            history.latest.lanes |= lanes;
        } else if latest.kinds == 0 {
            history.latest = this;
        } else {
            self.older.push(latest);
            history.latest = Accesses { rest: self.older.len() as u32, ..this };
        }
        Ok(())
    }

    fn check(&self, earlier: Accesses, kind: AccessKind, thread: usize) -> Result<(), String> {
        if (earlier.kind | bit(kind)) & bit(AccessKind::CachedRead) != 0 {
            return Err("ld.global.nc reads memory that the same launch writes".into());
        }
        if (self.block_start..self.barrier).contains(&earlier.span) {
            return Ok(());
        }
        let (block, warp) = self.spans[(earlier.span - self.launch_start) as usize];
        let knows = |other| self.views[thread].known.has((block, other), earlier.span);
        let is_ordered = |other| (block, other) == (self.block, thread) || knows(EVERY_THREAD) || knows(other);
        match lanes_of(earlier.lanes).map(|lane| warp * WARP_SIZE + lane).find(|&other| !is_ordered(other)) {
            Some(other) => Err(format!("race with {} by thread {other} of block {block}", describe(earlier.kind))),
            None => Ok(()),
        }
    }

    fn share(&mut self, threads: impl Iterator<Item = usize> + Clone, mut all: Knowledge) {
        let mut last = Knowledge::default();
        for thread in threads.clone() {
            // Neighbours mostly hold the very same knowledge.
            if !last.is(&self.views[thread].known) {
                last = self.views[thread].known.clone();
                all.join(&last);
            }
        }
        threads.for_each(|thread| self.views[thread].known = all.clone());
    }

    fn begin_span(&mut self, warp: usize) {
        self.now[warp] = self.next_span();
        self.spans.push((self.block, warp));
    }

    fn next_span(&self) -> Span {
        self.launch_start + self.spans.len() as Span
    }
}

const fn bit(kind: AccessKind) -> u8 {
    1 << kind as u8
}

/// Besides a plain write, which conflicts with everything.
const fn conflicts(kind: AccessKind) -> u8 {
    match kind {
        AccessKind::Write => u8::MAX,
        AccessKind::StrongWrite => bit(AccessKind::Read) | bit(AccessKind::CachedRead),
        AccessKind::Read | AccessKind::CachedRead => bit(AccessKind::StrongWrite),
        AccessKind::StrongRead => 0,
    }
}

fn describe(kind: u8) -> &'static str {
    match kind {
        _ if kind == bit(AccessKind::Write) => "a write",
        _ if kind == bit(AccessKind::StrongWrite) => "an atomic write",
        _ => "a read",
    }
}
