//! Replaces the program on show, after a save or a switch of scenes.

use super::{Show, watchable};
use crate::cli::console;
use crate::cli::inputs::Source;
use crate::cli::session::{Outcome, Session};
use crate::cli::view::controls::Controls;
use crate::cli::view::stage::{Options, Stage};
use crate::cli::view::watch::Watch;

impl Show<'_> {
    pub(super) fn reload(&mut self) {
        let options = self.scenes.current().clone();
        let loaded =
            self.load(&options, "The saved version has an error, so the last one stays", |show, source, session| {
                if source.program != show.stage.source.program {
                    show.watch = Watch::new(&source);
                }
                let mut stage = Stage::load(source, &options, show.stage.controls.clone(), session)?;
                let kept =
                    if show.has_faulted() { Err("it had a fault".into()) } else { stage.succeed(&show.stage)? };
                Ok((stage, kept))
            });
        let Some((mut stage, kept)) = loaded else { return };
        stage.exhibit.inherit(&self.stage.exhibit);
        self.stage = stage;
        self.start_afresh();
        let news = match kept {
            Ok(()) => format!("recompiled, and kept the state at step {}", self.stage.step),
            Err(reason) => format!("recompiled, and started again because {reason}"),
        };
        console::note(&news);
        self.tell(news);
    }

    pub(super) fn switch(&mut self, number: usize) {
        let Some(options) = self.scenes.get(number).cloned() else { return };
        let loaded = self.load(&options, "That scene has an error, so this one stays", |_, source, session| {
            Ok((Watch::new(&source), Stage::load(source, &options, Controls::default(), session)?))
        });
        let Some((watch, stage)) = loaded else { return };
        (self.pace, self.pause_at) = (watchable(&stage.source), options.calls.steps);
        (self.watch, self.stage) = (watch, stage);
        self.scenes.choose(number);
        self.start_afresh();
        self.tell(format!("opened {}", options.path.display()));
    }

    /// Keeps the page informed while `work` compiles, and shows why if it fails.
    fn load<T>(
        &mut self,
        options: &Options,
        heading: &'static str,
        work: impl FnOnce(&mut Self, Source, &mut Session) -> Outcome<T>,
    ) -> Option<T> {
        self.tell("compiling…".into());
        self.publish();
        let mut session = Session::default();
        let failure = match options.open().and_then(|source| work(self, source, &mut session)) {
            Ok(loaded) => return Some(loaded),
            Err(failure) => failure,
        };
        self.report(heading, failure, session);
        self.tell("not loaded".into());
        None
    }
}
