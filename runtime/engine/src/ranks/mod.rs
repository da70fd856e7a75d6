//! What one rank holds of each set: its own elements, and a halo of copies that their owners keep current.
//!
//! Everything here is collective, and fails on all ranks or on none.

mod batches;
mod checks;
mod copies;
mod graphs;
mod link;
mod part;
mod plan;
mod route;
mod slabs;

use simc_model::{Schema, SetState};
use simc_ranks::{Network, Share};

pub use self::batches::Batches;
pub use self::checks::check_extern;
pub use self::link::{Link, Traffic};
pub use self::part::Part;
pub use self::plan::{Distribution, Halo, Holding, Placement};
pub use self::route::{Parcels, Route};
use crate::pool::Pool;
use crate::topology::{Runs, Topology};

/// The elements of a set that a rank holds, numbered among themselves.
struct Held {
    /// It has no fields.
    state: SetState,
    /// The number of each in the whole set.
    numbers: Vec<u32>,
    /// The rank's own, in the order of its share.
    own: Vec<u32>,
    /// The others, each after its owner.
    halo: Vec<(u32, u32)>,
    runs: Runs,
    /// Of a slab, the whole's plane that comes first.
    first_plane: usize,
}

impl Held {
    fn nothing(grid: &[usize]) -> Self {
        let mut grid = grid.to_vec();
        grid.last_mut().into_iter().for_each(|planes| *planes = 0);
        let state = SetState { grid, ..SetState::default() };
        Self { state, numbers: Vec::new(), own: Vec::new(), halo: Vec::new(), runs: Runs::All, first_plane: 0 }
    }
}

/// Finds the halos, and orders what the rank then holds.
pub fn settle(
    network: &dyn Network,
    (schema, holdings): (&Schema, &[Holding]),
    share: &mut Share,
    pool: &mut Pool,
) -> Result<(Topology, Vec<Part>), String> {
    checks::check(network, schema, share)?;
    let (share, mut graphs) = (&*share, graphs::hold(network, schema, holdings, share)?);
    let hold = |set: simc_model::SetId| match holdings[set.index()] {
        Holding::Unused => Ok(Held::nothing(&share.portions[set.index()].whole_grid)),
        Holding::Copied => copies::hold(network, schema, set, share),
        Holding::Slab { depth, spill } => slabs::hold(network, schema, set, share, [depth, spill]),
        Holding::Graph { .. } => Ok(graphs[set.index()].take().expect("the search holds every graph")),
    };
    let mut held: Vec<Held> = schema.set_ids().map(hold).collect::<Result<_, _>>()?;
    let states: Vec<_> = held.iter_mut().map(|held| std::mem::take(&mut held.state)).collect();
    let topology = Topology::of_rank(schema, states, &held.iter().map(|held| &held.runs).collect::<Vec<_>>(), pool);
    let near = batches::near_halo(schema, holdings, &held, &topology);
    let parts =
        schema.set_ids().zip(held).zip(near).map(|((set, held), near)| {
            Part::new(network, held, &share.portions[set.index()], topology.set(set), &near)
        });
    let parts = parts.collect();
    Ok((topology, parts))
}
