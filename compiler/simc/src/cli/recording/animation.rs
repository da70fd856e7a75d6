//! Files that show all of a run's frames and are written at its end, and the log that lets a resumed run finish them.

use std::io;
use std::path::Path;

use simc_files::checkpoint::{FrameLog, Progress};
use simc_files::{Destination, resolve};
use simc_model::{SetId, State};
use simc_pictures::{Animation, Figure};
use simc_viewer::Recording;

use super::history::History;
use super::wanted::Wanted;
use super::writer::Sink;
use super::{Due, Plan};
use crate::cli::console;
use crate::cli::outputs::Kind;
use crate::cli::session::{Failure, Outcome};

pub struct Animations<'a> {
    films: Vec<Film<'a>>,
    wanted: Wanted,
    log: Option<FrameLog>,
}

struct Film<'a> {
    file: &'a Destination,
    medium: Medium,
    steps: Vec<usize>,
    /// Why it takes no more frames.
    full: Option<String>,
}

enum Medium {
    Gif(Box<Animation>),
    Page(Box<Recording>),
}

impl<'a> Animations<'a> {
    /// There may be no films, as a still picture needs the log's first frame too.
    pub fn new(plan: &Plan<'a>, figure: &Figure, state: &State, mut history: History) -> Outcome<Self> {
        let films = plan.outputs.iter().filter_map(|output| Film::new(&output.kind, figure, &plan.title).transpose());
        let films: Vec<_> = films.collect::<Outcome<_>>()?;
        let wanted = Wanted::new(state, |set, field| films.iter().any(|film| film.wants(figure, set, field)));

        let saving = plan.saving.as_ref().filter(|saving| !saving.file.is_stream());
        let mut log = saving.map(|saving| FrameLog::create(&saving.log)).transpose()?;
        let (step, first) = history.first.as_ref().map_or((plan.progress.step, state), |(step, first)| (*step, first));
        log.iter_mut().try_for_each(|log| log.push(step, first))?;

        let mut animations = Self { films, wanted, log };
        while let Some((step, frame)) = history.next_frame(state) {
            if !animations.wanted.is_in(&frame) {
                console::note("the frames from before the checkpoint lack a field that is now drawn, and are left out");
                break;
            }
            animations.push(step, &frame)?;
        }
        Ok(animations)
    }

    fn push(&mut self, step: usize, frame: &State) -> Outcome {
        if let Some(log) = self.log.as_mut().filter(|_| !self.films.is_empty()) {
            log.push(step, &self.wanted.copy_from(frame))?;
        }
        self.films.iter_mut().try_for_each(|film| film.push(step, frame))
    }
}

impl Sink for Animations<'_> {
    fn wants(&self, set: SetId, field: usize) -> bool {
        self.wanted.has(set, field)
    }

    fn add(&mut self, due: Due, state: &State) -> Outcome {
        if due.is_last {
            self.log = None;
        }
        if due.frame.is_some() { self.push(due.step, state) } else { Ok(()) }
    }

    fn commit(&mut self, progress: &mut Progress) -> Outcome {
        progress.log = self.log.as_mut().map(FrameLog::commit).transpose()?;
        Ok(())
    }

    fn finish(self: Box<Self>) -> Outcome {
        Failure::of_all(self.films.into_iter().map(Film::finish).collect())
    }
}

impl<'a> Film<'a> {
    fn new(kind: &'a Kind, figure: &Figure, title: &str) -> Outcome<Option<Self>> {
        let (file, medium) = match kind {
            Kind::Gif(file) => {
                let target = if file.is_stream() { std::env::temp_dir().join("gif") } else { resolve(file.path()) };
                let animation = Animation::new(figure.clone(), target.parent().unwrap_or(Path::new(".")));
                (file, Medium::Gif(Box::new(animation.map_err(|cause| file.error(cause))?)))
            }
            Kind::Page(file) => (file, Medium::Page(Box::new(Recording::new(title, figure.clone())))),
            _ => return Ok(None),
        };
        Ok(Some(Self { file, medium, steps: Vec::new(), full: None }))
    }

    fn wants(&self, figure: &Figure, set: SetId, field: usize) -> bool {
        match &self.medium {
            Medium::Gif(_) => figure.wanted().contains(&(set, field)),
            Medium::Page(recording) => recording.wants(set, field),
        }
    }

    fn push(&mut self, step: usize, frame: &State) -> Outcome {
        match &mut self.medium {
            _ if self.full.is_some() => {}
            Medium::Gif(animation) => animation.push(frame).map_err(|cause| self.file.error(cause))?,
            Medium::Page(recording) => self.full = recording.push(step, frame).err(),
        }
        self.steps.extend(self.full.is_none().then_some(step));
        Ok(())
    }

    /// A page that is full is still written, and the run's other files are whole, but it is not what was asked for.
    fn finish(self) -> Outcome {
        let name = self.file.path().display();
        if let (Some(first), Some(last)) = (self.steps.first(), self.steps.last()) {
            self.file.write(|out| -> io::Result<()> {
                match self.medium {
                    Medium::Gif(animation) => animation.finish(out),
                    Medium::Page(recording) => recording.write(out),
                }
            })?;
            let frames = console::count(self.steps.len(), "frame");
            console::say(format_args!("wrote {name}: {frames}, from step {first} to step {last}"));
        }
        self.full.map_or(Ok(()), |cause| Err(format!("{name}: {cause}").into()))
    }
}
