//! What a rank keeps about its part of one set, once that is ordered.

use simc_ranks::{Network, Portion};

use super::{Batches, Held, Placement, Route};
use crate::manifest::Kernel;
use crate::memory::Indices;
use crate::topology::OrderedSet;

pub struct Part {
    /// The positions of the rank's own elements, in the order of its share.
    pub own: Vec<u32>,
    /// The whole's number for the element at each position.
    pub numbers: Indices,
    /// The positions that a serial loop visits, in the whole's order.
    pub visits: Indices,
    pub route: Route,
    /// For the set's chunks, and for its colours.
    batches: [Batches; 2],
    pub whole_size: usize,
    pub whole_grid: Vec<usize>,
    pub placement: [i32; Placement::COUNT],
}

impl Part {
    pub(super) fn new(network: &dyn Network, held: Held, portion: &Portion, set: &OrderedSet, near: &[bool]) -> Self {
        let position = |held: &u32| set.positions[*held as usize];
        let own: Vec<u32> = held.own.iter().map(position).collect();
        let numbers: Vec<u32> = set.numbers.iter().map(|&at| held.numbers[at as usize]).collect();

        let mut receives = vec![Vec::new(); network.rank_count()];
        held.halo.iter().for_each(|(owner, at)| receives[*owner as usize].push(position(at)));
        let wanted = network.post(held.halo.iter().map(|&(owner, at)| (owner, held.numbers[at as usize])));
        let find = |number: u32| own[portion.numbers.binary_search(&number).expect("only an owner is asked")];
        let sends = wanted.into_iter().map(|numbers| numbers.into_iter().map(find).collect()).collect();

        let schedule = if set.colours.tasks.is_empty() { &set.chunks } else { &set.colours };
        let mut visits: Vec<u32> = schedule.tasks.iter().cloned().flatten().collect();
        visits.sort_unstable_by_key(|&position| numbers[position as usize]);

        let (size, planes) = (portion.whole_size, portion.whole_grid.last().copied().unwrap_or(0));
        let mut placement = [0; Placement::COUNT];
        placement[Placement::Size as usize] = size as i32;
        placement[Placement::Planes as usize] = planes as i32;
        placement[Placement::PlaneShift as usize] = held.first_plane as i32 - planes as i32;
        placement[Placement::NumberShift as usize] =
            held.numbers.first().map_or(0, |&first| first as i32 - size as i32);
        Self {
            batches: [&set.chunks, &set.colours].map(|schedule| Batches::new(schedule, near, own.len())),
            route: Route::new(sends, receives),
            numbers: Indices::new(numbers, 1),
            visits: Indices::new(visits, 1),
            whole_size: size,
            whole_grid: portion.whole_grid.clone(),
            placement,
            own,
        }
    }

    pub fn batches_of(&self, kernel: &Kernel) -> &Batches {
        &self.batches[usize::from(kernel.takes_colours())]
    }
}
