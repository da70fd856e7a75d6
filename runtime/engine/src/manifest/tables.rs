//! The tables of ints through which generated code finds elements and entries.

use serde::{Deserialize, Serialize};
use simc_model::{Schema, SetId};

use super::BufferId;

/// Ints that the engine derives from the topology. An absent entry is -1.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Table {
    Size(SetId),
    /// The number of points along one axis.
    Extent {
        lattice: SetId,
        axis: usize,
    },
    /// Each element's number in the host's order.
    Numbers(SetId),
    /// The inverse of `Numbers`.
    Positions(SetId),
    /// For each element of `set`, the elements that it reaches.
    Corners {
        set: SetId,
        corners: Corners,
    },
    RowStarts(BufferId),
    Columns(BufferId),
    /// For each element of `set`, the entry of `matrix` at each pair of its corners.
    Slots {
        matrix: BufferId,
        set: SetId,
        rows: Corners,
        columns: Corners,
    },
    /// For each edge of `set`, and its endpoints (0, 1), (0, 2), (1, 2), (0, 3) and so on, the first word of the block
    /// that a symmetric matrix has between them. Where it has none, that is the spare block before its first.
    PairSlots {
        matrix: BufferId,
        set: SetId,
    },
    /// For each entry of `target`, the entry of `source` at the same place, or at the mirrored one.
    Alignment {
        target: BufferId,
        source: BufferId,
        transposed: bool,
    },
}

/// The elements that a map reaches from the one it is at.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Corners {
    Own,
    Endpoints,
    Neighbour { grid: SetId, offset: Vec<i32> },
}

impl Table {
    /// The set whose elements it describes, unless it follows from patterns alone.
    pub fn set(&self) -> Option<SetId> {
        match *self {
            Self::Size(set) | Self::Numbers(set) | Self::Positions(set) | Self::Extent { lattice: set, .. } => {
                Some(set)
            }
            Self::Corners { set, .. } | Self::Slots { set, .. } | Self::PairSlots { set, .. } => Some(set),
            Self::RowStarts(_) | Self::Columns(_) | Self::Alignment { .. } => None,
        }
    }
}

impl Corners {
    pub fn count(&self, set: SetId, schema: &Schema) -> usize {
        match self {
            Self::Endpoints => schema.set(set).endpoints().len(),
            Self::Own | Self::Neighbour { .. } => 1,
        }
    }
}

/// The ints for each edge in [`Table::PairSlots`].
pub fn endpoint_pairs(set: SetId, schema: &Schema) -> usize {
    (0..schema.set(set).endpoints().len()).sum::<usize>().max(1)
}
