//! Writes a run's checkpoints.

use std::time::Instant;

use simc_files::Destination;
use simc_files::checkpoint::{Checkpoint, Progress};
use simc_model::{Schema, State};

use super::cadence::Timer;
use super::writer::Sink;
use super::{Due, Plan};
use crate::cli::console;
use crate::cli::session::Outcome;

pub struct Checkpointer<'a> {
    file: Destination,
    schema: &'a Schema,
    /// It holds a state only while it is written.
    checkpoint: Checkpoint,
    timer: Timer,
    saved_step: Option<usize>,
}

impl<'a> Checkpointer<'a> {
    pub fn new(Plan { schema, saving, progress, precision, parts, .. }: Plan<'a>, timer: Timer) -> Option<Self> {
        let progress = Progress { log: None, ..progress };
        let checkpoint = Checkpoint { progress, precision, parts, state: State::default() };
        Some(Self { file: saving?.file, schema, checkpoint, timer, saved_step: None })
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
        self.saved_step = Some(due.step);
        self.timer.restart(start.elapsed());
        Ok(())
    }

    pub fn report(&self) {
        if let Some(step) = self.saved_step {
            console::say(format_args!("wrote {}: a checkpoint of step {step}", self.file.path().display()));
        }
    }
}
