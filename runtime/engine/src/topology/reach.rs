//! All that an assembly may add to: the endpoints of its edges, and their own endpoints.

use simc_model::SetId;

use super::Topology;

/// One numbering for the elements of all the sets that some edges reach.
pub struct Reach<'a> {
    topology: &'a Topology,
    /// The number of each reached set's first element.
    firsts: Vec<usize>,
    pub count: usize,
}

impl Topology {
    /// The set of each endpoint, and of each of its own endpoints, each once and in order.
    pub(super) fn reached_sets(&self, sets: &[SetId]) -> Vec<SetId> {
        let all = sets.iter().flat_map(|set| self.set(*set).endpoint_sets().iter().chain([set]));
        let mut reached: Vec<_> = all.copied().collect();
        reached.sort_unstable();
        reached.dedup();
        reached
    }

    /// What is reached through one endpoint: that element's own endpoints, and itself.
    #[inline]
    pub fn reached(&self, set: SetId, position: u32) -> impl Iterator<Item = (SetId, u32)> {
        let homes = self.set(set).endpoint_sets();
        let endpoints = &self.set(set).endpoints[position as usize * homes.len()..];
        homes.iter().copied().zip(endpoints.iter().copied()).chain([(set, position)])
    }
}

impl<'a> Reach<'a> {
    /// For edges whose endpoints are in `sets`.
    pub fn new(topology: &'a Topology, sets: &[SetId]) -> Self {
        let (mut firsts, mut count) = (vec![0; topology.sets.len()], 0);
        for set in topology.reached_sets(sets) {
            firsts[set.index()] = count;
            count += topology.size(set);
        }
        Self { topology, firsts, count }
    }

    #[inline]
    pub fn through(&self, ends: impl Iterator<Item = (SetId, u32)>) -> impl Iterator<Item = usize> {
        let reached = ends.flat_map(|(set, end)| self.topology.reached(set, end));
        reached.map(|(set, position)| self.firsts[set.index()] + position as usize)
    }
}
