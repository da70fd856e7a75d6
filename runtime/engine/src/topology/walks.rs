//! Walks through a graph, which is a list of neighbours for each vertex.

use super::Lists;
use super::distinct::keep_unmarked;

const SMOOTHING_PASSES: usize = 3;
/// Stands for a vertex or a cluster where there is none.
pub const NONE: u32 = u32::MAX;

pub struct Search {
    pub order: Vec<u32>,
    depths: Vec<u32>,
}

/// How far along the graph's longest direction each vertex lies. A link that leads that way adds about two.
pub fn lengthwise(graph: &Lists) -> Vec<f32> {
    // Each search starts where the one before ended, so the last two start at opposite ends of every piece.
    let back = |earlier: &Search| search(graph, earlier.order.iter().rev().copied());
    let forwards = back(&search(graph, (0..graph.count() as u32).rev()));
    let backwards = back(&forwards);
    let deepest = backwards.order.last().map_or(0, |&end| backwards.depths[end as usize]);
    let depths = forwards.depths.iter().zip(&backwards.depths);
    let mut keys: Vec<f32> = depths.map(|(&near, &far)| (near + (deepest - far)) as f32).collect();
    smooth(graph, &mut keys);
    keys
}

/// Breadth first. Each connected piece starts at the first of the `roots` in it, and lies deeper than the one before.
pub fn search(graph: &Lists, roots: impl Iterator<Item = u32>) -> Search {
    let size = graph.count();
    let (mut order, mut depths, mut is_seen) = (Vec::with_capacity(size), vec![0; size], vec![false; size]);
    let (mut around, mut depth) = (Vec::new(), 0);
    for root in roots {
        let mut next = order.len();
        order.extend((!std::mem::replace(&mut is_seen[root as usize], true)).then_some(root));
        while next < order.len() {
            depth += 1;
            let level = &order[std::mem::replace(&mut next, order.len())..];
            level.iter().for_each(|&vertex| depths[vertex as usize] = depth);
            let around = graph.copy_lists(level, &mut around);
            let unseen = keep_unmarked(around, &mut is_seen, true);
            order.extend_from_slice(&around[..unseen]);
        }
        if order.len() == size {
            break;
        }
    }
    Search { order, depths }
}

/// Whole-numbered depths make a jagged cut; averaging with the neighbours flattens it.
pub fn smooth(graph: &Lists, keys: &mut [f32]) {
    for vertex in (0..SMOOTHING_PASSES).flat_map(|_| 0..graph.count()) {
        let around = graph.list(vertex);
        let sum: f32 = around.iter().map(|&neighbour| keys[neighbour as usize]).sum();
        keys[vertex] = (keys[vertex] + sum) / (around.len() + 1) as f32;
    }
}

/// The links among some vertices, by their ranks in `vertices`. The `rank` of any other is not below their count.
pub fn section(graph: &Lists, vertices: &[u32], rank: impl Fn(u32) -> u32) -> Lists {
    let lengths = vertices.iter().map(|&vertex| graph.list(vertex as usize).len());
    let (mut items, mut starts) = (vec![0; lengths.sum()], Vec::with_capacity(vertices.len() + 1));
    let (places, mut end) = (&mut items[..], 0);
    starts.push(0);
    for &vertex in vertices {
        for &neighbour in graph.list(vertex as usize) {
            let rank = rank(neighbour);
            places[end] = rank;
            end += usize::from((rank as usize) < vertices.len());
        }
        starts.push(end as u32);
    }
    items.truncate(end);
    Lists { starts, items }
}

/// The cluster of each vertex, and their count. A cluster is a vertex with all its neighbours, and some of theirs.
pub fn clusters_of(graph: &Lists) -> (Vec<u32>, usize) {
    let (mut cores, mut count) = (vec![NONE; graph.count()], 0);
    for vertex in 0..graph.count() as u32 {
        let around = || std::iter::once(vertex).chain(graph.list(vertex as usize).iter().copied());
        if around().all(|member| cores[member as usize] == NONE) {
            around().for_each(|member| cores[member as usize] = count);
            count += 1;
        }
    }
    let nearest = |vertex: usize| {
        let around = graph.list(vertex).iter().map(|&neighbour| cores[neighbour as usize]);
        std::iter::once(cores[vertex]).chain(around).find(|&core| core != NONE).unwrap_or(0)
    };
    ((0..graph.count()).map(nearest).collect(), count as usize)
}
