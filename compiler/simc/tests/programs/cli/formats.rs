//! TetGen and OBJ files, as tools and people write them.

use serde_json::json;

use super::{load, loaded, mesh_program};
use crate::support::Folder;

const NODE: &str = "5 3 0 0\n0 0 0 0\n1 1 0 0\n2 0 1 0\n3 0 0 1\n4 1 1 1\n";
const ELE: &str = "2 4 0\n0 0 1 2 3\n1 1 2 3 4\n";
const SQUARE: &str = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\n";

fn tetgen(node: &str, ele: &str) -> Folder {
    Folder::with(&[("p.sim", &mesh_program(&[("tets", 4)])), ("m.1.node", node), ("m.1.ele", ele)])
}

fn obj(text: &str) -> Folder {
    Folder::with(&[("p.sim", &mesh_program(&[("triangles", 3)])), ("m.obj", text)])
}

#[test]
fn tetgen_is_found_by_any_of_its_names() {
    let folder = tetgen(NODE, ELE);
    for name in ["m.1", "m.1.node", "m.1.ele"] {
        let sets = &loaded(&folder, &format!("--mesh {name}"))["sets"];
        assert_eq!(sets["tets"]["endpoints"], json!([[0, 1, 2, 3], [1, 2, 3, 4]]));
        assert_eq!(sets["points"]["fields"]["x"][2], json!([0.0, 1.0, 0.0]));
    }
    load(&folder, "--mesh m.1.edge").fails_with("m.1.edge: no such file");
    load(&folder, "--mesh m").fails_with("m: no such file");
    load(&folder, "--mesh p.sim").fails_with("p.sim: unknown format");
}

