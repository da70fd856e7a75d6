//! Which of a state's numbers go with which element, and which elements go together.

use std::ops::Range;

use simc_model::{Dim, Schema, SetId, TensorType};
use simc_ranks::{Portion, Share};

/// An array that is `outer` passes over a set, with `inner` items for each element.
#[derive(Clone, Copy)]
pub struct Spread {
    pub set: SetId,
    pub outer: usize,
    pub inner: usize,
}

impl Spread {
    pub fn of_field(set: SetId, ty: &TensorType) -> Self {
        Self { set, outer: 1, inner: components(ty.axes()) }
    }

    /// `None` for a plain extern, which every rank has whole. That of a system matrix is over its stored blocks.
    pub fn of_extern(ty: &TensorType) -> Option<Self> {
        ty.axes().enumerate().find_map(|(position, axis)| {
            let Dim::Set(set) = axis else { return None };
            Some(Self { set, outer: components(ty.axes().take(position)), inner: components(ty.axes().skip(position)) })
        })
    }

    pub fn length(self, size: usize) -> usize {
        self.outer.saturating_mul(self.inner).saturating_mul(size)
    }
}

fn components(axes: impl Iterator<Item = Dim>) -> usize {
    axes.map(|axis| if let Dim::Range(size) = axis { size } else { 1 }).product()
}

/// The items that one of `count` ranks gets of `total`.
pub fn even_run(total: usize, rank: usize, count: usize) -> Range<usize> {
    let start = |rank: usize| (total as u128 * rank as u128 / count as u128) as usize;
    start(rank)..start(rank + 1)
}

/// The rank whose even run has this item.
pub fn run_of(item: usize, total: usize, count: usize) -> usize {
    (((item as u128 + 1) * count as u128 - 1) / total as u128) as usize
}

/// How many planes the whole set has, if it is a lattice, a grid or the points of one.
pub fn planes_of(schema: &Schema, portions: &[Portion], set: SetId) -> Option<usize> {
    let holder = if schema.set(set).axes() > 0 { set } else { schema.shape_holder(set)? };
    portions[holder.index()].whole_grid.last().copied()
}

/// Gives each grid and lattice the shape of this rank's planes.
pub fn settle_planes(share: &mut Share, rank: usize, count: usize) {
    for (set, portion) in share.state.sets.iter_mut().zip(&share.portions) {
        set.grid.clone_from(&portion.whole_grid);
        if let Some(planes) = set.grid.last_mut() {
            *planes = even_run(*planes, rank, count).len();
        }
    }
}

/// Refuses data that has no one owner.
pub fn check_divisible(schema: &Schema, portions: &[Portion]) -> Result<(), String> {
    // A system matrix goes with its rows.
    let set_axes = |ty: &TensorType| {
        ty.axes().skip(usize::from(ty.sparse_sets().is_some())).filter(|axis| matches!(axis, Dim::Set(_))).count()
    };
    if let Some(declared) = schema.externs.iter().find(|declared| set_axes(&declared.ty) > 1) {
        return Err(format!("`{}` is dense over more than one set, so ranks cannot share it", declared.name));
    }
    for set in schema.set_ids().filter(|set| portions[set.index()].whole_size > 0) {
        if let Some(points) = schema.shaped_points(set)
            && planes_of(schema, portions, points) != planes_of(schema, portions, set)
        {
            let name = &schema.set(points).name;
            return Err(format!("the grids over `{name}` differ along their last axis, so ranks cannot share them"));
        }
    }
    Ok(())
}
