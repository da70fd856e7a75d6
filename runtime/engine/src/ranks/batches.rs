//! Splits a set's tasks into those that can run while the halo travels, and those that must wait for it.

use simc_model::Schema;

use super::{Held, Holding};
use crate::manifest::Corners;
use crate::topology::{Runs, Schedule, Topology};

/// Each is groups of tasks that can run at once.
pub struct Batches {
    pub inner: Vec<Vec<usize>>,
    pub outer: Vec<Vec<usize>>,
    /// The first so many tasks have the rank's own elements. Only they count in a reduction.
    pub own_tasks: usize,
}

impl Batches {
    pub(super) fn new(schedule: &Schedule, near: &[bool], own_elements: usize) -> Self {
        let is_outer = |task: &usize| schedule.tasks[*task].clone().any(|position| near[position as usize]);
        let (mut outer, mut inner): (Vec<Vec<_>>, Vec<Vec<_>>) =
            schedule.groups.iter().map(|group| group.clone().partition(is_outer)).unzip();
        [&mut inner, &mut outer].into_iter().for_each(|groups| groups.retain(|group| !group.is_empty()));
        let before = schedule.tasks.iter().scan(0, |count, task| Some(std::mem::replace(count, *count + task.len())));
        Self { inner, outer, own_tasks: before.take_while(|&count| count < own_elements).count() }
    }
}

/// For each position of each set, whether a loop may reach the halo from there.
pub(super) fn near_halo(schema: &Schema, holdings: &[Holding], held: &[Held], topology: &Topology) -> Vec<Vec<bool>> {
    let start = |(set, held): (_, &Held)| -> Vec<bool> {
        let inner = match &held.runs {
            Runs::All => 0..0,
            Runs::Graph { own, .. } => 0..*own,
            Runs::Slab { own, margin, .. } => own.start as usize + margin..(own.end as usize).saturating_sub(*margin),
        };
        (0..topology.size(set)).map(|position| !inner.contains(&position)).collect()
    };
    let mut near: Vec<_> = schema.set_ids().zip(held).map(start).collect();
    let depth = |holding: &Holding| if let Holding::Graph { depth } = holding { *depth } else { 0 };
    for _ in 0..holdings.iter().map(depth).max().unwrap_or(0) {
        let before = near.clone();
        for edges in schema.set_ids().filter(|&set| !schema.set(set).endpoints().is_empty()) {
            for edge in 0..topology.size(edges) {
                let touched = || {
                    let ends = topology.corners(edges, edge, &Corners::Endpoints);
                    ends.flat_map(|(set, end)| topology.reached(set, end)).chain([(edges, edge as u32)])
                };
                if touched().any(|(set, position)| before[set.index()][position as usize]) {
                    touched().for_each(|(set, position)| near[set.index()][position as usize] = true);
                }
            }
        }
    }
    near
}
