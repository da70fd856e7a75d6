//! Orders vertices so that each chunk is a compact piece of the graph.
//!
//! The graph is halved again and again across its longest direction, which breadth-first searches find. Each half
//! takes a copy of its own links, renumbered along that direction, so the halves share nothing and stay in the cache.

use std::borrow::Cow;

use simc_model::{Schema, SetId, SetKind, SetState};

use super::Lists;
use super::distinct::keep_unmarked;
use crate::pool::Pool;

/// An edge links its endpoints in groups of this many, so that a huge arity costs no square.
const GROUP: usize = 8;
const SMOOTHING_PASSES: usize = 2;

/// The host's number for each position.
pub fn order(schema: &Schema, states: &[SetState], set: SetId, chunk_size: usize, pool: &mut Pool) -> Vec<u32> {
    let size = states[set.index()].size;
    let numbers: Vec<u32> = (0..size as u32).collect();
    let in_grid = |grid| matches!(schema.set(grid).kind, SetKind::Grid { points, .. } if points == set || grid == set);
    if schema.set(set).is_lattice() || schema.set_ids().any(in_grid) || size <= chunk_size {
        return numbers;
    }
    let Some(graph) = neighbours(schema, states, set, pool).filter(|graph| !graph.items.is_empty()) else {
        return numbers;
    };
    let mut parts = vec![Part { numbers, graph }];
    while parts.iter().any(|part| part.numbers.len() > chunk_size) {
        parts = pool.map(parts, |part| part.halves(chunk_size)).into_iter().flatten().collect();
    }
    let by_search = |part: Part| -> Vec<u32> {
        part.search(part.last()).order.iter().map(|&vertex| part.numbers[vertex as usize]).collect()
    };
    pool.map(parts, by_search).concat()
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

/// Some vertices and the links among them, numbered from 0.
struct Part {
    numbers: Vec<u32>,
    graph: Lists,
}

struct Search {
    order: Vec<u32>,
    depths: Vec<u32>,
}

impl Part {
    fn last(&self) -> u32 {
        self.numbers.len() as u32 - 1
    }

    fn halves(self, chunk_size: usize) -> Vec<Self> {
        if self.numbers.len() <= chunk_size {
            return vec![self];
        }
        let along = self.along_its_length();
        let mut ranks = vec![0; along.len()];
        (0..).zip(&along).for_each(|(rank, &vertex)| ranks[vertex as usize] = rank);
        let (low, high) = along.split_at(along.len().div_ceil(chunk_size) / 2 * chunk_size);
        vec![self.section(low, 0, &ranks), self.section(high, low.len() as u32, &ranks)]
    }

    fn along_its_length(&self) -> Vec<u32> {
        // Each search starts where the one before ended, so the last two start at opposite ends.
        let end = |search: &Search| search.order[self.last() as usize];
        let forwards = self.search(end(&self.search(self.last())));
        let backwards = self.search(end(&forwards));
        let deepest = backwards.depths[end(&backwards) as usize];
        let depths = forwards.depths.iter().zip(&backwards.depths);
        let mut keys: Vec<f32> = depths.map(|(&near, &far)| (near + (deepest - far)) as f32).collect();
        (0..SMOOTHING_PASSES).for_each(|_| self.smooth(&mut keys));
        // The bits of floats that are not negative rise with them.
        let mut keyed: Vec<u64> = keys.iter().zip(0..).map(|(key, at)| u64::from(key.to_bits()) << 32 | at).collect();
        keyed.sort_unstable();
        keyed.into_iter().map(|key| key as u32).collect()
    }

    /// Breadth first. Each connected piece lies deeper than the one before.
    fn search(&self, start: u32) -> Search {
        let size = self.numbers.len();
        let (mut order, mut depths, mut is_seen) = (Vec::with_capacity(size), vec![0; size], vec![false; size]);
        let (mut around, mut depth) = (Vec::new(), 0);
        for root in std::iter::once(start).chain((0..size as u32).rev()) {
            if order.len() == size {
                break;
            }
            let mut next = order.len();
            order.extend((!std::mem::replace(&mut is_seen[root as usize], true)).then_some(root));
            while next < order.len() {
                depth += 1;
                let level = &order[std::mem::replace(&mut next, order.len())..];
                level.iter().for_each(|&vertex| depths[vertex as usize] = depth);
                let around = self.graph.copy_lists(level, &mut around);
                let unseen = keep_unmarked(around, &mut is_seen, true);
                order.extend_from_slice(&around[..unseen]);
            }
        }
        Search { order, depths }
    }

    /// Whole-numbered depths make a jagged cut; averaging with the neighbours flattens it.
    fn smooth(&self, keys: &mut [f32]) {
        for vertex in 0..keys.len() {
            let around = self.graph.list(vertex);
            let sum: f32 = around.iter().map(|&neighbour| keys[neighbour as usize]).sum();
            keys[vertex] = (keys[vertex] + sum) / (around.len() + 1) as f32;
        }
    }

    /// The part whose vertices have the ranks from `first` on.
    fn section(&self, vertices: &[u32], first: u32, ranks: &[u32]) -> Self {
        let lengths = vertices.iter().map(|&vertex| self.graph.list(vertex as usize).len());
        let (mut items, mut starts) = (vec![0; lengths.sum()], Vec::with_capacity(vertices.len() + 1));
        let (places, mut end) = (&mut items[..], 0);
        starts.push(0);
        for &vertex in vertices {
            for &neighbour in self.graph.list(vertex as usize) {
                let rank = ranks[neighbour as usize].wrapping_sub(first);
                places[end] = rank;
                end += usize::from((rank as usize) < vertices.len());
            }
            starts.push(end as u32);
        }
        items.truncate(end);
        let numbers = vertices.iter().map(|&vertex| self.numbers[vertex as usize]).collect();
        Self { numbers, graph: Lists { starts, items } }
    }
}
