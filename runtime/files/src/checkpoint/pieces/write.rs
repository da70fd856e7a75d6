//! Writes the pieces, then the index, and only then removes the pieces of the index before.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use simc_model::Schema;
use simc_ranks::{Network, Share};

use super::Label;
use super::folder::{OPENING, begin_generation, piece_path, pieces_folder, remove_generations};
use super::index::{Index, Section};
use crate::Destination;
use crate::shares::{Cut, Division, check_divisible, encode, select};

/// Sections are what another number of ranks can divide.
const FEWEST_SECTIONS_IN_A_PIECE: usize = 128;
const FEWEST_SECTIONS_IN_ALL: usize = 1024;

/// Saves one rank's share again and again.
pub struct PieceWriter {
    index: PathBuf,
    /// They hold for as long as the sets keep these sizes.
    sections: Option<(Vec<usize>, Division)>,
}

/// Writes all the pieces from one process.
pub fn write_pieces(index: &Destination, schema: &Schema, label: &Label, cut: &Cut) -> Result<(), String> {
    let (folder, generation) = (pieces_folder(index.path()), begin(index)?);
    let pieces = (0..cut.count()).map(|piece| {
        let share = cut.share(piece);
        write_piece(&folder, (generation, piece), schema, &share, &sections(schema, &share, cut.count())?)
    });
    let pieces = pieces.collect::<Result<Vec<_>, _>>();
    let pieces = pieces.inspect_err(|_| _ = remove_generations(&folder, |other| other == generation))?;
    publish(index, schema, (label, cut.whole()), generation, &pieces)
}

impl PieceWriter {
    pub fn new(index: &Path) -> Self {
        Self { index: index.to_owned(), sections: None }
    }

    /// All ranks call this, and the label is that of rank 0. If it fails, the checkpoint before is still whole.
    pub fn save(&mut self, network: &dyn Network, schema: &Schema, label: &Label, share: &Share) -> Result<(), String> {
        check_divisible(schema, &share.portions)?;
        let begun = (network.rank() == 0).then(|| {
            let index = Destination::check(&self.index).map_err(|error| error.to_string())?;
            Ok((begin(&index)?, index))
        });
        let begun = network.agree(begun.transpose())?;
        let generation = network.broadcast(0, &[begun.as_ref().map_or(0, |(generation, _)| *generation)])[0];
        let folder = pieces_folder(&self.index);
        let written = self.sections(schema, share, network.rank_count());
        let written = written.and_then(|it| write_piece(&folder, (generation, network.rank()), schema, share, it));
        let written = network.agree(written);
        if written.is_err() && begun.is_some() {
            remove_generations(&folder, |other| other == generation);
        }
        let pieces = network.gather(written?);
        network.agree(begun.map_or(Ok(()), |(_, index)| publish(&index, schema, (label, share), generation, &pieces)))
    }

    fn sections(&mut self, schema: &Schema, share: &Share, pieces: usize) -> Result<&Division, String> {
        let sizes: Vec<usize> = share.state.sets.iter().map(|set| set.size).collect();
        let known = match self.sections.take().filter(|(known, _)| *known == sizes) {
            Some(known) => known,
            None => (sizes, sections(schema, share, pieces)?),
        };
        Ok(&self.sections.insert(known).1)
    }
}

fn sections(schema: &Schema, share: &Share, pieces: usize) -> Result<Division, String> {
    let largest = share.state.sets.iter().map(|set| set.size).fold(1, usize::max);
    let count = FEWEST_SECTIONS_IN_ALL.div_ceil(pieces).max(FEWEST_SECTIONS_IN_A_PIECE);
    Division::in_sections(schema, share, count.min(largest))
}

fn begin(index: &Destination) -> Result<u64, String> {
    if index.is_stream() {
        return Err(format!("{}: an index of pieces must be a regular file", index.path().display()));
    }
    let generation = begin_generation(&pieces_folder(index.path()))?;
    index.sync_folder().map_err(|error| error.to_string())?;
    Ok(generation)
}

/// Gives the words of its sections.
fn write_piece(
    folder: &Path,
    (generation, piece): (u64, usize),
    schema: &Schema,
    share: &Share,
    Division(sections): &Division,
) -> Result<Vec<u64>, String> {
    // All generations share the name of their temporary file, so each clears away that of a killed run.
    let family = Destination::check(&piece_path(folder, 0, piece)).map_err(|error| error.to_string())?;
    let (file, mut words) = (family.sibling(piece_path(folder, generation, piece)), Vec::new());
    let written = file.write(|out| {
        out.write_all(OPENING)?;
        for elements in sections.iter().filter(|elements| !elements.iter().all(Vec::is_empty)) {
            let section = select(schema, share, elements);
            let bytes = encode(schema, &section.state, &section.portions).map_err(io::Error::other)?;
            let elements = elements.iter().map(|set| set.len() as u64).sum();
            words.extend(
                Section { bytes: bytes.len() as u64, elements, checksum: crc32fast::hash(&bytes).into() }.words(),
            );
            out.write_all(&bytes)?;
        }
        Ok(())
    });
    written.and_then(|()| file.sync_folder()).map_err(|error| error.to_string())?;
    Ok(words)
}

fn publish(
    index: &Destination,
    schema: &Schema,
    contents: (&Label, &Share),
    generation: u64,
    pieces: &[Vec<u64>],
) -> Result<(), String> {
    let written = index.write(|out| Index::write(out, schema, contents, generation, pieces));
    written.and_then(|()| index.sync_folder()).map_err(|error| error.to_string())?;
    remove_generations(&pieces_folder(index.path()), |other| other != generation);
    Ok(())
}
