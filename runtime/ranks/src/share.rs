//! The part of a state that one rank owns.

use simc_model::{SetState, State};

/// Each element of each set is in the share of exactly one rank. A share has no halo: the engine finds that itself.
///
/// A lattice, or the points of a grid, is dealt out in whole planes along its last axis. A rank's planes are
/// consecutive, and follow those of the rank before. The links of a grid go with their points.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Share {
    /// The rank's own elements, and their blocks of each extern over a set. Other externs are whole, and the same on
    /// all ranks. Endpoints are numbers in the whole set, and the last extent of a `grid` counts the rank's own planes.
    pub state: State,
    /// One for each set.
    pub portions: Vec<Portion>,
}

impl Share {
    /// That of a rank that has every element.
    pub fn whole(state: State) -> Self {
        let all = |set: &SetState| Portion {
            numbers: (0..set.size as u32).collect(),
            whole_size: set.size,
            whole_grid: set.grid.clone(),
        };
        Self { portions: state.sets.iter().map(all).collect(), state }
    }
}

/// Where a rank's elements stand in the whole set.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Portion {
    /// The host's number for each, in ascending order.
    pub numbers: Vec<u32>,
    pub whole_size: usize,
    pub whole_grid: Vec<usize>,
}

impl Portion {
    /// A program counts elements with an `int`. Each rank's own are limited as any state's are.
    pub const MAX_WHOLE_SIZE: usize = i32::MAX as usize;
}
