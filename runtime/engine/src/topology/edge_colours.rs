//! Colours edges one by one and sorts them by colour, for a GPU, whose threads each take an edge.
//!
//! Invariant: edges of one colour share no endpoint and no endpoint of an endpoint, and keep their order.

use simc_model::SetId;

use super::reach::Reach;
use super::{Lists, Schedule, Topology};

/// Each round offers the edges that are left 64 more colours.
const ROUNDS: u32 = 16;

/// Reorders what `edge_order` or `pair_order` gave. Each colour is a group of one task.
pub fn sort(topology: &Topology, sets: &[SetId], numbers: &[u32], endpoints: &[u32]) -> (Vec<u32>, Vec<u32>, Schedule) {
    let reach = Reach::new(topology, sets);
    let edge = |position: usize| &endpoints[position * sets.len()..][..sets.len()];
    let ends = |position: usize| reach.through(sets.iter().copied().zip(edge(position).iter().copied()));
    let colours = colour(numbers.len(), reach.count, ends);

    let count = colours.iter().max().map_or(0, |&last| last as usize + 1);
    let Lists { starts, items } = Lists::group(count, || colours.iter().copied().zip(0..));
    let tasks: Vec<_> = starts.windows(2).map(|pair| pair[0]..pair[1]).filter(|task| !task.is_empty()).collect();
    (
        items.iter().map(|&position| numbers[position as usize]).collect(),
        items.iter().flat_map(|&position| edge(position as usize)).copied().collect(),
        Schedule { groups: (0..tasks.len()).map(|task| task..task + 1).collect(), tasks },
    )
}

/// Gives each edge the first colour that its ends lack. The time is linear in the edges, at any valence.
fn colour<Ends: Iterator<Item = usize>>(edges: usize, vertices: usize, ends: impl Fn(usize) -> Ends) -> Vec<u32> {
    let (mut colours, mut left) = (vec![0; edges], (0..edges).collect::<Vec<_>>());
    for round in 0..ROUNDS {
        let mut taken = vec![0u64; vertices];
        left.retain(|&edge| {
            let free = ends(edge).fold(0, |all, end| all | taken[end]).trailing_ones();
            if free < u64::BITS {
                ends(edge).for_each(|end| taken[end] |= 1 << free);
                colours[edge] = round * u64::BITS + free;
            }
            free == u64::BITS
        });
        if left.is_empty() {
            return colours;
        }
    }
    // What is left meets at hubs, and takes the colour after the last one there.
    let mut next = vec![ROUNDS * u64::BITS; vertices];
    for edge in left {
        colours[edge] = ends(edge).map(|end| next[end]).max().unwrap_or_default();
        ends(edge).for_each(|end| next[end] = colours[edge] + 1);
    }
    colours
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use simc_model::{Schema, Set, SetKind, SetState};

    use super::*;

    /// Checks the colouring of edges between two sets of `points`, and counts its colours.
    fn colours_of(sets: [u32; 2], points: usize, endpoints: &[u32]) -> usize {
        let kinds = [SetKind::Vertices, SetKind::Vertices, SetKind::Edges(sets.map(SetId).into())];
        let schema = Schema {
            sets: kinds.map(|kind| Set { name: String::new(), kind, fields: Vec::new(), computed: false }).into(),
            externs: Vec::new(),
        };
        let points = SetState { size: points, ..SetState::default() };
        let edges = SetState { size: endpoints.len() / 2, endpoints: endpoints.into(), ..SetState::default() };
        let topology =
            Topology::new(&schema, &[points.clone(), points, edges], &[SetId(2)], &mut crate::pool::Pool::alone());
        let edges = topology.set(SetId(2));
        assert_eq!(edges.host_endpoints(&topology), endpoints);
        assert!(edges.colours.tasks.iter().cloned().flatten().eq(0..endpoints.len() as u32 / 2));
        for colour in &edges.colours.tasks {
            let mut owners = HashMap::new();
            for edge in colour.clone() {
                for end in sets.iter().zip(&edges.endpoints[2 * edge as usize..]) {
                    assert_eq!(*owners.entry(end).or_insert(edge), edge);
                }
            }
        }
        edges.colours.tasks.len()
    }

    #[test]
    fn edges_of_one_colour_share_no_vertex() {
        let (_, lattice) = crate::topology::tests::lattice(60);
        assert!((4..=7).contains(&colours_of([0, 0], 3600, &lattice)));
        let complete: Vec<u32> = (0..100).flat_map(|from| (0..=from).flat_map(move |to| [from, to])).collect();
        assert!((100..200).contains(&colours_of([0, 0], 100, &complete)));
        assert_eq!(colours_of([0, 0], 0, &[]), 0);
    }

    #[test]
    fn vertices_of_different_sets_are_different() {
        assert_eq!(colours_of([0, 1], 2, &[0, 1, 1, 0]), 1);
        assert_eq!(colours_of([1, 1], 2, &[0, 1, 1, 0]), 2);
    }

    #[test]
    fn hubs_share_their_colours() {
        let stars: Vec<u32> = (0..6000).flat_map(|leaf| [leaf % 3, leaf + 3]).collect();
        assert_eq!(colours_of([0, 0], 6003, &stars), 2000);
    }
}
