//! Gmsh. The samples are one prism, as Gmsh 4.15 saves it in each way.

use simc_meshes::Shape::{Tetrahedron, Triangle};

use crate::{
    Order, assert_noted, cell_values, corners, counts, encode, group, read, refused, sample, sample_text, values,
};

fn file(version: &str, body: &str, order: Order) -> Vec<u8> {
    let format = if order == Order::Text { "0 8\n" } else { "1 8\n<i32 1>\n" };
    encode(&format!("$MeshFormat\n{version} {format}$EndMeshFormat\n{body}"), order)
}

#[test]
fn every_version_gives_the_same_body_and_groups() {
    for name in ["2.2", "2.2-binary", "4.0", "4.1", "4.1-binary", "partitioned"] {
        let mesh = sample(&format!("prism-{name}.msh"));
        assert_eq!((mesh.points.len(), mesh.volume_of_tets()), (6, 0.5), "in {name}");
        let heights = |name| group(&mesh, name).points.iter().map(|&point| mesh.points[point as usize][2]);
        assert_eq!(Vec::from_iter(heights("fixed end")), [0.0; 3], "in {name}");
        for body in ["body", "physical_volume:2", "volume:1"] {
            assert_eq!(group(&mesh, body).cells, [(Tetrahedron, vec![0, 1, 2])], "in {name}");
        }
        assert_eq!(cell_values(&mesh, Tetrahedron, "physical"), [1.0; 3], "in {name}");
        if !["4.0", "partitioned"].contains(&name) {
            assert_eq!(values(&mesh.point_arrays, "height"), Vec::from_iter(mesh.points.iter().map(|point| point[2])));
        }
    }
}

#[test]
fn an_element_of_two_physical_groups_is_counted_twice_and_used_once() {
    let mesh = sample("prism-2.2.msh");
    assert_eq!(counts(&mesh), "6 points, 1 triangle, 6 tetra");
    assert_noted(&mesh, "3 cells only repeat another");
}

#[test]
fn a_file_that_was_appended_to_itself_is_one_mesh() {
    for name in ["prism-2.2.msh", "prism-4.1.msh"] {
        let (once, twice) = (sample(name), read("m.msh", sample_text(name).repeat(2)));
        assert_eq!((counts(&twice), twice.volume_of_tets()), (counts(&once), 0.5));
    }
}

#[test]
fn sparse_tags_and_views_are_read_in_every_encoding() {
    let body = "$Comments\n$Nodes are below\n$EndComments\n\
        $Nodes\n<u64 2 4 3 9000000000>|<i32 2 1 1><u64 1>|<u64 9000000000>|<f64 0 0 1 0.25 0.75>|\
        <i32 3 1 0><u64 3>|<u64 30 3 7>|<f64 0 0 0>|<f64 1 0 0>|<f64 0 1 0>\n$EndNodes\n\
        $Elements\n<u64 2 2 5 80>|<i32 2 1 2><u64 1>|<u64 80 30 3 7>|<i32 3 1 4><u64 1>|<u64 5 30 3 7 9000000000>\n\
        $EndElements\n\
        $NodeData\n1\n\"v\"\n1\n0.5\n3\n0\n3\n1\n<i32 30><f64 9 9 9>\n$EndNodeData\n\
        $NodeData\n1\n\"v\"\n1\n1.5\n3\n1\n3\n1\n<i32 7><f64 1 2 3>\n$EndNodeData\n\
        $ElementData\n2\n\"young modulus\"\n\"a scheme\"\n0\n4\n0\n1\n1\n0\n<i32 5><f64 1e6>$EndElementData\n\
        $ElementData\n1\n\"stray\"\n0\n3\n0\n1\n1\n<i32 6><f64 1>\n$EndElementData\n";
    for order in [Order::Text, Order::Little, Order::Big] {
        let mesh = read("m.msh", file("4.1", body, order));
        assert_eq!(mesh.points, [[0.0, 0.0, 1.0], [0.0; 3], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]]);
        assert_eq!(corners(&mesh, Tetrahedron), [1, 2, 3, 0]);
        assert_eq!(values(&mesh.point_arrays, "v"), [&[0.0; 9][..], &[1.0, 2.0, 3.0]].concat());
        assert_eq!(cell_values(&mesh, Tetrahedron, "young modulus"), [1e6]);
        assert_eq!(Vec::from_iter(mesh.cells_of(Triangle).unwrap().arrays.iter().map(|it| &it.name)), ["entity"]);
        assert_noted(&mesh, "`v` has several time steps, and the last is used");
        assert_noted(&mesh, "`v` has no value for 3 of 4 points");
        assert_noted(&mesh, "`stray` is left out, because there is no element 6");
    }
}

