//! What meshio, and simc itself, read back from the files that a run writes.

use std::process::Command;

use serde_json::{Value, json};

use super::{loaded, mesh_program};
use crate::support::{Folder, root};

const LATTICE: &str = "element Cell u : float; end element Link end extern cells : set{Cell};
                       extern links : grid[3]{Link}(cells);";

#[test]
fn a_vtu_holds_every_numeric_field() {
    let (folder, state) = solid("--out a.vtu");
    let [vtu] = read_back(&folder, ["a.vtu"]);
    let (sets, points) = (&state["sets"], &state["sets"]["points"]["fields"]);
    assert_eq!(vtu["points"], points["x"]);
    let cells = [("tetra", "tets"), ("triangle", "faces"), ("line", "springs")];
    assert_eq!(vtu["cells"], json!(cells.map(|(shape, set)| json!([shape, sets[set]["endpoints"]]))));
    let expected = json!({
        "v": points["v"], "y": points["y"], "number": points["number"], "wave": points["wave"],
        "uv": each(&points["uv"], |uv| json!([uv[0], uv[1], 0.0])),
        "F": each(&points["F"], |rows| json!([0, 1, 2].map(|row| [0, 1, 2].map(|at| &rows[row][at])).concat())),
        "S": each(&points["S"], |s| json!([s[0][0], s[0][1], 0.0, s[1][0], s[1][1], 0.0, 0.0, 0.0, 0.0])),
        "pinned": each(&points["pinned"], |pinned| json!(u8::from(pinned == true))),
    });
    assert_eq!(vtu["point_data"], expected);
    assert_eq!(vtu["point_data"]["y"][0], "NaN");

    let data = &vtu["cell_data"];
    for (name, block, set, field) in [
        ("tets.k", 0, "tets", "k"),
        ("springs.k", 2, "springs", "k"),
        ("dampers.rest", 2, "dampers", "rest"),
        ("region", 0, "tets", "region"),
        ("region", 1, "faces", "region"),
    ] {
        assert_eq!(data[name][block], sets[set]["fields"][field], "{name}");
    }
    assert_eq!([&data["tets.k"][2][0], &data["region"][2][0]], [&json!("NaN"), &json!(0)]);
    assert_eq!(each(&data["set"], |block| block[0].clone()), json!([1, 2, 3]));
    assert_eq!(vtu["field_data"], json!({"time": [0.1], "count": [state["externs"]["count"]]}));
}

#[test]
fn what_was_written_is_a_mesh_that_brings_the_fields_back() {
    let (folder, state) = solid("--out a.vtu --out a.ply --out a.obj");
    assert_eq!(loaded(&folder, "--mesh a.vtu")["sets"], state["sets"]);
    assert_eq!(loaded(&folder, "--mesh a.ply --fill tets=none")["sets"]["points"], state["sets"]["points"]);
    let from_obj = loaded(&folder, "--mesh a.obj --fill tets=none");
    assert_eq!(from_obj["sets"]["points"]["fields"]["x"], state["sets"]["points"]["fields"]["x"]);
}

#[test]
fn a_surface_has_all_the_points_and_each_face_once() {
    let (folder, state) = solid("--out a.ply --out a.obj");
    let [ply, obj] = read_back(&folder, ["a.ply", "a.obj"]);
    let points = &state["sets"]["points"]["fields"];
    for mesh in [&ply, &obj] {
        assert_eq!(mesh["points"], points["x"]);
        assert_eq!(mesh["cells"], json!([["triangle", state["sets"]["faces"]["endpoints"]]]));
    }
    assert_eq!(ply["point_data"]["v_z"], each(&points["v"], |v| v[2].clone()));
    assert_eq!(ply["point_data"]["F_5"], each(&points["F"], |f| f[1][2].clone()));
    assert_eq!(ply["point_data"]["points.y"], points["y"]);
    assert_eq!(ply["point_data"]["number"], points["number"]);
}

#[test]
fn the_boundary_of_any_volume_faces_outward() {
    let inside_out = r#"{"sets": {"points": {"fields": {"x": [[5,0,0], [8,0,0], [5,2,0], [5,0,1], [5,0,-1]]}},
                                  "tets": {"endpoints": [[0, 2, 1, 3], [0, 2, 1, 4]]}}}"#;
    for (program, options, faces, volume) in [
        (mesh_program(&[("tets", 4)]), "--mesh beam:2x2x2", ("triangle", 48), 1.0),
        (mesh_program(&[("tets", 4), ("again", 4)]), "--mesh beam:2x2x2", ("triangle", 48), 1.0),
        (mesh_program(&[("tets", 4)]), "--data tets.json", ("triangle", 6), 2.0),
        (mesh_program(&[("skin", 3), ("cubes", 8)]), "--mesh beam:2x2x2", ("quad", 24), 1.0),
        (LATTICE.to_owned(), "--data grid.json", ("quad", 22), 6.0),
    ] {
        let grid = r#"{"sets": {"links": {"grid": [4, 3, 2]}}}"#;
        let folder = Folder::with(&[("p.sim", &program), ("tets.json", inside_out), ("grid.json", grid)]);
        loaded(&folder, &format!("{options} --out a.obj --out a.ply"));
        for mesh in read_back(&folder, ["a.obj", "a.ply"]) {
            let found = each(&mesh["cells"], |block| json!([block[0], block[1].as_array().unwrap().len()]));
            assert_eq!(found, json!([faces]), "{options}");
            assert!((enclosed_volume(&mesh) - volume).abs() < 1e-12, "{options}: {}", enclosed_volume(&mesh));
        }
    }
}

