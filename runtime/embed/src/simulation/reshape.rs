//! Carries fields, endpoints and system tensors along when a set gains or loses elements.
//!
//! Invariant: all the memory is reserved before the first change, and the changes are made in place.

use simc_engine::manifest::{block_components, scalar_words};
use simc_model::{Dim, Pattern, Scalar, Schema, SetId, State, Tensor, TensorType, Values};

use super::extent;
use crate::memory::{bytes_of, collect, expect_room, reserve, with_list};
use crate::slot::product;
use crate::{ErrorKind, Result};

/// Each element's number after a removal.
pub struct Renumbering {
    numbers: Vec<u32>,
    size: usize,
}

const REMOVED: u32 = u32::MAX;

impl Renumbering {
    pub fn without(set: &str, size: usize, removed: &[u32]) -> Result<Self> {
        if removed.len() > size {
            let count = removed.len();
            return ErrorKind::Topology.fail(format!("{count} elements cannot be removed: `{set}` has {size}"));
        }
        let mut numbers = collect(std::iter::repeat_n(0, size))?;
        for &element in removed {
            match numbers.get_mut(element as usize) {
                None => {
                    return ErrorKind::Topology
                        .fail(format!("`{set}` has no element {}: there are {size}, from 0", element as i32));
                }
                Some(&mut REMOVED) => {
                    return ErrorKind::Topology.fail(format!("element {element} of `{set}` is listed twice"));
                }
                Some(number) => *number = REMOVED,
            }
        }
        numbers.iter_mut().filter(|number| **number != REMOVED).zip(0..).for_each(|(number, new)| *number = new);
        Ok(Self { numbers, size: size - removed.len() })
    }

    pub fn of(&self, element: u32) -> Option<u32> {
        Some(self.numbers[element as usize]).filter(|&number| number != REMOVED)
    }

    /// No edge of the host's uses a removed element.
    pub fn apply(&self, schema: &Schema, state: &mut State, id: SetId) {
        empty_var_sets_over(schema, state, id);
        shrink(schema, state, id, self.size, &|element| self.of(element as u32));
        for (edges, data) in schema.sets.iter().zip(&mut state.sets) {
            let ends = data.endpoints.iter_mut().zip(edges.endpoints().iter().cycle());
            ends.filter(|(_, home)| **home == id).for_each(|(end, _)| *end = self.numbers[*end as usize]);
        }
    }
}

/// Checks the limits and the memory for new sizes. It looks only at the sizes of `state`.
pub fn expect_fit(schema: &Schema, state: &State, sizes: &[(SetId, usize)]) -> Result {
    let mut more_bytes = 0usize;
    let mut expect = |name: &dyn Fn() -> String, ty: &TensorType, set: Option<SetId>| {
        let dims = || ty.axes().chain(set.map(Dim::Set));
        let old = dims().map(|dim| extent(dim, state)).fold(1, usize::saturating_mul);
        let new = dims().map(|dim| larger_extent(dim, state, sizes)).fold(1, usize::saturating_mul);
        if new.saturating_mul(scalar_words(ty.scalar)) > i32::MAX as usize {
            return ErrorKind::Memory.fail(format!("`{}` would pass the limit of {} numbers", name(), i32::MAX));
        }
        more_bytes = more_bytes.saturating_add(bytes_of(&Values::zeros(ty.scalar, 0), new - old));
        Ok(())
    };
    for &(id, _) in sizes {
        let set = schema.set(id);
        set.fields
            .iter()
            .try_for_each(|field| expect(&|| format!("{}.{}", set.name, field.name), &field.ty, Some(id)))?;
        let endpoints =
            TensorType { scalar: Scalar::Int, levels: vec![vec![Dim::Range(set.endpoints().len())]], row: false };
        expect(&|| set.name.clone(), &endpoints, Some(id))?;
    }
    let mut dense = schema.externs.iter().filter(|declared| declared.ty.sparse_sets().is_none());
    dense.try_for_each(|declared| expect(&|| declared.name.clone(), &declared.ty, None))?;
    expect_room(more_bytes)
}

/// Adds zeros at the end of each set, or removes its last elements, which no edge of the host's uses.
pub fn resize(schema: &Schema, state: &mut State, sizes: &[(SetId, usize)]) -> Result {
    reserve_for(schema, state, sizes)?;
    for &(id, size) in sizes {
        empty_var_sets_over(schema, state, id);
        if size < state.size_of(id) {
            shrink(schema, state, id, size, &|element| (element < size).then_some(element as u32));
        } else {
            grow(schema, state, id, size);
        }
    }
    Ok(())
}

/// Their pairs were found among the set's former elements.
fn empty_var_sets_over(schema: &Schema, state: &mut State, changed: SetId) {
    for id in schema.set_ids().filter(|&id| schema.set(id).computed && schema.set(id).endpoints().contains(&changed)) {
        shrink(schema, state, id, 0, &|_| None);
    }
}

