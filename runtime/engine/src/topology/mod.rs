//! The sets in the engine's own order, cut into the tasks that threads take.
//!
//! Invariant: order, chunks and colours depend on the graph alone, so sums keep their order at any thread count.

#[cfg(test)]
mod colour_tests;
mod distinct;
mod edge_colours;
mod edge_order;
mod halving;
mod held;
mod lists;
mod pair_order;
mod ranking;
mod reach;
mod vertex_order;
mod walks;

use std::ops::Range;
use std::sync::Arc;

use simc_model::{Schema, SetId, SetKind, SetState};

pub use self::distinct::Distinct;
pub use self::held::Runs;
pub use self::lists::{Lists, MOST_ITEMS, TooLong};
pub use self::ranking::Ranking;
use crate::manifest::Corners;
use crate::memory::Indices;
use crate::pool::Pool;

/// The cores that a large set should have work for.
const ENOUGH_CHUNKS: usize = 64;

pub struct Topology {
    /// A GPU keeps its copies of a set's tables while the set lives.
    sets: Vec<Arc<OrderedSet>>,
    assembled_on_gpu: Vec<SetId>,
}

pub struct OrderedSet {
    pub kind: SetKind,
    /// The host's number for the element at each position.
    pub numbers: Indices,
    /// The position of each of the host's elements.
    pub positions: Indices,
    /// The positions of each edge's endpoints.
    pub endpoints: Indices,
    pub grid: Vec<usize>,
    pub chunk_size: usize,
    /// Consecutive ranges of `chunk_size` elements, all in one colour.
    pub chunks: Schedule,
    /// Ranges of edges. Two of one colour share no endpoint, and no endpoint of an endpoint. If the edges never change
    /// and join only one set of vertices, the first colour of a CPU has those inside each of its chunks.
    pub colours: Schedule,
}

/// Tasks, in groups that run one after another.
#[derive(Default)]
pub struct Schedule {
    pub tasks: Vec<Range<u32>>,
    pub groups: Vec<Range<usize>>,
}

impl Topology {
    /// The edges of the sets in `assembled_on_gpu` are coloured one by one.
    pub fn new(schema: &Schema, states: &[SetState], assembled_on_gpu: &[SetId], pool: &mut Pool) -> Self {
        let mut topology = Self { sets: Vec::new(), assembled_on_gpu: assembled_on_gpu.to_vec() };
        for (id, state) in schema.set_ids().zip(states) {
            let set = topology.arrange(schema, states, id, pool);
            topology.sets.push(Arc::new(OrderedSet { grid: state.grid.clone(), ..set }));
        }
        topology
    }

    /// Orders the next set.
    fn arrange(&self, schema: &Schema, states: &[SetState], id: SetId, pool: &mut Pool) -> OrderedSet {
        let (kind, state) = (schema.set(id).kind.clone(), &states[id.index()]);
        match &kind {
            SetKind::Edges(sets) if schema.set(id).computed => {
                self.pairs(id, [sets[0], sets[1]], &state.endpoints, pool)
            }
            SetKind::Edges(sets) => {
                let (numbers, endpoints, colours) = edge_order::order(self, sets, &state.endpoints, pool);
                let order = match self.assembled_on_gpu.contains(&id) {
                    true => edge_colours::sort(self, sets, &numbers, &endpoints),
                    false => (numbers, endpoints, colours),
                };
                OrderedSet::new(kind, order)
            }
            SetKind::Vertices | SetKind::Grid { .. } | SetKind::Lattice(_) => {
                let numbers = vertex_order::order(schema, states, id, chunk_size(state.size), pool);
                OrderedSet::new(kind, (numbers, Vec::new(), Schedule::default()))
            }
        }
    }

    /// What a `var` set would be with these endpoints, which are in the host's order.
    pub fn arrange_pairs(&self, id: SetId, endpoints: &[u32], pool: &mut Pool) -> Arc<OrderedSet> {
        let sets = self.set(id).endpoint_sets();
        Arc::new(self.pairs(id, [sets[0], sets[1]], endpoints, pool))
    }

    /// Gives the former set.
    pub fn replace(&mut self, id: SetId, set: Arc<OrderedSet>) -> Arc<OrderedSet> {
        std::mem::replace(&mut self.sets[id.index()], set)
    }

    fn pairs(&self, id: SetId, sets: [SetId; 2], endpoints: &[u32], pool: &mut Pool) -> OrderedSet {
        let (Ranking { numbers, positions, .. }, endpoints, colours) = pair_order::order(self, sets, endpoints, pool);
        let kind = SetKind::Edges(sets.into());
        if self.assembled_on_gpu.contains(&id) {
            return OrderedSet::new(kind, edge_colours::sort(self, &sets, &numbers, &endpoints));
        }
        OrderedSet::with_positions(kind, [numbers, positions, endpoints], colours)
    }

