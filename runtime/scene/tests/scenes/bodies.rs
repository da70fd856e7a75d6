//! Generators, transforms, and how bodies share the sets.

use glam::DVec3;
use serde_json::{Value, json};
use simc_model::SetKind;

use crate::support::{CUBE, Stage, field, marked, set};

const SHEET: &str = "[[bodies]]\nsheet = { min = [0, 2, 0], max = [2, 2, 1] }\n";

fn size(state: &Value, set: &str) -> u64 {
    state["sets"][set]["size"].as_u64().unwrap()
}

/// The positions of each cell's corners.
fn cells(state: &Value, set: &str) -> Vec<Vec<DVec3>> {
    let x: Vec<[f64; 3]> = field(state, "points", "x");
    let cells: Vec<Vec<usize>> = serde_json::from_value(state["sets"][set]["endpoints"].clone()).unwrap();
    cells.iter().map(|cell| cell.iter().map(|&corner| x[corner].into()).collect()).collect()
}

#[test]
fn a_solid_has_the_cells_that_the_program_needs() {
    for (sets, expected) in [
        (&[("tets", 4), ("faces", 3)][..], [27, 48]),
        (&[("hexes", 8)], [27, 8]),
        (&[("faces", 3)], [26, 48]),
        (&[("hinges", 4), ("faces", 3)], [26, 72]),
    ] {
        let state = Stage::with(sets).state(&format!("{CUBE}cells = 2"));
        assert_eq!([size(&state, "points"), size(&state, sets[0].0)], expected, "{sets:?}");
    }
    let stage = Stage::with(&[("s", 4)]);
    assert_eq!(size(&stage.state(&format!("{CUBE}cells = [1, 2, 3]")), "s"), 36);
    assert_eq!(size(&stage.state(&format!("{CUBE}cells = 1\nas = 'triangles'")), "s"), 18);
    assert_eq!(size(&stage.state(&format!("{SHEET}cells = 6\nas = 'quads'")), "s"), 18);
}

#[test]
fn a_body_is_scaled_then_turned_then_moved() {
    let state = Stage::with(&[])
        .state(&format!("{CUBE}cells = 1\nscale = [1, 2, 3]\nrotate = [90, 0, 90]\ntranslate = [10, 20, 30]"));
    assert_eq!(field::<[f64; 3]>(&state, "points", "x")[7], [13.0, 21.0, 32.0]);
    let state = Stage::with(&[]).state(&format!("{CUBE}cells = 1\nscale = 2\nrotate = [0, 30, 0]"));
    assert!(
        DVec3::from(field::<[f64; 3]>(&state, "points", "x")[1]).abs_diff_eq(DVec3::new(1.0, 0.0, 3f64.sqrt()), 1e-15)
    );
}

#[test]
fn a_mirror_keeps_volumes_positive_and_faces_outward() {
    for scale in ["[-1, 1, 1]", "[-1, -1, 1]", "-1"] {
        let body = format!("{CUBE}cells = 1\nscale = {scale}\n");
        let volume =
            |cell: &[DVec3], [a, b, c]: [usize; 3]| (cell[a] - cell[0]).cross(cell[b] - cell[0]).dot(cell[c] - cell[0]);
        assert!(cells(&Stage::with(&[("s", 4)]).state(&body), "s").iter().all(|tet| volume(tet, [1, 2, 3]) == 1.0));
        assert_eq!(volume(&cells(&Stage::with(&[("s", 8)]).state(&body), "s")[0], [1, 3, 4]), 1.0);
        let faces = cells(&Stage::with(&[("s", 3)]).state(&body), "s");
        assert_eq!(faces.iter().map(|face| face[0].cross(face[1]).dot(face[2])).sum::<f64>(), 6.0);
    }
}

#[test]
fn bodies_follow_each_other_and_keep_their_own_values() {
    let text = format!(
        "{CUBE}cells = 1\nfields = {{ k = 2 }}\n[[bodies]]\nmesh = 'two.msh'\ntranslate = [5, 0, 0]\nfields.points.m = 3"
    );
    let state = Stage::with(&[("tets", 4)]).state(&text);
    assert_eq!(field::<f64>(&state, "tets", "k"), [2.0, 2.0, 2.0, 2.0, 2.0, 2.0, 0.0, 0.0]);
    assert_eq!(marked(&state, "points"), [8, 9, 10, 11, 12]);
    assert_eq!(state["sets"]["tets"]["endpoints"][7], json!([8, 9, 10, 11]));
    assert_eq!(cells(&state, "tets")[7][1], DVec3::new(6.0, 0.0, 0.0));
}

#[test]
fn an_array_of_one_body_leaves_the_others_zero() {
    let stage = Stage::with(&[]);
    let properties: String = ["x", "y", "z", "m"].map(|name| format!("property float {name}\n")).concat();
    stage.write(
        "cloud.ply",
        format!("ply\nformat ascii 1.0\nelement vertex 2\n{properties}end_header\n0 0 0 4\n1 0 0 5\n"),
    );
    let state = stage.state(&format!("{CUBE}particles = 1\n[[bodies]]\nmesh = 'cloud.ply'\n{CUBE}particles = 2"));
    assert_eq!(field::<f64>(&state, "points", "m"), [0.0, 4.0, 5.0, 0.0, 0.0]);
}

#[test]
fn tets_and_hinges_are_never_mixed_unasked() {
    let both = format!("{CUBE}cells = 1\n{SHEET}cells = [1, 1]\n");
    let state = Stage::with(&[("tets", 4), ("hinges", 4), ("faces", 3)]).state(&both);
    assert_eq!(["tets", "hinges", "faces"].map(|set| size(&state, set)), [6, 1, 14]);
    let stage = Stage::with(&[("s", 4)]);
    stage.refuses(&both, "s.toml:2: bodies[0]: `s` could hold tets or hinges; choose with `fill = { s = \"tets\" }`");
    assert_eq!(size(&stage.state(&format!("{both}fill = {{ s = 'none' }}")), "s"), 6);
}

#[test]
fn a_body_names_its_set() {
    let mut stage = Stage::with(&[("tets", 4)]);
    stage.schema.sets.push(set("dust", SetKind::Vertices, &[("x", 3)]));
    stage.refuses(CUBE, "choose with `set = \"points\"` or `set = \"dust\"`");
    let state = stage
        .state(&format!("{CUBE}cells = 1\nset = 'points'\n[[bodies]]\nmesh = 'two.msh'\nparticles = 50\nset = 'dust'"));
    assert_eq!(["points", "tets", "dust"].map(|set| size(&state, set)), [8, 6, 50]);
    assert!(field::<[f64; 3]>(&state, "dust", "x").iter().all(|[x, y, z]| x + y + z.abs() <= 1.0));
}

#[test]
fn a_program_in_the_plane_gets_x_and_y() {
    let mut stage = Stage::with(&[]);
    stage.schema.sets =
        vec![set("points", SetKind::Vertices, &[("x", 2)]), set("boxes", SetKind::Vertices, &[("min", 2), ("max", 2)])];
    let state = stage.state(
        "[[bodies]]\nsheet = { min = [0, 0, 0], max = [1, 0, 2] }\ncells = [1, 1]\nrotate = [-90, 0, 0]\n\
         [[obstacles]]\nbox = { min = [1, 2, -1], max = [3, 4, 1] }",
    );
    assert_eq!(field::<[f64; 2]>(&state, "points", "x")[3], [1.0, 2.0]);
    assert_eq!(field::<[f64; 2]>(&state, "boxes", "max"), [[3.0, 4.0]]);
}
