//! Loads pieces on any number of ranks. Each rank reads an even run of the sections of all pieces.

use std::io::{Cursor, Read, Seek, SeekFrom};
use std::path::Path;

use simc_model::{Schema, SetState, State};
use simc_ranks::{Network, Portion, Share, Total};

use super::folder::{OPENING, piece_path, pieces_folder};
use super::index::{Index, Section};
use super::{Label, is_index};
use crate::checkpoint::{Checkpoint, damaged, open_regular, unreadable};
use crate::error::Error;
use crate::shares::{Partitioner, Spread, deal, decode, merge, move_planes, run_of};

/// All ranks call this. A checkpoint in one file is read by rank 0 and dealt out.
pub fn load(
    network: &dyn Network,
    path: &Path,
    schema: &Schema,
    partition: Partitioner,
) -> Result<(Label, Share), String> {
    let (rank, count) = (network.rank(), network.rank_count());
    let at_path = |cause: String| Error::new(path.display(), cause).to_string();
    if network.first_where(rank == 0 && is_index(path)).is_none() {
        return deal_single_file(network, path, schema, partition);
    }
    let bytes = if rank == 0 { std::fs::read(path).map_err(unreadable).map_err(at_path) } else { Ok(Vec::new()) };
    let bytes = network.broadcast(0, &network.agree(bytes)?);
    let index = network.agree(Index::read(Cursor::new(bytes), schema).map_err(at_path))?;
    let share = network.agree(read_share(&index, path, schema, (rank, count)).map_err(|error| error.to_string()))?;
    let share = move_planes(network, schema, share).map_err(damaged).map_err(at_path)?;

    let mut sizes: Vec<f64> = share.state.sets.iter().map(|set| set.size as f64).collect();
    network.all_reduce(Total::Sum, &mut sizes);
    let has_its_planes = |(set, portion): (&SetState, &Portion)| {
        let [own, all] = [&set.grid, &portion.whole_grid].map(|grid| grid.last().map_or(0, |&planes| planes as u64));
        set.size as u64 * all == portion.whole_size as u64 * own
    };
    let is_whole = sizes.iter().zip(&share.portions).all(|(&size, portion)| size as usize == portion.whole_size)
        && share.state.sets.iter().zip(&share.portions).all(has_its_planes);
    network.agree(is_whole.then_some(()).ok_or_else(|| at_path(damaged("its pieces do not add up to its sets"))))?;
    Ok((index.label, share))
}

/// An index with all its pieces, or a checkpoint in one file.
pub fn open_whole(path: &Path, schema: &Schema) -> Result<(Label, State), String> {
    Label::open(path, schema).map_err(|error| error.to_string())
}

impl Label {
    pub(in crate::checkpoint) fn open(path: &Path, schema: &Schema) -> Result<(Self, State), Error> {
        let at_path = |cause: String| Error::new(path.display(), cause);
        let file = open_regular(path).map_err(at_path)?;
        if !is_index(path) {
            let Checkpoint { progress, precision, parts, state } = Checkpoint::read(file, schema).map_err(at_path)?;
            return Ok((Self { progress: Some(progress), precision, parts }, state));
        }
        let index = Index::read(file, schema).map_err(at_path)?;
        // Numbers are distinct and in range, and the index has counted them, so every element is here.
        let Share { state, .. } = read_share(&index, path, schema, (0, 1))?;
        state.validate(schema).map_err(damaged).map_err(at_path)?;
        Ok((index.label, state))
    }
}

fn deal_single_file(
    network: &dyn Network,
    path: &Path,
    schema: &Schema,
    partition: Partitioner,
) -> Result<(Label, Share), String> {
    let (label, state) = network.agree((network.rank() == 0).then(|| open_whole(path, schema)).transpose())?.unzip();
    let label = label.map(|label| label.to_bytes(schema)).transpose();
    let label = Label::from_bytes(&network.broadcast(0, &network.agree(label)?.unwrap_or_default()), schema)?;
    Ok((label, deal(network, schema, state, partition)?))
}

