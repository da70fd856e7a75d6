//! Which elements a selection means.

use simc_model::{SetId, SetKind};

use crate::support::{CUBE, Stage, field, marked, set};

const TWO: &str = "[[bodies]]\nmesh = 'two.msh'\n";

#[test]
fn regions_include_their_boundary_and_intersect() {
    let stage = Stage::with(&[]);
    let selected = |region: &str| {
        marked(&stage.state(&format!("{CUBE}cells = 10\n[[selections]]\n{region}\nfields.m = 1")), "points")
    };
    let (slab, ball) =
        ("box = { min = [0.3, 0, 0], max = [0.3, 1, 1] }", "sphere = { centre = [0.3, 0.7, 0.5], radius = 0.1 }");
    assert_eq!(selected(slab), Vec::from_iter(3 * 121..4 * 121));
    assert_eq!(selected("plane = { point = [0.1, 0, 0], normal = [5, 0, 0] }"), Vec::from_iter(0..2 * 121));
    assert_eq!((selected(ball).len(), selected(&format!("{slab}\n{ball}")).len()), (7, 5));
}

#[test]
fn cells_are_selected_by_their_middles_and_later_selections_win() {
    let selections = "[[selections]]\nplane = { point = [0.7, 0, 0], normal = [1, 0, 0] }\nfields.k = 2\n\
                      [[selections]]\nplane = { point = [0.2, 0, 0], normal = [1, 0, 0] }\nfields.k = 3";
    let state = Stage::with(&[("s", 8)]).state(&format!("{CUBE}cells = [4, 1, 1]\nfields.k = 1\n{selections}"));
    assert_eq!(field::<f64>(&state, "s", "k"), [3.0, 2.0, 2.0, 1.0]);
}

#[test]
fn groups_select_points_their_own_cells_and_derived_ones() {
    let stage = Stage::with(&[("tets", 4), ("faces", 3), ("edges", 2)]);
    let bodies = format!("{TWO}{TWO}name = 'second'\n[[selections]]\n");
    let state = stage.state(&format!("{bodies}group = 'top'\nfields = {{ m = 1, tets.k = 1 }}"));
    assert_eq!((marked(&state, "points"), marked(&state, "tets")), (vec![0, 1, 2, 3, 5, 6, 7, 8], vec![1, 3]));
    let state = stage
        .state(&format!("{bodies}group = 'face'\nbody = 'second'\nfields = {{ m = 1, faces.k = 1, edges.k = 1 }}"));
    assert_eq!((marked(&state, "points"), marked(&state, "faces")), (vec![5, 6, 7], vec![1]));
    assert_eq!(marked(&state, "edges").iter().filter(|&&edge| edge >= 9).count(), 3);
    assert_eq!(marked(&stage.state(&format!("{bodies}body = 'second'\nfields.tets.k = 1")), "tets"), [2, 3]);
    stage.refuses(&format!("{bodies}group = 'face'\nfields.tets.k = 1"), "this selects none of `tets`");
    stage.refuses(
        &format!("{bodies}group = 'Top'\nfields.m = 1"),
        ":8: selections[0].group: unknown group `Top`; did you mean `top`?",
    );
    stage.refuses(&format!("{bodies}body = 'secnd'\nfields.m = 1"), "did you mean `second`?");
}

#[test]
fn a_total_is_shared_out() {
    let stage = Stage::with(&[]);
    let selection = format!("{TWO}[[selections]]\ngroup = 'top'\n");
    let state = stage.state(&format!("{selection}totals.v = [0, -10, 2]"));
    assert_eq!(field::<[f64; 3]>(&state, "points", "v")[3..], [[0.0, -2.5, 0.5], [0.0; 3]]);
    stage.refuses(&format!("{selection}totals.pinned = true"), "only floats can be shared out");
}

#[test]
fn a_lattice_is_selected_by_its_coordinates() {
    let mut stage = Stage::with(&[]);
    let grid = SetKind::Grid { points: SetId::new(0), dimensions: 2 };
    stage.schema.sets = vec![set("points", SetKind::Vertices, &[("m", 1)]), set("links", grid, &[("k", 1)])];
    for name in ["points", "links"] {
        let state = stage.state(&format!(
            "grids.{name} = [4, 3]\n[[selections]]\nbox = {{ min = [2, 1, 0], max = [9, 1, 0] }}\nfields = {{ m = 1, k = 1 }}"
        ));
        assert_eq!((marked(&state, "points"), marked(&state, "links")), (vec![6, 7], vec![12, 13, 14, 15]));
    }
    stage.refuses("grids.link = [4, 3]", "did you mean `links`?");
    stage.refuses("grids.links = [4]", "expected a list of 2");
    stage.refuses("grids.links = [4e9, 4e9]", ":2: grids.links: `points` would have more than");
}
