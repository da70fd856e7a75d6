//! `simc inspect`.

use crate::support::Folder;

const MESH: &str = "MeshVersionFormatted 2
Vertices 4  0 0 0 0  2 0 0 0  0 1 0 0  0 0 1.5 7
Triangles 1  1 2 3 0
Tetrahedra 1  1 3 2 4 5
End";

#[test]
fn json_holds_only_the_counts() {
    let folder = Folder::with(&[("m.mesh", MESH), ("cloud.obj", "v 0 0 0\n")]);
    let finished = folder.simc("inspect m.mesh --json").succeeds().says("note: m.mesh: 1 of 1 tets were inside out");
    assert_eq!(finished.stdout, "{\"points\": 4, \"cells\": {\"triangle\": 1, \"tetra\": 1}}\n");
    assert_eq!(folder.simc("inspect --json cloud.obj").succeeds().stdout, "{\"points\": 1, \"cells\": {}}\n");
    assert_eq!(
        folder.simc("inspect beam:1x1x1 --json").succeeds().stdout,
        "{\"points\": 8, \"cells\": {\"tetra\": 6}}\n"
    );
}

#[test]
fn the_report_shows_bounds_arrays_groups_and_notes() {
    let report = "\
points  4
cells   1 triangle, 1 tetra
bounds  (0, 0, 0) to (2, 1, 1.5)
volume  0.5 in tets
arrays  `ref` on points: 1 number each, from 0 to 7
        `ref` on triangles: 1 number each, from 0 to 0
        `ref` on tets: 1 number each, from 5 to 5
groups  `point:7`: 1 point
        `volume:5`: 4 points, 1 tet
notes   1 of 1 tets were inside out, so their last two corners were swapped
";
    assert_eq!(Folder::with(&[("m.mesh", MESH)]).simc("inspect m.mesh").succeeds().stdout, report);
}

#[test]
fn a_name_cannot_command_the_terminal() {
    let report = Folder::with(&[("m.obj", "o \x1b[2J\nv 0 0 0\n")]).simc("inspect m.obj").succeeds().stdout;
    assert!(report.contains("`\\u{1b}[2J`: 1 point"), "{report}");
}

#[test]
fn a_bad_file_prints_nothing_but_its_error() {
    let folder = Folder::with(&[("m.mesh", &MESH[..MESH.len() - 8]), ("folder.ply/inside", "")]);
    folder.simc("inspect m.mesh --json").fails_with("m.mesh:4: expected a point's number, found the end of the file");
    folder.simc("inspect absent.ply").fails_with("absent.ply: cannot read it");
    folder.simc("inspect folder.ply").fails_with("folder.ply: it is a folder");
    assert_eq!(folder.simc("inspect").status, Some(2));
}
