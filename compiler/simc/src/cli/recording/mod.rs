//! Takes frames and checkpoints from a running simulation, for a thread that writes them.
//!
//! Invariants: a step that nothing records costs no allocation, and the writer is never more than two frames behind.
//! All ranks make the same calls here, but only rank 0's writer has files, and only its `finish` can fail alone.

mod animation;
mod cadence;
mod checkpointer;
mod frames;
mod history;
mod index;
mod pieces;
mod plan;
mod table;
mod wanted;
mod writer;

use std::borrow::Cow;
use std::sync::mpsc::{self, SyncSender, TrySendError};
use std::thread::{self, Scope, ScopedJoinHandle};

use simc_files::checkpoint::{Frames, Progress};
use simc_model::State;

use self::cadence::Cadence;
use self::checkpointer::{Checkpointer, JointCheckpointer};
use self::pieces::Pieces;
use self::plan::Parts;
pub use self::plan::Plan;
use self::wanted::Wanted;
use self::writer::Writer;
use super::backend::Simulation;
use super::outputs::Kind;
use super::ranks::Spread;
use super::session::{Failure, Outcome};

/// Rows of a table are small, so this many may wait together for a busy writer.
const ROWS_AT_ONCE: usize = 1024;

pub struct Recorder<'scope> {
    spread: &'scope Spread<'scope>,
    cadence: Cadence,
    wanted: Wanted,
    /// Whether rank 0 needs the elements of all ranks for frames, and for the last state.
    gathers: (bool, bool),
    pieces: Option<Pieces<'scope>>,
    joint_checkpointer: Option<JointCheckpointer>,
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
    lacks_pieces: bool,
    /// Those before this step.
    frames: Option<Frames>,
}

enum Job {
    Write(Due, State),
    /// Precedes a checkpoint of several ranks. The progress comes back once all earlier jobs are safely on disk.
    Commit(Progress, SyncSender<Progress>),
}

impl<'scope> Recorder<'scope> {
    /// The simulation has had its first calls, or is resumed.
    pub fn start(scope: &'scope Scope<'scope, '_>, mut plan: Plan<'scope>, simulation: &Simulation) -> Outcome<Self> {
        let (spread, cadence) = (plan.spread, Cadence::new(&plan));
        let gathers_frames = plan.first(|kind| kind.is_gathered() && kind.has_frames()).is_some();
        let gathers = (gathers_frames, plan.first(Kind::is_gathered).is_some());
        let Parts { sinks, wanted, pieces } = plan.open(simulation)?;
        let (checkpointer, joint_checkpointer) = match spread.ranks.are_several() {
            true => (None, JointCheckpointer::new(plan, cadence.timer())),
            false => (Checkpointer::new(plan, cadence.timer()), None),
        };
        let (queue, jobs) = mpsc::sync_channel(1);
        let writer = thread::Builder::new().spawn_scoped(scope, move || Writer { sinks, checkpointer }.run(jobs));
        let writer = writer.map_err(|cause| format!("cannot start a thread to write files: {cause}"))?;
        spread.ranks.meet()?;
        Ok(Self { spread, cadence, wanted, gathers, pieces, joint_checkpointer, waiting: Vec::new(), queue, writer })
    }

    /// Whether this rank's writer has. The run should stop then, and `finish` says why.
    pub fn has_failed(&self) -> bool {
        self.writer.is_finished()
    }

    /// Takes what is due when `step` steps are done and more will follow.
    pub fn record(&mut self, step: usize, simulation: &Simulation) -> Outcome {
        let (mut due, ranks) = (self.cadence.due(step, false), self.spread.ranks);
        if self.joint_checkpointer.is_some() && ranks.as_first_finds(std::mem::take(&mut due.is_checkpoint)) {
            self.save_jointly(due, &mut ranks.network().agree(simulation.state())?)?;
        }
        let is_large = due.frame.is_some() || due.is_checkpoint;
        if !is_large && !due.is_row {
            return Ok(());
        }
        if let Some(pieces) = self.pieces.as_ref().filter(|pieces| pieces.are_due(due)) {
            pieces.write(ranks.network(), due, pieces.wanted.copy_frame(simulation))?;
        }
        let own = ranks.network().agree(self.wanted.copy(due, simulation))?;
        self.add(due, own, due.frame.is_some() && self.gathers.0)?;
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
        let mut outcomes = last.map(|(step, state)| self.record_last(step, state)).unwrap_or_default();
        let _ = self.queue.send(self.waiting);
        drop(self.queue);
        outcomes.push(self.writer.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        self.joint_checkpointer.iter().for_each(JointCheckpointer::report);
        Failure::of_all(outcomes)
    }

    /// One file that fails does not cost a long run its others.
    fn record_last(&mut self, step: usize, mut state: State) -> Vec<Outcome> {
        let (mut due, mut outcomes) = (self.cadence.due(step, true), Vec::new());
        if self.joint_checkpointer.is_some() {
            due.is_checkpoint = false;
            outcomes.push(self.save_jointly(due, &mut state));
        }
        if let Some(pieces) = &self.pieces {
            let written = pieces.write(self.spread.ranks.network(), due, Ok(pieces.wanted.copy_from(&state)));
            due.lacks_pieces = written.is_err();
            outcomes.push(written);
        }
        outcomes.push(self.add(due, state, self.gathers.1));
        outcomes
    }

    /// Tables and indices need only what every rank has.
    fn add(&mut self, due: Due, own: State, needs_whole: bool) -> Outcome {
        let state = if needs_whole { self.spread.gather(Cow::Owned(own))?.map(Cow::into_owned) } else { Some(own) };
        self.waiting.extend(state.map(|state| Job::Write(due, state)));
        Ok(())
    }

    fn save_jointly(&mut self, due: Due, own: &mut State) -> Outcome {
        let Some(checkpointer) = &mut self.joint_checkpointer else { return Ok(()) };
        checkpointer.save(self.spread, due, own, |progress| {
            let (reply, committed) = mpsc::sync_channel(1);
            self.waiting.push(Job::Commit(progress, reply));
            let _ = self.queue.send(std::mem::take(&mut self.waiting));
            committed.recv().ok()
        })
    }
}
