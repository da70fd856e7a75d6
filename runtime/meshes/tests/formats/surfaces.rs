//! OBJ, PLY, STL and OFF.

use simc_meshes::Shape::{Line, Quad, Triangle};

use crate::{
    Order, assert_noted, cell_values, corners, counts, encode, group, read, refused, sample, sample_text, values,
};

const CORNER: &str = "v 0 0 0\nv 1 0 0\nv 0 1 0\n";

#[test]
fn obj_has_groups_objects_materials_and_colours() {
    let mesh = sample("house.obj");
    assert_eq!(counts(&mesh), "8 points, 1 polygon, 1 quad, 1 triangle, 2 line, 1 vertex");
    assert_eq!(corners(&mesh, Quad), [0, 1, 7, 6]);
    assert_eq!(group(&mesh, "ground").cells, [(Triangle, vec![0, 1, 2, 3])]);
    assert_eq!(group(&mesh, "stone").cells, [(Triangle, vec![0, 1, 2, 3]), (Quad, vec![0])]);
    assert_eq!(group(&mesh, "the house").cells, [(Triangle, vec![0, 1, 2, 3, 4]), (Quad, vec![0])]);
    assert_eq!(group(&mesh, "rope").points, [4, 5, 6, 7]);
    assert_eq!(values(&mesh.point_arrays, "color")[18..], [1.0, 1.0, 1.0, 0.5, 0.5, 0.5]);
}

#[test]
fn a_point_cloud_keeps_its_normals_and_objects() {
    let mesh = read("m.obj", "o a\nv 0 0 0 255 51 0\nvn 0 0 1\no b\nv 1 0 0 0 0 0\nvn 0 1 0\n");
    assert_eq!(counts(&mesh), "2 points");
    assert_eq!(values(&mesh.point_arrays, "normal"), [0.0, 0.0, 1.0, 0.0, 1.0, 0.0]);
    assert_eq!(values(&mesh.point_arrays, "color"), [1.0, 0.2, 0.0, 0.0, 0.0, 0.0]);
    assert_eq!(group(&mesh, "b").points, [1]);
}

#[test]
fn texture_coordinates_are_kept_unless_there_is_a_seam() {
    let textured = format!("{CORNER}vt 5 6\nvt 3 4\nvt 1 2 0\nf 1/3 2/2 3/-3\n");
    assert_eq!(values(&read("m.obj", &textured).point_arrays, "uv"), [1.0, 2.0, 3.0, 4.0, 5.0, 6.0]);
    assert!(read("m.obj", textured + "f 1/1 3/1 2/2\n").point_arrays.is_empty());
}

#[test]
fn obj_may_list_faces_first_and_hold_unknown_statements() {
    let mesh = read("m.obj", format!("f 1 2 3\nsmoothness 4\n{CORNER}"));
    assert_eq!(corners(&mesh, Triangle), [0, 1, 2]);
    assert_noted(&mesh, "unknown statements are passed over: `smoothness`");
    refused("m.obj", format!("\nf 1 2 4\n{CORNER}"), "m.obj:2: vertex 4 is out of range: there are 3");
    refused("m.obj", "v 0 0 1.#INF\n", "m.obj:1: expected a finite coordinate, found `1.#INF`");
    refused("m.obj", "v 0 0 0 f 1 1 1\n", "m.obj:1: expected a weight, a colour or the end of the line");
}

#[test]
fn ply_has_faces_edges_strips_and_vectors() {
    let mesh = sample("house.ply");
    assert_eq!(counts(&mesh), "5 points, 1 quad, 1 triangle, 1 line, 2 triangle_strip");
    assert_eq!(corners(&mesh, Triangle), [0, 4, 1, 0, 3, 4, 4, 3, 2, 1, 4, 2]);
    assert_eq!(values(&mesh.point_arrays, "v"), Vec::from_iter((1..=10).map(f64::from)));
    assert_eq!(values(&mesh.point_arrays, "normal")[9..], [0.0, 0.0, 1.0, 0.0, 1.0, 0.0]);
    assert_eq!(values(&mesh.point_arrays, "color")[6..12], [0.0, 0.0, 1.0, 0.2, 0.2, 0.2]);
    assert_eq!(values(&mesh.point_arrays, "red"), [255.0, 0.0, 0.0, 51.0, 0.0]);
    assert_eq!((cell_values(&mesh, Quad, "part"), cell_values(&mesh, Line, "k")), (&[7.0][..], &[100.0][..]));
}

