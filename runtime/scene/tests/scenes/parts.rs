//! Shares that ranks build for themselves make up, when gathered, the state that one process builds.

use std::path::Path;

use simc_files::Part;
use simc_files::shares::{bisect, gather};
use simc_model::{Boundary, Dim, Extern, Scalar, SetId, SetKind, TensorType};
use simc_ranks::{Share, on_threads};
use simc_scene::{Overrides, Scene};

use crate::support::{CUBE, Stage, set};

const BALL: &str = "[[bodies]]\nsphere = { centre = [1, 0, 0.5], radius = 1 }\n";
const SHEET: &str = "[[bodies]]\nsheet = { min = [0, 0.5, 0], max = [1, 0.5, 2] }\n";

fn scene(stage: &Stage, text: &str) -> Scene {
    Scene::open(&stage.write("s.toml", format!("program = 'p.sim'\n{text}"))).unwrap()
}

/// Gives the shares of 7 ranks, or the refusal.
#[track_caller]
fn compare(stage: &Stage, text: &str, overrides: Overrides, is_in_parts: bool) -> Result<Vec<Share>, String> {
    let (scene, schema, mut notes) = (scene(stage, text), &stage.schema, Vec::new());
    let expected = scene.start(schema, overrides, &mut notes).map_err(|error| error.to_string());
    let mut shares = Vec::new();
    for ranks in [1, 2, 3, 7] {
        let outcomes = on_threads(ranks, |network| {
            let in_parts = scene.start_in_parts(&*network, schema, overrides, &mut Vec::new());
            assert_eq!(!matches!(in_parts, Ok(None)), is_in_parts);
            let mut notes = Vec::new();
            let start = scene.start_share(&*network, schema, overrides, &bisect, &mut notes)?;
            let whole = gather(&*network, schema, &start.share.state, &start.share.portions).unwrap();
            Ok::<_, String>((start, whole, notes))
        });
        shares.clear();
        for (rank, outcome) in outcomes.into_iter().enumerate() {
            assert_eq!(outcome.as_ref().err(), expected.as_ref().err(), "{ranks} ranks:\n{text}");
            let (Ok((start, whole, found_notes)), Ok(expected)) = (outcome, &expected) else { continue };
            assert_eq!(start.parts, expected.parts);
            assert!(
                rank > 0 || (whole.as_ref() == Some(&expected.state) && found_notes == notes),
                "{ranks} ranks:\n{text}"
            );
            shares.push(start.share);
        }
    }
    expected.map(|_| shares)
}

#[track_caller]
fn same(stage: &Stage, text: &str) -> Vec<Share> {
    compare(stage, text, Overrides::default(), true).unwrap()
}

fn solids() -> Stage {
    Stage::with(&[("springs", 2), ("faces", 3), ("tets", 4)])
}

fn shells() -> Stage {
    Stage::with(&[("springs", 2), ("faces", 3), ("hinges", 4)])
}

#[test]
fn solids_with_their_edges_boundaries_and_hinges() {
    let hexahedra = Stage::with(&[("springs", 2), ("faces", 3), ("cubes", 8)]);
    for stage in [solids(), shells(), hexahedra] {
        for cells in ["cells = 1", "cells = [7, 2, 3]", "cells = [1, 9, 1]", "cells = 5\nscale = [1, -2, 1]"] {
            same(&stage, &format!("{CUBE}{cells}\nrotate = [10, 20, 30]"));
        }
        for cells in ["cells = 2", "cells = 7", "voxels = 8", "voxels = 3\nscale = -1"] {
            same(&stage, &format!("{BALL}{cells}\ntranslate = [1, 2, 3]"));
        }
        same(&stage, "[[bodies]]\nmesh = 'two.msh'\nvoxels = 12");
    }
}

#[test]
fn sheets() {
    let quads = Stage::with(&[("springs", 2), ("faces", 3), ("quads", 4), ("hinges", 4)]);
    for corner in ["[1, 0, 2]", "[0, 3, 1]", "[1, 1, 0]"] {
        let sheet = format!("[[bodies]]\nsheet = {{ min = [0, 0, 0], max = {corner} }}\n");
        for cells in ["cells = 1", "cells = [9, 4]", "cells = 8\nscale = -1"] {
            same(&shells(), &format!("{sheet}{cells}"));
            same(&quads, &format!("{sheet}{cells}\nas = 'quads'"));
        }
    }
}

