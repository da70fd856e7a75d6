//! The frames from before a checkpoint. Pictures take their camera from the first, and animations show the rest.
//!
//! Invariant: a run can be resumed without them; its pictures then begin anew, and a note says so.

use simc_files::checkpoint::LoggedFrames;
use simc_model::State;

use super::Plan;
use crate::cli::console;
use crate::cli::outputs::Kind;

#[derive(Default)]
pub struct History {
    frames: Option<LoggedFrames>,
    /// The step and the state at which the pictures began.
    pub first: Option<(usize, State)>,
}

impl History {
    pub fn open(plan: &Plan, state: &State) -> Self {
        let is_wanted = plan.first(Kind::is_picture).is_some();
        let (Some(path), Some(prefix), true) = (&plan.earlier_log, plan.progress.log, is_wanted) else {
            return Self::default();
        };
        let opened = LoggedFrames::open(path, prefix).and_then(|mut frames| Ok((frames.read_first(state)?, frames)));
        opened.map_or_else(
            |cause| {
                console::note(format!(
                    "pictures begin anew at step {}: {}: {cause}",
                    plan.progress.step,
                    path.display()
                ));
                Self::default()
            },
            |(first, frames)| Self { frames: Some(frames), first: Some(first) },
        )
    }

    pub fn next_frame(&mut self, whole: &State) -> Option<(usize, State)> {
        self.frames.as_mut()?.read(whole).ok()?
    }
}
