//! Which steps are frames, rows and checkpoints.
//!
//! Invariant: frames and rows depend on the step alone, so a resumed run has those of an unbroken one.

use std::num::NonZeroUsize;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::{Duration, Instant};

use simc_files::checkpoint::Frames;

use super::{Due, Plan};
use crate::cli::outputs::Kind;

/// Unless told how often to take frames, a run takes no more than this many after the first.
const MOST_FRAMES: usize = 200;
/// A scene's interval suits the scene's steps. In a longer run, an animation has no more frames than this.
const MOST_ANIMATED: usize = 1000;
const LEAST_PAUSE: Duration = Duration::from_secs(1);
/// The pause after a checkpoint is this many times as long as writing it took.
const PAUSE_FACTOR: u32 = 50;

pub struct Cadence {
    frames: Option<Frames>,
    has_frames: bool,
    row_every: Option<NonZeroUsize>,
    checkpoints: Checkpoints,
    first_step: usize,
    /// A run with no checkpoint yet makes one at once, so that it can always be resumed.
    saves_first: bool,
    timer: Timer,
}

enum Checkpoints {
    Never,
    Every(NonZeroUsize),
    Timed,
}

/// Says when the next checkpoint is due. The writer sets it.
#[derive(Clone)]
pub struct Timer {
    start: Instant,
    due_ms: Arc<AtomicU64>,
}

impl Cadence {
    pub fn new(plan: &Plan) -> Self {
        let any = |test: fn(&Kind) -> bool| plan.outputs.iter().any(|output| test(&output.kind));
        let (first_step, earlier, has_frames) = (plan.progress.step, plan.progress.frames, any(Kind::has_frames));
        let inherited = earlier.map_or(NonZeroUsize::MIN, |frames| frames.every);
        let every = match plan.every {
            None => inherited.max(thinned(NonZeroUsize::MIN, plan.steps, MOST_FRAMES)),
            Some(every) if plan.is_every_from_scene && any(Kind::is_animation) => {
                thinned(every, plan.steps, MOST_ANIMATED)
            }
            Some(every) => every,
        };
        let count = earlier.map_or(first_step.div_ceil(every.get()), |frames| frames.count);
        let timer = Timer { start: Instant::now(), due_ms: Arc::default() };
        timer.restart(Duration::ZERO);
        Self {
            frames: (has_frames || earlier.is_some()).then_some(Frames { every, count }),
            has_frames,
            row_every: any(|kind| matches!(kind, Kind::Table(_))).then(|| plan.every.unwrap_or(NonZeroUsize::MIN)),
            checkpoints: match &plan.saving {
                None => Checkpoints::Never,
                Some(saving) => saving.every.map_or(Checkpoints::Timed, Checkpoints::Every),
            },
            first_step,
            saves_first: plan.saving.as_ref().is_some_and(|saving| !saving.file.path().is_file()),
            timer,
        }
    }

    pub fn timer(&self) -> Timer {
        self.timer.clone()
    }

    /// Asked once for each step, in order.
    pub fn due(&mut self, step: usize, is_last: bool) -> Due {
        let falls_on = |every: NonZeroUsize| is_last || step % every == 0;
        let is_checkpoint = match self.checkpoints {
            Checkpoints::Never => false,
            _ if step == self.first_step && !is_last => self.saves_first,
            Checkpoints::Every(every) => falls_on(every),
            Checkpoints::Timed => is_last || self.timer.take(),
        };
        let (frames, mut frame) = (self.frames, None);
        if let Some(frames) = self.frames.as_mut().filter(|frames| falls_on(frames.every)) {
            frame = self.has_frames.then_some(frames.count);
            frames.count = frames.count.saturating_add(1);
        }
        Due {
            step,
            frame,
            is_row: self.row_every.is_some_and(falls_on),
            is_checkpoint,
            is_last,
            lacks_pieces: false,
            frames,
        }
    }
}

impl Timer {
    pub fn restart(&self, writing_took: Duration) {
        let due = self.start.elapsed() + LEAST_PAUSE.max(PAUSE_FACTOR * writing_took);
        self.due_ms.store(due.as_millis() as u64, Ordering::Relaxed);
    }

    /// True once, and then not until it is restarted.
    fn take(&self) -> bool {
        let is_due = self.start.elapsed().as_millis() as u64 >= self.due_ms.load(Ordering::Relaxed);
        if is_due {
            self.due_ms.store(u64::MAX, Ordering::Relaxed);
        }
        is_due
    }
}

/// The least of 1, 2, 5, 10, 20, 50... times `every` that gives no more than `most` frames after the first.
fn thinned(every: NonZeroUsize, steps: usize, most: usize) -> NonZeroUsize {
    let mut factors = (0..).flat_map(|power| [1, 2, 5].map(|digit| digit * 10_usize.pow(power)));
    let factor = factors.find(|&factor| steps.div_ceil(every.get()).div_ceil(factor) <= most);
    factor.and_then(NonZeroUsize::new).map_or(every, |factor| every.saturating_mul(factor))
}
