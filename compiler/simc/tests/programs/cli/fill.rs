//! Generated meshes, and what each set gets from a mesh.

use serde_json::{Value, json};

use super::{load, loaded, mesh_program};
use crate::support::Folder;

const QUAD: &str = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nf 1 2 3 4\n";

fn with_sets(sets: &[(&str, usize)]) -> Folder {
    Folder::with(&[("p.sim", &mesh_program(sets)), ("quad.obj", QUAD)])
}

/// The positions of each cell's corners.
fn cells<const N: usize>(state: &Value, set: &str) -> Vec<[[f64; 3]; N]> {
    let points: Vec<[f64; 3]> = serde_json::from_value(state["sets"]["points"]["fields"]["x"].clone()).unwrap();
    let cells: Vec<Vec<usize>> = serde_json::from_value(state["sets"][set]["endpoints"].clone()).unwrap();
    cells.iter().map(|cell| std::array::from_fn(|corner| points[cell[corner]])).collect()
}

/// The signed volume of the tet that a triangle makes with a point.
fn cone(apex: [f64; 3], base: [[f64; 3]; 3]) -> f64 {
    let [a, b, c] = base.map(|corner| [0, 1, 2].map(|axis| corner[axis] - apex[axis]));
    (0..3).map(|i| a[i] * (b[(i + 1) % 3] * c[(i + 2) % 3] - b[(i + 2) % 3] * c[(i + 1) % 3])).sum::<f64>() / 6.0
}

/// Only the closed, outward surface of the 4x2x1 beam has this area and encloses this volume.
fn assert_bounds_the_beam(state: &Value) {
    let faces = cells::<3>(state, "faces");
    assert_eq!(faces.len(), 4 * (8 + 4 + 2));
    assert!((faces.iter().map(|&face| cone([3.0, 5.0, 7.0], face)).sum::<f64>() - 0.125).abs() < 1e-12);
}

#[test]
fn a_beam_of_tets_gives_its_edges_and_its_boundary() {
    let folder = with_sets(&[("edges", 2), ("faces", 3), ("tets", 4)]);
    assert_eq!(load(&folder, "--mesh beam:4x2x1").succeeds().stderr, "wrote out.json\n");
    let state = folder.json("out.json");
    let volumes: Vec<f64> = cells::<4>(&state, "tets").into_iter().map(|[apex, base @ ..]| cone(apex, base)).collect();
    assert_eq!(volumes, [1.0 / 64.0 / 6.0; 48]);
    assert_eq!(state["sets"]["points"]["fields"]["x"][29], json!([1.0, 0.5, 0.25]));
    assert_bounds_the_beam(&state);
    let triangles = (4 * 48 + 56) / 2;
    assert_eq!(state["sets"]["edges"]["size"], 30 + triangles - 48 - 1, "by Euler's formula");
    assert_eq!(loaded(&folder, "--mesh beam")["sets"]["tets"]["size"], 32 * 8 * 8 * 6);
}

#[test]
fn a_set_of_arity_8_gets_hexahedra_in_vtk_order() {
    let state = loaded(&with_sets(&[("edges", 2), ("faces", 3), ("cubes", 8)]), "--mesh beam:4x2x1");
    let corners = [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]];
    assert_eq!(cells::<8>(&state, "cubes")[0], corners.map(|corner| corner.map(|step| f64::from(step) / 4.0)));
    assert_eq!(state["sets"]["edges"]["size"], 4 * 3 * 2 + 5 * 2 * 2 + 5 * 3);
    assert_bounds_the_beam(&state);
}

#[test]
fn a_sheet_gives_triangles_and_hinges() {
    let sets = &loaded(&with_sets(&[("triangles", 3), ("hinges", 4)]), "--mesh sheet:2x1")["sets"];
    assert_eq!(sets["points"]["fields"]["x"][3], json!([0.5, 0.0, 1.0]));
    assert_eq!(sets["triangles"]["endpoints"], json!([[0, 1, 3], [0, 3, 2], [2, 3, 5], [2, 5, 4]]));
    assert_eq!(sets["hinges"]["endpoints"], json!([[3, 0, 1, 2], [3, 2, 0, 5], [5, 2, 3, 4]]));
}

