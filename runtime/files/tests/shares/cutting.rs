//! Cutting, dealing and gathering.

use simc_files::checkpoint::outline;
use simc_files::shares::{Graph, assign, bisect, cut, deal, gather, number_keys};
use simc_model::{Dim, Extern, Scalar, Set, SetKind, SetState, State, Values};
use simc_ranks::on_threads;

use crate::sample::{CELLS, NODES, POINTS, assert_shares_of, dealt, imbalance_and_cut, schema, state, ty};

#[test]
fn dealt_shares_hold_the_state_even_with_more_ranks_than_elements() {
    for (side, ranks) in [0, 1, 2, 13].into_iter().flat_map(|side| [1, 2, 3, 7, 19].map(|ranks| (side, ranks))) {
        let (schema, state) = (schema(), state(side));
        let shares = on_threads(ranks, |network| dealt(&*network, &schema, &state));
        assert_shares_of(&state, &shares);
        let cut = cut(&schema, state, ranks, &bisect).unwrap();
        assert_eq!(Vec::from_iter((0..cut.count()).map(|rank| cut.share(rank))), shares);
    }
}

#[test]
fn a_matrix_goes_with_its_rows_and_keeps_the_columns_of_the_whole() {
    let (schema, state) = (schema(), state(9));
    let alternate = |graph: &Graph, _| Ok(Vec::from_iter((0..2).cycle().take(graph.weights.len())));
    let matrix = cut(&schema, state.clone(), 2, &alternate).unwrap().share(1).state.externs.remove(5);
    let (Values::Float(own), Values::Float(all)) = (&matrix.values, &state.externs[5].values) else {
        panic!("`A` holds floats")
    };
    assert_eq!(matrix.levels, [[40, 15], [2, 1]]);
    let pattern = matrix.pattern.unwrap();
    assert_eq!((&pattern.row_starts[..5], &pattern.columns[..5]), (&[0, 2, 3, 3, 5][..], &[1, 2, 3, 7, 8][..]));
    assert_eq!(own[..6], all[2..8]);
}

#[test]
fn an_extern_keeps_the_blocks_of_its_elements_wherever_the_set_axis_is() {
    let (schema, state) = (schema(), state(2));
    let Values::Int(modes) = &state.externs[4].values else { panic!("`modes` holds ints") };
    let second_plane = [&modes[6..12], &modes[18..24], &modes[30..36]].concat();
    let share = cut(&schema, state, 2, &bisect).unwrap().share(1);
    assert_eq!(share.portions[CELLS.index()].numbers, [3, 4, 5]);
    assert_eq!(share.state.externs[4].levels, [[3, 3], [2, 1]]);
    assert_eq!(share.state.externs[4].values, Values::Int(second_plane));
}

#[test]
fn shares_are_even_and_compact_and_edges_stay_with_an_endpoint() {
    let (schema, side) = (schema(), 40);
    for ranks in [2, 3, 7] {
        let cut = cut(&schema, state(side), ranks, &bisect).unwrap();
        let shares = Vec::from_iter((0..ranks).map(|rank| cut.share(rank)));
        let (imbalance, cut) = imbalance_and_cut(&shares);
        // A straight cut has 3 foreign corners for each square that it crosses.
        assert!(imbalance < 1.1 && cut < 5 * side * (ranks - 1), "{ranks} ranks: {imbalance}, {cut}");
        for share in &shares {
            let is_own = |corner| share.portions[0].numbers.contains(corner);
            assert!(share.state.sets[1].endpoints.chunks(3).all(|corners| corners.iter().any(is_own)));
        }
    }
}

#[test]
fn the_partitioner_gets_a_proper_graph_and_is_obeyed() {
    let (schema, state) = (schema(), state(8));
    let alternate = |graph: &Graph, parts: usize| {
        assert_eq!(graph.weights.len(), state.sets[0].size + state.sets[2].size);
        let around = |vertex: u32| &graph.neighbours[graph.starts[vertex as usize]..graph.starts[vertex as usize + 1]];
        for vertex in 0..graph.weights.len() as u32 {
            let is_mutual =
                |&other: &u32| other != vertex && around(other).iter().filter(|&&it| it == vertex).count() == 1;
            assert!(!around(vertex).is_empty() && around(vertex).iter().all(is_mutual));
        }
        Ok(Vec::from_iter((0..parts as u32).cycle().take(graph.weights.len())))
    };
    let share = cut(&schema, state.clone(), 2, &alternate).unwrap().share(1);
    assert_eq!(share.portions[0].numbers, Vec::from_iter((1..64).step_by(2)));

    for (outcome, message) in [(Err("no luck".to_owned()), "no luck"), (Ok(vec![0]), "did not give each vertex")] {
        let dealt = on_threads(3, |network| deal(&*network, &schema, Some(state.clone()), &|_, _| outcome.clone()));
        assert!(dealt.into_iter().all(|share| share.unwrap_err().contains(message)));
    }
}