#[test]
fn tetgen_reads_the_same_however_it_was_saved() {
    let plain = loaded(&tetgen(NODE, ELE), "--mesh m.1");
    let saves: [fn(&str) -> Vec<u8>; 6] = [
        |text| text.replace('\n', "\r\n").into(),
        |text| text.replace('\n', "\r").into(),
        |text| format!("\u{feff}{}", text.trim_end()).into(),
        |text| text.replace(' ', " \t ").replace('\n', " # note\n\n").into(),
        |text| [b"# caf\xe9, in C:\\meshes\\\n", text.as_bytes()].concat(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ];
    for save in saves {
        let folder = tetgen("", "");
        folder.write("m.1.node", save(NODE));
        folder.write("m.1.ele", save(ELE));
        assert_eq!(loaded(&folder, "--mesh m.1"), plain);
    }
    let from_one = tetgen("5\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 0 0 1\n5 1 1 1\n", "2\n1 1 2 3 4\n2 2 3 4 5\n");
    assert_eq!(loaded(&from_one, "--mesh m.1"), plain);
}

#[test]
fn tetgen_attributes_fill_fields() {
    let node = "4 3 1 1\n0 0 0 0 .5 1\n1 1 0 0 1.5 0\n2 0 1 0 2.5 -2\n3 0 0 1 3.5 0\n";
    let sets = &loaded(&tetgen(node, "1 4 1\n0 0 1 2 3 7\n"), "--mesh m.1")["sets"];
    assert_eq!(sets["points"]["fields"]["attribute"], json!([0.5, 1.5, 2.5, 3.5]));
    assert_eq!(sets["points"]["fields"]["marker"], json!([1, 0, -2, 0]));
    assert_eq!(sets["tets"]["fields"]["region"], json!([7]));
    load(&tetgen(node, "1 4 1\n0 0 1 2 3 7.5\n"), "--mesh m.1").fails_with("cannot fill `tets.region`: it holds ints");
}

#[test]
fn odd_tets_are_noted() {
    for (ele, note, tet) in [
        ("1 4\n0 0 1 3 2\n", "1 of 1 tets were inside out", [0, 1, 2, 3]),
        ("1 4\n0 0 1 2 2\n", "1 of 1 tets have no volume", [0, 1, 2, 2]),
        (
            "1 10\n0 0 1 2 3 4 4 4 4 4 4\n",
            "only the corners of its cells of higher order are used (1 tetra10)",
            [0, 1, 2, 3],
        ),
    ] {
        let folder = tetgen(NODE, ele);
        load(&folder, "--mesh m.1").succeeds().says(note);
        assert_eq!(folder.json("out.json")["sets"]["tets"]["endpoints"], json!([tet]));
    }
}

#[test]
fn malformed_tetgen_is_refused_at_its_line() {
    for (node, message) in [
        ("# nothing\n", "m.1.node: the file is empty"),
        (
            "999999999999 3 0 0\n0 0 0 0\n",
            "m.1.node:2: the file ends after 1 rows, but its header promises 999999999999",
        ),
        ("1 3 0 0\n0 0 0 0\n1 0 0 0\n", "m.1.node:3: there are more rows than the 1"),
        ("-1 3 0 0\n", "m.1.node:1: expected the number of rows, found -1"),
        ("1 4 0 0\n", "m.1.node:1: expected the dimension, 2 or 3, found 4"),
        ("1 3 999999999 0\n", "at most 256"),
        ("1 3 0 0\n\n0 0 0\n", "m.1.node:3: expected a finite coordinate, found the end of the line"),
        ("1 3 0 0\r\n0 0 0,5 0\r\n", "m.1.node:2: expected a finite coordinate, found `0,5`"),
        ("1 3 0 0\n0 0 nan 0\n", "found `nan`"),
        ("1 3 1 0\n0 0 0 0\n", "m.1.node:2: expected an attribute or marker"),
        ("2 3 0 0\n0 0 0 0\n0 0 0 1\n", "m.1.node:3: point 0 is listed twice"),
        (&"1".repeat(2 << 20), "m.1.node:1: expected the number of rows, found `111"),
    ] {
        load(&tetgen(node, ELE), "--mesh m.1").fails_with(message);
    }
    for (ele, message) in [
        ("1 4 0\n0 0 1 2 5\n", "m.1.ele:2: there is no point 5: the 5 points are numbered from 0 to 4"),
        ("1 4 0\n0 0 1 2 3.5\n", "m.1.ele:2: expected a point's number, found `3.5`"),
        ("1 5 0\n", "m.1.ele:1: expected the points of an element"),
    ] {
        load(&tetgen(NODE, ele), "--mesh m.1").fails_with(message);
    }
}

#[test]
fn obj_faces_come_in_many_spellings() {
    for faces in [
        "f 1 2 3\nf 1 3 4",
        "mtllib absent.mtl\nvt 0 0\nvn 0 0 1\ng top\ns off\nf 1/1/1 2//1 3/1\nf -4 -2 \\\n -1\n",
        "f 1 2 3 4 # a quad\n",
    ] {
        let state = loaded(&obj(&format!("{SQUARE}{faces}")), "--mesh m.obj");
        assert_eq!(state["sets"]["triangles"]["endpoints"], json!([[0, 1, 2], [0, 2, 3]]));
    }
    let pentagon = loaded(&obj(&format!("{SQUARE}v -1 .5 0 1 0 0\nf 1 2 3 4 5")), "--mesh m.obj");
    assert_eq!(pentagon["sets"]["triangles"]["endpoints"], json!([[0, 1, 2], [0, 2, 3], [0, 3, 4]]));
}

#[test]
fn malformed_obj_is_refused_at_its_line() {
    for (line, message) in [
        ("f 1 2 5", "m.obj:5: vertex 5 is out of range: there are 4, numbered from 1"),
        ("f 0 1 2", "m.obj:5: vertex 0 is out of range"),
        ("f 1 2 -5", "m.obj:5: vertex -5 is out of range"),
        ("f 1 2", "m.obj:5: expected at least 3 vertices, found 2"),
        ("f a b c", "m.obj:5: expected a vertex number, found `a`"),
        ("v 1 2", "m.obj:5: expected a finite coordinate"),
        ("curv 0 1 1 2", "m.obj:5: `curv` is a free-form curve or surface"),
    ] {
        load(&obj(&format!("{SQUARE}{line}\n")), "--mesh m.obj").fails_with(message);
    }
    load(&obj(""), "--mesh m.obj").fails_with("m.obj: the file is empty");
}
