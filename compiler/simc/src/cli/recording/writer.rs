//! The thread that writes a run's files.
//!
//! Invariant: when a checkpoint appears, all that precedes its step is safely in every series.

use std::sync::mpsc::Receiver;

use simc_files::checkpoint::Progress;
use simc_model::{SetId, State};

use super::checkpointer::Checkpointer;
use super::{Due, Job};
use crate::cli::session::{Failure, Outcome};

pub struct Writer<'a> {
    pub sinks: Vec<Box<dyn Sink + 'a>>,
    pub checkpointer: Option<Checkpointer<'a>>,
}

/// What takes frames or rows, and makes files of them.
pub trait Sink: Send {
    /// Whether frames must hold this field. The last state is always whole.
    fn wants(&self, _set: SetId, _field: usize) -> bool {
        false
    }

    fn add(&mut self, due: Due, state: &State) -> Outcome;

    /// Puts on disk what a resumed run will build on, and tells the checkpoint what it must know of that.
    fn commit(&mut self, _progress: &mut Progress) -> Outcome {
        Ok(())
    }

    /// Completes the files, and says what they are.
    fn finish(self: Box<Self>) -> Outcome;
}

impl Writer<'_> {
    pub fn run(mut self, jobs: Receiver<Vec<Job>>) -> Outcome {
        // At the end, one file that fails does not cost a long run its others.
        let mut errors = Vec::new();
        for job in jobs.into_iter().flatten() {
            let (due, mut state) = match job {
                Job::Write(due, state) => (due, state),
                Job::Commit(mut progress, reply) => {
                    self.sinks.iter_mut().try_for_each(|sink| sink.commit(&mut progress))?;
                    let _ = reply.send(progress);
                    continue;
                }
            };
            let mut succeeds = |outcome: Outcome| outcome.map_err(|Failure(found)| errors.extend(found)).is_ok();
            if let Some(checkpointer) = self.checkpointer.as_mut().filter(|_| due.is_checkpoint) {
                succeeds(checkpointer.save(due, &mut state, &mut self.sinks));
            }
            self.sinks.retain_mut(|sink| succeeds(sink.add(due, &state)));
            if !errors.is_empty() && !due.is_last {
                return Err(Failure(errors));
            }
        }
        errors.extend(self.sinks.into_iter().filter_map(|sink| sink.finish().err()).flat_map(|failure| failure.0));
        self.checkpointer.iter().for_each(Checkpointer::report);
        errors.dedup_by(|later, earlier| later.message == earlier.message);
        if errors.is_empty() { Ok(()) } else { Err(Failure(errors)) }
    }
}