#[test]
fn a_frame_gathers_only_what_it_has() {
    let (schema, state) = (schema(), state(2));
    let frame_of = |state: &State| {
        let mut frame = outline(state);
        frame.sets[1].fields[0] = state.sets[1].fields[0].clone();
        frame.externs[0] = state.externs[0].clone();
        frame
    };
    let frames = on_threads(7, |network| {
        let share = dealt(&*network, &schema, &state);
        gather(&*network, &schema, &frame_of(&share.state), &share.portions).unwrap()
    });
    assert_eq!(frames[0], Some(frame_of(&state)));
}

#[test]
fn shares_that_overlap_or_leave_gaps_are_not_gathered() {
    let schema = schema();
    let cut = cut(&schema, state(4), 3, &bisect).unwrap();
    for (parts, message) in [(&[0, 1, 1][..], "is in two shares"), (&[0, 2], "are in no share")] {
        let shares = Vec::from_iter(parts.iter().map(|&part| cut.share(part)));
        let gathered = on_threads(parts.len(), |network| {
            gather(&*network, &schema, &shares[network.rank()].state, &shares[network.rank()].portions)
        });
        assert!(gathered.into_iter().all(|whole| whole.unwrap_err().contains(message)));
    }
}

#[test]
fn data_with_no_one_owner_is_refused() {
    let mut with_table = schema();
    let table = ty(Scalar::Float, &[&[Dim::Set(POINTS)], &[Dim::Set(CELLS)]]);
    with_table.externs.push(Extern { name: "B".into(), ty: table, default: None });
    let refusal = cut(&with_table, State::empty(&with_table), 2, &bisect).err().unwrap();
    assert!(refusal.starts_with("`B` is dense over more than one set"));

    let (mut schema, mut state) = (schema(), state(2));
    let kind = SetKind::Grid { points: NODES, dimensions: 2 };
    schema.sets.push(Set { name: "turned".into(), kind, fields: Vec::new(), computed: false });
    state.sets.push(SetState { size: 20, grid: vec![5, 2], ..SetState::default() });
    assert!(cut(&schema, state, 2, &bisect).err().unwrap().starts_with("the grids over `nodes` differ"));
}

#[test]
fn assignments_reach_every_share() {
    let (schema, mut state) = (schema(), state(2));
    let cut = cut(&schema, state.clone(), 3, &bisect).unwrap();
    let mut shares = Vec::from_iter((0..3).map(|rank| cut.share(rank)));
    for share in &mut shares {
        let values = [("gravity", "2"), ("points.x", "1,2"), ("modes", "4"), ("force", "[[0,1],[2,3],[4,5],[6,7]]")];
        values.into_iter().for_each(|(name, text)| assign(&schema, share, name, text).unwrap());
        let refusal = assign(&schema, share, "force", "[[0,1]]").unwrap_err().to_string();
        assert_eq!(refusal, "--set force: this is for 1 elements, but `points` has 4");
    }
    state.sets[0].fields[0] = Values::Float([1.0, 2.0].repeat(4));
    state.externs[2].values = Values::Float(vec![2.0; 3]);
    state.externs[3].values = Values::Float((0..8).map(f64::from).collect());
    state.externs[4].values = Values::Int(vec![4; 36]);
    assert_shares_of(&state, &shares);
}

#[test]
fn keys_are_numbered_across_ranks() {
    let keys: [&[u64]; 3] = [&[5, 1 << 40], &[], &[0, 5, 9, (1 << 41) - 1]];
    let numbers = on_threads(3, |network| number_keys(&*network, keys[network.rank()], 1 << 41));
    assert_eq!(numbers, [(vec![1, 3], 5), (vec![], 5), (vec![0, 1, 2, 4], 5)]);
}
