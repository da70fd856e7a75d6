//! VTK's formats. The samples named `tets-*` are one mesh, as VTK 9.7 writes it in several ways.

use std::fs;
use std::io::Write;

use simc_meshes::{Mesh, Shape};

use crate::{cell_values, corners, sample, sample_path, sample_text, values};

const TETS: [&str; 9] = [
    "tets-4.2-binary.vtk",
    "tets-5.1.vtk",
    "tets-5.1-binary.vtk",
    "tets-ascii.vtu",
    "tets-inline-zlib.vtu",
    "tets-raw.vtu",
    "tets-raw-lz4-big.vtu",
    "tets-raw-lzma.vtu",
    "tets-appended-big.vtu",
];

#[test]
fn every_encoding_gives_the_same_mesh() {
    for name in TETS {
        let mesh = sample(name);
        assert_eq!(mesh.points, [[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1]].map(|it| it.map(f64::from)));
        assert_eq!(listed(&mesh), "2 tetra, 1 triangle", "{name}");
        assert_eq!(corners(&mesh, Shape::Tetrahedron), [0, 1, 2, 3, 1, 2, 3, 4], "{name}");
        assert_eq!(values(&mesh.point_arrays, "v"), Vec::from_iter((0..15).map(|it| f64::from(it) / 4.0)), "{name}");
        assert_eq!(values(&mesh.point_arrays, "pinned"), [1.0, 0.0, 0.0, 1.0, 1.0], "{name}");
        assert_eq!(cell_values(&mesh, Shape::Tetrahedron, "region"), [-300.0, 7.0], "{name}");
        assert_eq!(cell_values(&mesh, Shape::Triangle, "region"), [5.0], "{name}");
        assert!(mesh.notes.is_empty(), "{name}: {:?}", mesh.notes);
    }
}

#[test]
fn a_file_that_is_cut_short_is_refused_or_loses_only_whole_sections() {
    for name in TETS {
        let (bytes, whole) = (fs::read(sample_path(name)).unwrap(), sample(name));
        for length in (40..bytes.len()).step_by(3) {
            match read(name, &bytes[..length]) {
                Err(message) => {
                    assert!(message.starts_with(": offset ") || message[1..].starts_with(char::is_numeric), "{message}")
                }
                Ok(mesh) if name.ends_with(".vtu") => assert_eq!(contents(&mesh), contents(&whole), "{name} {length}"),
                Ok(mesh) if mesh.listed.is_empty() => assert!(mesh.notes[0].contains("cut short"), "{name} {length}"),
                Ok(mesh) => assert_eq!(mesh.listed, whole.listed, "{name} {length}"),
            }
        }
    }
}

#[test]
fn legacy_attributes_follow_their_cells() {
    let mesh = sample("attributes.vtk");
    assert_eq!(listed(&mesh), "1 pixel, 1 voxel, 1 triangle_strip");
    assert_eq!(corners(&mesh, Shape::Quad), [0, 1, 3, 2]);
    assert_eq!(corners(&mesh, Shape::Hexahedron), [0, 1, 3, 2, 4, 5, 7, 6]);
    assert_eq!(cell_values(&mesh, Shape::Triangle, "part#1"), [4.0, 4.0]);
    assert_eq!(cell_values(&mesh, Shape::Hexahedron, "paint"), [0.5, 0.75]);
    assert_eq!(cell_values(&mesh, Shape::Hexahedron, "stress"), Vec::from_iter((1..10).map(f64::from)));
    let widths: Vec<_> = mesh.point_arrays.iter().map(|array| (&*array.name, array.width)).collect();
    assert_eq!(widths, [("rest mass", 1), ("uv", 2), ("n", 3)]);
    assert!(values(&mesh.point_arrays, "rest mass")[7].is_nan());
    assert_eq!(mesh.notes, ["the array `short` is left out, since it has 1 tuples and not 4"]);
}

