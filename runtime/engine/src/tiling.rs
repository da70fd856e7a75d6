//! The tiles into which a task on the CPU makes its updates at computed points, as generated code sees them.
//!
//! Tiles cut up a lattice that has been extended by a halo's width before its first point. Each also holds a halo
//! after its own points, so neighbours overlap. The edge rule is applied only when tiles are added to the vectors.
//! Tiles are large, so that little is halo, and each ends with marks that bound the part in use.

use serde::{Deserialize, Serialize};
use simc_model::{SetId, id};

use crate::manifest::{BufferId, Combine, Manifest};

id!(
    #[derive(Serialize, Deserialize)]
    TilingId
);

pub const MOST_AXES: usize = 4;

/// A directory starts with this many tiles for inactive lanes. The others follow with the first axis fastest.
pub const SCRAP_TILES: usize = 1;

/// A tile's marks are a `u64`, with this many bits for each axis. An update sets those for its cluster's corner.
pub const MARKS_PER_AXIS: usize = 16;

/// A tile of points with more words than this has sides half as long.
const MOST_WORDS_IN_LARGE_TILES: usize = 8;

/// The vectors over one lattice that a kernel updates alike.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Tiling {
    pub lattice: SetId,
    /// The table of the lattice's extent along each axis.
    pub extents: Vec<BufferId>,
    pub combine: Combine,
    pub is_real: bool,
    /// Each with the words of its block. A point of a tile holds these blocks one after another.
    pub members: Vec<(BufferId, usize)>,
    pub halo: [usize; MOST_AXES],
}

/// What a task finds for each tiling, after the buffers in its table of addresses.
#[derive(Clone, Copy)]
pub enum Link {
    /// The address of each tile, or zero if the task has not touched it.
    Directory,
    /// A function `(owner, position in the directory)` that fills in an absent tile.
    Claim,
    Owner,
}

impl Tiling {
    /// The points of a tile along each axis, without the halo: powers of two.
    pub fn sides(&self) -> [usize; MOST_AXES] {
        let sides: [usize; MOST_AXES] = match self.extents.len() {
            1 => [256, 1, 1, 1],
            2 => [32, 32, 1, 1],
            3 => [16, 16, 16, 1],
            _ => [8, 8, 4, 4],
        };
        sides.map(|side| if self.used_words() > MOST_WORDS_IN_LARGE_TILES { side.div_ceil(2) } else { side })
    }

    /// The points along each axis that have one mark.
    pub fn points_per_mark(&self) -> [usize; MOST_AXES] {
        self.sides().map(|side| side.div_ceil(MARKS_PER_AXIS))
    }

    /// Where a tile's marks lie, counted in `u64`s.
    pub fn marks_position(&self, word_bytes: usize) -> usize {
        (self.tile_words() * word_bytes).div_ceil(size_of::<u64>())
    }

    pub fn sides_with_halo(&self) -> [usize; MOST_AXES] {
        std::array::from_fn(|axis| self.sides()[axis] + self.halo[axis])
    }

    /// The number of tiles along an axis.
    pub fn count(&self, axis: usize, extent: usize) -> usize {
        (extent + self.halo[axis]) / self.sides()[axis] + 1
    }

    pub fn used_words(&self) -> usize {
        self.members.iter().map(|&(_, words)| words).sum()
    }

    /// Three words are padded to a short vector.
    pub fn point_words(&self) -> usize {
        if self.used_words() == 3 { 4 } else { self.used_words() }
    }

    /// The words from one point of a tile to the next along each axis.
    pub fn strides(&self) -> [usize; MOST_AXES] {
        std::array::from_fn(|axis| self.point_words() * self.sides_with_halo()[..axis].iter().product::<usize>())
    }

    pub fn tile_words(&self) -> usize {
        self.point_words() * self.sides_with_halo().iter().product::<usize>()
    }
}

impl Link {
    pub const COUNT: usize = 3;

    pub fn position(self, manifest: &Manifest, tiling: TilingId) -> usize {
        manifest.buffers.len() + Self::COUNT * tiling.index() + self as usize
    }
}

impl Combine {
    /// What changes no float, not even the sign of a zero. `min` and `max` pass over a NaN.
    pub fn real_identity(self) -> f64 {
        match self {
            Self::Add => -0.0,
            Self::Multiply => 1.0,
            Self::Min | Self::Max => f64::NAN,
        }
    }

    pub fn int_identity(self) -> i32 {
        match self {
            Self::Add => 0,
            Self::Multiply => 1,
            Self::Min => i32::MAX,
            Self::Max => i32::MIN,
        }
    }
}
