//! Saves a run between two steps, bit for bit. `docs/output.md` defines the format.
//!
//! Invariant: format 1 never changes, and what is read is valid for the program, whatever the file held.

pub(crate) mod arrays;
mod envelope;
mod header;
mod log;
mod pieces;

use std::fs::File;
use std::io::{self, BufReader, Read, Seek, Write};
use std::num::NonZeroUsize;
use std::path::Path;

use serde::{Deserialize, Serialize};
use simc_meshes::Part;
use simc_model::{Extern, Pattern, Precision, Schema, SetState, State, Tensor};

use self::arrays::{Reader, write_array, write_values};
use self::header::Header;
pub use self::log::{FrameLog, LogPrefix, LoggedFrames, outline};
pub use self::pieces::{Label, PieceWriter, is_index, load, open_whole, pieces_folder, remove_pieces, write_pieces};
use crate::error::Error;

const MARK: &[u8; 8] = b"SIMCCKPT";

#[derive(Clone, Debug, PartialEq)]
pub struct Checkpoint {
    pub progress: Progress,
    pub precision: Precision,
    /// What each set is as geometry, where that is known.
    pub parts: Vec<Option<Part>>,
    pub state: State,
}

/// What a run must know, beyond its state, to go on as if it had never stopped.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Progress {
    /// How many steps have been taken.
    pub step: usize,
    /// A checksum of the program's text.
    pub code: u32,
    /// The names and values that were set before the first step.
    pub assignments: Vec<(String, String)>,
    pub frames: Option<Frames>,
    /// The part of the frame log that precedes this step.
    pub log: Option<LogPrefix>,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Frames {
    pub every: NonZeroUsize,
    /// How many there were before this step, which is the number of the next.
    pub count: usize,
}

impl Checkpoint {
    pub fn write(&self, out: &mut impl Write, schema: &Schema) -> io::Result<()> {
        let label =
            Label { progress: Some(self.progress.clone()), precision: self.precision, parts: self.parts.clone() };
        let shapes = self.state.sets.iter().map(|set| (set.size, &set.grid[..]));
        envelope::write(out, MARK, |out| {
            write_array(out, &serde_json::to_vec(&Header::of(&label, shapes, schema))?, u8::to_le_bytes)?;
            for set in &self.state.sets {
                write_array(out, &set.endpoints, u32::to_le_bytes)?;
                set.fields.iter().try_for_each(|values| write_values(out, values))?;
            }
            for tensor in &self.state.externs {
                if let Some(pattern) = &tensor.pattern {
                    write_array(out, &pattern.row_starts, u32::to_le_bytes)?;
                    write_array(out, &pattern.columns, u32::to_le_bytes)?;
                }
                write_values(out, &tensor.values)?;
            }
            Ok(())
        })
    }

    /// A single file, or an index of pieces. Refuses the checkpoint of a program with other sets, fields or externs.
    pub fn open(path: &Path, schema: &Schema) -> Result<Self, Error> {
        let (Label { progress, precision, parts }, state) = Label::open(path, schema)?;
        let cause = "this is a partition of a first state, and not a checkpoint";
        Ok(Self { progress: progress.ok_or_else(|| Error::new(path.display(), cause))?, precision, parts, state })
    }

    pub fn read(file: impl Read + Seek, schema: &Schema) -> Result<Self, String> {
        let mut body = Reader(envelope::open(file, MARK)?);
        let header = Header::read(&mut body, schema)?;
        let mut state = State::default();
        for (set, declared) in header.sets.iter().zip(&schema.sets) {
            let endpoints = body.array(u32::from_le_bytes)?;
            let fields = declared.fields.iter().map(|field| body.values(field.ty.scalar)).collect::<Result<_, _>>()?;
            state.sets.push(SetState { size: set.size, endpoints, grid: set.grid.clone(), fields });
        }
        for declared in &schema.externs {
            state.externs.push(read_extern(&mut body, declared, &state)?);
        }
        body.expect_end()?;
        state.validate(schema).map_err(damaged)?;
        let Label { progress, precision, parts } = header.into_label(schema)?;
        Ok(Self { progress: progress.ok_or_else(|| damaged("it has no `progress`"))?, precision, parts, state })
    }
}

/// A checksum of a program's files, in the order of their loading.
pub fn code_checksum<'a>(texts: impl IntoIterator<Item = &'a str>) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    texts.into_iter().for_each(|text| hasher.update(text.as_bytes()));
    hasher.finalize()
}

fn read_extern(body: &mut Reader<impl Read>, Extern { ty, .. }: &Extern, state: &State) -> Result<Tensor, String> {
    let levels = ty.extents(|set| state.size_of(set));
    let pattern = match ty.sparse_sets() {
        Some(_) => {
            Some(Pattern { row_starts: body.array(u32::from_le_bytes)?, columns: body.array(u32::from_le_bytes)? })
        }
        None => None,
    };
    Ok(Tensor { levels, row: ty.row, pattern, values: body.values(ty.scalar)? })
}

/// A pipe cannot be read twice, and opening one would wait for a writer.
fn open_regular(path: &Path) -> Result<BufReader<File>, String> {
    if !path.metadata().map_err(unreadable)?.is_file() {
        return Err("this is not a regular file".to_owned());
    }
    File::open(path).map(BufReader::new).map_err(unreadable)
}

fn damaged(cause: impl std::fmt::Display) -> String {
    format!("this checkpoint is damaged: {cause}")
}

fn unreadable(cause: io::Error) -> String {
    format!("cannot read it: {cause}")
}