#[test]
fn legacy_text_may_be_saved_and_extended_in_other_ways() {
    for (name, from, to) in [
        ("attributes.vtk", "\n", "\r\n"),
        ("attributes.vtk", "POINTS\n\nCELLS", "POINTS\nCELLS"),
        ("attributes.vtk", "3.0\n\n", "3.0\n"),
        ("attributes.vtk", "3.0\n\n", "3.0\nBINARY is what this was\n"),
        ("attributes.vtk", "3.0\n\n", "3.0\n# a title\n"),
        ("polygonal.vtk", "LINES", "CONSTRAINTS 2\n1 2\n3 4\nLINES"),
        ("polygonal.vtk", "float\n", "float "),
    ] {
        assert_eq!(contents(&edited(name, from, to).unwrap()), contents(&sample(name)), "{to}");
    }
}

#[test]
fn polygonal_cells_are_numbered_by_kind() {
    let mesh = sample("polygonal.vtk");
    assert_eq!(listed(&mesh), "1 vertex, 1 poly_line, 1 quad, 1 triangle");
    let order = [Shape::Line, Shape::Quad, Shape::Triangle].map(|shape| cell_values(&mesh, shape, "order"));
    assert_eq!(order.concat(), [1.0, 1.0, 2.0, 3.0]);
}

#[test]
fn grids_imply_their_cells() {
    let mesh = sample("rectilinear.vtk");
    assert_eq!((mesh.points.len(), mesh.points[5]), (6, [4.0, 5.0, 2.0]));
    assert_eq!(corners(&mesh, Shape::Quad), [0, 1, 4, 3, 1, 2, 5, 4]);
    let mesh = sample("regular.vtk");
    assert_eq!((&mesh.points[..], corners(&mesh, Shape::Line)), (&[[1.0, 2.0, 3.0], [1.5, 2.0, 3.0]][..], &[0, 1][..]));
    let cube = "# vtk\n\nASCII\nDATASET STRUCTURED_GRID\nDIMENSIONS 2 2 2\nPOINTS 8 int\n\
                0 0 0 1 0 0 0 1 0 1 1 0 0 0 1 1 0 1 0 1 1 1 1 1";
    assert_eq!(corners(&read("a.vtk", cube.as_bytes()).unwrap(), Shape::Hexahedron), [0, 1, 3, 2, 4, 5, 7, 6]);
}

#[test]
fn pieces_follow_one_another() {
    let mesh = sample("pieces.vtp");
    assert_eq!((mesh.points[2], mesh.points[5]), ([0.0, 1.0, 0.0], [0.0, 1.0, 1.0]));
    assert_eq!(corners(&mesh, Shape::Triangle), [0, 1, 2, 5, 4, 3]);
    assert_eq!(values(&mesh.point_arrays, "a&b"), [1.0, 2.0, -1.0, 4.0, 5.0, 6.0]);
    assert!(mesh.notes[1].starts_with("the array `first only` is left out"), "{:?}", mesh.notes);
}

