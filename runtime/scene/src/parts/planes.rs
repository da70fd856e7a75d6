//! Gives a rank its own planes of each grid and lattice.

use simc_files::Draft;
use simc_files::shares::even_run;
use simc_meshes::error::Result;
use simc_meshes::generate::cell_count;
use simc_model::{Schema, SetId};
use simc_ranks::{Network, Portion};

use crate::grids::Grid;

/// Whether all grids over one set are given, or none, and with the same planes.
pub fn are_consistent(schema: &Schema, grids: &[Grid]) -> bool {
    let planes = |grid: &Grid| (cell_count(&grid.counts), grid.counts.last().copied());
    grids.iter().all(|grid| {
        let is_beside = |set: SetId| schema.shaped_points(set) == schema.shaped_points(grid.set);
        grids.iter().filter(|other| is_beside(other.set)).all(|other| planes(other) == planes(grid))
            && schema.set_ids().filter(|&set| is_beside(set)).all(|set| grids.iter().any(|other| other.set == set))
    })
}

pub fn give_own(network: &dyn Network, draft: &mut Draft, schema: &Schema, grid: &Grid) -> Result<()> {
    let declared = schema.set(grid.set);
    let for_each_point = if declared.is_lattice() { 1 } else { declared.axes() };
    if cell_count(&grid.counts).saturating_mul(for_each_point) > Portion::MAX_WHOLE_SIZE {
        let (name, limit) = (&declared.name, Portion::MAX_WHOLE_SIZE);
        return Err(grid
            .place
            .error(format!("`{name}` would have more than the {limit} elements that all ranks may have")));
    }
    let mut own = grid.shape();
    if let Some(planes) = own.last_mut() {
        *planes = even_run(*planes, network.rank(), network.rank_count()).len();
    }
    let given = draft.give_grid(grid.set, own, &grid.place.label());
    given.map_err(|cause| grid.place.error(format!("{cause} on one rank; ranks divide the last axis")))
}
