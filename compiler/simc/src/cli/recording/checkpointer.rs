//! Writes a run's checkpoints.

use std::time::Instant;

use simc_files::Destination;
use simc_files::checkpoint::{Checkpoint, Label, PieceWriter, Progress, remove_pieces};
use simc_model::{Schema, State};

use super::cadence::Timer;
use super::writer::Sink;
use super::{Due, Plan};
use crate::cli::console;
use crate::cli::ranks::Spread;
use crate::cli::session::{Failure, Outcome};

/// That of a single process, which its writer runs.
pub struct Checkpointer<'a> {
    file: Destination,
    schema: &'a Schema,
    /// It holds a state only while it is written.
    checkpoint: Checkpoint,
    timer: Timer,
    saved_step: Option<usize>,
}

/// That of several ranks. They must agree on each checkpoint, so the threads that step run it.
pub struct JointCheckpointer {
    index: Destination,
    pieces: PieceWriter,
    label: Label,
    timer: Timer,
    saved_step: Option<usize>,
}

impl<'a> Checkpointer<'a> {
    pub fn new(Plan { spread, saving, progress, precision, parts, .. }: Plan<'a>, timer: Timer) -> Option<Self> {
        let progress = Progress { log: None, ..progress };
        let checkpoint = Checkpoint { progress, precision, parts, state: State::default() };
        Some(Self { file: saving?.file, schema: spread.schema, checkpoint, timer, saved_step: None })
    }

    /// The sinks have had everything before this step, and nothing of it.
    pub fn save(&mut self, due: Due, state: &mut State, sinks: &mut [Box<dyn Sink + '_>]) -> Outcome {
        let (start, checkpoint) = (Instant::now(), &mut self.checkpoint);
        (checkpoint.progress.step, checkpoint.progress.frames) = (due.step, due.frames);
        sinks.iter_mut().try_for_each(|sink| sink.commit(&mut checkpoint.progress))?;
        std::mem::swap(&mut checkpoint.state, state);
        let written = self.file.write(|out| checkpoint.write(out, self.schema));
        std::mem::swap(&mut checkpoint.state, state);
        written?;
        self.file.sync_folder()?;
        if self.saved_step.is_none() {
            remove_pieces(self.file.path());
        }
        self.saved_step = Some(due.step);
        self.timer.restart(start.elapsed());
        Ok(())
    }

    pub fn report(&self) {
        report(&self.file, self.saved_step);
    }
}

impl JointCheckpointer {
    pub fn new(Plan { saving, progress, precision, parts, .. }: Plan, timer: Timer) -> Option<Self> {
        let (index, label) =
            (saving?.file, Label { progress: Some(Progress { log: None, ..progress }), precision, parts });
        Some(Self { pieces: PieceWriter::new(index.path()), index, label, timer, saved_step: None })
    }

    /// `commit` puts all before this step on disk. If it cannot, it gives nothing, and the writer says why.
    pub fn save(
        &mut self,
        spread: &Spread,
        due: Due,
        own: &mut State,
        commit: impl FnOnce(Progress) -> Option<Progress>,
    ) -> Outcome {
        let earlier = self.label.progress.take().unwrap_or_default();
        self.label.progress = commit(Progress { step: due.step, frames: due.frames, ..earlier });
        if spread.ranks.any(self.label.progress.is_none()) {
            return Err(Failure(Vec::new()));
        }
        let (start, share) = (Instant::now(), spread.share(std::mem::take(own)));
        let written = self.pieces.save(spread.ranks.network(), spread.schema, &self.label, &share);
        *own = share.state;
        written?;
        self.saved_step = Some(due.step);
        self.timer.restart(start.elapsed());
        Ok(())
    }

    pub fn report(&self) {
        report(&self.index, self.saved_step);
    }
}

fn report(file: &Destination, saved_step: Option<usize>) {
    if let Some(step) = saved_step {
        console::say(format_args!("wrote {}: a checkpoint of step {step}", file.path().display()));
    }
}
