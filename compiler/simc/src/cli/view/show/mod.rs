//! The loop that takes steps, obeys the page, follows saved files and sends frames.
//!
//! Invariant: only Ctrl-C ends it. Whatever fails is shown, and the last program that loaded stays.

mod loading;

use std::time::{Duration, Instant};

use simc_viewer::{Command, Problem, Server, Status, Update};

use super::controls::Controls;
use super::pace::Pace;
use super::pointer::Gestures;
use super::scenes::Scenes;
use super::stage::{Options, Stage};
use super::watch::Watch;
use crate::cli::inputs::Source;
use crate::cli::interrupt;
use crate::cli::session::{Failure, Outcome, Session};

/// The longest that Ctrl-C or a saved file goes unnoticed between steps.
const IDLE: Duration = Duration::from_millis(50);
/// Steps get at least this many times as long as the copying of frames takes.
const STEPPING_SHARE: u32 = 3;

pub struct Show<'a> {
    server: &'a Server,
    scenes: Scenes<'a>,
    stage: Stage<'a>,
    watch: Watch,
    gestures: Gestures,
    pace: Pace,
    mode: Mode,
    pause_at: Option<usize>,
    problem: Option<Problem>,
    news: Option<(usize, String)>,
    unsent: Unsent,
    next_frame: Instant,
}

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    /// It plays once a page has drawn the start, which would otherwise be over before anyone looked.
    Unseen,
    Playing,
    Paused,
    Faulted {
        was_playing: bool,
    },
}

/// Each includes those before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Unsent {
    Nothing,
    Status,
    Frame,
    Figure,
}

impl<'a> Show<'a> {
    pub fn open(options: Options<'a>, server: &'a Server, session: &mut Session) -> Outcome<Self> {
        let source = options.open()?;
        let (watch, pace, pause_at) = (Watch::new(&source), watchable(&source), options.calls.steps);
        let stage = Stage::load(source, &options, Controls::default(), session)?;
        let (scenes, gestures) = (Scenes::beside(options, &stage.source), Gestures::default());
        let mode = if pause_at == Some(0) { Mode::Paused } else { Mode::Unseen };
        let (problem, news, unsent, next_frame) = (None, None, Unsent::Figure, Instant::now());
        Ok(Self { server, scenes, stage, watch, gestures, pace, mode, pause_at, problem, news, unsent, next_frame })
    }

    pub fn run(mut self) {
        self.publish();
        while !interrupt::is_requested() {
            let patience = if self.mode == Mode::Playing { self.pace.until_due().min(IDLE) } else { IDLE };
            for command in self.server.commands(patience).into_iter().take_while(|_| !interrupt::is_requested()) {
                self.obey(command);
            }
            if self.watch.has_changed() {
                self.reload();
            }
            if self.mode == Mode::Unseen && self.server.is_awaited() {
                self.play(true);
            }
            if self.mode == Mode::Playing && self.pace.until_due().is_zero() {
                self.step();
            }
            let may_copy = self.mode != Mode::Playing || Instant::now() >= self.next_frame;
            if self.unsent > Unsent::Nothing && may_copy && self.server.is_awaited() {
                self.publish();
            }
        }
    }

    fn obey(&mut self, command: Command) {
        let has_faulted = self.has_faulted();
        let Stage { program, given, controls, simulation, .. } = &mut self.stage;
        let mut outcome = Ok(());
        match command {
            Command::Pointer(pointer) => return self.gestures.add(pointer, self.mode == Mode::Playing),
            Command::Play | Command::Pause | Command::Step | Command::Call(_) if has_faulted => {}
            Command::Play => self.play(true),
            Command::Pause => self.play(false),
            Command::Step => {
                self.play(false);
                self.step();
            }
            Command::Reset => self.reset(),
            Command::Set { name, value } => outcome = controls.set((&name, value), &program.schema, given, simulation),
            Command::Restore => outcome = controls.restore(&program.schema, simulation),
            Command::Call(name) => {
                self.stage.act(&name).unwrap_or_else(|failure| self.fault(failure));
                self.changed(Unsent::Frame);
            }
            Command::Switch { label, on } => {
                self.stage.exhibit.overlays.switch(&label, on);
                self.changed(Unsent::Frame);
            }
            Command::Colour(name) => {
                self.stage.exhibit.colour_by(name.as_deref());
                self.changed(Unsent::Frame);
            }
            Command::Speed(limit) => self.pace = Pace::new(limit),
            Command::Scene(number) => self.switch(number),
            Command::Dismiss => self.problem = None,
        }
        outcome.unwrap_or_else(|message| self.tell(message));
        self.changed(Unsent::Status);
    }

