//! `--out` and `--stats`.

use std::fs::{self, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::Command;

use crate::support::{Folder, SIMC};

const COUNTER: &str = "extern n : int;\nexport func step() print \"ran\"; n = n + 1; assert n < 10; end";

fn names_in(folder: &Folder) -> Vec<String> {
    let entries = fs::read_dir(folder.path(".")).unwrap();
    let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

#[test]
fn stats_time_every_step() {
    let folder = Folder::with(&[("p.sim", COUNTER)]);
    folder.simc("run p.sim --steps 3 --stats s.json").succeeds();
    let stats = folder.json("s.json");
    let steps = stats["step_ms"].as_array().unwrap();
    assert_eq!((stats.as_object().unwrap().len(), steps.len()), (3, 3));
    assert!(steps.iter().chain([&stats["compile_ms"], &stats["setup_ms"]]).all(|time| time.is_f64()));
    folder.simc("run p.sim --steps 18446744073709551615 --stats s.json").fails_with("no room for --stats");
}

#[test]
fn stats_can_follow_the_program_on_standard_output() {
    let folder = Folder::with(&[("p.sim", COUNTER)]);
    let script = "\"$0\" run p.sim --interpret --stats /dev/stdout > log";
    folder.execute(Command::new("sh").args(["-c", script, SIMC])).succeeds();
    assert!(folder.read("log").starts_with("ran{\"compile_ms\":"));
}

#[test]
fn a_run_can_go_on_from_its_own_output() {
    let folder = Folder::with(&[("p.sim", COUNTER)]);
    folder.simc("run p.sim --interpret --steps 2 --out a.json --out b.json").succeeds();
    folder.simc("run p.sim --interpret --steps 3 --data a.json --out a.json").succeeds();
    assert_eq!([folder.json("a.json")["externs"]["n"].take(), folder.json("b.json")["externs"]["n"].take()], [5, 2]);
    assert_eq!(names_in(&folder), ["a.json", "b.json", "p.sim"]);
}

#[test]
fn a_bad_destination_is_refused_before_the_run() {
    let folder = Folder::with(&[("p.sim", COUNTER), ("folder.json/inside", "")]);
    for (options, message) in [
        ("--out absent/o.json", "absent/o.json: cannot write it: its folder does not exist"),
        ("--stats absent/s.json", "absent/s.json: cannot write it"),
        ("--out folder.json", "folder.json: cannot write it"),
        ("--out p.sim/o.json", "p.sim/o.json: cannot write it"),
        ("--out o.json --out o.vtk", "o.vtk: unknown format"),
        ("--out o.json --stats o.json", "name the same file"),
    ] {
        folder.simc(&format!("run p.sim --interpret {options}")).fails_with(message);
    }
    assert_eq!(names_in(&folder), ["folder.json", "p.sim"]);
}

#[test]
fn a_failed_run_or_write_leaves_the_old_file() {
    let folder = Folder::with(&[("p.sim", COUNTER), ("o.json", "old")]);
    folder.simc("run p.sim --interpret --steps 20 --out o.json").with_status(1).unwrap();
    folder.write("p.sim", super::mesh_program(&[]));
    let script = "trap '' XFSZ; ulimit -f 1; \"$0\" run p.sim --interpret --steps 0 --mesh beam --out o.json";
    folder.execute(Command::new("sh").args(["-c", script, SIMC])).fails_with("o.json: cannot write it");
    assert_eq!((&*folder.read("o.json"), names_in(&folder).len()), ("old", 2));
}

#[test]
fn replacing_a_file_keeps_its_permissions_and_its_symbolic_links() {
    let folder = Folder::with(&[("p.sim", COUNTER), ("real.json", "old")]);
    fs::set_permissions(folder.path("real.json"), Permissions::from_mode(0o640)).unwrap();
    symlink("real.json", folder.path("link.json")).unwrap();
    folder.simc("run p.sim --interpret --out link.json").succeeds();
    assert_eq!(folder.json("real.json")["externs"]["n"], 1);
    assert_eq!(fs::metadata(folder.path("real.json")).unwrap().permissions().mode() & 0o777, 0o640);
}
