//! The pieces of `.pvtu` files. Ranks must agree on them, so the thread that steps writes them.
//!
//! Invariant: no piece replaces an older one until all are written, and their index comes after that.

use std::io::Write;
use std::path::{Path, PathBuf};

use simc_files::Destination;
use simc_files::checkpoint::Progress;
use simc_files::export::Pvtu;
use simc_model::State;
use simc_ranks::Network;

use super::Due;
use super::wanted::Wanted;
use super::writer::Sink;
use crate::cli::outputs::{Format, Kind, Output, Sequence};
use crate::cli::session::Outcome;

pub struct Pieces<'a> {
    pub pvtu: Pvtu,
    pub wanted: Wanted,
    outputs: &'a [Output],
}

/// Keeps from an index the frames whose pieces could not be written.
pub struct AfterPieces<'a>(pub Box<dyn Sink + 'a>);

impl<'a> Pieces<'a> {
    pub fn new(pvtu: Pvtu, own: &State, outputs: &'a [Output]) -> Self {
        Self { wanted: Wanted::new(own, |set, field| pvtu.wants(set, field)), pvtu, outputs }
    }

    pub fn are_due(&self, due: Due) -> bool {
        self.indices(due).next().is_some()
    }

    /// All ranks call it, and have the same outcome.
    pub fn write(&self, network: &dyn Network, due: Due, frame: Result<State, String>) -> Outcome {
        let piece = self.pvtu.complete(network, &network.agree(frame)?);
        let begin = |index: PathBuf| {
            let mut file = Destination::unchecked(&Sequence::of_pieces(&index).path(network.rank())).begin()?;
            file.append(|out| self.pvtu.write_piece(out, &piece).and_then(|()| out.flush()))?;
            Ok(file)
        };
        let describe = |error: simc_files::Error| error.to_string();
        let mut files = network.agree(self.indices(due).map(begin).collect::<Result<Vec<_>, _>>().map_err(describe))?;
        Ok(network.agree(files.iter_mut().try_for_each(|file| file.commit().map(drop)).map_err(describe))?)
    }

    fn indices(&self, due: Due) -> impl Iterator<Item = PathBuf> {
        self.outputs.iter().filter_map(move |output| match &output.kind {
            Kind::Last(Format::Pvtu, file) => due.is_last.then(|| file.path().to_owned()),
            Kind::Sequence(Format::Pvtu, frames) | Kind::Indexed(Format::Pvtu, _, frames) => {
                due.frame.map(|number| frames.path(number))
            }
            _ => None,
        })
    }
}

pub fn write_index(out: &mut impl Write, pvtu: &Pvtu, index: &Path, rank_count: usize) -> std::io::Result<()> {
    let pieces = Sequence::of_pieces(index);
    let names: Vec<_> = (0..rank_count).map(|rank| pieces.name(rank)).collect();
    pvtu.write_index(out, names.iter().map(String::as_str))
}

impl Sink for AfterPieces<'_> {
    fn add(&mut self, due: Due, state: &State) -> Outcome {
        if due.lacks_pieces { Ok(()) } else { self.0.add(due, state) }
    }

    fn commit(&mut self, progress: &mut Progress) -> Outcome {
        self.0.commit(progress)
    }

    fn finish(self: Box<Self>) -> Outcome {
        self.0.finish()
    }
}