    fn play(&mut self, should_play: bool) {
        self.mode = if should_play { Mode::Playing } else { Mode::Paused };
        self.pace = Pace::new(self.pace.limit());
        self.changed(Unsent::Status);
    }

    fn step(&mut self) {
        let stage = &mut self.stage;
        let pointed = self.gestures.take().map_or(Ok(()), |it| stage.pointer.deliver(it, &mut stage.simulation));
        match pointed.map_err(Failure::from).and_then(|()| stage.advance()) {
            Ok(()) if self.pause_at == Some(self.stage.step) => self.play(false),
            Ok(()) => self.pace.count_step(),
            Err(failure) => self.fault(failure),
        }
        self.changed(Unsent::Frame);
    }

    fn reset(&mut self) {
        match self.stage.reset() {
            // The diagnostic of a save that failed is still true.
            Ok(()) if !self.has_faulted() => self.gestures = Gestures::default(),
            Ok(()) => self.start_afresh(),
            Err(failure) => self.fault(failure),
        }
        self.changed(Unsent::Frame);
    }

    fn start_afresh(&mut self) {
        if let Mode::Faulted { was_playing } = self.mode {
            self.play(was_playing);
        }
        (self.problem, self.gestures) = (None, Gestures::default());
        self.changed(Unsent::Figure);
    }

    fn fault(&mut self, failure: Failure) {
        let was_playing = matches!(self.mode, Mode::Playing | Mode::Faulted { was_playing: true });
        self.mode = Mode::Faulted { was_playing };
        let mut session = Session::default();
        session.sources = self.stage.sources.clone();
        self.report("The program stopped. Reset it, or save a change", failure, session);
    }

    fn report(&mut self, heading: &'static str, failure: Failure, mut session: Session) {
        let texts: Vec<_> =
            failure.0.iter().map(|it| it.render(&session.sources, false).trim_end().to_owned()).collect();
        self.problem = Some(Problem { heading, diagnostic: texts.join("\n\n") });
        session.report::<()>(Err(failure));
    }

    fn tell(&mut self, news: String) {
        self.news = Some((self.news.as_ref().map_or(0, |(number, _)| number + 1), news));
        self.changed(Unsent::Status);
    }

    fn changed(&mut self, what: Unsent) {
        self.unsent = self.unsent.max(what);
    }

    fn has_faulted(&self) -> bool {
        matches!(self.mode, Mode::Faulted { .. })
    }

    fn publish(&mut self) {
        let (start, stage) = (Instant::now(), &mut self.stage);
        let figure = (self.unsent >= Unsent::Figure).then(|| stage.exhibit.figure());
        let frame = (self.unsent >= Unsent::Frame).then(|| stage.frame()).transpose();
        let controls = stage.controls.describe(&stage.program.schema, &stage.given, &stage.simulation);
        if let Some(error) = frame.as_ref().err().or(controls.as_ref().err()).filter(|_| !self.has_faulted()) {
            self.fault(error.clone().into());
        }
        let (frame, has_faulted, stage) = (frame.unwrap_or_default(), self.has_faulted(), &self.stage);
        let (scenes, scene) = self.scenes.labels();
        let status = Status {
            step: stage.step,
            is_playing: self.mode == Mode::Playing,
            has_faulted,
            steps_per_second: self.pace.steps_per_second(),
            speed: self.pace.limit(),
            controls: controls.unwrap_or_default(),
            actions: stage.action_names(),
            switches: stage.exhibit.overlays.switches(),
            takes_pointer: stage.pointer.are_declared(),
            scenes,
            scene,
            problem: self.problem.clone(),
            news: self.news.clone(),
        };
        self.server.publish(Update { figure, frame, status });
        (self.unsent, self.next_frame) = (Unsent::Nothing, Instant::now() + STEPPING_SHARE * start.elapsed());
    }
}

/// A scene's frames, 30 a second; or else a step for each refresh of a screen.
fn watchable(source: &Source) -> Pace {
    Pace::new(Some(source.every.map_or(60.0, |every| 30.0 * every.get() as f64)))
}
