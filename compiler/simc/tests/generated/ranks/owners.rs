//! Deals out a state at random, with no regard for its graph, so that halos take every shape.

use fastrand::Rng;
use simc_model::{Dim, Schema, SetId, SetState, State, Tensor, Values};
use simc_ranks::{Portion, Share};

pub struct Owners {
    pub count: usize,
    /// For each set, of each element.
    sets: Vec<Vec<usize>>,
    /// For each set with a shape, of each plane.
    planes: Vec<Vec<usize>>,
}

impl Owners {
    pub fn random(schema: &Schema, state: &State, count: usize, random: &mut Rng) -> Self {
        let (is_scattered, mut draw) = (random.u8(..4) == 0, |length, is_sorted| {
            let mut owners: Vec<_> = (0..length).map(|_| random.usize(..count)).collect();
            if is_sorted {
                owners.sort_unstable();
            }
            owners
        });
        let planes: Vec<_> = state.sets.iter().map(|set| draw(set.grid.last().copied().unwrap_or(0), true)).collect();
        let mut sets: Vec<Vec<usize>> = Vec::new();
        for (id, set) in schema.set_ids().zip(&state.sets) {
            let (shape, homes) = (&planes[schema.shape_holder(id).unwrap_or(id).index()], schema.set(id).endpoints());
            sets.push(match homes.first() {
                _ if !shape.is_empty() => (0..set.size).map(|at| shape[at / (set.size / shape.len())]).collect(),
                Some(home) if !is_scattered => {
                    set.endpoints.iter().step_by(homes.len()).map(|&end| sets[home.index()][end as usize]).collect()
                }
                _ => draw(set.size, !is_scattered),
            });
        }
        Self { count, sets, planes }
    }

    pub fn share(&self, schema: &Schema, whole: &State, rank: usize) -> Share {
        let own = |set: SetId| (0..whole.size_of(set)).filter(move |&at| self.sets[set.index()][at] == rank);
        let mut share = Share::default();
        for (id, set) in schema.set_ids().zip(&whole.sets) {
            let is_own = |at: usize, length: usize| self.sets[id.index()][at / (length / set.size)] == rank;
            let mut grid = set.grid.clone();
            if let Some(last) = grid.last_mut() {
                *last = self.planes[id.index()].iter().filter(|&&owner| owner == rank).count();
            }
            let fields = set.fields.iter().map(|field| keep(field, |at| is_own(at, field.len()))).collect();
            let endpoints = kept(&set.endpoints, |at| is_own(at, set.endpoints.len()));
            share.state.sets.push(SetState { size: own(id).count(), endpoints, grid, fields });
            let numbers = own(id).map(|number| number as u32).collect();
            share.portions.push(Portion { numbers, whole_size: set.size, whole_grid: set.grid.clone() });
        }
        for (declared, tensor) in schema.externs.iter().zip(&whole.externs) {
            let (mut part, Some(Dim::Set(set))) =
                (Tensor::zeros(&declared.ty, |set| own(set).count()), declared.ty.axes().next())
            else {
                share.state.externs.push(tensor.clone());
                continue;
            };
            let entries = |row| tensor.pattern.as_ref().map_or(row..row + 1, |pattern| pattern.row(row));
            let is_own: Vec<bool> = (0..whole.size_of(set))
                .flat_map(|row| entries(row).map(move |_| self.sets[set.index()][row] == rank))
                .collect();
            part.values = keep(&tensor.values, |at| is_own[at / (tensor.values.len() / is_own.len())]);
            if let (Some(pattern), Some(whole)) = (&mut part.pattern, &tensor.pattern) {
                pattern.columns = kept(&whole.columns, |at| is_own[at]);
                own(set).enumerate().for_each(|(at, row)| {
                    pattern.row_starts[at + 1] = pattern.row_starts[at] + entries(row).len() as u32
                });
            }
            share.state.externs.push(part);
        }
        share
    }
}

fn keep(values: &Values, is_kept: impl Fn(usize) -> bool) -> Values {
    match values {
        Values::Int(all) => Values::Int(kept(all, is_kept)),
        Values::Float(all) => Values::Float(kept(all, is_kept)),
        Values::Bool(all) => Values::Bool(kept(all, is_kept)),
        Values::Complex(all) => Values::Complex(kept(all, is_kept)),
        Values::String(all) => Values::String(kept(all, is_kept)),
        Values::Opaque(all) => Values::Opaque(kept(all, is_kept)),
    }
}

fn kept<T: Clone>(all: &[T], is_kept: impl Fn(usize) -> bool) -> Vec<T> {
    (0..all.len()).filter(|&at| is_kept(at)).map(|at| all[at].clone()).collect()
}
