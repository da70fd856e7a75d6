//! The file that says what the pieces hold.

use std::io::{self, Read, Seek, Write};
use std::path::Path;

use simc_model::{Schema, SetKind};
use simc_ranks::{Portion, Share};

use super::Label;
use crate::checkpoint::arrays::{Reader, write_array};
use crate::checkpoint::header::Header;
use crate::checkpoint::{damaged, envelope, open_regular};
use crate::shares::{check_divisible, read_plain_externs, write_plain_externs};

const MARK: &[u8; 8] = b"SIMCINDX";

pub struct Index {
    pub label: Label,
    /// The sizes of the whole and the plain externs, with no elements.
    pub common: Share,
    pub generation: u64,
    /// The sections of each piece, in the order of its file.
    pub pieces: Vec<Vec<Section>>,
}

/// Some neighbouring elements, which can be read alone.
#[derive(Clone, Copy)]
pub struct Section {
    pub bytes: u64,
    pub elements: u64,
    pub checksum: u64,
}

pub fn is_index(path: &Path) -> bool {
    let mut mark = [0; MARK.len()];
    open_regular(path).is_ok_and(|mut file| file.read_exact(&mut mark).is_ok()) && mark == *MARK
}

impl Section {
    pub fn words(self) -> [u64; 3] {
        [self.bytes, self.elements, self.checksum]
    }
}

impl Index {
    /// Each of `pieces` is the words of its sections, and `share` is any one.
    pub fn write(
        out: &mut impl Write,
        schema: &Schema,
        (label, share): (&Label, &Share),
        generation: u64,
        pieces: &[Vec<u64>],
    ) -> io::Result<()> {
        let shapes = share.portions.iter().map(|portion| (portion.whole_size, &portion.whole_grid[..]));
        envelope::write(out, MARK, |out| {
            write_array(out, &serde_json::to_vec(&Header::of(label, shapes, schema))?, u8::to_le_bytes)?;
            write_array(out, &[generation, pieces.len() as u64], u64::to_le_bytes)?;
            pieces.iter().try_for_each(|words| write_array(out, words, u64::to_le_bytes))?;
            write_plain_externs(out, schema, &share.state)
        })
    }

    pub fn read(file: impl Read + Seek, schema: &Schema) -> Result<Self, String> {
        let mut body = Reader(envelope::open(file, MARK)?);
        let header = Header::read(&mut body, schema)?;
        let wholes = header.sets.iter();
        let wholes =
            wholes.map(|set| Portion { numbers: Vec::new(), whole_size: set.size, whole_grid: set.grid.clone() });
        let wholes: Vec<_> = wholes.collect();
        check_wholes(schema, &wholes).map_err(damaged)?;
        check_divisible(schema, &wholes)?;

        let [generation, count] = body.array(u64::from_le_bytes)?[..] else {
            return Err(damaged("it does not count its pieces"));
        };
        let pieces = (0..count).map(|_| match body.array(u64::from_le_bytes)?.as_chunks() {
            (all, []) => {
                Ok(all.iter().map(|&[bytes, elements, checksum]| Section { bytes, elements, checksum }).collect())
            }
            _ => Err(damaged("a section is cut short")),
        });
        let pieces: Vec<Vec<Section>> = pieces.collect::<Result<_, _>>()?;
        let elements: u128 = pieces.iter().flatten().map(|section| u128::from(section.elements)).sum();
        if elements != wholes.iter().map(|whole| whole.whole_size as u128).sum() {
            return Err(damaged("its pieces do not add up to its sets"));
        }
        let common = read_plain_externs(&mut body, schema, wholes)?;
        body.expect_end()?;
        common.state.validate(schema).map_err(damaged)?;
        Ok(Self { label: header.into_label(schema)?, common, generation, pieces })
    }
}

fn check_wholes(schema: &Schema, wholes: &[Portion]) -> Result<(), String> {
    for (declared, Portion { whole_size: size, whole_grid: grid, .. }) in schema.sets.iter().zip(wholes) {
        let count = grid.iter().copied().fold(1, usize::saturating_mul);
        let has_its_shape = match declared.kind {
            SetKind::Grid { points, dimensions } => {
                count == wholes[points.index()].whole_size && count.saturating_mul(dimensions) == *size
            }
            SetKind::Lattice(_) => count == *size,
            SetKind::Vertices | SetKind::Edges(_) => true,
        };
        let is_too_large = grid.iter().chain([size]).any(|&count| count > Portion::MAX_WHOLE_SIZE);
        if !has_its_shape || is_too_large || grid.len() != declared.axes() {
            return Err(format!("`{}` cannot have its size or its shape", declared.name));
        }
    }
    Ok(())
}