#[test]
fn particles() {
    for body in [CUBE, BALL, SHEET, "[[bodies]]\nmesh = 'two.msh'\n"] {
        for count in [2, 100] {
            same(&Stage::with(&[]), &format!("{body}particles = {count}\nseed = 5"));
        }
    }
}

#[test]
fn several_bodies_with_selections_obstacles_and_options() {
    let mut stage = solids();
    stage.schema.sets.push(set("dust", SetKind::Vertices, &[("x", 3)]));
    let over_points =
        TensorType { scalar: Scalar::Int, levels: vec![vec![Dim::Range(2), Dim::Set(SetId(0))]], row: false };
    stage.schema.externs.push(Extern { name: "marks".into(), ty: over_points, default: None });
    let matrix = TensorType { scalar: Scalar::Float, levels: vec![vec![Dim::Set(SetId(0)); 2]], row: false };
    stage.schema.externs.push(Extern { name: "A".into(), ty: matrix, default: None });
    let text = format!(
        "parameters = {{ h = 0.5, marks = 3, tets.k = 2 }}\n\
         {CUBE}set = 'points'\ncells = 4\nname = 'cube'\nfields = {{ m = 1, faces.k = 5 }}\n\
         {BALL}set = 'dust'\nparticles = 30\n\
         {SHEET}set = 'points'\ncells = 5\nfill = {{ tets = 'none', springs = 'none' }}\n\
         {BALL}set = 'points'\ncells = 3\nname = 'ball'\ntranslate = [5, 0, 0]\n\
         [[selections]]\nplane = {{ normal = [1, 0, 0] }}\nfields = {{ pinned = true, springs.k = 7 }}\n\
         [[selections]]\nsphere = {{ radius = 0.9 }}\nbody = 'cube'\ntotals = {{ m = 1, tets.k = 1 }}\n\
         [[selections]]\nbody = 'ball'\nfields = {{ v = [1, 2, 3] }}\ntotals = {{ faces.k = 1 }}\n\
         [[selections]]\nplane = {{ point = [0.999997, 0, 0], normal = [1, 0, 0] }}\nfields = {{ points.x = 9 }}\n\
         [[obstacles]]\nsphere = {{ radius = 2 }}\n[[obstacles]]\nsphere = {{ radius = 3 }}\n\
         [[obstacles]]\nplane = {{ normal = [0, 2, 0] }}\nfields = {{ friction = 0.5 }}\n\
         [[obstacles]]\nbox = {{ min = [0, 0, 0], max = [1, 1, 1] }}"
    );
    same(&stage, &text);
    let set = [("points.v".into(), "4".into()), ("spheres.radius".into(), "1".into())];
    compare(&stage, &text, Overrides { set: &set, ..Overrides::default() }, true).unwrap();
}

#[test]
fn meshes_by_name() {
    let fill = [("springs".to_owned(), Part::Nothing)];
    for (stage, name) in
        [(solids(), "beam:6x2x3"), (solids(), "sphere:4"), (shells(), "sheet:5x6"), (solids(), "beam:0")]
    {
        let overrides = Overrides { mesh: Some(Path::new(name)), fill: &fill, ..Overrides::default() };
        assert_eq!(compare(&stage, CUBE, overrides, true).is_err(), name == "beam:0");
    }
}

fn lattices() -> Stage {
    let mut stage = Stage::with(&[]);
    stage.schema.sets = vec![
        set("cells", SetKind::Lattice(vec![Boundary::Periodic; 2]), &[("u", 1)]),
        set("nodes", SetKind::Vertices, &[("m", 1)]),
        set("links", SetKind::Grid { points: SetId(1), dimensions: 3 }, &[("k", 1)]),
        set("deep", SetKind::Lattice(vec![Boundary::Periodic; 4]), &[("x", 2), ("w", 1)]),
    ];
    stage
}

#[test]
fn lattices_and_grids_in_planes() {
    let selections = "[[selections]]\nsphere = { centre = [2, 3, 1], radius = 2.5 }\n\
                      totals = { u = 1, m = 1, k = 1, w = 1 }\n\
                      plane = { point = [0, 3, 0], normal = [0, 1, 0] }";
    let grids =
        "grids = { cells = [4, 9], nodes = [3, 4, 5], deep = [2, 1, 2, 3] }\nparameters = { deep.x = [2, 3] }\n";
    let shares = same(&lattices(), &format!("{grids}{selections}"));
    assert_eq!(Vec::from_iter(shares.iter().map(|share| share.state.sets[0].grid[1])), [1, 1, 1, 2, 1, 1, 2]);
    assert_eq!(shares[3].portions[0].numbers, Vec::from_iter(12..20));
    same(&lattices(), "grids = { links = [2, 2, 1] }");
}

