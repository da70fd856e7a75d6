//! Gives every rank all of a set, in the host's order.

use simc_model::{Schema, SetId, SetState};
use simc_ranks::{Directory, Network, Share};

use super::Held;
use crate::topology::Runs;

/// Every element of another set may go through such a set, so a larger one is no longer a few obstacles.
const MOST_ELEMENTS: usize = 1 << 22;

pub fn hold(network: &dyn Network, schema: &Schema, set: SetId, share: &Share) -> Result<Held, String> {
    let (name, arity, portion) =
        (&schema.set(set).name, schema.set(set).endpoints().len(), &share.portions[set.index()]);
    let size = portion.whole_size;
    if size > MOST_ELEMENTS {
        return Err(format!(
            "every rank needs all of `{name}`, since loops over another set use it, but it has {size} elements, \
             and the limit is {MOST_ELEMENTS}"
        ));
    }
    Directory::checked(network, name, portion)?;
    let (mut endpoints, mut halo) = (vec![0; size * arity], Vec::new());
    let given = network.all_gather(&share.state.sets[set.index()].endpoints);
    for ((rank, numbers), given) in (0..).zip(network.all_gather(&portion.numbers)).zip(given) {
        for (edge, number) in numbers.into_iter().enumerate() {
            endpoints[number as usize * arity..][..arity].copy_from_slice(&given[edge * arity..][..arity]);
            halo.extend((rank as usize != network.rank()).then_some((rank, number)));
        }
    }
    let state = SetState { size, endpoints, grid: portion.whole_grid.clone(), fields: Vec::new() };
    let (numbers, own) = ((0..size as u32).collect(), portion.numbers.clone());
    Ok(Held { state, numbers, own, halo, runs: Runs::All, first_plane: 0 })
}
