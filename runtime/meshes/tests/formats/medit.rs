//! Medit and TetGen, whose points and cells carry numbers that become groups.

use std::fs;

use simc_meshes::Mesh;
use simc_meshes::Shape::{Hexahedron, Line, Quad, Tetrahedron, Triangle};

use crate::{
    Order, assert_noted, cell_values, corners, counts, encode, group, read, refused, sample, sample_text, values,
};

#[test]
fn references_become_an_array_and_groups() {
    let mesh = sample("mixed.mesh");
    assert_eq!(counts(&mesh), "12 points, 1 line, 1 quad, 1 hexahedron, 1 pyramid, 1 wedge, 1 tetra");
    assert_eq!(cell_values(&mesh, Tetrahedron, "ref"), [2.0, 2.0, 2.0, 2.0, 2.0, 4.0]);
    assert_eq!(group(&mesh, "point:1").points, [0, 1, 2, 3]);
    assert_eq!(group(&mesh, "curve:5").cells, [(Line, vec![0])]);
    assert_eq!(group(&mesh, "surface:3").cells, [(Quad, vec![0])]);
    assert_eq!(group(&mesh, "volume:1").cells, [(Hexahedron, vec![0])]);
    assert_eq!(group(&mesh, "volume:2").cells, [(Tetrahedron, vec![0, 1, 2, 3, 4])]);
}

#[test]
fn long_rows_are_cells_of_higher_order_or_several_cells() {
    let start = "MeshVersionFormatted 1\nDimension 1\nVertices 4\n0 0\n1 0\n2 0\n3 0\nQuadrilaterals\n2\n";
    let row = "1 2 3 4 1 4 3 2 1 1\n";
    assert_eq!(counts(&read("m.mesh", format!("{start}{row}{row}End"))), "4 points, 2 quad9");
    assert_eq!(counts(&read("m.mesh", format!("{start}{row}End"))), "4 points, 2 quad");
}

#[test]
fn every_binary_version_is_read_in_either_order() {
    for (version, int, real, offset) in
        [(1, "i32", "f32", "i32"), (2, "i32", "f64", "i32"), (3, "i32", "f64", "i64"), (4, "i64", "f64", "i64")]
    {
        for order in [Order::Little, Order::Big] {
            let start = |next: usize| {
                encode(&format!("<i32 1 {version} 3><{offset} 0><i32 2><i32 81><{offset} {next}>unknown"), order)
            };
            let rest = format!(
                "<i32 4><{offset} 0><{int} 3><{real} 0 0><{int} 0><{real} 1 0><{int} 0><{real} 0 0.5><{int} 6>\
                 <i32 6><{offset} 0><{int} 1 3 1 2 -7><i32 54><{offset} 0>"
            );
            let mesh = read("m.meshb", [start(start(0).len()), encode(&rest, order)].concat());
            assert_eq!(mesh.points, [[0.0; 3], [1.0, 0.0, 0.0], [0.0, 0.5, 0.0]]);
            assert_eq!((corners(&mesh, Triangle), cell_values(&mesh, Triangle, "ref")), (&[2, 0, 1][..], &[-7.0][..]));
            refused("m.meshb", start(4), "m.meshb: offset ");
        }
    }
}

#[test]
fn faults_of_medit_are_refused_at_their_line() {
    let text = sample_text("mixed.mesh");
    for (from, to, message) in [
        ("Vertices 12", "Vertices 11", "m.mesh:19: expected a keyword, as the section before has all its rows"),
        ("Vertices 12", "Vertices 13", "m.mesh:20: expected a finite coordinate, found `Corners`"),
        ("Vertices 12", "Vertices 1200000", "m.mesh:7: 1200000 vertices cannot fit"),
        ("1 2 5", "0 2 5", "m.mesh:25: point 0 is out of range: there are 12, numbered from 1"),
        ("Corners", "Polyhedra", "m.mesh:20: the section `Polyhedra` is not read"),
        ("MeshVersionFormatted 2", "MFEM mesh v1.0", "m.mesh:1: this is a mesh of MFEM"),
    ] {
        refused("m.mesh", text.replace(from, to), message);
    }
    assert_noted(&read("m.mesh", text.replace("End", "")), "it may be cut short");
}

#[test]
fn tetgen_may_leave_gaps_in_its_numbers() {
    let mesh = sample("pair.ele");
    assert_eq!(counts(&mesh), "5 points, 2 tetra, 1 triangle, 2 line");
    assert_eq!(corners(&mesh, Tetrahedron), [0, 1, 2, 3, 1, 2, 3, 4]);
    assert_eq!(values(&mesh.point_arrays, "attribute"), [0.5, 1.5, 2.5, 3.5, 4.5]);
    assert_eq!(cell_values(&mesh, Line, "marker"), [1.0, 0.0]);
    assert_eq!(group(&mesh, "volume:8").points, [1, 2, 3, 4]);
    assert_eq!(group(&mesh, "surface:3").points, [0, 1, 2]);
    assert_eq!(group(&mesh, "point:-2").points, [4]);
}

#[test]
fn the_faces_of_quadratic_tetgen_may_list_their_middle_points() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| fs::write(folder.path().join(name), text).unwrap();
    write("M.NODE", "5 3\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 0 0 1\n5 .5 0 0\n");
    write("M.ELE", "1 10\n1 1 2 3 4 5 5 5 5 5 5\n");
    for (face, kind) in [("1 1\n1 1 3 2 5 5 5 9\n", "triangle6"), ("1 1\n1 1 3 2 9 1 -1\n", "triangle")] {
        write("M.FACE", face);
        let mesh = Mesh::read(&folder.path().join("M.NODE")).unwrap();
        assert_eq!(counts(&mesh), format!("5 points, 1 tetra10, 1 {kind}"));
        assert_eq!(cell_values(&mesh, Triangle, "marker"), [9.0]);
    }
}