#[test]
fn lattices_lines_and_particles_share_one_file() {
    let program = format!(
        "{LATTICE} element Bead x : vector[2](float); u : float; end element Rod end
         extern beads : set{{Bead}}; extern rods : set{{Rod}}(beads*2); extern dust : set{{Bead}};"
    );
    let data = r#"{"sets": {"links": {"grid": [2, 1, 2]}, "cells": {"fields": {"u": [1, 2, 3, 4]}},
                            "beads": {"fields": {"x": [[5, 6], [7, 8]], "u": [5, 6]}}, "rods": {"endpoints": [[1, 0]]},
                            "dust": {"fields": {"x": [[9, 9]], "u": [7]}}}}"#;
    let folder = Folder::with(&[("p.sim", &program), ("d.json", data)]);
    loaded(&folder, "--data d.json --out a.vtu --out a.ply --out a.obj");
    let [vtu, ply] = read_back(&folder, ["a.vtu", "a.ply"]);
    let points = [[0, 0, 0], [1, 0, 0], [0, 0, 1], [1, 0, 1], [5, 6, 0], [7, 8, 0], [9, 9, 0]];
    for mesh in [&vtu, &ply] {
        assert_eq!(mesh["points"], json!(points.map(|point| point.map(f64::from))));
        assert_eq!(mesh["point_data"]["u"], json!([1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]));
    }
    assert_eq!(vtu["cells"], json!([["quad", [[0, 1, 3, 2]]], ["line", [[5, 4]]], ["vertex", [[6]]]]));
    assert_eq!(vtu["point_data"]["set"], json!([0, 0, 0, 0, 2, 2, 4]));
    assert_eq!(ply["cells"], json!([["quad", [[0, 1, 3, 2]]], ["line", [[5, 4]]]]));
    assert!(folder.read("a.obj").ends_with("v 9.0 9.0 0.0\nf 1 2 4 3\nl 6 5\n"));
}

#[test]
fn a_long_array_and_a_point_cloud_come_back_whole() {
    let folder = Folder::with(&[("p.sim", &mesh_program(&[]))]);
    let state = loaded(&folder, "--mesh sheet:90x90 --out a.vtu --out a.ply --out a.obj");
    for mesh in read_back(&folder, ["a.vtu", "a.ply", "a.obj"]) {
        assert!(mesh["points"] == state["sets"]["points"]["fields"]["x"]);
    }
}

#[test]
fn names_and_strings_stay_text() {
    let program = "element Point x : vector[3](float); end extern points : set{Point};
                   extern t : float; extern on : bool; extern z : complex; extern v : vector[2](float);
                   extern step : int; extern formula : string; extern note : string;
                   export func main() t = t + 0.1; on = not on; step = step - 1; end";
    let data = r#"{"externs": {"z": [1e-300, "NaN"], "formula": " =1+1", "note": "a,\"b\"\nc"}}"#;
    let folder = Folder::with(&[("p.sim", program), ("d.json", data)]);
    folder
        .simc(r#"run p.sim --interpret --mesh sheet:1x1 --data d.json --steps 3 --out a.csv --out <"&é>.pvd"#)
        .succeeds();
    let [table, index, last] = read_back(&folder, ["a.csv", r#"<"&é>.pvd"#, r#"<"&é>_0003.vtu"#]);
    assert_eq!(table[0], json!(["step", "t", "on", "z.re", "z.im", "externs.step", "formula", "note"]));
    assert_eq!(table[4], json!(["3", "0.30000000000000004", "1", "1e-300", "NaN", "-3", "' =1+1", r#"a,"b"\nc"#]));
    assert_eq!(index[3], json!({"timestep": "3", "part": "0", "file": r#"<"&é>_0003.vtu"#}));
    assert_eq!(last["field_data"]["t"], json!([0.1 + 0.1 + 0.1]));
}

/// Takes one step of a program with every kind of field, and gives its final state.
fn solid(outputs: &str) -> (Folder, Value) {
    let folder = Folder::with(&[("p.sim", include_str!("solid.sim"))]);
    folder.simc(&format!("run p.sim --interpret --mesh beam:2x2x2 --out state.json {outputs}")).succeeds();
    let state = folder.json("state.json");
    (folder, state)
}

#[track_caller]
pub fn read_back<const N: usize>(folder: &Folder, names: [&str; N]) -> [Value; N] {
    let python = root().join("target/venv/bin/python");
    assert!(python.exists(), "meshio is needed: run `scripts/install-python meshio`, as `make test` does");
    let finished = folder.execute(Command::new(python).args(["-c", include_str!("read_back.py")]).args(names));
    serde_json::from_str::<Vec<Value>>(&finished.succeeds().stdout).unwrap().try_into().unwrap()
}

fn each(list: &Value, change: impl Fn(&Value) -> Value) -> Value {
    list.as_array().unwrap().iter().map(change).collect()
}

/// Negative if the faces look inward.
fn enclosed_volume(mesh: &Value) -> f64 {
    let points: Vec<[f64; 3]> = serde_json::from_value(mesh["points"].clone()).unwrap();
    let faces: Vec<Vec<usize>> = serde_json::from_value(mesh["cells"][0][1].clone()).unwrap();
    let fans = faces.iter().flat_map(|face| face[1..].windows(2).map(|side| [face[0], side[0], side[1]]));
    // Seen from a point in the plane of no face, so that each of them counts.
    let corners = fans.map(|triangle| triangle.map(|corner| points[corner].map(|coordinate| coordinate + 0.7)));
    let term = |[a, b, c]: [[f64; 3]; 3], at: usize| {
        a[at] * (b[(at + 1) % 3] * c[(at + 2) % 3] - b[(at + 2) % 3] * c[(at + 1) % 3])
    };
    corners.flat_map(|triangle| [0, 1, 2].map(|at| term(triangle, at) / 6.0)).sum()
}
