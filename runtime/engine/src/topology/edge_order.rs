//! Orders edges to follow their vertices, and splits them into groups that can be assembled in parallel.
//!
//! The edges inside one vertex chunk make a task, and so do those that lead from it to later chunks. In a large mesh
//! the latter make many short tasks instead: those have few neighbours, so each colour gets many.

use simc_model::SetId;

use super::reach::Reach;
use super::{ENOUGH_CHUNKS, Lists, Schedule, Topology};
use crate::pool::Pool;

/// Tasks that fit none of this many colours run one at a time.
const COLOURS: usize = u64::BITS as usize;
const EDGES_PER_PIECE: usize = 1 << 13;
/// A mesh of tets needs about a dozen colours.
const ENOUGH_CUT_TASKS: usize = 16 * ENOUGH_CHUNKS;
/// A task with a multiple of this many edges has no vector that is partly empty.
const WIDEST_VECTOR: usize = 16;

/// The host's number for each position, the endpoints in the new order, and the colours.
pub fn order(
    topology: &Topology,
    sets: &[SetId],
    host_endpoints: &[u32],
    pool: &mut Pool,
) -> (Vec<u32>, Vec<u32>, Schedule) {
    let positions = sets.iter().map(|&set| &*topology.set(set).positions).collect();
    let edges = Edges { topology, sets, positions, host_endpoints };
    let [inner, cut] = edges.inner_and_cut(pool);
    let (mut numbers, mut schedule) = (Vec::with_capacity(inner.items.len() + cut.items.len()), Schedule::default());
    for colour in edges.colours(&inner, &cut, pool).iter().filter(|colour| !colour.is_empty()) {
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

    /// For each chunk of the largest endpoint set, the edges inside it, and those that lead to later chunks. They
    /// follow the last chunk that they reach, and then their lowest vertices.
    fn inner_and_cut(&self, pool: &mut Pool) -> [Lists; 2] {
        let size = |set| self.topology.size(set);
        let guide = self.sets.iter().fold(self.sets[0], |best, &set| if size(set) > size(best) { set } else { best });
        let chunk_size = self.topology.set(guide).chunk_size as u32;
        let padded = size(guide).next_multiple_of(chunk_size as usize);
        let extremes = |number| {
            let ends = self.ends(number).filter(|&(set, _)| set == guide);
            ends.fold((u32::MAX, 0), |(low, high), (_, end)| (low.min(end), high.max(end)))
        };
        let mut keys = vec![0; self.host_endpoints.len() / self.sets.len()];
        pool.for_each_piece(&mut keys, EDGES_PER_PIECE, |start, piece| {
            for (key, (low, high)) in piece.iter_mut().zip((start as u32..).map(extremes)) {
                *key = low + if high < low - low % chunk_size + chunk_size { 0 } else { padded as u32 };
            }
        });
        let Lists { starts, mut items } = Lists::group(2 * padded, || keys.iter().copied().zip(0..));
        let mut cut = items.split_off(starts[padded] as usize);
        let [inner_starts, cut_starts] = [&starts[..=padded], &starts[padded..]].map(|starts| {
            starts.iter().step_by(chunk_size as usize).map(|start| start - starts[0]).collect::<Vec<_>>()
        });
        pool.map_parts(&mut cut, cut_starts.windows(2).map(|pair| (pair[1] - pair[0]) as usize), |_, leaving| {
            leaving.sort_by_cached_key(|&number| extremes(number).1 / chunk_size);
        });
        [Lists { starts: inner_starts, items }, Lists { starts: cut_starts, items: cut }]
    }

    fn colours<'t>(&self, inner: &'t Lists, cut: &'t Lists, pool: &mut Pool) -> Vec<Vec<&'t [u32]>> {
        let by_chunk = |lists: &'t Lists| (0..lists.count()).map(|chunk| lists.list(chunk));
        let (mut colours, mut tasks) = (vec![Vec::new(); COLOURS], Vec::new());
        // Inner tasks that reach nothing but their own chunks are the first colour, and need no look.
        let is_plain = self.topology.reached_sets(self.sets).len() == 1;
        if is_plain { &mut colours[0] } else { &mut tasks }.extend(by_chunk(inner));
        if cut.count() > ENOUGH_CHUNKS / 2 {
            let vectors = cut.items.len() / ENOUGH_CUT_TASKS.max(cut.count()) / WIDEST_VECTOR;
            tasks.extend(cut.items.chunks(vectors.max(1) * WIDEST_VECTOR));
        } else {
            tasks.extend(by_chunk(cut));
        }
        tasks.retain(|task| !task.is_empty());

        let reach = Reach::new(self.topology, self.sets);
        let reached = pool.map(tasks.clone(), |task| {
            let mut reached = Vec::with_capacity(task.len() * self.sets.len());
            reach.through(task.iter().flat_map(|&number| self.ends(number))).for_each(|it| reached.push(it));
            few_repeats(reached)
        });
        let mut taken = vec![u64::from(is_plain); reach.count];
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
