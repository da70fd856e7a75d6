//! What happens to a file between the program that wrote it and us.

use std::fs;

use simc_meshes::Mesh;

use crate::{assert_noted, counts, group, read, refused, sample, sample_path, sample_text};

const TEXTS: [&str; 7] =
    ["house.obj", "house.off", "house.ply", "two.stl", "mixed.mesh", "prism-2.2.msh", "prism-4.1.msh"];

#[test]
fn text_reads_the_same_however_it_was_saved() {
    let saves: [fn(&str) -> Vec<u8>; 9] = [
        |text| text.replace('\n', "\r\n").into(),
        |text| text.replace('\n', "\r").into(),
        |text| format!("\u{feff}{}", text.trim_end()).into(),
        |text| format!("\n\n{text}\x1a").into(),
        |text| text.replace('\n', " \t\n  ").into(),
        |text| text.replace(" 0.5", " +5.0D-01").into(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ];
    for name in TEXTS {
        let text = sample_text(name);
        for (position, save) in saves.iter().enumerate() {
            let (found, expected) = (read(&name.to_uppercase(), save(&text)), read(name, &text));
            assert_eq!(format!("{found:?}"), format!("{expected:?}"), "save {position} of {name}");
        }
    }
}

#[test]
fn a_name_that_is_not_utf8_is_read_as_latin1_with_a_note() {
    let mesh = read("m.obj", b"o caf\xe9#2 # the second\nv 0 0 0# a point\n");
    assert_eq!(group(&mesh, "café#2").points, [0]);
    assert_noted(&mesh, "its names are not UTF-8");
    assert!(read("m.obj", "o café\nv 0 0 0\n").notes.is_empty());
}

#[test]
fn lines_are_counted_whatever_ends_them() {
    for ending in ["\n", "\r\n", "\r"] {
        refused(
            "m.obj",
            ["v 0 0 0", "", "# a note", "v 1 x 0", ""].join(ending),
            "m.obj:4: expected a finite coordinate",
        );
    }
}

/// OBJ has no counts, and STL none of its solids, so either may end early with no fault.
#[test]
fn a_file_that_is_cut_short_never_passes_for_a_smaller_mesh() {
    let binaries = ["tet.stl", "tet.ply", "tet.meshb", "prism-2.2-binary.msh", "prism-4.1-binary.msh"];
    for name in TEXTS.iter().chain(&binaries).filter(|name| !["house.obj", "two.stl"].contains(name)) {
        let (file, whole) = (tempfile::NamedTempFile::with_suffix(name).unwrap(), counts(&sample(name)));
        for length in (0..fs::copy(sample_path(name), &file).unwrap()).rev() {
            file.as_file().set_len(length).unwrap();
            if let Ok(mesh) = Mesh::read(file.path()) {
                let is_noted = mesh.notes.iter().any(|note| note.contains("cut short"));
                assert!(is_noted || counts(&mesh) == whole, "the first {length} bytes of {name}");
            }
        }
    }
}

#[test]
fn a_file_is_known_by_its_beginning_before_its_extension() {
    assert_eq!(counts(&read("m.mesh", sample_text("prism-4.1.msh"))), "6 points, 1 triangle, 3 tetra");
    assert_eq!(read("scan", sample_text("house.ply")).points.len(), 5);
    refused("m.txt", "v 0 0 0\n", "m.txt: unknown format; a mesh is a .msh, ");
    refused("m.ply", " \n", "m.ply: the file is empty");
    refused("m.stl", "version https://git-lfs.github.com/spec/v1\n", "m.stl: it is a Git LFS pointer");
    refused("m.obj.gz", b"\x1f\x8b\x08\0", "m.obj.gz: it is compressed with gzip");
}
