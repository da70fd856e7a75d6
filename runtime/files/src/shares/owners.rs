//! Decides which part gets each element of a share.

use simc_model::{Schema, SetId};
use simc_ranks::{Portion, Share};

use super::graph::OUTSIDE;
use super::{Graph, Partitioner, bisect, planes_of, run_of};

/// Partitioners are made for large graphs, and leave parts of small ones empty.
const FEWEST_VERTICES_IN_A_PART: usize = 16;

/// For each part and each set, the positions of its elements, in ascending order.
pub struct Division(pub Vec<Vec<Vec<u32>>>);

impl Division {
    /// Among ranks, which take lattices in whole planes.
    pub fn among_ranks(schema: &Schema, whole: &Share, count: usize, partition: Partitioner) -> Result<Self, String> {
        let planes = |set| plane_owners(schema, &whole.portions, set, count);
        Divider { schema, share: whole, count }.divide(planes, partition)
    }

    /// In sections, of which any consecutive ones lie close together.
    pub fn in_sections(schema: &Schema, share: &Share, count: usize) -> Result<Self, String> {
        let divider = Divider { schema, share, count };
        divider.divide(|set| planes_of(schema, &share.portions, set).map(|_| divider.even_runs(set)), &bisect)
    }

    pub(super) fn from_owners(owners: &[Vec<u32>], count: usize) -> Self {
        let mut parts = vec![vec![Vec::new(); owners.len()]; count];
        for (set, owners) in owners.iter().enumerate() {
            owners.iter().zip(0..).for_each(|(&owner, element)| parts[owner as usize][set].push(element));
        }
        Self(parts)
    }
}

/// The rank of each element, if the set is dealt out in planes.
pub fn plane_owners(schema: &Schema, portions: &[Portion], set: SetId, count: usize) -> Option<Vec<u32>> {
    let (planes, portion) = (planes_of(schema, portions, set)?, &portions[set.index()]);
    let owner = |&number: &u32| run_of(number as usize / (portion.whole_size / planes), planes, count) as u32;
    Some(portion.numbers.iter().map(owner).collect())
}

#[derive(Clone, Copy)]
struct Divider<'a> {
    schema: &'a Schema,
    share: &'a Share,
    count: usize,
}

impl Divider<'_> {
    fn divide(self, fixed: impl Fn(SetId) -> Option<Vec<u32>>, partition: Partitioner) -> Result<Division, String> {
        let fixed: Vec<_> = self.schema.set_ids().map(fixed).collect();
        let (graph, firsts) = self.graph(&fixed)?;
        let parts = self.partition(&graph, partition)?;
        let mut owners: Vec<Vec<u32>> = Vec::new();
        for ((set, fixed), first) in self.schema.set_ids().zip(fixed).zip(firsts) {
            owners.push(match (fixed, first) {
                (Some(fixed), _) => fixed,
                (_, Some(first)) => parts[first..][..self.share.state.size_of(set)].to_vec(),
                _ if self.schema.set(set).endpoints().is_empty() => self.even_runs(set),
                _ => self.edge_owners(set, &owners),
            });
        }
        Ok(Division::from_owners(&owners, self.count))
    }

    /// Over the vertex sets that edges join, with the place of each set's first vertex. As an endpoint, an edge stands
    /// for the first vertex that it leads to.
    fn graph(self, fixed: &[Option<Vec<u32>>]) -> Result<(Graph, Vec<Option<usize>>), String> {
        let (mut vertices, mut firsts, mut lists) = (0, Vec::new(), Vec::new());
        let mut places: Vec<Vec<u32>> = Vec::new();
        for (set, declared) in self.schema.set_ids().zip(&self.schema.sets) {
            let (size, arity) = (self.share.state.size_of(set), declared.endpoints().len());
            let joins =
                |edges| self.share.state.size_of(edges) > 0 && self.schema.set(edges).endpoints().contains(&set);
            let is_joined = self.schema.set_ids().any(joins);
            let is_in_graph = is_joined && arity == 0 && fixed[set.index()].is_none();
            firsts.push(is_in_graph.then_some(vertices));
            let mut own = Vec::new();
            if is_in_graph {
                let end = u32::try_from(vertices + size).map_err(|_| "there are too many vertices for one graph")?;
                own.extend(vertices as u32..end);
                vertices += size;
            } else if arity > 0 {
                let endpoints = self.at_endpoints(set, &places);
                let first = |edge: &[u32]| edge.iter().copied().find(|&it| it != OUTSIDE).unwrap_or(OUTSIDE);
                own.extend(endpoints.chunks_exact(arity).filter(|_| is_joined).map(first));
                lists.push((arity, endpoints));
            }
            places.push(own);
        }
        Ok((Graph::joining(vertices, &lists), firsts))
    }

    fn partition(self, graph: &Graph, partition: Partitioner) -> Result<Vec<u32>, String> {
        let vertices = graph.weights.len();
        if self.count < 2 || graph.neighbours.is_empty() || vertices / self.count < FEWEST_VERTICES_IN_A_PART {
            return bisect(graph, self.count);
        }
        let parts = partition(graph, self.count)?;
        if parts.len() != vertices || parts.iter().any(|&part| part as usize >= self.count) {
            return Err(format!("the partitioner did not give each vertex one of {} parts", self.count));
        }
        Ok(parts)
    }

    /// An edge between parts goes to the one that has the fewest so far.
    fn edge_owners(self, set: SetId, owners: &[Vec<u32>]) -> Vec<u32> {
        let ends = self.at_endpoints(set, owners);
        let edges = ends.chunks_exact(self.schema.set(set).endpoints().len());
        let candidates = edges.map(|edge| edge.iter().copied().filter(|&owner| owner != OUTSIDE));
        let (mut chosen, mut loads) = (self.even_runs(set), vec![0_usize; self.count]);
        for are_between in [false, true] {
            for (candidates, owner) in candidates.clone().zip(&mut chosen) {
                if (candidates.clone().min() != candidates.clone().max()) == are_between {
                    *owner = candidates.min_by_key(|&part| loads[part as usize]).unwrap_or(*owner);
                    loads[*owner as usize] += 1;
                }
            }
        }
        chosen
    }

    /// What the tables hold for each endpoint, or `OUTSIDE` if the share or the table lacks it.
    fn at_endpoints(self, set: SetId, tables: &[Vec<u32>]) -> Vec<u32> {
        let look_up = |(&number, home): (&u32, &SetId)| {
            let Portion { numbers, whole_size, .. } = &self.share.portions[home.index()];
            let position =
                if numbers.len() == *whole_size { Some(number as usize) } else { numbers.binary_search(&number).ok() };
            position.and_then(|position| tables[home.index()].get(position).copied()).unwrap_or(OUTSIDE)
        };
        let homes = self.schema.set(set).endpoints().iter().cycle();
        self.share.state.sets[set.index()].endpoints.iter().zip(homes).map(look_up).collect()
    }

    fn even_runs(self, set: SetId) -> Vec<u32> {
        let size = self.share.state.size_of(set);
        (0..size).map(|element| run_of(element, size, self.count) as u32).collect()
    }
}
