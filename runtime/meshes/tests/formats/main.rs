//! Each format's reader, on small files as programs and people write them.

mod cells;
mod gmsh;
mod medit;
mod saving;
mod surfaces;
mod vtk;

use std::fs;
use std::path::{Path, PathBuf};

use simc_meshes::{DataArray, Group, Mesh, Shape};

#[derive(Clone, Copy, Debug, PartialEq)]
enum Order {
    Text,
    Little,
    Big,
}

/// Writes each `<TYPE numbers...>` of a template as words or as bytes.
fn encode(template: &str, order: Order) -> Vec<u8> {
    let mut bytes = Vec::new();
    for (position, piece) in template.split(['<', '>']).enumerate() {
        let Some((kind, numbers)) = piece.split_once(' ').filter(|_| position % 2 == 1) else {
            bytes.extend(piece.bytes().filter(|&byte| byte != b'|' || order == Order::Text));
            continue;
        };
        for number in numbers.split(' ') {
            let mut encoded = match kind {
                _ if order == Order::Text => format!("{number} ").into_bytes(),
                "f32" => number.parse::<f32>().unwrap().to_le_bytes().into(),
                "f64" => number.parse::<f64>().unwrap().to_le_bytes().into(),
                _ => number.parse::<i64>().unwrap().to_le_bytes()[..kind[1..].parse::<usize>().unwrap() / 8].into(),
            };
            if order == Order::Big {
                encoded.reverse();
            }
            bytes.extend(encoded);
        }
    }
    // A bar is a line ending that only text has.
    if order == Order::Text {
        bytes.iter().map(|&byte| if byte == b'|' { b'\n' } else { byte }).collect()
    } else {
        bytes
    }
}

fn sample_path(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples").join(name)
}

fn sample(name: &str) -> Mesh {
    Mesh::read(&sample_path(name)).unwrap()
}

fn sample_text(name: &str) -> String {
    fs::read_to_string(sample_path(name)).unwrap()
}

/// An error is given as its message, without the scratch folder.
fn try_read(name: &str, contents: impl AsRef<[u8]>) -> Result<Mesh, String> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join(name), contents).unwrap();
    let outcome = Mesh::read(&folder.path().join(name)).map(|mesh| Mesh { name: String::new(), ..mesh });
    outcome.map_err(|error| error.to_string()[folder.path().as_os_str().len() + 1..].to_owned())
}

#[track_caller]
fn read(name: &str, contents: impl AsRef<[u8]>) -> Mesh {
    try_read(name, contents).unwrap()
}

#[track_caller]
fn refused(name: &str, contents: impl AsRef<[u8]>, message: &str) {
    let found = try_read(name, contents).unwrap_err();
    assert!(found.starts_with(message), "expected: {message}\n   found: {found}");
}

#[track_caller]
fn assert_noted(mesh: &Mesh, note: &str) {
    assert!(mesh.notes.iter().any(|found| found.contains(note)), "expected: {note}\n   found: {:?}", mesh.notes);
}

/// Such as "5 points, 1 triangle, 2 tetra".
fn counts(mesh: &Mesh) -> String {
    let cells: String = mesh.listed.iter().map(|(name, count)| format!(", {count} {name}")).collect();
    format!("{} points{cells}", mesh.points.len())
}

fn corners(mesh: &Mesh, shape: Shape) -> &[u32] {
    &mesh.cells_of(shape).unwrap().corners
}

#[track_caller]
fn values<'a>(arrays: &'a [DataArray], name: &str) -> &'a [f64] {
    &arrays.iter().find(|array| array.name == name).unwrap().values
}

#[track_caller]
fn cell_values<'a>(mesh: &'a Mesh, shape: Shape, name: &str) -> &'a [f64] {
    values(&mesh.cells_of(shape).unwrap().arrays, name)
}

#[track_caller]
fn group<'a>(mesh: &'a Mesh, name: &str) -> &'a Group {
    mesh.groups.iter().find(|group| group.name == name).unwrap()
}