#[test]
fn a_bad_generated_mesh_is_refused() {
    let folder = with_sets(&[("tets", 4)]);
    for name in ["beam:", "beam:4x4", "beam:0x1x1", "beam:axbxc", "sheet:1x1x1"] {
        load(&folder, &format!("--mesh {name}")).fails_with("positive numbers of cells");
    }
    load(&folder, "--mesh beam:4000000000x4000000000x4000000000").fails_with("at most 16777216");
    folder.write("beam.node", "");
    load(&folder, "--mesh beam").fails_with("names both a file and a generated mesh");
}

#[test]
fn an_ambiguity_names_the_flag_that_decides() {
    assert_eq!(loaded(&with_sets(&[("s", 4)]), "--mesh quad.obj")["sets"]["s"]["endpoints"], json!([[0, 1, 2, 3]]));
    let folder = with_sets(&[("triangles", 3), ("s", 4)]);
    load(&folder, "--mesh quad.obj").fails_with("`s` could hold quads or hinges; choose with --fill s=quads");
    for (part, endpoints) in [("quads", json!([[0, 1, 2, 3]])), ("hinges", json!([[2, 0, 1, 3]])), ("none", json!([]))]
    {
        assert_eq!(loaded(&folder, &format!("--mesh quad.obj --fill s={part}"))["sets"]["s"]["endpoints"], endpoints);
    }
    load(&folder, "--mesh quad.obj --fill s=tets").fails_with("there are no tets for `s`");
    load(&folder, "--mesh quad.obj --fill s=edges").fails_with("an element of `s` has 4 endpoints");
    load(&folder, "--mesh quad.obj --fill triangle=none").fails_with("did you mean `triangles`?");

    folder.write("p.sim", mesh_program(&[]) + "extern probes : set{Point};");
    load(&folder, "--mesh quad.obj").fails_with("--fill points=points or --fill probes=points");
    let sets = &loaded(&folder, "--mesh quad.obj --fill probes=points")["sets"];
    assert_eq!([&sets["points"]["size"], &sets["probes"]["size"]], [0, 4]);
}

#[test]
fn a_mesh_that_does_not_fit_the_program_is_refused() {
    load(&with_sets(&[("s", 8)]), "--mesh quad.obj")
        .fails_with("`s` needs cells with 8 corners, but the mesh has only");
    let folder = with_sets(&[]);
    folder.write("p.sim", "element Point x : vector[2](float); end extern points : set{Point};");
    assert_eq!(loaded(&folder, "--mesh quad.obj")["sets"]["points"]["fields"]["x"][2], json!([1.0, 1.0]));
    load(&folder, "--mesh beam").fails_with("cannot fill `points.x`: it holds 2 numbers for each element");
    folder.write("p.sim", "");
    load(&folder, "--mesh beam").fails_with("no vertex set");
}

#[test]
fn listed_edges_come_before_derived_ones() {
    let folder = with_sets(&[("s", 2)]);
    folder.write("quad.obj", format!("{QUAD}l 3 1\n"));
    load(&folder, "--mesh quad.obj").succeeds().says("--fill s=edges gives all 5");
    assert_eq!(folder.json("out.json")["sets"]["s"]["endpoints"], json!([[2, 0]]));
    assert_eq!(loaded(&folder, "--mesh quad.obj --fill s=edges")["sets"]["s"]["size"], 5);
}

#[test]
fn lines_that_only_mark_some_sides_give_way_to_all_edges() {
    let folder = with_sets(&[("s", 2)]);
    folder.write("quad.obj", format!("{QUAD}l 2 1\n"));
    load(&folder, "--mesh quad.obj").succeeds().says("`s` has all 4 edges; --fill s=lines gives the 1 that are listed");
    assert_eq!(folder.json("out.json")["sets"]["s"]["size"], 4);
    assert_eq!(loaded(&folder, "--mesh quad.obj --fill s=lines")["sets"]["s"]["endpoints"], json!([[1, 0]]));
}