    pub fn set(&self, id: SetId) -> &OrderedSet {
        &self.sets[id.index()]
    }

    pub fn shared(&self, id: SetId) -> &Arc<OrderedSet> {
        &self.sets[id.index()]
    }

    pub fn size(&self, id: SetId) -> usize {
        self.set(id).numbers.len()
    }

    /// The set and position of each corner of one element.
    pub fn corners<'a>(
        &'a self,
        set: SetId,
        element: usize,
        corners: &Corners,
    ) -> impl Iterator<Item = (SetId, u32)> + use<'a> {
        let (single, endpoint_sets) = match corners {
            Corners::Own => (Some(element as u32), &[][..]),
            Corners::Neighbour { grid, offset } => (Some(self.neighbour(*grid, element, offset)), &[][..]),
            Corners::Endpoints => (None, self.set(set).endpoint_sets()),
        };
        let endpoints = &self.set(set).endpoints[element * endpoint_sets.len()..];
        let single = single.map(|position| (set, position));
        single.into_iter().chain(endpoint_sets.iter().copied().zip(endpoints.iter().copied()))
    }

    /// The point at an offset from another. The points of a grid keep the host's order.
    pub fn neighbour(&self, grid: SetId, point: usize, offset: &[i32]) -> u32 {
        let (mut neighbour, mut stride) = (0, 1);
        for (&extent, &step) in self.set(grid).grid.iter().zip(offset) {
            let coordinate = (point / stride % extent) as i64 + i64::from(step);
            neighbour += coordinate.rem_euclid(extent as i64) as usize * stride;
            stride *= extent;
        }
        neighbour as u32
    }

    /// The point of a lattice at an offset from another, unless that is past a bounded edge. It keeps the host's order.
    pub fn offset(&self, lattice: SetId, point: usize, offset: &[i32]) -> Option<u32> {
        let OrderedSet { kind: SetKind::Lattice(boundaries), grid, .. } = self.set(lattice) else { return None };
        let (mut reached, mut stride) = (0, 1);
        for ((&extent, boundary), &step) in grid.iter().zip(boundaries).zip(offset) {
            reached += stride * boundary.confine(((point / stride % extent) as i32).wrapping_add(step), extent)?;
            stride *= extent;
        }
        Some(reached as u32)
    }
}

impl OrderedSet {
    /// `numbers` are the host's, for each position.
    pub fn of_vertices(numbers: Vec<u32>) -> Self {
        Self::new(SetKind::Vertices, (numbers, Vec::new(), Schedule::default()))
    }

    fn new(kind: SetKind, (numbers, endpoints, colours): (Vec<u32>, Vec<u32>, Schedule)) -> Self {
        let mut positions = Indices::zeros(numbers.len(), 1);
        (0..).zip(&numbers).for_each(|(position, &number)| positions[number as usize] = position);
        let arity = if let SetKind::Edges(sets) = &kind { sets.len() } else { 0 };
        Self::with_positions(kind, [Indices::new(numbers, 1), positions, Indices::new(endpoints, arity)], colours)
    }

    fn with_positions(kind: SetKind, [numbers, positions, endpoints]: [Indices; 3], colours: Schedule) -> Self {
        let chunk_size = chunk_size(numbers.len());
        let chunks = Schedule::runs(0..numbers.len() as u32, chunk_size);
        Self { kind, numbers, positions, endpoints, grid: Vec::new(), chunk_size, chunks, colours }
    }

    pub fn endpoint_sets(&self) -> &[SetId] {
        if let SetKind::Edges(sets) = &self.kind { sets } else { &[] }
    }

    /// Whether it is an edge set with all its endpoints in this one.
    pub fn joins_only(&self, set: SetId) -> bool {
        matches!(&self.kind, SetKind::Edges(sets) if sets.iter().all(|&home| home == set))
    }

    /// The endpoints as the host gave them.
    pub fn host_endpoints(&self, topology: &Topology) -> Vec<u32> {
        let sets = self.endpoint_sets();
        let edges = self.positions.iter().map(|&position| &self.endpoints[position as usize * sets.len()..]);
        edges
            .flat_map(|edge| sets.iter().zip(edge).map(|(&set, &end)| topology.set(set).numbers[end as usize]))
            .collect()
    }
}

impl Schedule {
    fn runs(elements: Range<u32>, length: usize) -> Self {
        let run = |start: u32| start..elements.end.min(start + length as u32);
        Self::at_once(elements.clone().step_by(length).map(run).collect())
    }

    fn at_once(tasks: Vec<Range<u32>>) -> Self {
        Self { groups: std::iter::once(0..tasks.len()).collect(), tasks }
    }
}