#[test]
fn what_lists_a_whole_set_is_dealt_out() {
    let (stage, none) = (solids(), Overrides::default());
    compare(&stage, &format!("[[bodies]]\nmesh = 'two.msh'\n{CUBE}cells = 3"), none, false).unwrap();
    compare(&stage, "[[bodies]]\nmesh = 'absent.msh'", none, false).unwrap_err();
    stage.write("d.json", r#"{"sets": {"points": {"fields": {"m": [1, 2, 3]}}}}"#);
    compare(&stage, "data = 'd.json'", none, false).unwrap();

    let mut stage = lattices();
    compare(&stage, &format!("grids.deep = [2, 2, 1, 1]\n{CUBE}particles = 4\nset = 'cells'"), none, false)
        .unwrap_err();
    compare(&stage, &format!("grids.cells = [2, 2]\n{CUBE}particles = 4\nset = 'cells'"), none, false).unwrap();
    compare(&stage, "grids = { links = [2, 2, 1], nodes = [2, 2, 2] }", none, false).unwrap_err();
    let over_cells = TensorType { scalar: Scalar::Int, levels: vec![vec![Dim::Set(SetId(0))]], row: false };
    stage.schema.externs.push(Extern { name: "marks".into(), ty: over_cells, default: None });
    compare(&stage, "grids.cells = [1, 3]\nparameters.marks = [1, 2, 3]", none, false).unwrap();
}

#[test]
fn all_ranks_refuse_a_scene_in_the_words_of_one_process() {
    let faults = [
        (format!("{SHEET}fill = {{ tets = 'tets' }}"), "the mesh has only 66 points, 100 triangles"),
        (format!("{CUBE}[[selections]]\nsphere = {{ centre = [9, 9, 9], radius = 1 }}\nfields.m = 1"), "selects none"),
        (format!("{CUBE}[[selections]]\ngroup = 'top'\nfields.m = 1"), "unknown group"),
        (format!("{CUBE}fields.mass = 1"), "unknown field"),
        (format!("{BALL}scale = 1e308"), "too large to be numbers"),
        ("[[bodies]]\nmesh = 'two.msh'\nvoxels = 1".to_owned(), "no voxel has its centre inside"),
    ];
    for (text, message) in faults {
        let refusal = compare(&solids(), &text, Overrides::default(), true).unwrap_err();
        assert!(refusal.contains(message), "{refusal}");
    }
}

#[test]
fn shares_are_even_and_compact() {
    for body in [format!("{CUBE}cells = 14"), format!("{BALL}voxels = 20"), format!("{CUBE}cells = 7\n").repeat(3)] {
        let (stage, ranks) = (Stage::with(&[("tets", 4)]), 8);
        let scene = scene(&stage, &body);
        let start = |network: &_| scene.start_in_parts(network, &stage.schema, Overrides::default(), &mut Vec::new());
        for Share { state, portions } in on_threads(ranks, |network| start(&*network).unwrap().unwrap().share) {
            let (tets, is_foreign) =
                (&state.sets[1], |corner: &&u32| portions[0].numbers.binary_search(corner).is_err());
            assert!(10 * tets.size * ranks < 13 * portions[1].whole_size, "{body}: {}", tets.size);
            assert!(3 * tets.endpoints.iter().filter(is_foreign).count() < tets.endpoints.len(), "{body}");
        }
    }
}

#[test]
fn the_limits_of_a_whole_grow_with_the_ranks() {
    let refusal = |stage: &Stage, text: &str| {
        let scene = scene(stage, text);
        let start =
            |network: &_| scene.start_in_parts(network, &stage.schema, Overrides::default(), &mut Vec::new()).err();
        on_threads(3, |network| start(&*network)).swap_remove(2).unwrap()
    };
    assert!(refusal(&solids(), &format!("{CUBE}cells = 400")).ends_with("at most 50331648 squares and cubes"));
    assert!(refusal(&solids(), &format!("{CUBE}particles = 1e9")).ends_with("at most 201326592 particles"));
    assert!(
        refusal(&lattices(), "grids.cells = [65536, 32768]").contains("2147483647 elements that all ranks may have")
    );
    assert!(refusal(&lattices(), "grids.cells = [300000000, 3]").contains("on one rank; ranks divide the last axis"));
}