#[test]
fn faults_are_named_with_their_place() {
    for (name, from, to, message) in [
        ("polygonal.vtk", "POINTS 5", "POINTS 5000000000", ":5: 5000000000 points cannot fit"),
        ("polygonal.vtk", "POINTS 5", "POINTS 4", ":6: expected a keyword such as `CELLS` or `POINT_DATA`, found `2`"),
        ("polygonal.vtk", "3 1 4 2", "3 1 5 2", ":9: point 5 is out of range: there are 5"),
        ("polygonal.vtk", "LINES 1 4", "LINES 1 3", ":10: these cells take 4 numbers, not 3"),
        ("polygonal.vtk", "VERTICES 1 2\n1 3\n", "", ":12: this is data for 4 cells, but there are 3"),
        ("polygonal.vtk", "POLYDATA", "UNSTRUCTURED_GRID", ":7: this kind of dataset has no `POLYGONS`"),
        ("polygonal.vtk", "VERTICES", "LINES", ":12: this is a second `LINES`"),
        ("attributes.vtk", "8 11 0 6", "8 10 0 6", ":33: cell 1: a tetra of type 10 has 4 points, not 8"),
        ("attributes.vtk", "8 11 0 6", "8 42 0 6", ":33: cell 1: type 42 is a polyhedron"),
        ("rectilinear.vtk", "3 1 2", "3 1 3", ":5: the grid needs 3 `Z_COORDINATES`, but 2 are listed"),
        ("rectilinear.vtk", "3 1 2", "9999 9999 9999", ":5: a grid with no data may have at most"),
        ("tets-5.1.vtk", "0 4 7 11", "0 7 4 11", ":8: the offsets should rise, but 4 follows 7"),
        ("pieces.vtp", "2 1 0", "3 1 0", ":18: expected the number of one of 3 points, from 0, found `3`"),
        ("pieces.vtp", "2 1 0", "2 1 0 0", ":18: the array `connectivity` should hold 3 numbers, but holds 4"),
        ("pieces.vtp", "AwAAAA==", "AgAAAA==", ":11: the array `a&b` should hold 3 bytes, but its header says 2"),
        ("pieces.vtp", "AQL/", "AQ*/", ":11: the array `a&b` is not valid base64"),
        ("pieces.vtp", "AQL/", "", ":11: the array `a&b` is cut short"),
        ("pieces.vtp", "\"PolyData\"", "\"ImageData\"", ":2: expected the type `UnstructuredGrid` or `PolyData`"),
        ("pieces.vtp", "<Polys>", &"<a>".repeat(100_000), ":6: elements may nest at most 64 deep"),
        ("tets-inline-zlib.vtu", "ZLib", "Zstd", ":1: expected a `compressor` of vtkZLibDataCompressor"),
    ] {
        let found = edited(name, from, to).unwrap_err();
        assert!(found.starts_with(message), "expected: {message}\n   found: {found}");
    }
}

#[test]
fn compressed_data_cannot_outgrow_its_file() {
    let mut zeros = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::best());
    zeros.write_all(&vec![0; 3 << 22]).unwrap();
    let zeros = zeros.finish().unwrap();
    let refusal = |points: u32, stated: u32| {
        let head = format!(
            r#"<VTKFile type="PolyData" compressor="vtkZLibDataCompressor"><PolyData><Piece NumberOfPoints="{points}">
               <Points><DataArray type="Int8" format="appended" offset="0"/></Points></Piece></PolyData>
               <AppendedData encoding="raw">_"#
        );
        let header = [1, stated, 0, zeros.len() as u32].map(u32::to_le_bytes);
        read("a.vtp", &[head.as_bytes(), header.as_flattened(), &zeros].concat()).unwrap_err()
    };
    assert!(refusal(1, 3).ends_with("is damaged: block 0 does not unpack to 3 bytes"));
    assert!(refusal(1, 3 << 22).ends_with("should hold 3 bytes, but its header says 12582912"));
    assert!(refusal(1 << 22, 3 << 22).starts_with(":2: this array should hold 12582912 numbers, more than a file of"));
}

fn edited(name: &str, from: &str, to: &str) -> Result<Mesh, String> {
    let text = sample_text(name);
    assert!(text.contains(from), "{name} has no {from}");
    read(name, text.replace(from, to).as_bytes())
}

/// An error is what follows the file's name.
fn read(name: &str, bytes: &[u8]) -> Result<Mesh, String> {
    let mut file = tempfile::NamedTempFile::with_suffix(name).unwrap();
    file.write_all(bytes).unwrap();
    Mesh::read(file.path()).map_err(|error| error.to_string().replace(file.path().to_str().unwrap(), ""))
}

fn contents(mesh: &Mesh) -> String {
    format!("{:?}", (&mesh.points, &mesh.point_arrays, &mesh.cells))
}

fn listed(mesh: &Mesh) -> String {
    Vec::from_iter(mesh.listed.iter().map(|(name, count)| format!("{count} {name}"))).join(", ")
}
