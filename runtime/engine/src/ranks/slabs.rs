//! Holds a rank's planes of a lattice or a grid, with those on either side, as a smaller one.
//!
//! Its edge rule then acts only at the true edges, since no loop reaches past the halo. Where the halos would meet
//! around a periodic axis it is the whole, so no plane is ever held twice.

use std::ops::Range;

use simc_model::{Boundary, Schema, SetId, SetState, State};
use simc_ranks::{Network, Share};

use super::Held;
use crate::topology::Runs;

pub fn hold(
    network: &dyn Network,
    schema: &Schema,
    set: SetId,
    share: &Share,
    [depth, spill]: [usize; 2],
) -> Result<Held, String> {
    let (declared, portion) = (schema.set(set), &share.portions[set.index()]);
    let shaped = schema.shape_holder(set).unwrap_or(set).index();
    let planes = share.portions[shaped].whole_grid.last().copied().unwrap_or(0);
    if portion.whole_size == 0 {
        return Ok(Held::nothing(&portion.whole_grid));
    }
    let plane_size = portion.whole_size / planes.max(1);
    let counts = network.all_gather(&[portion.numbers.len().div_ceil(plane_size.max(1))]).concat();
    let ends: Vec<usize> = counts.iter().scan(0, |end, count| Some(*end + count).inspect(|&it| *end = it)).collect();
    let own = ends[network.rank()] - counts[network.rank()]..ends[network.rank()];

    let is_periodic = declared.boundaries().last().is_none_or(|&rule| rule == Boundary::Periodic);
    let (first_plane, count) = match (own.is_empty(), is_periodic) {
        (true, _) => (0, 0),
        (false, true) if own.len() + 2 * depth >= planes => (0, planes),
        (false, true) => ((own.start + planes - depth) % planes, own.len() + 2 * depth),
        (false, false) => {
            (own.start.saturating_sub(depth), planes.min(own.end + depth) - own.start.saturating_sub(depth))
        }
    };
    let elements = |planes: Range<usize>| (planes.start * plane_size) as u32..(planes.end * plane_size) as u32;
    let name = &declared.name;
    network.agree(
        if planes * plane_size != portion.whole_size || !elements(own.clone()).eq(portion.numbers.iter().copied()) {
            Err(format!("the ranks must own whole planes of `{name}`, each rank's after those of the one before"))
        } else if count * plane_size > State::MAX_SET_SIZE {
            Err(format!("a rank's part of `{name}` and its halo have over {} elements", State::MAX_SET_SIZE))
        } else {
            Ok(())
        },
    )?;

    let mut held = Held { first_plane, ..Held::nothing(&portion.whole_grid) };
    held.state = SetState { size: count * plane_size, ..held.state };
    held.state.grid.last_mut().into_iter().for_each(|last| *last = count);
    let mut spilling = Vec::new();
    for (at, plane) in (0..count).map(|at| (at, (first_plane + at) % planes)) {
        held.numbers.extend(elements(plane..plane + 1));
        if own.contains(&plane) {
            held.own.extend(elements(at..at + 1));
            continue;
        }
        let owner = ends.partition_point(|&end| end <= plane) as u32;
        held.halo.extend(elements(at..at + 1).map(|element| (owner, element)));
        let apart = [own.start, own.end - 1].map(|edge| edge.abs_diff(plane));
        if apart.iter().any(|&apart| apart <= spill || is_periodic && planes - apart <= spill) {
            spilling.push(elements(at..at + 1));
        }
    }
    let start = held.own.first().copied().unwrap_or(0);
    held.runs = Runs::Slab { own: start..start + held.own.len() as u32, spilling, margin: depth * plane_size };
    Ok(held)
}
