//! What the compiler tells the ranks about a program.

use serde::{Deserialize, Serialize};

use crate::manifest::BufferId;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Distribution {
    pub sets: Vec<Holding>,
}

/// What a rank needs of a set beside its own elements.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Holding {
    /// No code touches its elements.
    Unused,
    /// All of it. Every rank runs each loop over it in full, and gets the same bits.
    Copied,
    /// The elements within this many edges.
    Graph { depth: usize },
    /// The planes within `depth`. Loops write as far as `spill`.
    Slab { depth: usize, spill: usize },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Halo {
    /// The kernel reads these at elements that may be another rank's.
    pub reads: Vec<BufferId>,
    /// It writes beyond its element, so it also runs on the halo's elements that reach the rank's own.
    pub spills: bool,
}

/// The positions of some ints about a set.
#[derive(Clone, Copy)]
pub enum Placement {
    /// Of the whole.
    Size,
    Planes,
    /// Added to a held point's last coordinate, this gives the whole's, or that less `Planes`.
    PlaneShift,
    /// Likewise for its number, and `Size`.
    NumberShift,
}

impl Placement {
    pub const COUNT: usize = 4;
}
