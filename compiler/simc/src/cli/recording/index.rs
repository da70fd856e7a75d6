//! A sequence of `.vtu` or `.pvtu` files with its `.pvd` index.
//!
//! Invariant: the index names only files that are complete.

use std::fs::File;
use std::io::{BufRead, BufReader};

use simc_files::Destination;
use simc_files::checkpoint::Progress;
use simc_files::export::write_pvd;
use simc_model::{SetId, State};

use super::Due;
use super::frames::Numbered;
use super::writer::Sink;
use crate::cli::console;
use crate::cli::outputs::Sequence;
use crate::cli::session::Outcome;

/// ParaView can follow a run, as the index is written again whenever one in this many frames is new to it.
const STALE_SHARE: usize = 16;

pub struct Indexed<'a> {
    file: &'a Destination,
    frames: Numbered<'a>,
    /// The step and the file name of each frame.
    entries: Vec<(usize, String)>,
    listed: usize,
}

impl<'a> Indexed<'a> {
    pub fn new(file: &'a Destination, frames: Numbered<'a>, progress: &Progress) -> Self {
        let entries = earlier_entries(file, frames.sequence, progress);
        if progress.step > 0 && progress.frames.is_none_or(|frames| entries.len() < frames.count) {
            let (kept, step) = (console::count(entries.len(), "frame"), progress.step);
            console::note(format!("{} has {kept} from before step {step}; others are missing", file.path().display()));
        }
        Self { file, frames, listed: entries.len(), entries }
    }

    fn publish(&mut self) -> Outcome {
        if self.listed < self.entries.len() {
            self.file.write(|out| write_pvd(out, self.entries.iter().map(|(step, name)| (*step, &**name))))?;
            self.listed = self.entries.len();
        }
        Ok(())
    }
}

impl Sink for Indexed<'_> {
    fn wants(&self, set: SetId, field: usize) -> bool {
        self.frames.wants(set, field)
    }

    fn add(&mut self, due: Due, state: &State) -> Outcome {
        let Some(number) = due.frame else { return Ok(()) };
        self.frames.add(due, state)?;
        self.entries.push((due.step, self.frames.sequence.name(number)));
        let is_stale = STALE_SHARE * (self.entries.len() - self.listed) >= self.entries.len();
        if is_stale && !self.file.is_stream() { self.publish() } else { Ok(()) }
    }

    fn commit(&mut self, progress: &mut Progress) -> Outcome {
        if !self.file.is_stream() {
            self.publish()?;
        }
        self.frames.commit(progress)
    }

    fn finish(mut self: Box<Self>) -> Outcome {
        self.publish()?;
        if !self.entries.is_empty() {
            let frames = console::count(self.entries.len(), "frame");
            console::say(format_args!("wrote {}: an index of {frames}", self.file.path().display()));
        }
        Box::new(self.frames).finish()
    }
}

/// What the index lists from before the checkpoint, as far as those files are still there.
fn earlier_entries(index: &Destination, sequence: &Sequence, progress: &Progress) -> Vec<(usize, String)> {
    let Some(frames) = progress.frames.filter(|_| index.path().is_file()) else { return Vec::new() };
    let entry = |line: String| {
        let attribute = |name: &str| line.split_once(&format!(" {name}=\""))?.1.split('"').next();
        let (step, number) = (attribute("timestep")?.parse().ok()?, sequence.number_in(attribute("file")?)?);
        let is_kept = step < progress.step && number < frames.count && sequence.path(number).is_file();
        is_kept.then(|| (step, sequence.name(number)))
    };
    let lines =
        File::open(index.path()).into_iter().flat_map(|file| BufReader::new(file).lines().map_while(Result::ok));
    lines.filter_map(entry).collect()
}
