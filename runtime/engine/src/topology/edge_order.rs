//! Orders edges to follow their vertices, and splits them into groups that can be assembled in parallel.
//!
//! The edges inside one vertex chunk make a task, and so do those that lead from it to later chunks.

use simc_model::SetId;

use super::{Lists, Schedule, Topology};

/// Tasks that fit none of this many colours run one at a time.
const COLOURS: usize = u64::BITS as usize;

/// The host's number for each position, the endpoints in the new order, and the colours.
pub fn order(topology: &Topology, sets: &[SetId], host_endpoints: &[u32]) -> (Vec<u32>, Vec<u32>, Schedule) {
    let edge = |number: u32| {
        let ends = &host_endpoints[number as usize * sets.len()..];
        sets.iter().zip(ends).map(|(&set, &end)| (set, topology.set(set).positions[end as usize]))
    };
    let tasks = tasks(topology, sets, host_endpoints.len() / sets.len(), edge);

    let mut taken: Vec<Vec<u64>> = vec![Vec::new(); topology.sets.len()];
    topology.reached_sets(sets).for_each(|set| taken[set.index()].resize(topology.size(set), 0));
    let mut colours = vec![Vec::new(); COLOURS];
    for task in (0..tasks.count()).map(|task| tasks.list(task)).filter(|task| !task.is_empty()) {
        let ends = || task.iter().flat_map(|&number| edge(number).flat_map(|(set, end)| topology.reached(set, end)));
        let colour = ends().fold(0, |all, (set, end)| all | taken[set.index()][end as usize]).trailing_ones() as usize;
        if colour < COLOURS {
            ends().for_each(|(set, end)| taken[set.index()][end as usize] |= 1 << colour);
            colours[colour].push(task);
        } else {
            colours.push(vec![task]);
        }
    }

    let (mut numbers, mut schedule) = (Vec::with_capacity(tasks.items.len()), Schedule::default());
    for colour in colours.iter().filter(|colour| !colour.is_empty()) {
        schedule.groups.push(schedule.tasks.len()..schedule.tasks.len() + colour.len());
        for task in colour {
            schedule.tasks.push(numbers.len() as u32..(numbers.len() + task.len()) as u32);
            numbers.extend_from_slice(task);
        }
    }
    let mut endpoints = Vec::with_capacity(host_endpoints.len());
    numbers.iter().for_each(|&number| endpoints.extend(edge(number).map(|(_, end)| end)));
    (numbers, endpoints, schedule)
}

/// The edges of each task, by their lowest vertex in the largest endpoint set. Inner tasks come first.
fn tasks<Ends>(topology: &Topology, sets: &[SetId], count: usize, edge: impl Fn(u32) -> Ends) -> Lists
where
    Ends: Iterator<Item = (SetId, u32)>,
{
    let guide =
        sets.iter().fold(sets[0], |best, &set| if topology.size(set) > topology.size(best) { set } else { best });
    let (chunk_size, chunks) = (topology.set(guide).chunk_size as u32, topology.set(guide).chunks.tasks.len());
    let extremes = |number| {
        let ends = edge(number).filter(|&(set, _)| set == guide);
        ends.fold((u32::MAX, 0), |(low, high), (_, end)| (low.min(end), high.max(end)))
    };
    let extremes: Vec<(u32, u32)> = (0..count as u32).map(extremes).collect();
    let by_vertex = Lists::group(topology.size(guide), || extremes.iter().map(|&(low, _)| low).zip(0..));
    let task_of = |number: u32| {
        let (low, high) = extremes[number as usize];
        low / chunk_size + if low / chunk_size == high / chunk_size { 0 } else { chunks as u32 }
    };
    Lists::group(2 * chunks, || by_vertex.items.iter().map(|&number| (task_of(number), number)))
}