/// Larger chunks cut fewer edges and smaller ones feed more cores. The count is a power of two, which divides well.
fn chunk_size(size: usize) -> usize {
    const SMALLEST: usize = 320;
    const USUAL: usize = 768;
    const LARGEST: usize = 4096;
    const WIDEST_VECTOR: usize = 16;
    if (ENOUGH_CHUNKS * SMALLEST..ENOUGH_CHUNKS * USUAL).contains(&size) {
        // Rounding such small chunks any further would lose some of them.
        return size.div_ceil(ENOUGH_CHUNKS).next_multiple_of(WIDEST_VECTOR / 2);
    }
    let wanted = (size / USUAL).clamp(1, ENOUGH_CHUNKS).max(2 * size / LARGEST);
    size.div_ceil(1 << wanted.ilog2()).max(1).next_multiple_of(WIDEST_VECTOR)
}

#[cfg(test)]
pub(crate) mod tests {
    use std::collections::HashMap;

    use simc_model::Set;

    use super::*;

    /// A square lattice of springs, with its vertices scrambled.
    pub fn lattice(side: u32) -> (Topology, Vec<u32>) {
        let scramble = |vertex: u32| (u64::from(vertex) * 7919 % u64::from(side * side)) as u32;
        let across = (0..side * side).filter(|vertex| vertex % side > 0).flat_map(|vertex| [vertex - 1, vertex]);
        let down = (side..side * side).flat_map(|vertex| [vertex - side, vertex]);
        let endpoints: Vec<u32> = across.chain(down).map(scramble).collect();
        let set = |kind| Set { name: String::new(), kind, fields: Vec::new(), computed: false };
        let sets = vec![set(SetKind::Vertices), set(SetKind::Edges(vec![SetId(0); 2]))];
        let states = [
            SetState { size: (side * side) as usize, ..SetState::default() },
            SetState { size: endpoints.len() / 2, endpoints: endpoints.clone(), ..SetState::default() },
        ];
        (Topology::new(&Schema { sets, externs: Vec::new() }, &states, &[], &mut Pool::new(3).unwrap()), endpoints)
    }

    #[test]
    fn the_host_sees_its_own_order() {
        let (topology, endpoints) = lattice(90);
        assert_eq!(topology.set(SetId(1)).host_endpoints(&topology), endpoints);
    }

    #[test]
    fn few_edges_of_a_scrambled_mesh_join_two_chunks() {
        let (topology, _) = lattice(120);
        let chunk = |vertex: u32| vertex as usize / topology.set(SetId(0)).chunk_size;
        let edges = topology.set(SetId(1)).endpoints.chunks(2);
        let cut = edges.clone().filter(|edge| chunk(edge[0]) != chunk(edge[1])).count();
        assert!(cut > 0 && cut * 15 < edges.len(), "{cut} of {} edges are cut", edges.len());
    }

    #[test]
    fn the_first_colour_has_the_edges_inside_each_chunk() {
        let (topology, _) = lattice(90);
        let (chunks, edges) = (&topology.set(SetId(0)).chunks.tasks, topology.set(SetId(1)));
        assert_eq!(edges.colours.groups[0], 0..chunks.len());
        for (chunk, task) in chunks.iter().zip(&edges.colours.tasks) {
            let ends = &edges.endpoints[2 * task.start as usize..2 * task.end as usize];
            assert!(!ends.is_empty() && ends.iter().all(|end| chunk.contains(end)));
        }
    }

    #[test]
    fn a_large_mesh_has_work_for_many_cores() {
        let (topology, _) = lattice(200);
        let Schedule { tasks, groups } = &topology.set(SetId(1)).colours;
        assert_eq!(topology.set(SetId(0)).chunks.tasks.len(), 64);
        assert!(tasks.len() >= 48 * groups.len(), "{} tasks in {} colours", tasks.len(), groups.len());
    }

    #[test]
    fn tasks_of_one_colour_share_no_vertex() {
        [120, 200].into_iter().for_each(|side| assert_colours_apart(&lattice(side).0));
    }

    fn assert_colours_apart(topology: &Topology) {
        let edges = topology.set(SetId(1));
        assert!(edges.colours.tasks.iter().cloned().flatten().eq(0..topology.size(SetId(1)) as u32));
        assert!(edges.colours.groups[0].len() >= 16);
        for colour in &edges.colours.groups {
            let mut owners = HashMap::new();
            for task in &edges.colours.tasks[colour.clone()] {
                for vertex in &edges.endpoints[2 * task.start as usize..2 * task.end as usize] {
                    assert_eq!(*owners.entry(vertex).or_insert(task), task);
                }
            }
        }
    }
}
