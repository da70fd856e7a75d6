//! The vertices that each element stands on: itself, or those of its endpoints if it is an edge.

use std::cmp::Ordering;
use std::collections::{BTreeSet, HashMap};

use simc_model::SetId;

use crate::topology::Topology;

/// A sorted list for each element, in the host's order.
pub struct Vertices {
    starts: Vec<usize>,
    /// The vertex's set is above its number.
    vertices: Vec<u64>,
}

impl Vertices {
    /// Adds the lists of `set` to `known`, with those of all sets below it.
    pub fn learn(set: SetId, topology: &Topology, known: &mut HashMap<SetId, Self>) {
        for set in sets_below(set, topology).into_iter().map(SetId::new) {
            if !known.contains_key(&set) {
                known.insert(set, Self::of_set(set, topology, known));
            }
        }
    }

    /// Whether elements of two sets could share a vertex.
    pub fn can_meet([first, second]: [SetId; 2], topology: &Topology) -> bool {
        !sets_below(first, topology).is_disjoint(&sets_below(second, topology))
    }

    pub fn from_lists(lists: impl Iterator<Item = impl Iterator<Item = u64>>) -> Self {
        let (mut all, mut own) = (Self { starts: vec![0], vertices: Vec::new() }, Vec::new());
        for list in lists {
            own.extend(list);
            own.sort_unstable();
            own.dedup();
            all.vertices.append(&mut own);
            all.starts.push(all.vertices.len());
        }
        all
    }

    pub fn shares(&self, element: u32, others: &Self, other: u32) -> bool {
        let (mut left, mut right) = (self.list(element), others.list(other));
        while let (Some(one), Some(another)) = (left.first(), right.first()) {
            match one.cmp(another) {
                Ordering::Less => left = &left[1..],
                Ordering::Greater => right = &right[1..],
                Ordering::Equal => return true,
            }
        }
        false
    }

    fn of_set(id: SetId, topology: &Topology, known: &HashMap<SetId, Self>) -> Self {
        let set = topology.set(id);
        let homes: Vec<&Self> = set.endpoint_sets().iter().map(|home| &known[home]).collect();
        if homes.is_empty() {
            let own = |number| std::iter::once(u64::from(id.0) << u32::BITS | number);
            return Self::from_lists((0..topology.size(id) as u64).map(own));
        }
        let endpoints = set.host_endpoints(topology);
        let edges = endpoints.chunks_exact(homes.len());
        Self::from_lists(edges.map(|edge| homes.iter().zip(edge).flat_map(|(home, &end)| home.list(end)).copied()))
    }

    fn list(&self, element: u32) -> &[u64] {
        &self.vertices[self.starts[element as usize]..self.starts[element as usize + 1]]
    }
}

/// A set and all that its endpoints lead to. Endpoint sets come before their edge sets.
fn sets_below(set: SetId, topology: &Topology) -> BTreeSet<usize> {
    let mut sets = BTreeSet::from([set.index()]);
    for edges in (0..=set.index()).rev() {
        if sets.contains(&edges) {
            sets.extend(topology.set(SetId::new(edges)).endpoint_sets().iter().map(|home| home.index()));
        }
    }
    sets
}
