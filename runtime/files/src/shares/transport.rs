//! Moves elements between ranks.

use std::io::Read;

use simc_model::{Schema, State};
use simc_ranks::{Network, Portion, Share};

use super::combine::copy_plain_externs;
use super::owners::plane_owners;
use super::{
    Cut, Division, Partitioner, check_divisible, cut, decode, encode, merge, read_plain_externs, select, settle_planes,
    write_plain_externs,
};
use crate::checkpoint::arrays::{Reader, write_array};

/// Shares leave in this many rounds, so that rank 0 holds copies of only a few at a time.
const ROUNDS: usize = 8;

/// Rank 0 gives a valid state, and every rank gets its share.
pub fn deal(
    network: &dyn Network,
    schema: &Schema,
    whole: Option<State>,
    partition: Partitioner,
) -> Result<Share, String> {
    let (rank, count) = (network.rank(), network.rank_count());
    let cut = (rank == 0).then(|| cut(schema, whole.ok_or("rank 0 has no state to deal out")?, count, partition));
    let cut = network.agree(cut.transpose())?;
    let common = network.agree(cut.as_ref().map(|cut| encode_common(schema, cut.whole())).transpose())?;
    let common = decode_common(schema, &network.broadcast(0, &common.unwrap_or_default()))?;

    let (mut bytes, at_once) = (Vec::new(), count.div_ceil(ROUNDS));
    for round in (0..count).step_by(at_once).map(|first| first..first + at_once) {
        let parcel = |to: usize, cut: &Cut| {
            let share = cut.share(to);
            encode(schema, &share.state, &share.portions)
        };
        let parcels = (0..count).map(|to| match &cut {
            Some(cut) if round.contains(&to) => parcel(to, cut),
            _ => Ok(Vec::new()),
        });
        let received = network.deliver(network.agree(parcels.collect())?).swap_remove(0);
        if round.contains(&rank) {
            bytes = received;
        }
    }
    drop(cut);
    let mut share = network.agree(decode(schema, &common.portions, &bytes))?;
    copy_plain_externs(schema, &common.state, &mut share.state);
    settle_planes(&mut share, rank, count);
    Ok(share)
}

/// Gives rank 0 the whole, in the host's order. The arrays that `frame` leaves empty stay so.
pub fn gather(
    network: &dyn Network,
    schema: &Schema,
    frame: &State,
    portions: &[Portion],
) -> Result<Option<State>, String> {
    check_divisible(schema, portions)?;
    let mut sets = schema.sets.iter().zip(portions);
    if let Some((set, portion)) = sets.find(|(_, portion)| portion.whole_size > State::MAX_SET_SIZE) {
        let (name, size, limit) = (&set.name, portion.whole_size, State::MAX_SET_SIZE);
        return Err(format!("`{name}` has {size} elements, and one process can gather at most {limit}"));
    }
    let parcels = network.gather(network.agree(encode(schema, frame, portions))?);
    let whole = (network.rank() == 0).then(|| {
        let shares = parcels.into_iter().map(|bytes| decode(schema, portions, &bytes));
        let mut whole = merge(schema, &shares.collect::<Result<Vec<_>, _>>()?)?.state;
        copy_plain_externs(schema, frame, &mut whole);
        match whole.sets.iter().zip(portions).position(|(set, portion)| set.size != portion.whole_size) {
            Some(set) => Err(format!("some elements of `{}` are in no share", schema.sets[set].name)),
            None => Ok(whole),
        }
    });
    network.agree(whole.transpose())
}

/// Sends the elements of lattices and grids to the ranks whose planes they lie in.
pub fn move_planes(network: &dyn Network, schema: &Schema, mut share: Share) -> Result<Share, String> {
    let (rank, count) = (network.rank(), network.rank_count());
    let owners = schema.set_ids().map(|set| {
        plane_owners(schema, &share.portions, set, count).unwrap_or_else(|| vec![rank as u32; share.state.size_of(set)])
    });
    let owners: Vec<_> = owners.collect();
    if network.first_where(owners.iter().flatten().any(|&owner| owner as usize != rank)).is_some() {
        let Division(parts) = Division::from_owners(&owners, count);
        let parcels = parts.iter().enumerate().map(|(to, elements)| {
            if to == rank || elements.iter().all(Vec::is_empty) {
                return Ok(Vec::new());
            }
            let leaving = select(schema, &share, elements);
            encode(schema, &leaving.state, &leaving.portions)
        });
        let received = network.deliver(network.agree(parcels.collect())?);
        share = super::keep(schema, &share, &parts[rank], (rank, count));
        let arrived = received.iter().filter(|it| !it.is_empty()).map(|it| decode(schema, &share.portions, it));
        let mut shares: Vec<Share> = network.agree(arrived.collect())?;
        shares.insert(0, share);
        share = network.agree(merge(schema, &shares))?;
    }
    settle_planes(&mut share, rank, count);
    Ok(share)
}

/// What all ranks have: the sizes and shapes of the whole, and the plain externs.
fn encode_common(schema: &Schema, whole: &Share) -> Result<Vec<u8>, String> {
    let (mut bytes, encode) = (Vec::new(), |count: usize| (count as u64).to_le_bytes());
    let mut write = || {
        for portion in &whole.portions {
            write_array(&mut bytes, &[&portion.whole_grid[..], &[portion.whole_size]].concat(), encode)?;
        }
        write_plain_externs(&mut bytes, schema, &whole.state)
    };
    write().map_err(|cause| cause.to_string())?;
    Ok(bytes)
}

fn decode_common(schema: &Schema, bytes: &[u8]) -> Result<Share, String> {
    let mut reader = Reader(bytes.take(bytes.len() as u64));
    let wholes = schema.sets.iter().map(|_| {
        let mut whole_grid = reader.array(|bytes| u64::from_le_bytes(bytes) as usize)?;
        Ok(Portion { numbers: Vec::new(), whole_size: whole_grid.pop().unwrap_or(0), whole_grid })
    });
    let wholes = wholes.collect::<Result<_, String>>()?;
    read_plain_externs(&mut reader, schema, wholes)
}
