//! What runs at once must share no endpoint, and no endpoint of an endpoint.

use std::collections::HashMap;

use fastrand::Rng;
use simc_model::Set;

use super::*;

const POINTS: SetId = SetId(0);
const FACES: SetId = SetId(1);
const PAIRS: SetId = SetId(2);

/// A strip of faces, and pairs whose numbers differ by less than `reach`.
fn world(homes: [SetId; 2], reach: u32, computed: bool, on_gpu: &[SetId]) -> (Topology, Vec<u32>) {
    let (size, mut rng) = (8000, Rng::with_seed(reach.into()));
    let faces = (0..size).flat_map(|face| [0, 1, 2].map(|corner| (face + corner) % size)).collect();
    let pair = |_| {
        let first = rng.u32(..size);
        [first, (first + rng.u32(..reach)) % size]
    };
    let pairs: Vec<u32> = (0..40_000).flat_map(pair).collect();
    let set = |kind, computed| Set { name: String::new(), kind, fields: Vec::new(), computed };
    let sets = vec![
        set(SetKind::Vertices, false),
        set(SetKind::Edges(vec![POINTS; 3]), false),
        set(SetKind::Edges(homes.into()), computed),
    ];
    let states = [(size as usize, Vec::new()), (size as usize, faces), (pairs.len() / 2, pairs.clone())]
        .map(|(size, endpoints)| SetState { size, endpoints, ..SetState::default() });
    (Topology::new(&Schema { sets, externs: Vec::new() }, &states, on_gpu, &mut crate::pool::Pool::alone()), pairs)
}

/// Each of `together` is a list of tasks that run at once.
fn assert_apart(topology: &Topology, together: impl Iterator<Item = Vec<Range<u32>>>) {
    let mut edges = Vec::new();
    for tasks in together {
        let mut owners = HashMap::new();
        for task in &tasks {
            edges.extend(task.clone());
            let ends = task.clone().flat_map(|edge| topology.corners(PAIRS, edge as usize, &Corners::Endpoints));
            for (set, end) in ends {
                for touched in topology.corners(set, end as usize, &Corners::Endpoints).chain([(set, end)]) {
                    assert_eq!(*owners.entry(touched).or_insert(task), task);
                }
            }
        }
    }
    edges.sort_unstable();
    assert!(edges.into_iter().eq(0..topology.size(PAIRS) as u32));
}

#[test]
fn colours_keep_all_that_edges_reach_apart() {
    for homes in [[POINTS, POINTS], [POINTS, FACES], [FACES, FACES]] {
        for (reach, computed) in [(20, true), (8000, true), (20, false)] {
            let (topology, pairs) = world(homes, reach, computed, &[]);
            assert_eq!(topology.set(PAIRS).host_endpoints(&topology), pairs);
            let Schedule { tasks, groups } = &topology.set(PAIRS).colours;
            assert_apart(&topology, groups.iter().map(|group| tasks[group.clone()].to_vec()));
            assert!(groups.iter().any(|group| group.len() > 2), "{homes:?} {reach} {computed}");

            let (topology, pairs) = world(homes, reach, computed, &[PAIRS]);
            assert_eq!(topology.set(PAIRS).host_endpoints(&topology), pairs);
            let singly = |colour: &Range<u32>| colour.clone().map(|edge| edge..edge + 1).collect();
            assert_apart(&topology, topology.set(PAIRS).colours.tasks.iter().map(singly));
        }
    }
}

#[test]
fn pairs_of_scrambled_points_still_run_many_at_once() {
    let (topology, _) = world([POINTS; 2], 8000, true, &[]);
    let Schedule { tasks, groups } = &topology.set(PAIRS).colours;
    assert!(tasks.len() >= 8 * groups.len(), "{} tasks in {} colours", tasks.len(), groups.len());
}

#[test]
fn pairs_change_no_other_order_and_threads_change_none() {
    let [(near, _), (far, pairs)] = [20, 8000].map(|reach| world([POINTS; 2], reach, true, &[]));
    assert!([POINTS, FACES].iter().all(|&set| near.set(set).numbers == far.set(set).numbers));
    let (given, found) = (far.set(PAIRS), near.arrange_pairs(PAIRS, &pairs, &mut Pool::new(3).unwrap()));
    assert!(given.numbers == found.numbers && given.colours.tasks == found.colours.tasks);
}