/// As many ranks as pieces take one each. Lattices may still have to move.
fn read_share(index: &Index, path: &Path, schema: &Schema, (rank, count): (usize, usize)) -> Result<Share, Error> {
    let wholes = &index.common.portions;
    if let Some(set) = wholes.iter().position(|whole| whole.whole_size.div_ceil(count) > State::MAX_SET_SIZE) {
        let (name, size, limit) = (&schema.sets[set].name, wholes[set].whole_size, State::MAX_SET_SIZE);
        let cause = format!("`{name}` has {size} elements, and one process may have {limit}; use more ranks");
        return Err(Error::new(path.display(), cause));
    }
    let (folder, total) = (pieces_folder(path), wholes.iter().map(|whole| whole.whole_size).sum::<usize>());
    let (mut shares, mut before) = (vec![index.common.clone()], 0);
    for (piece, sections) in index.pieces.iter().enumerate() {
        let mut is_own = |section: &Section| {
            let middle = before + section.elements as usize / 2;
            before += section.elements as usize;
            rank == if count == index.pieces.len() { piece } else { run_of(middle, total.max(middle + 1), count) }
        };
        let wanted: Vec<bool> = sections.iter().map(&mut is_own).collect();
        // A piece with no elements must be there all the same.
        if wanted.contains(&true) || (sections.is_empty() && piece % count == rank) {
            let file = piece_path(&folder, index.generation, piece);
            let read = read_piece(&file, sections, &wanted, schema, wholes);
            let blame = |cause| Error::new(file.display(), format!("{cause} (a piece of {})", path.display()));
            shares.extend(read.map_err(blame)?);
        }
    }
    merge(schema, &shares).map_err(|cause| Error::new(path.display(), damaged(cause)))
}

fn read_piece(
    path: &Path,
    sections: &[Section],
    wanted: &[bool],
    schema: &Schema,
    wholes: &[Portion],
) -> Result<Vec<Share>, String> {
    let mismatch = |cause: &str| format!("it is damaged, or belongs to another index: {cause}");
    let mut file = open_regular(path)?.into_inner();
    let length = file.metadata().map_err(unreadable)?.len();
    let expected = sections.iter().map(|section| section.bytes).fold(OPENING.len() as u64, u64::saturating_add);
    if length != expected {
        return Err(mismatch(&format!("it has {length} bytes, and not {expected}")));
    }
    let mut opening = [0; OPENING.len()];
    file.read_exact(&mut opening).map_err(unreadable)?;
    if opening != *OPENING {
        return Err(mismatch("it does not start as a piece does"));
    }
    let mut shares = Vec::new();
    for (section, &is_wanted) in sections.iter().zip(wanted) {
        if !is_wanted {
            file.seek(SeekFrom::Current(section.bytes as i64)).map_err(unreadable)?;
            continue;
        }
        let mut bytes = Vec::new();
        file.by_ref().take(section.bytes).read_to_end(&mut bytes).map_err(unreadable)?;
        if u64::from(crc32fast::hash(&bytes)) != section.checksum {
            return Err(mismatch("a checksum does not match"));
        }
        let share = decode(schema, wholes, &bytes)?;
        if !is_full(schema, &share.state)
            || share.state.sets.iter().map(|it| it.size as u64).sum::<u64>() != section.elements
        {
            return Err(mismatch("an array has the wrong length"));
        }
        shares.push(share);
    }
    Ok(shares)
}

/// Whether every array over a set has the items of all its elements.
fn is_full(schema: &Schema, state: &State) -> bool {
    let has_all = |spread: Spread, length: usize| length == spread.length(state.size_of(spread.set));
    let sets = schema.set_ids().zip(&schema.sets).zip(&state.sets).all(|((set, declared), data)| {
        let mut fields = declared.fields.iter().zip(&data.fields);
        data.endpoints.len() == data.size * declared.endpoints().len()
            && fields.all(|(field, values)| has_all(Spread::of_field(set, &field.ty), values.len()))
    });
    let externs = schema.externs.iter().zip(&state.externs).all(|(declared, tensor)| {
        match (Spread::of_extern(&declared.ty), &tensor.pattern) {
            (None, _) => true,
            (Some(spread), Some(pattern)) => tensor.values.len() == spread.length(pattern.columns.len()),
            (Some(spread), None) => declared.ty.sparse_sets().is_none() && has_all(spread, tensor.values.len()),
        }
    });
    sets && externs
}