#[test]
fn the_name_of_a_set_settles_an_ambiguity() {
    let sets = &loaded(&with_sets(&[("triangles", 3), ("quads", 4), ("hinges", 4)]), "--mesh quad.obj")["sets"];
    assert_eq!(
        [&sets["quads"]["endpoints"], &sets["hinges"]["endpoints"]],
        [&json!([[0, 1, 2, 3]]), &json!([[2, 0, 1, 3]])]
    );
    load(&with_sets(&[("tets", 4)]), "--mesh sheet:1x1").succeeds().says("the mesh has no tets");
}

#[test]
fn data_takes_precedence_over_the_mesh() {
    let folder = with_sets(&[("triangles", 3), ("pins", 1)]);
    let x = json!([[9.0, 0.0, 0.0], [8.0, 0.0, 0.0], [7.0, 0.0, 0.0], [6.0, 0.0, 0.0]]);
    let sets = json!({"points": {"fields": {"x": x}}, "triangles": {"fields": {"region": [5, 6]}}, "pins": {"endpoints": [[3]]}});
    folder.write("d.json", json!({"sets": sets}).to_string());
    let sets = &loaded(&folder, "--mesh quad.obj --data d.json")["sets"];
    assert_eq!((&sets["points"]["fields"]["x"], &sets["pins"]["size"]), (&x, &json!(1)));
    assert_eq!(
        sets["triangles"],
        json!({"size": 2, "endpoints": [[0, 1, 2], [0, 2, 3]], "fields": {"region": [5, 6]}})
    );
    load(&folder, "--mesh beam:1x1x1 --data d.json")
        .fails_with("but `points` has 4 (from d.json: sets.points.fields.x)");
}

#[test]
fn corners_leave_out_the_points_of_no_cell() {
    let program = "element Point x : vector[3](float); ref : int; held : bool; end  element Tet end
        extern points : set{Point};  extern tets : set{Tet}(points*4);  export func main() end";
    let mesh = "MeshVersionFormatted 2\nVertices 6\n9 9 9 7\n0 0 0 1\n1 0 0 2\n8 8 8 4\n0 1 0 7\n0 0 1 6\n\
                Tetrahedra 1\n2 3 5 6 0\nEnd\n";
    let scene = "program = 'p.sim'\nbodies = [{ mesh = 'm.mesh', fill.points = 'corners' }]\n\
                 selections = [{ group = 'point:7', fields.held = true }]";
    let folder = Folder::with(&[("p.sim", program), ("m.mesh", mesh), ("s.toml", scene), ("cloud.obj", "v 0 0 0\n")]);
    load(&folder, "--mesh m.mesh").succeeds().says("--fill points=corners leaves them out");
    load(&folder, "--mesh cloud.obj --fill points=corners").fails_with("there are no corners for `points`");

    folder.simc("run s.toml --out out.json").succeeds();
    let sets = &folder.json("out.json")["sets"];
    let x = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    assert_eq!(sets["points"]["fields"], json!({"x": x, "ref": [1, 2, 7, 6], "held": [false, false, true, false]}));
    assert_eq!(sets["tets"]["endpoints"], json!([[0, 1, 2, 3]]));
}

#[test]
fn texture_coordinates_are_not_taken_for_a_velocity() {
    let program =
        "element Point x : vector[3](float); v : vector[3](float); u : float; end extern points : set{Point};";
    let properties: String = ["x", "y", "z", "u", "v"].map(|name| format!("property float {name}\n")).concat();
    let mesh = format!("ply\nformat ascii 1.0\nelement vertex 1\n{properties}end_header\n1 2 3 0.25 0.5\n");
    let state = loaded(&Folder::with(&[("p.sim", program), ("m.ply", &mesh)]), "--mesh m.ply");
    let expected = json!({"x": [[1.0, 2.0, 3.0]], "v": [[0.0, 0.0, 0.0]], "u": [0.25]});
    assert_eq!(state["sets"]["points"]["fields"], expected);
}
