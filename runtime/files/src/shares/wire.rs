//! The elements of a share as bytes, for a message or for a section of a piece.
//!
//! Invariant: pieces on disk hold this form, so it never changes.

use std::io::{self, Read, Write};

use simc_model::{Pattern, Schema, SetState, State, Values};
use simc_ranks::{Portion, Share};

use super::Spread;
use super::combine::tensor;
use crate::checkpoint::arrays::{Reader, write_array, write_values};

/// Leaves out the plain externs and the sizes of the whole.
pub fn encode(schema: &Schema, state: &State, portions: &[Portion]) -> Result<Vec<u8>, String> {
    let mut bytes = Vec::new();
    let mut write = || {
        for (set, portion) in state.sets.iter().zip(portions) {
            write_array(&mut bytes, &portion.numbers, u32::to_le_bytes)?;
            write_array(&mut bytes, &set.endpoints, u32::to_le_bytes)?;
            set.fields.iter().try_for_each(|values| write_values(&mut bytes, values))?;
        }
        let mut over_sets = state.externs.iter().zip(&schema.externs).filter(|(_, declared)| declared.ty.is_system());
        over_sets.try_for_each(|(tensor, declared)| {
            if declared.ty.sparse_sets().is_some() {
                let arrays = tensor.pattern.as_ref().map_or([&[][..]; 2], |it| [&it.row_starts, &it.columns]);
                arrays.into_iter().try_for_each(|array| write_array(&mut bytes, array, u32::to_le_bytes))?;
            }
            write_values(&mut bytes, &tensor.values)
        })
    };
    write().map_err(|cause| cause.to_string())?;
    Ok(bytes)
}

/// The sizes of the whole are those of `wholes`. Only the lengths of the arrays are left unchecked.
pub fn decode(schema: &Schema, wholes: &[Portion], bytes: &[u8]) -> Result<Share, String> {
    let (mut reader, mut share) = (Reader(bytes.take(bytes.len() as u64)), Share::default());
    for (declared, whole) in schema.sets.iter().zip(wholes) {
        let (numbers, endpoints) = (reader.array(u32::from_le_bytes)?, reader.array(u32::from_le_bytes)?);
        let limits = declared.endpoints().iter().map(|home| wholes[home.index()].whole_size).cycle();
        if !numbers.is_sorted_by(|left, right| left < right)
            || numbers.last().is_some_and(|&last| last as usize >= whole.whole_size)
            || endpoints.iter().zip(limits).any(|(&endpoint, limit)| endpoint as usize >= limit)
        {
            return Err(format!("the numbers or endpoints of `{}` do not fit the whole set", declared.name));
        }
        let fields = declared.fields.iter().map(|field| reader.values(field.ty.scalar)).collect::<Result<_, _>>()?;
        share.state.sets.push(SetState { size: numbers.len(), endpoints, grid: whole.whole_grid.clone(), fields });
        share.portions.push(Portion { numbers, whole_size: whole.whole_size, whole_grid: whole.whole_grid.clone() });
    }
    for ty in schema.externs.iter().map(|declared| &declared.ty) {
        let pattern = match ty.sparse_sets() {
            Some((rows, columns)) => {
                read_pattern(&mut reader, share.state.size_of(rows), wholes[columns.index()].whole_size)?
            }
            None => None,
        };
        let values = if ty.is_system() { reader.values(ty.scalar)? } else { Values::zeros(ty.scalar, 0) };
        share.state.externs.push(tensor(ty, &share.state.sets, pattern, values));
    }
    reader.expect_end()?;
    Ok(share)
}

/// `None` for a matrix that a frame leaves out.
fn read_pattern(reader: &mut Reader<impl Read>, rows: usize, whole_columns: usize) -> Result<Option<Pattern>, String> {
    let pattern = Pattern { row_starts: reader.array(u32::from_le_bytes)?, columns: reader.array(u32::from_le_bytes)? };
    let Pattern { row_starts: starts, columns } = &pattern;
    if starts.is_empty() {
        return Ok(None);
    }
    let fits = starts.len() == rows + 1
        && (starts[0], starts[rows] as usize) == (0, columns.len())
        && starts.is_sorted()
        && (0..rows).all(|row| columns[pattern.row(row)].is_sorted_by(|left, right| left < right))
        && columns.iter().all(|&column| (column as usize) < whole_columns);
    if fits { Ok(Some(pattern)) } else { Err("the pattern of a matrix does not fit its sets".to_owned()) }
}

pub fn write_plain_externs(out: &mut impl Write, schema: &Schema, state: &State) -> io::Result<()> {
    let mut plain = state.externs.iter().zip(&schema.externs).filter(|(_, declared)| !declared.ty.is_system());
    plain.try_for_each(|(tensor, _)| write_values(out, &tensor.values))
}

/// A share that has them, and no elements.
pub fn read_plain_externs(
    reader: &mut Reader<impl Read>,
    schema: &Schema,
    wholes: Vec<Portion>,
) -> Result<Share, String> {
    let mut state = State { sets: schema.sets.iter().map(SetState::empty).collect(), externs: Vec::new() };
    for ty in schema.externs.iter().map(|declared| &declared.ty) {
        let values = match Spread::of_extern(ty) {
            Some(_) => Values::zeros(ty.scalar, 0),
            None => reader.values(ty.scalar)?,
        };
        state.externs.push(tensor(ty, &state.sets, ty.sparse_sets().map(|_| Pattern::empty(0)), values));
    }
    Ok(Share { state, portions: wholes })
}
