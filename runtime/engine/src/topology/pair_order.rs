//! Orders and colours the pairs of a `var` set, cheaply enough for every step.
//!
//! Each endpoint set is cut into blocks, and the pairs between two blocks make a task. However the vertices are
//! numbered, a task stays within two blocks, and half as many tasks as blocks can run at once.
//! Invariant: the order depends on the pairs alone, and not on the places that made them, which a checkpoint lacks.

use simc_model::SetId;

use super::{Ranking, Schedule, Topology};
use crate::memory::Indices;
use crate::pool::Pool;

const MOST_BLOCKS: usize = 64;
/// Tasks are kept apart by the grains that they touch. Each block is a whole number of them.
const GRAINS: usize = 1024;
const WORD: usize = u64::BITS as usize;

/// The order, the endpoints in that order, and the colours.
pub fn order(topology: &Topology, sets: [SetId; 2], host: &[u32], pool: &mut Pool) -> (Ranking, Indices, Schedule) {
    let (pairs, _) = host.as_chunks::<2>();
    let positions = sets.map(|set| &topology.set(set).positions[..]);
    let ends = |number: usize| [positions[0][pairs[number][0] as usize], positions[1][pairs[number][1] as usize]];
    let blocks = block_count(pairs.len());
    let shifts = sets.map(|set| shift(topology.size(set), blocks));
    let task_of = |number| {
        let [first, second] = ends(number);
        let (first, second) = ((first >> shifts[0]) as usize, (second >> shifts[1]) as usize);
        // Tasks with the same exclusive or share no block, so colouring them in this order wastes none.
        (first ^ second) * blocks + if sets[0] == sets[1] { first.min(second) } else { first }
    };
    let ranking = Ranking::new(pairs.len(), blocks * blocks, task_of, pool);
    let tasks: Vec<_> =
        ranking.starts.windows(2).map(|pair| pair[0]..pair[1]).filter(|task| !task.is_empty()).collect();

    let (mut endpoints, grains) = (Indices::zeros(pairs.len(), 2), Grains(topology.reached_sets(&sets)));
    let lengths = tasks.iter().map(|task| task.len());
    let footprints = pool.map_parts(endpoints.as_chunks_mut().0, lengths, |start, task| {
        task.iter_mut().zip(&ranking.numbers[start..]).for_each(|(pair, &number)| *pair = ends(number as usize));
        grains.footprint(topology, sets, task)
    });

    let mut schedule = Schedule::default();
    for colour in colour(&footprints) {
        schedule.groups.push(schedule.tasks.len()..schedule.tasks.len() + colour.len());
        schedule.tasks.extend(colour.into_iter().map(|task| tasks[task].clone()));
    }
    (ranking, endpoints, schedule)
}

/// More blocks feed more threads, but tasks shrink with their square.
fn block_count(pairs: usize) -> usize {
    (1 << (pairs.max(1).ilog2() / 3).saturating_sub(1)).min(MOST_BLOCKS)
}

/// What takes each position in a set to one of at most `parts`, a power of two.
fn shift(size: usize, parts: usize) -> u32 {
    size.next_power_of_two().ilog2().saturating_sub(parts.ilog2())
}

/// The tasks of each colour. A task takes the first in which its footprint is free.
fn colour(footprints: &[Vec<u64>]) -> Vec<Vec<usize>> {
    let mut colours: Vec<(Vec<u64>, Vec<usize>)> = Vec::new();
    for (task, footprint) in footprints.iter().enumerate() {
        match colours.iter_mut().find(|(taken, _)| taken.iter().zip(footprint).all(|(taken, own)| taken & own == 0)) {
            Some((taken, tasks)) => {
                taken.iter_mut().zip(footprint).for_each(|(taken, own)| *taken |= own);
                tasks.push(task);
            }
            None => colours.push((footprint.clone(), vec![task])),
        }
    }
    colours.into_iter().map(|(_, tasks)| tasks).collect()
}

/// The sets that a pair reaches, each with `GRAINS` bits of a footprint.
struct Grains(Vec<SetId>);

impl Grains {
    fn footprint(&self, topology: &Topology, sets: [SetId; 2], pairs: &[[u32; 2]]) -> Vec<u64> {
        // Bytes, since each store of a bit would wait for the one before.
        let mut touched = vec![[false; GRAINS]; self.0.len()];
        for (side, &set) in sets.iter().enumerate() {
            let ends = || pairs.iter().map(|pair| pair[side]);
            self.mark(&mut touched, topology, set, ends());
            let (homes, endpoints) = (topology.set(set).endpoint_sets(), &topology.set(set).endpoints[..]);
            for (corner, &home) in homes.iter().enumerate() {
                let corners = ends().map(|end| endpoints[end as usize * homes.len() + corner]);
                self.mark(&mut touched, topology, home, corners);
            }
        }
        let word = |grains: &[bool]| grains.iter().fold(0, |word, &grain| word << 1 | u64::from(grain));
        touched.as_flattened().chunks(WORD).map(word).collect()
    }

    fn mark(&self, touched: &mut [[bool; GRAINS]], topology: &Topology, set: SetId, at: impl Iterator<Item = u32>) {
        let grains = &mut touched[self.0.partition_point(|&other| other < set)];
        let shift = shift(topology.size(set), GRAINS);
        at.for_each(|position| grains[(position >> shift) as usize] = true);
    }
}
