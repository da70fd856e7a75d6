//! A tile, and the part of it that is in use.
//!
//! Invariant: outside the box that its marks span, with the halo after it, a tile holds the identity.

use std::ops::Range;

use crate::memory::Memory;
use crate::tiling::{MARKS_PER_AXIS, MOST_AXES, Tiling};

pub struct Tile {
    /// Its position in the directory.
    pub position: usize,
    pub memory: Memory,
}

/// What all the tiles of a tiling have in common.
#[derive(Clone)]
pub struct Shape {
    axes: usize,
    sides: [usize; MOST_AXES],
    halo: [usize; MOST_AXES],
    points_per_mark: [usize; MOST_AXES],
    /// In bytes.
    strides: [usize; MOST_AXES],
    marks_position: usize,
    /// A plane of the identity.
    blank: Vec<u8>,
}

impl Shape {
    pub fn new(tiling: &Tiling, identity: &[u8]) -> Self {
        Self {
            axes: tiling.extents.len(),
            sides: tiling.sides(),
            halo: tiling.halo,
            points_per_mark: tiling.points_per_mark(),
            strides: tiling.strides().map(|words| words * identity.len()),
            marks_position: tiling.marks_position(identity.len()),
            blank: identity.repeat(tiling.strides()[2]),
        }
    }

    pub fn bytes(&self) -> usize {
        (self.marks_position + 1) * size_of::<u64>()
    }

    /// All of it counts as in use, until it is wiped.
    pub fn new_tile(&self) -> Result<Tile, String> {
        let mut tile = Tile { position: 0, memory: Memory::zeroed(self.bytes(), 0)? };
        tile.memory.words_mut::<u64>()[self.marks_position] = u64::MAX;
        Ok(tile)
    }

    pub fn wipe(&self, tile: &mut Tile) {
        for span in self.spans(tile) {
            tile.memory.words_mut()[span.clone()].copy_from_slice(&self.blank[..span.len()]);
        }
        tile.memory.words_mut::<u64>()[self.marks_position] = 0;
    }

    pub fn merge(&self, total: &mut Tile, share: &Tile, combine: impl Fn(&mut [u8], &[u8])) {
        for span in self.spans(share) {
            combine(&mut total.memory.words_mut()[span.clone()], &share.memory.words()[span]);
        }
        total.memory.words_mut::<u64>()[self.marks_position] |= share.memory.words::<u64>()[self.marks_position];
    }

    /// The steps into a tile along each axis at which it may be in use. Some update has marked it.
    pub fn used(&self, tile: &Tile) -> [Range<usize>; MOST_AXES] {
        let marks = tile.memory.words::<u64>()[self.marks_position];
        std::array::from_fn(|axis| {
            let (bits, points) = (
                if axis < self.axes { (marks >> (axis * MARKS_PER_AXIS)) as u16 } else { 1 },
                self.points_per_mark[axis],
            );
            let end = (MARKS_PER_AXIS - bits.leading_zeros() as usize) * points;
            bits.trailing_zeros() as usize * points..end.min(self.sides[axis]) + self.halo[axis]
        })
    }

    /// The bytes of each plane from the first that is in use to the last.
    fn spans(&self, tile: &Tile) -> impl Iterator<Item = Range<usize>> + use<> {
        let ([columns, rows, planes, volumes], [point, row, plane, volume]) = (self.used(tile), self.strides);
        let (start, end) = (rows.start * row + columns.start * point, (rows.end - 1) * row + columns.end * point);
        let firsts = volumes.flat_map(move |outer| planes.clone().map(move |inner| outer * volume + inner * plane));
        firsts.map(move |first| first + start..first + end)
    }
}
