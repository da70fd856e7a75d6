//! Takes frames and checkpoints from a running simulation, for a thread that writes them.
//!
//! Invariant: a step that nothing records costs no allocation, and the writer is never more than two frames behind.

mod animation;
mod cadence;
mod checkpointer;
mod frames;
mod history;
mod index;
mod plan;
mod table;
mod wanted;
mod writer;

use std::sync::mpsc::{self, SyncSender, TrySendError};
use std::thread::{self, Scope, ScopedJoinHandle};

use simc_files::checkpoint::Frames;
use simc_model::State;

use self::cadence::Cadence;
pub use self::plan::Plan;
use self::wanted::Wanted;
use super::backend::Simulation;
use super::session::Outcome;

/// Rows of a table are small, so this many may wait together for a busy writer.
const ROWS_AT_ONCE: usize = 1024;

pub struct Recorder<'scope> {
    cadence: Cadence,
    wanted: Wanted,
    waiting: Vec<Job>,
    queue: SyncSender<Vec<Job>>,
    writer: ScopedJoinHandle<'scope, Outcome>,
}

/// What is to be written of one step.
#[derive(Clone, Copy)]
struct Due {
    step: usize,
    frame: Option<usize>,
    is_row: bool,
    is_checkpoint: bool,
    is_last: bool,
    /// Those before this step.
    frames: Option<Frames>,
}

struct Job {
    due: Due,
    state: State,
}

impl<'scope> Recorder<'scope> {
    /// The simulation has had its first calls, or is resumed.
    pub fn start(scope: &'scope Scope<'scope, '_>, plan: Plan<'scope>, simulation: &Simulation) -> Outcome<Self> {
        let cadence = Cadence::new(&plan);
        let (writer, wanted) = plan.into_writer(cadence.timer(), simulation)?;
        let (queue, jobs) = mpsc::sync_channel(1);
        let writer = thread::Builder::new().spawn_scoped(scope, move || writer.run(jobs));
        let writer = writer.map_err(|cause| format!("cannot start a thread to write files: {cause}"))?;
        Ok(Self { cadence, wanted, waiting: Vec::new(), queue, writer })
    }

    /// The run should stop then, and `finish` says why.
    pub fn has_failed(&self) -> bool {
        self.writer.is_finished()
    }

    /// Takes what is due when `step` steps are done and more will follow.
    pub fn record(&mut self, step: usize, simulation: &Simulation) -> Outcome {
        let due = self.cadence.due(step, false);
        let is_large = due.frame.is_some() || due.is_checkpoint;
        if !is_large && !due.is_row {
            return Ok(());
        }
        self.waiting.push(Job { due, state: self.wanted.copy(due, simulation)? });
        let jobs = std::mem::take(&mut self.waiting);
        if is_large || jobs.len() >= ROWS_AT_ONCE {
            // Only a writer that has failed refuses jobs.
            let _ = self.queue.send(jobs);
        } else if let Err(TrySendError::Full(jobs)) = self.queue.try_send(jobs) {
            self.waiting = jobs;
        }
        Ok(())
    }

    /// Waits until all is written. A run that faulted has no `last` step and state, and completes only its series.
    pub fn finish(mut self, last: Option<(usize, State)>) -> Outcome {
        self.waiting.extend(last.map(|(step, state)| Job { due: self.cadence.due(step, true), state }));
        let _ = self.queue.send(self.waiting);
        drop(self.queue);
        self.writer.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}
