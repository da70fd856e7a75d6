//! Files that hold one frame each.

use std::ops::RangeInclusive;

use simc_files::Destination;
use simc_files::checkpoint::Progress;
use simc_files::export::{Obj, Ply, Pvtu, Vtu};
use simc_meshes::Geometry;
use simc_model::{Schema, SetId, State};
use simc_pictures::Figure;

use super::Due;
use super::pieces::write_index;
use super::writer::Sink;
use crate::cli::console;
use crate::cli::outputs::{Format, Sequence};
use crate::cli::session::Outcome;

pub enum Encoder<'a> {
    Json(&'a Schema),
    Vtu(Vtu),
    /// The index alone, of this many pieces.
    Pvtu(Box<Pvtu>, usize),
    Obj(Obj),
    Ply(Ply),
    Png(Box<Figure>),
}

/// One file, of the state at which the run ends.
pub struct LastFrame<'a> {
    encoder: Encoder<'a>,
    file: &'a Destination,
    is_written: bool,
}

pub struct Numbered<'a> {
    encoder: Encoder<'a>,
    pub sequence: &'a Sequence,
    written: Option<RangeInclusive<usize>>,
}

impl<'a> Encoder<'a> {
    pub fn new(
        format: Format,
        schema: &'a Schema,
        first: &State,
        geometry: &Geometry,
        figure: Option<&Figure>,
        (pvtu, rank_count): (Option<&Pvtu>, usize),
    ) -> Self {
        match format {
            Format::Json => Self::Json(schema),
            Format::Vtu => Self::Vtu(Vtu::new(schema, geometry)),
            Format::Pvtu => Self::Pvtu(Box::new(pvtu.expect("a run with a .pvtu has pieces").clone()), rank_count),
            Format::Obj => Self::Obj(Obj::new(first, geometry)),
            Format::Ply => Self::Ply(Ply::new(schema, first, geometry)),
            Format::Png => Self::Png(Box::new(figure.expect("a run with pictures has a figure").clone())),
        }
    }

    fn wants(&self, set: SetId, field: usize) -> bool {
        match self {
            Self::Json(_) => true,
            Self::Vtu(vtu) => vtu.wants(set, field),
            Self::Pvtu(..) => false,
            Self::Obj(obj) => obj.wants(set, field),
            Self::Ply(ply) => ply.wants(set, field),
            Self::Png(figure) => figure.wanted().contains(&(set, field)),
        }
    }

    fn write(&self, file: &Destination, frame: &State) -> Outcome {
        Ok(file.write(|out| match self {
            Self::Json(schema) => simc_files::write_state(out, schema, frame),
            Self::Vtu(vtu) => vtu.write(out, frame),
            Self::Pvtu(pvtu, rank_count) => write_index(out, pvtu, file.path(), *rank_count),
            Self::Obj(obj) => obj.write(out, frame),
            Self::Ply(ply) => ply.write(out, frame),
            Self::Png(figure) => simc_pictures::write_png(figure, frame, out),
        })?)
    }
}

impl<'a> LastFrame<'a> {
    pub fn new(encoder: Encoder<'a>, file: &'a Destination) -> Self {
        Self { encoder, file, is_written: false }
    }
}

impl Sink for LastFrame<'_> {
    fn add(&mut self, due: Due, state: &State) -> Outcome {
        if due.is_last {
            self.encoder.write(self.file, state)?;
            self.is_written = true;
        }
        Ok(())
    }

    fn finish(self: Box<Self>) -> Outcome {
        if self.is_written {
            console::say(format_args!("wrote {}", self.file.path().display()));
        }
        Ok(())
    }
}

impl<'a> Numbered<'a> {
    pub fn new(encoder: Encoder<'a>, sequence: &'a Sequence) -> Self {
        Self { encoder, sequence, written: None }
    }
}

impl Sink for Numbered<'_> {
    fn wants(&self, set: SetId, field: usize) -> bool {
        self.encoder.wants(set, field)
    }

    fn add(&mut self, due: Due, state: &State) -> Outcome {
        let Some(number) = due.frame else { return Ok(()) };
        self.encoder.write(&self.sequence.file(number), state)?;
        self.written = Some(self.written.as_ref().map_or(number, |earlier| *earlier.start())..=number);
        Ok(())
    }

    fn commit(&mut self, _: &mut Progress) -> Outcome {
        Ok(self.sequence.file(0).sync_folder()?)
    }

    fn finish(self: Box<Self>) -> Outcome {
        let Some((first, last)) = self.written.map(RangeInclusive::into_inner) else { return Ok(()) };
        let until = if last > first { format!(" to {}", self.sequence.name(last)) } else { String::new() };
        let frames = console::count(last - first + 1, "frame");
        console::say(format_args!("wrote {}{until}: {frames}", self.sequence.path(first).display()));
        if let Some(next) = last.checked_add(1).map(|next| self.sequence.path(next)).filter(|next| next.exists()) {
            console::note(format!("{} and any later frames are left from an earlier run", next.display()));
        }
        Ok(())
    }
}