fn reserve_for(schema: &Schema, state: &mut State, sizes: &[(SetId, usize)]) -> Result {
    for &(id, size) in sizes {
        let (set, data) = (schema.set(id), &mut state.sets[id.index()]);
        reserve(&mut data.endpoints, size * set.endpoints().len())?;
        for (field, values) in set.fields.iter().zip(&mut data.fields) {
            with_list!(values, list => reserve(list, size * block_components(&field.ty)))?;
        }
    }
    for (position, declared) in schema.externs.iter().enumerate() {
        let axes: Vec<usize> = declared.ty.axes().map(|dim| larger_extent(dim, state, sizes)).collect();
        let Tensor { pattern, values, .. } = &mut state.externs[position];
        let count = match pattern {
            Some(Pattern { row_starts, columns }) => {
                reserve(row_starts, axes[0] + 1)?;
                columns.len().saturating_mul(product(&axes[2..]))
            }
            None => product(&axes),
        };
        with_list!(values, list => reserve(list, count))?;
    }
    Ok(())
}

fn larger_extent(dim: Dim, state: &State, sizes: &[(SetId, usize)]) -> usize {
    let new = sizes.iter().find(|&&(id, _)| dim == Dim::Set(id)).map_or(0, |&(_, size)| size);
    extent(dim, state).max(new)
}

fn grow(schema: &Schema, state: &mut State, id: SetId, size: usize) {
    let (set, data) = (schema.set(id), &mut state.sets[id.index()]);
    let old = std::mem::replace(&mut data.size, size);
    data.endpoints.resize(size * set.endpoints().len(), 0);
    for (field, values) in set.fields.iter().zip(&mut data.fields) {
        with_list!(values, list => list.resize(size * block_components(&field.ty), Default::default()));
    }
    for_each_axis(schema, state, id, size, |tensor, axis, [outer, inner]| match (&mut tensor.pattern, axis) {
        (Some(pattern), 0) => pattern.row_starts.resize(size + 1, pattern.columns.len() as u32),
        (Some(_), 1) => {}
        _ => with_list!(&mut tensor.values, list => widen(list, outer, old * inner, size * inner)),
    });
}

/// `number` gives the new number of each element that stays.
fn shrink(schema: &Schema, state: &mut State, id: SetId, size: usize, number: &dyn Fn(usize) -> Option<u32>) {
    let (set, data) = (schema.set(id), &mut state.sets[id.index()]);
    let old = std::mem::replace(&mut data.size, size);
    let stays = |element: usize| number(element).is_some();
    keep(&mut data.endpoints, set.endpoints().len(), stays);
    for (field, values) in set.fields.iter().zip(&mut data.fields) {
        with_list!(values, list => keep(list, block_components(&field.ty), stays));
    }
    for_each_axis(schema, state, id, size, |tensor, axis, [_, inner]| match (&mut tensor.pattern, axis) {
        (Some(pattern), 0) => keep_blocks(pattern, &mut tensor.values, stays, |column| Some(column as u32)),
        (Some(pattern), 1) => keep_blocks(pattern, &mut tensor.values, |_| true, number),
        _ => with_list!(&mut tensor.values, list => keep(list, inner, |run| stays(run % old))),
    });
}

/// Visits each axis of an extern that is the set `id`, with the number of components outside and inside one of its
/// steps, and then gives it the new size.
fn for_each_axis(
    schema: &Schema,
    state: &mut State,
    id: SetId,
    size: usize,
    visit: impl Fn(&mut Tensor, usize, [usize; 2]),
) {
    for (declared, tensor) in schema.externs.iter().zip(&mut state.externs) {
        for (axis, _) in declared.ty.axes().enumerate().filter(|&(_, dim)| dim == Dim::Set(id)) {
            let mut axes = tensor.levels.concat();
            if let Some(pattern) = &tensor.pattern {
                (axes[0], axes[1]) = (pattern.columns.len(), 1);
            }
            visit(tensor, axis, [product(&axes[..axis]), product(&axes[axis + 1..])]);
            tensor.levels[axis / declared.ty.order()][axis % declared.ty.order()] = size;
        }
    }
}

/// Lengthens each of `count` runs with zeros.
fn widen<T: Clone + Default>(list: &mut Vec<T>, count: usize, old: usize, new: usize) {
    list.resize(count * new, T::default());
    for run in (1..count).rev() {
        (0..old).rev().for_each(|at| list.swap(run * old + at, run * new + at));
    }
}

/// Keeps some of the runs of `length` items.
fn keep<T>(list: &mut Vec<T>, length: usize, stays: impl Fn(usize) -> bool) {
    let mut kept = 0;
    for run in (0..list.len().checked_div(length).unwrap_or(0)).filter(|&run| stays(run)) {
        (0..length).for_each(|at| list.swap(kept + at, run * length + at));
        kept += length;
    }
    list.truncate(kept);
}

fn keep_blocks(
    pattern: &mut Pattern,
    values: &mut Values,
    row_stays: impl Fn(usize) -> bool,
    column_number: impl Fn(usize) -> Option<u32>,
) {
    let Pattern { row_starts, columns } = pattern;
    let block = values.len().checked_div(columns.len()).unwrap_or(0);
    let (mut start, mut rows, mut kept) = (0, 0, 0);
    for row in 0..row_starts.len() - 1 {
        let (end, stays) = (row_starts[row + 1] as usize, row_stays(row));
        for column in &mut columns[start..end] {
            *column = column_number(*column as usize).filter(|_| stays).unwrap_or(REMOVED);
            kept += u32::from(*column != REMOVED);
        }
        start = end;
        if stays {
            rows += 1;
            row_starts[rows] = kept;
        }
    }
    row_starts.truncate(rows + 1);
    with_list!(values, list => keep(list, block, |at| columns[at] != REMOVED));
    columns.retain(|&column| column != REMOVED);
}
