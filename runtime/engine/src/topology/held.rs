//! Orders the elements that one rank holds. Chunks cover only its own, and colours go on to those of the halo that
//! write to its own.

use std::ops::Range;
use std::sync::Arc;

use simc_model::{Schema, SetId, SetKind, SetState};

use super::{OrderedSet, Schedule, Topology, chunk_size, edge_order, vertex_order};
use crate::pool::Pool;

/// Which of the held elements loops run on.
pub enum Runs {
    All,
    /// The first `own`.
    Graph {
        own: usize,
        spilling: Vec<u32>,
    },
    /// Those of `own` within `margin` of its ends may reach the halo.
    Slab {
        own: Range<u32>,
        spilling: Vec<Range<u32>>,
        margin: usize,
    },
}

impl Topology {
    pub fn of_rank(schema: &Schema, mut states: Vec<SetState>, runs: &[&Runs], pool: &mut Pool) -> Self {
        let mut topology = Self { sets: Vec::new(), assembled_on_gpu: Vec::new() };
        let inner: Vec<_> =
            schema.set_ids().map(|set| among_own(schema, set, &mut states[set.index()], runs)).collect();
        for (id, state) in schema.set_ids().zip(&states) {
            let set = match (runs[id.index()], &schema.set(id).kind) {
                (Runs::All, _) => topology.arrange(schema, &inner, id, pool),
                (Runs::Slab { own, spilling, .. }, _) => {
                    let mut set = topology.arrange(schema, &inner, id, pool).with_own(own.clone());
                    let halo = spilling.iter().flat_map(|plane| Schedule::runs(plane.clone(), set.chunk_size).tasks);
                    set.colours = Schedule::at_once(set.chunks.tasks.iter().cloned().chain(halo).collect());
                    set
                }
                (&Runs::Graph { own, ref spilling }, SetKind::Edges(sets)) => {
                    let order = topology.order_held_edges(sets, state, [&(0..own as u32).collect(), spilling], pool);
                    OrderedSet::new(SetKind::Edges(sets.clone()), order).with_own(0..own as u32)
                }
                (&Runs::Graph { own, .. }, _) => {
                    let mut numbers = vertex_order::order(schema, &inner, id, chunk_size(own), pool);
                    numbers.extend(own as u32..state.size as u32);
                    let mut set = OrderedSet::of_vertices(numbers).with_own(0..own as u32);
                    set.colours = Schedule::at_once(set.chunks.tasks.clone());
                    set
                }
            };
            topology.sets.push(Arc::new(OrderedSet { grid: state.grid.clone(), ..set }));
        }
        topology
    }

    /// Each of the `layers` is ordered and coloured by itself. The edges in neither come last.
    fn order_held_edges(
        &self,
        sets: &[SetId],
        state: &SetState,
        layers: [&Vec<u32>; 2],
        pool: &mut Pool,
    ) -> (Vec<u32>, Vec<u32>, Schedule) {
        let ends = |edge: u32| &state.endpoints[edge as usize * sets.len()..][..sets.len()];
        let (mut numbers, mut endpoints, mut colours) = (Vec::new(), Vec::new(), Schedule::default());
        for layer in layers {
            let given: Vec<u32> = layer.iter().flat_map(|&edge| ends(edge)).copied().collect();
            let (order, ordered, Schedule { tasks, groups }) = edge_order::order(self, sets, &given, pool);
            let (first_edge, first_task) = (numbers.len() as u32, colours.tasks.len());
            colours.groups.extend(groups.into_iter().map(|group| first_task + group.start..first_task + group.end));
            colours.tasks.extend(tasks.into_iter().map(|task| first_edge + task.start..first_edge + task.end));
            numbers.extend(order.into_iter().map(|at| layer[at as usize]));
            endpoints.extend(ordered);
        }
        let mut is_left = vec![true; state.size];
        numbers.iter().for_each(|&edge| is_left[edge as usize] = false);
        for edge in (0..state.size as u32).filter(|&edge| is_left[edge as usize]) {
            numbers.push(edge);
            endpoints.extend(sets.iter().zip(ends(edge)).map(|(&set, &end)| self.set(set).positions[end as usize]));
        }
        (numbers, endpoints, colours)
    }
}

/// The graph that orders the rank's own vertices: they, and the edges that join only them.
/// A set that is no graph gives up its endpoints to it.
fn among_own(schema: &Schema, set: SetId, state: &mut SetState, runs: &[&Runs]) -> SetState {
    let Runs::Graph { own, .. } = *runs[set.index()] else {
        return SetState { size: state.size, endpoints: std::mem::take(&mut state.endpoints), ..SetState::default() };
    };
    let homes = schema.set(set).endpoints();
    let is_own =
        |(home, &end): (&SetId, &u32)| matches!(*runs[home.index()], Runs::Graph { own, .. } if (end as usize) < own);
    let edges = state.endpoints.chunks_exact(homes.len().max(1)).filter(|edge| homes.iter().zip(*edge).all(is_own));
    let endpoints: Vec<u32> = edges.flatten().copied().collect();
    SetState { size: endpoints.len().checked_div(homes.len()).unwrap_or(own), endpoints, ..SetState::default() }
}

impl OrderedSet {
    fn with_own(self, own: Range<u32>) -> Self {
        let chunk_size = chunk_size(own.len());
        Self { chunks: Schedule::runs(own, chunk_size), chunk_size, ..self }
    }
}
