//! Orders vertices so that each chunk is a compact piece of the graph.
//!
//! The graph is halved again and again across its longest direction, which breadth-first searches find.

use simc_model::{Schema, SetId, SetKind, SetState};

use super::Lists;

/// An edge ties each endpoint to this many of the next ones, so that a huge arity costs no square.
const LINKS_PER_ENDPOINT: usize = 3;
const SMOOTHING_PASSES: usize = 2;
const UNSEEN: u32 = u32::MAX;

/// The host's number for each position.
pub fn order(schema: &Schema, states: &[SetState], set: SetId, chunk_size: usize) -> Vec<u32> {
    let size = states[set.index()].size;
    let mut order: Vec<u32> = (0..size as u32).collect();
    let in_grid = |grid| matches!(schema.set(grid).kind, SetKind::Grid { points, .. } if points == set || grid == set);
    if schema.set(set).is_lattice() || schema.set_ids().any(in_grid) || size <= chunk_size {
        return order;
    }
    let graph = neighbours(schema, states, set);
    if !graph.items.is_empty() {
        let mut bisector = Bisector { graph, depth: vec![0; size], key: vec![f32::NAN; size], queue: Vec::new() };
        bisector.arrange(&mut order, chunk_size);
    }
    order
}

fn neighbours(schema: &Schema, states: &[SetState], set: SetId) -> Lists {
    let mut links = Vec::new();
    // What a `var` set holds at the start is only the last query's result, which a resumed run must not feel.
    for (edges, state) in schema.sets.iter().zip(states).filter(|(edges, _)| !edges.computed) {
        let arity = edges.endpoints().len();
        let ends: Vec<usize> = (0..arity).filter(|&position| edges.endpoints()[position] == set).collect();
        for (rank, &from) in ends.iter().enumerate() {
            links.extend(ends[rank + 1..].iter().take(LINKS_PER_ENDPOINT).map(|&to| (state, arity, from, to)));
        }
    }
    let pairs = || {
        links.iter().flat_map(|&(state, arity, from, to)| {
            state.endpoints.chunks_exact(arity).flat_map(move |edge| [(edge[from], edge[to]), (edge[to], edge[from])])
        })
    };
    let size = states[set.index()].size;
    Lists::group(size, pairs).without_repeats(size)
}

struct Bisector {
    graph: Lists,
    /// `UNSEEN` only within the part being searched, which keeps a search inside it.
    depth: Vec<u32>,
    /// How far along the part a vertex lies; NaN outside it.
    key: Vec<f32>,
    queue: Vec<u32>,
}

impl Bisector {
    fn arrange(&mut self, part: &mut [u32], chunk_size: usize) {
        // Each search starts where the one before ended, so the last two start at opposite ends.
        self.search(part);
        if part.len() <= chunk_size {
            return;
        }
        self.search(part);
        part.iter().for_each(|&vertex| self.key[vertex as usize] = self.depth[vertex as usize] as f32);
        let deepest = self.search(part);
        for &vertex in &*part {
            self.key[vertex as usize] += (deepest - self.depth[vertex as usize]) as f32;
        }
        (0..SMOOTHING_PASSES).for_each(|_| self.smooth(part));
        part.sort_by(|&a, &b| self.key[a as usize].total_cmp(&self.key[b as usize]));
        part.iter().for_each(|&vertex| self.key[vertex as usize] = f32::NAN);
        let (low, high) = part.split_at_mut(part.len().div_ceil(chunk_size) / 2 * chunk_size);
        self.arrange(low, chunk_size);
        self.arrange(high, chunk_size);
    }

    /// Puts `part` in breadth-first order from its last vertex. Each connected piece lies deeper than the one before.
    fn search(&mut self, part: &mut [u32]) -> u32 {
        part.iter().for_each(|&vertex| self.depth[vertex as usize] = UNSEEN);
        self.queue.clear();
        let (mut next, mut depth) = (0, 0);
        for &root in part.iter().rev() {
            if self.depth[root as usize] == UNSEEN {
                self.depth[root as usize] = depth + 1;
                self.queue.push(root);
            }
            while let Some(&vertex) = self.queue.get(next) {
                next += 1;
                depth = self.depth[vertex as usize];
                for &neighbour in self.graph.list(vertex as usize) {
                    if self.depth[neighbour as usize] == UNSEEN {
                        self.depth[neighbour as usize] = depth + 1;
                        self.queue.push(neighbour);
                    }
                }
            }
        }
        part.copy_from_slice(&self.queue);
        depth
    }

    /// Whole-numbered depths make a jagged cut; averaging with the neighbours flattens it.
    fn smooth(&mut self, part: &[u32]) {
        for &vertex in part {
            let (mut sum, mut count) = (self.key[vertex as usize], 1.0);
            for &neighbour in self.graph.list(vertex as usize) {
                let key = self.key[neighbour as usize];
                if !key.is_nan() {
                    (sum, count) = (sum + key, count + 1.0);
                }
            }
            self.key[vertex as usize] = sum / count;
        }
    }
}
