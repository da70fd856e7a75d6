//! The frames that a resumed run needs again to finish its pictures. They lie in a file beside the checkpoint.
//!
//! Invariant: the file only grows, so each checkpoint can vouch for the part that precedes it.

use std::fs::File;
use std::io::{BufReader, Read, Seek};
use std::path::Path;

use crc32fast::Hasher;
use serde::{Deserialize, Serialize};
use simc_model::{SetState, State, Tensor, Values};

use super::arrays::{Reader, write_array, write_values};
use super::envelope::{Summing, sum_of_first};
use super::{open_regular, unreadable};
use crate::error::Error;
use crate::{Destination, Growing};

const MISFIT: &str = "its frames do not fit the checkpoint";

pub struct FrameLog {
    file: Growing,
    hasher: Hasher,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct LogPrefix {
    bytes: u64,
    checksum: u32,
}

pub struct LoggedFrames(Reader<BufReader<File>>);

impl FrameLog {
    pub fn create(destination: &Destination) -> Result<Self, Error> {
        Ok(Self { file: destination.begin()?, hasher: Hasher::new() })
    }

    /// Keeps the frame's fields, of which any may be empty, and its scalar externs.
    pub fn push(&mut self, step: usize, frame: &State) -> Result<(), Error> {
        self.file.append(|out| {
            let mut out = Summing { out, hasher: &mut self.hasher };
            write_array(&mut out, &[step as u64], u64::to_le_bytes)?;
            logged_values(frame).try_for_each(|values| write_values(&mut out, values))
        })
    }

    pub fn commit(&mut self) -> Result<LogPrefix, Error> {
        Ok(LogPrefix { bytes: self.file.commit()?, checksum: self.hasher.clone().finalize() })
    }
}

impl LoggedFrames {
    pub fn open(path: &Path, prefix: LogPrefix) -> Result<Self, String> {
        let mut file = open_regular(path)?;
        let length = file.get_ref().metadata().map_err(unreadable)?.len();
        if length < prefix.bytes || sum_of_first(&mut file, prefix.bytes).map_err(unreadable)? != prefix.checksum {
            return Err("it is damaged, or belongs to another checkpoint".to_owned());
        }
        file.rewind().map_err(unreadable)?;
        Ok(Self(Reader(file.take(prefix.bytes))))
    }

    /// The first frame has every field. Its endpoints and other externs are taken from `whole`.
    pub fn read_first(&mut self, whole: &State) -> Result<(usize, State), String> {
        let (step, mut frame) = self.read(whole)?.ok_or(MISFIT)?;
        if logged_values(&frame).map(Values::len).ne(logged_values(whole).map(Values::len)) {
            return Err(MISFIT.to_owned());
        }
        frame.sets.iter_mut().zip(&whole.sets).for_each(|(set, full)| set.endpoints.clone_from(&full.endpoints));
        let tensors = frame.externs.iter_mut().zip(&whole.externs).filter(|(_, full)| !full.levels.is_empty());
        tensors.for_each(|(tensor, full)| tensor.clone_from(full));
        Ok((step, frame))
    }

    /// The next step and its frame, in which each field is empty or as long as that of `whole`.
    pub fn read(&mut self, whole: &State) -> Result<Option<(usize, State)>, String> {
        if self.0.expect_end().is_ok() {
            return Ok(None);
        }
        let [step] = self.0.array(u64::from_le_bytes)?[..] else { return Err(MISFIT.to_owned()) };
        let mut frame = outline(whole);
        let fields = frame.sets.iter_mut().flat_map(|set| &mut set.fields).map(|values| (values, true));
        let scalars = frame.externs.iter_mut().filter(|it| it.levels.is_empty()).map(|it| (&mut it.values, false));
        for ((values, may_be_empty), full) in fields.chain(scalars).zip(logged_values(whole)) {
            *values = self.0.values(full.scalar())?;
            if values.len() != full.len() && !(may_be_empty && values.is_empty()) {
                return Err(MISFIT.to_owned());
            }
        }
        Ok(Some((step as usize, frame)))
    }
}

/// A frame with the sizes and shapes of a state, and none of its endpoints or values.
pub fn outline(state: &State) -> State {
    let emptied = |values: &Values| Values::zeros(values.scalar(), 0);
    let set = |set: &SetState| {
        let fields = set.fields.iter().map(emptied).collect();
        SetState { size: set.size, endpoints: Vec::new(), grid: set.grid.clone(), fields }
    };
    let tensor =
        |it: &Tensor| Tensor { levels: it.levels.clone(), row: it.row, pattern: None, values: emptied(&it.values) };
    State { sets: state.sets.iter().map(set).collect(), externs: state.externs.iter().map(tensor).collect() }
}

fn logged_values(frame: &State) -> impl Iterator<Item = &Values> {
    let scalars = frame.externs.iter().filter(|tensor| tensor.levels.is_empty()).map(|tensor| &tensor.values);
    frame.sets.iter().flat_map(|set| &set.fields).chain(scalars)
}