#[test]
fn binary_version_2_is_read_in_either_order() {
    let body = "$Nodes\n3\n<i32 4><f64 0 0 0><i32 2><f64 1 0 0><i32 9><f64 0 1 0>$EndNodes\n\
        $Elements\n3\n<i32 15 1 0><i32 1 9><i32 2 2 4><i32 2 5 1 1 2 4 2 9><i32 3 6 1 1 2 9 2 4>\n$EndElements\n";
    for order in [Order::Little, Order::Big] {
        let mesh = read("m.msh", file("2.2", body, order));
        assert_eq!(counts(&mesh), "3 points, 1 vertex, 2 triangle");
        assert_eq!(corners(&mesh, Triangle), [0, 1, 2, 2, 1, 0]);
        assert_eq!(cell_values(&mesh, Triangle, "physical"), [5.0, 6.0]);
    }
}

#[test]
fn faults_are_refused_at_their_place() {
    let nodes = "$Nodes\n2\n1 0 0 0\n2 1 0 0\n$EndNodes\n";
    for (version, body, message) in [
        ("3", "", "m.msh:2: expected version 2.2, 4.0 or 4.1, found `3`"),
        ("2.2", "$Nodes\n99999999999\n1 0 0 0\n", "m.msh:5: 99999999999 nodes cannot fit in the 9 bytes"),
        ("2.2", "$Nodes\n1\n1 0 0 0\n2 0 0 0\n", "m.msh:7: expected `$EndNodes`, found `2`"),
        ("2.2", "$Nodes\n2\n1 0 0 0\n1 0 0 1\n", "m.msh:7: point 1 is listed twice"),
        ("2.2", nodes, "m.msh:8: expected `$Elements`, found the end of the file"),
        ("2.2", &format!("{nodes}$Elements\n1\n1 1 0 1 3\n"), "m.msh:11: there is no point 3"),
        ("2.2", &format!("{nodes}$Elements\n1\n1 34 0 1 2\n"), "m.msh:11: elements of type 34 are not read"),
        ("2.2", "$Other\n1 2 3\n", "m.msh:4: expected `$EndOther`, found the end of the file"),
        (
            "4.1",
            "$Nodes\n1 2 1 2\n0 1 0 1\n1\n0 0 0\n$EndNodes\n",
            "m.msh:5: this promises 2 nodes, but its blocks hold 1",
        ),
    ] {
        refused("m.msh", file(version, body, Order::Text), message);
    }
    let vast = file("4.1", "$Nodes\n<u64 1 4000000000 1 1>", Order::Little);
    refused("m.msh", vast, "m.msh: offset 55: 4000000000 nodes cannot fit");
    refused("m.msh", "(0 \"Fluent\")", "m.msh:1: expected Gmsh's `$MeshFormat`");
}

#[test]
fn a_small_file_cannot_call_for_vast_arrays() {
    let nodes: String = (1..=2000).map(|node| format!("{node} {node} 0 0\n")).collect();
    let view = |view| format!("$NodeData\n1\n\"{view}\"\n0\n3\n0\n1\n1\n1 0\n$EndNodeData\n");
    let views: String = (0..2000).map(view).collect();
    let body = format!("$Nodes\n2000\n{nodes}$EndNodes\n$Elements\n0\n$EndElements\n{views}");
    refused("m.msh", file("2.2", &body, Order::Text), "m.msh: its arrays and groups would be over 64 times");
}
