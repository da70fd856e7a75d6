//! Orders edges to follow their vertices, and splits them into groups that can be assembled in parallel.
//!
//! The edges inside one vertex chunk make a task, and so do those that lead from it to later chunks.

use simc_model::SetId;

use super::{Lists, Schedule, Topology};
use crate::pool::Pool;

/// Tasks that fit none of this many colours run one at a time.
const COLOURS: usize = u64::BITS as usize;
const EDGES_PER_PIECE: usize = 1 << 13;

/// The host's number for each position, the endpoints in the new order, and the colours.
pub fn order(
    topology: &Topology,
    sets: &[SetId],
    host_endpoints: &[u32],
    pool: &mut Pool,
) -> (Vec<u32>, Vec<u32>, Schedule) {
    let positions = sets.iter().map(|&set| &*topology.set(set).positions).collect();
    let edges = Edges { topology, sets, positions, host_endpoints };
    let tasks = edges.tasks(pool);
    let (mut numbers, mut schedule) = (Vec::with_capacity(tasks.items.len()), Schedule::default());
    for colour in edges.colours(&tasks, pool).iter().filter(|colour| !colour.is_empty()) {
        schedule.groups.push(schedule.tasks.len()..schedule.tasks.len() + colour.len());
        for task in colour {
            schedule.tasks.push(numbers.len() as u32..(numbers.len() + task.len()) as u32);
            spread(task, &mut numbers);
        }
    }
    let mut endpoints = vec![0; host_endpoints.len() + crate::abi::SPARE_BLOCKS * sets.len()];
    endpoints.truncate(host_endpoints.len());
    pool.for_each_piece(&mut endpoints, EDGES_PER_PIECE * sets.len(), |start, piece| {
        for (ends, &number) in piece.chunks_exact_mut(sets.len()).zip(&numbers[start / sets.len()..]) {
            ends.iter_mut().zip(edges.positions(number)).for_each(|(end, position)| *end = position);
        }
    });
    (numbers, endpoints, schedule)
}

/// Edges that follow each other share vertices, and an addition to a vertex waits for the one before. So each short
/// stretch of edges is taken in several rounds.
fn spread(task: &[u32], numbers: &mut Vec<u32>) {
    const ROUNDS: usize = 4;
    const EDGES_PER_ROUND: usize = 16;
    for stretch in task.chunks(ROUNDS * EDGES_PER_ROUND) {
        (0..ROUNDS).for_each(|round| numbers.extend(stretch.iter().skip(round).step_by(ROUNDS)));
    }
}

struct Edges<'a> {
    topology: &'a Topology,
    sets: &'a [SetId],
    /// Those of each endpoint's set.
    positions: Vec<&'a [u32]>,
    host_endpoints: &'a [u32],
}

impl Edges<'_> {
    #[inline]
    fn positions(&self, number: u32) -> impl Iterator<Item = u32> {
        let ends = &self.host_endpoints[number as usize * self.sets.len()..];
        self.positions.iter().zip(ends).map(|(positions, &end)| positions[end as usize])
    }

    #[inline]
    fn ends(&self, number: u32) -> impl Iterator<Item = (SetId, u32)> {
        self.sets.iter().copied().zip(self.positions(number))
    }

    /// The edges of each task, by their lowest vertex in the largest endpoint set. Inner tasks come first.
    fn tasks(&self, pool: &mut Pool) -> Lists {
        let size = |set| self.topology.size(set);
        let guide = self.sets.iter().fold(self.sets[0], |best, &set| if size(set) > size(best) { set } else { best });
        let chunk_size = self.topology.set(guide).chunk_size as u32;
        let padded = size(guide).next_multiple_of(chunk_size as usize);
        let mut keys = vec![0; self.host_endpoints.len() / self.sets.len()];
        pool.for_each_piece(&mut keys, EDGES_PER_PIECE, |start, piece| {
            for (key, number) in piece.iter_mut().zip(start as u32..) {
                let ends = self.ends(number).filter(|&(set, _)| set == guide);
                let (low, high) = ends.fold((u32::MAX, 0), |(low, high), (_, end)| (low.min(end), high.max(end)));
                *key = low + if high < low - low % chunk_size + chunk_size { 0 } else { padded as u32 };
            }
        });
        let Lists { starts, items } = Lists::group(2 * padded, || keys.iter().copied().zip(0..));
        Lists { starts: starts.into_iter().step_by(chunk_size as usize).collect(), items }
    }

    fn colours<'t>(&self, tasks: &'t Lists, pool: &mut Pool) -> Vec<Vec<&'t [u32]>> {
        // One numbering for all that an assembly can reach.
        let (mut firsts, mut count) = (vec![None; self.topology.sets.len()], 0);
        for set in self.topology.reached_sets(self.sets) {
            firsts[set.index()].get_or_insert_with(|| {
                count += self.topology.size(set);
                count - self.topology.size(set)
            });
        }
        let lists = |numbers: std::ops::Range<usize>| -> Vec<&[u32]> {
            numbers.map(|task| tasks.list(task)).filter(|it| !it.is_empty()).collect()
        };
        // Inner tasks that reach nothing but their own chunks are the first colour, and need no look.
        let is_plain = self.topology.reached_sets(self.sets).all(|set| set == self.sets[0]);
        let inner = if is_plain { tasks.count() / 2 } else { 0 };
        let mut colours = vec![Vec::new(); COLOURS];
        colours[0] = lists(0..inner);
        let (mut taken, tasks) = (vec![u64::from(is_plain); count], lists(inner..tasks.count()));
        let reached = pool.map(tasks.clone(), |task| {
            let mut reached = Vec::with_capacity(task.len() * self.sets.len());
            let ends = task.iter().flat_map(|&number| self.ends(number));
            ends.flat_map(|(set, end)| self.topology.reached(set, end))
                .for_each(|(set, end)| reached.push(firsts[set.index()].unwrap_or(0) + end as usize));
            few_repeats(reached)
        });

        for (task, reached) in tasks.into_iter().zip(reached) {
            let colour = reached.iter().fold(0, |all, &vertex| all | taken[vertex]).trailing_ones() as usize;
            if colour < COLOURS {
                reached.iter().for_each(|&vertex| taken[vertex] |= 1 << colour);
                colours[colour].push(task);
            } else {
                colours.push(vec![task]);
            }
        }
        colours
    }
}

/// Drops the repeats that a small table of recent items notices.
fn few_repeats(mut items: Vec<usize>) -> Vec<usize> {
    const RECENT: usize = 1024;
    let mut recent = [usize::MAX; RECENT];
    items.retain(|&item| std::mem::replace(&mut recent[item % RECENT], item) != item);
    items.shrink_to_fit();
    items
}