#[test]
fn ply_takes_any_types_in_any_order() {
    for (order, format) in
        [(Order::Text, "ascii"), (Order::Little, "binary_little_endian"), (Order::Big, "binary_big_endian")]
    {
        let template = format!(
            "ply\r\nformat {format} 1.0\r\nelement face 1\r\nproperty list ushort uint vertex_index\r\n\
             element vertex 3\r\nproperty char F_1\r\nproperty float64 z\r\nproperty list uint8 float extra\r\n\
             property short x\r\nproperty float y\r\nproperty int F_0\r\nend_header\r\n\
             <u16 3><u32 2 0 1>|<i8 -1><f64 0.1><u8 0><i16 -300><f32 0.5><i32 -70000>|\
             <i8 2><f64 0><u8 1><f32 9><i16 1><f32 0><i32 3>|<i8 4><f64 0><u8 0><i16 0><f32 1><i32 10>|"
        );
        let mesh = read("m.ply", encode(&template, order));
        assert_eq!(mesh.points, [[-300.0, 0.5, 0.1], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]]);
        assert_eq!(corners(&mesh, Triangle), [2, 0, 1]);
        assert_eq!(values(&mesh.point_arrays, "F"), [-70000.0, -1.0, 3.0, 2.0, 10.0, 4.0]);
    }
}

#[test]
fn faults_of_ply_are_refused_at_their_line() {
    for (from, to, message) in [
        ("vertex 5", "vertex 5000000000", "m.ply:4: 5000000000 rows of `vertex` cannot fit"),
        ("float y", "float w", "m.ply:4: `vertex` needs the properties `x` and `y`"),
        ("float y", "real y", "m.ply:6: expected a type"),
        ("uchar int vertex_indices", "uchar int corners", "m.ply:18: `face` needs one list `vertex_indices`"),
        ("0 0 1 2\n", "0 0 1 2 3\n", "m.ply:29: expected the end of a row of `vertex`, found `3`"),
        ("7 4 0 1 2 3", "7 4 0 1 2 5", "m.ply:35: point 5 is out of range"),
        ("tristrips 1", "tristrips 0", "m.ply:38: more follows the elements that the header promises"),
    ] {
        refused("m.ply", sample_text("house.ply").replace(from, to), message);
    }
}

#[test]
fn stl_merges_equal_corners_and_names_its_solids() {
    let text = sample_text("two.stl");
    for text in [text.clone(), text.to_uppercase().replace("LEFT PART", "left part"), text.replace("end", "end ")] {
        let mesh = read("m.stl", text);
        assert_eq!(corners(&mesh, Triangle), [0, 1, 2, 1, 3, 2]);
        assert_eq!(group(&mesh, "left part").points, [0, 1, 2]);
        assert_eq!(group(&mesh, "solid:2").points, [1, 2, 3]);
    }
    assert_eq!(corners(&read("m.stl", text.replace('\n', " ")), Triangle), [0, 1, 2, 1, 3, 2]);
    refused("m.stl", text.replace("   vertex 1 1 0\n", ""), "m.stl:15: expected `vertex`, found `endloop`");
}

#[test]
fn the_header_of_binary_stl_may_say_anything() {
    let facet = "<f32 0 0 1 0 0 0 1 0 0 0 1 0><u16 0>";
    let file = |header: &[u8], count: u32, facets: usize| {
        let body = encode(&format!("<u32 {count}>{}", facet.repeat(facets)), Order::Little);
        [header, &[b' '; 80][header.len()..], &body].concat()
    };
    for header in [&b"solid cube"[..], b"\xff\xfeS\0T\0L\0", b"ply\n", b""] {
        assert_eq!(counts(&read("m.stl", file(header, 2, 2))), "3 points, 2 triangle");
    }
    assert_eq!(counts(&read("m.stl", file(b"solid", 0, 2))), "3 points, 2 triangle");
    refused("m.stl", file(b"solid", 3, 2), "m.stl: offset 80: 3 triangles cannot fit in the 100 bytes");
    refused("m.stl", file(b"solid", 1, 2), "m.stl: offset 134: more follows the 1 triangles");
}

#[test]
fn off_has_normals_colours_and_texture_coordinates() {
    let mesh = sample("house.off");
    assert_eq!(counts(&mesh), "6 points, 1 polygon, 1 triangle, 1 quad");
    assert_eq!(values(&mesh.point_arrays, "normal")[15..], [0.0, 1.0, 0.0]);
    assert_eq!(values(&mesh.point_arrays, "color")[12..], [0.2, 0.2, 0.2, 1.0, 1.0, 1.0]);
    assert_eq!(values(&mesh.point_arrays, "uv")[4..8], [1.0, 0.5, 0.5, 0.5]);
    assert_eq!(cell_values(&mesh, Triangle, "color")[6..], [1.0, 0.5, 0.0, 0.0, 0.5, 1.0]);
}

#[test]
fn the_header_of_off_comes_in_many_spellings() {
    let body = "0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n";
    for header in ["OFF\n3 1 0", "OFF 3 1 3", "OFF3 1 0", "3 1 0", "# a note\nCOFF\n\n3 1", "nOFF\n3\n3 1 0"] {
        assert_eq!(counts(&read("m.off", format!("{header}\n{body}"))), "3 points, 1 triangle", "after {header}");
    }
    refused("m.off", format!("OFF\n3 0 9\n{body}"), "m.off:6: there are more faces than the 0");
    refused("m.off", format!("OFF\n3 2 0\n{body}"), "m.off:6: the file ends after 1 faces, but its header promises 2");
    refused("m.off", format!("4OFF\n3 1 0\n{body}"), "m.off:1: expected `OFF`");
}
