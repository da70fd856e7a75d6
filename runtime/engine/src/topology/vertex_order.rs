//! Orders vertices so that each chunk is a compact piece of the graph.

use std::borrow::Cow;

use simc_model::{Schema, SetId, SetKind, SetState};

use super::{Lists, halving};
use crate::pool::Pool;

/// An edge links its endpoints in groups of this many, so that a huge arity costs no square.
const GROUP: usize = 8;

/// The host's number for each position.
pub fn order(schema: &Schema, states: &[SetState], set: SetId, chunk_size: usize, pool: &mut Pool) -> Vec<u32> {
    let size = states[set.index()].size;
    let numbers: Vec<u32> = (0..size as u32).collect();
    let in_grid = |grid| matches!(schema.set(grid).kind, SetKind::Grid { points, .. } if points == set || grid == set);
    if schema.set(set).is_lattice() || schema.set_ids().any(in_grid) || size <= chunk_size {
        return numbers;
    }
    let graph = neighbours(schema, states, set, pool).filter(|graph| !graph.items.is_empty());
    graph.and_then(|graph| halving::order(&graph, chunk_size, pool)).unwrap_or(numbers)
}

/// `None` if there are too many links to count.
fn neighbours(schema: &Schema, states: &[SetState], set: SetId, pool: &mut Pool) -> Option<Lists> {
    let size = states[set.index()].size;
    let mut links = Vec::new();
    // What a `var` set holds at the start is only the last query's result, which a resumed run must not feel.
    for (edges, state) in schema.sets.iter().zip(states).filter(|(edges, _)| !edges.computed) {
        let arity = edges.endpoints().len();
        let ends: Vec<usize> = (0..arity).filter(|&position| edges.endpoints()[position] == set).collect();
        for group in overlapping_groups(&ends) {
            let chosen = || state.endpoints.chunks_exact(arity).flat_map(|edge| group.iter().map(|&end| edge[end]));
            let endpoints = if group.len() == arity { Cow::from(&state.endpoints[..]) } else { chosen().collect() };
            links.push((endpoints, group.len()));
        }
    }
    let links = pool.map(links, |(endpoints, arity)| (Lists::edges_at(size, &endpoints, arity), endpoints, arity));
    let all = Lists::as_met([size; 2], pool, |vertex, found| {
        links.iter().for_each(|(edges_at, endpoints, arity)| found.add_ends(edges_at.list(vertex), endpoints, *arity));
    });
    all.ok()
}

fn overlapping_groups(ends: &[usize]) -> impl Iterator<Item = &[usize]> {
    let firsts = (0..ends.len().saturating_sub(1)).step_by(GROUP - 1);
    firsts.map(|first| &ends[first..ends.len().min(first + GROUP)])
}
