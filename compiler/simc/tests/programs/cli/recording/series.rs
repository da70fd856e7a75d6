//! Which files `--out` and `--every` make, and which they refuse to.

use std::os::unix::fs::symlink;
use std::process::Command;

use super::{EVERY_KIND, SMALL, assert_same_files, cloth, files_in, names_in, run, steps_in_index, steps_in_table};
use crate::support::{Folder, SIMC};

#[test]
fn without_every_each_name_is_one_file_of_its_kind() {
    let folder = cloth();
    let kinds: [(&str, &[u8]); 8] = [
        ("a.JSON", b"{"),
        ("a.Vtu", b"<?xml"),
        ("a.OBJ", b"\nf "),
        ("a.PLY", b"ply\n"),
        ("a.PNG", b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\x60\0\0\0\x40"),
        ("a.CSV", b"step,h,n,"),
        ("a.GIF", b"GIF89a\x60\0\x40\0"),
        ("a.HTML", b"<canvas"),
    ];
    let options: String = kinds.iter().map(|(name, _)| format!(" --out {name}")).collect();
    let finished = run(&folder, &format!("--steps 3 {options}")).succeeds();
    let files = files_in(&folder);
    assert_eq!((files.len(), &*finished.stdout), (kinds.len(), ""));
    for (name, mark) in kinds {
        assert!(files[name].windows(mark.len()).any(|bytes| bytes == mark), "in {name}");
        assert!(finished.stderr.contains(&format!("wrote {name}")), "{}", finished.stderr);
    }
    assert_eq!(steps_in_table(&folder, "a.CSV"), [0, 1, 2, 3]);
}

#[test]
fn a_frame_is_the_state_after_its_steps_and_the_last_step_is_one() {
    let folder = cloth();
    run(&folder, &format!("--steps 5 --every 2 {EVERY_KIND} --out s.##.json")).succeeds().says("a.gif: 4 frames");
    assert_eq!([steps_in_index(&folder, "a.pvd"), steps_in_table(&folder, "a.csv")], [[0, 2, 4, 5]; 2]);
    let series = files_in(&folder);
    assert_eq!(series.len(), 5 + 5 * 4);
    for (number, steps) in [0, 2, 4, 5].into_iter().enumerate() {
        let single = cloth();
        let options = "--out b.vtu --out b.obj --out b.ply --out b.png --out b.json";
        run(&single, &format!("--steps {steps} {options}")).succeeds();
        for (name, bytes) in files_in(&single) {
            let frame =
                if name == "b.json" { format!("s.0{number}.json") } else { format!("a_000{number}{}", &name[1..]) };
            assert!(series[&frame] == bytes, "{frame} is not the state after {steps} steps");
        }
    }
}

#[test]
fn a_scene_sets_the_interval_but_makes_no_sequence_of_a_plain_name() {
    let folder = cloth();
    folder.write("in/scene.toml", "program = \"../p.sim\"\nsteps = 6\nevery = 3\n");
    folder.simc("run in --interpret --mesh sheet:2x2 --out a.vtu --out b###.obj --out c.csv").succeeds();
    assert_eq!(names_in(&folder), "a.vtu b000.obj b001.obj b002.obj c.csv");
    assert_eq!(steps_in_table(&folder, "c.csv"), [0, 3, 6]);
}

#[test]
fn a_long_run_has_few_frames_and_every_row() {
    let program = "element P x : vector[3](float); end extern points : set{P}; extern n : int;
                   export func step() n = n + 1; end";
    let folder = Folder::with(&[("p.sim", program)]);
    run(&folder, "--steps 20001 --out a.html --out a.csv").succeeds().says("102 frames, from step 0 to step 20001");
    assert!(folder.read("a.csv").lines().skip(1).eq((0..=20001).map(|step| format!("{step},{step}"))));
    folder.write("s.toml", "program = \"p.sim\"\nevery = 3\n");
    let scene = "run s.toml --interpret --mesh sheet:2x2 --steps 6000 --out a.html";
    folder.simc(scene).succeeds().says("a.html: 1001 frames");
    folder.simc(&format!("{scene} --every 3")).succeeds().says("a.html: 2001 frames");
}

#[test]
fn frames_left_by_a_longer_run_are_pointed_out() {
    let folder = cloth();
    run(&folder, "--steps 3 --out a.pvd").succeeds();
    run(&folder, "--steps 1 --out a.pvd").succeeds().says("a_0002.vtu and any later frames are left from an earlier");
    assert_eq!(steps_in_index(&folder, "a.pvd"), [0, 1]);
}

#[test]
fn the_colour_can_be_chosen_in_either_spelling() {
    let folder = cloth();
    for options in ["--out a.png --colour v", "--out b.png --color v", "--out c.png --colour none"] {
        run(&folder, options).succeeds();
    }
    let files = files_in(&folder);
    assert!(files["a.png"] == files["b.png"] && files["a.png"] != files["c.png"]);
    for options in ["--size 640", "--size 0x0", "--every 0", "--checkpoint-every 2", "--view --out a.json"] {
        folder.simc(&format!("run p.sim {options}")).with_status(2).unwrap();
    }
}

#[test]
fn what_cannot_be_written_is_refused_before_compiling() {
    let folder = cloth();
    folder.write("m_0002.obj", "v 0 0 0\nv 1 0 0\nv 0 0 1\nf 1 2 3\n");
    folder.write("d.json", "{}");
    folder.write("scene.json", r#"{"program": "p.sim"}"#);
    folder.write("bare.sim", "extern v : vector[2](int); export func main() end");
    symlink("m_0002.obj", folder.path("link.obj")).unwrap();
    let before = files_in(&folder);
    for (options, message) in [
        ("p.sim --out a", "a: unknown format"),
        ("p.sim --out no/a.pvd", "its folder does not exist"),
        ("p.sim --out no/a.obj --every 2", "its folder does not exist"),
        ("p.sim --checkpoint no/c", "its folder does not exist"),
        ("p.sim --out a##.gif", "holds the whole run"),
        ("p.sim --out a##b##.obj", "only one run of `#`"),
        ("p.sim --out a.csv --out ./a.csv", "--out a.csv and --out ./a.csv name the same file"),
        ("p.sim --out a.pvd --out a.vtu --every 2", "name the same file"),
        ("p.sim --out a.pvd --out a_0007.vtu", "name the same file"),
        ("p.sim --out a##.obj --out a###.obj", "name the same file"),
        ("p.sim --out a.json --checkpoint a.json", "name the same file"),
        ("p.sim --mesh m_0002.obj --out link.obj", "would overwrite this file, which the run reads"),
        ("p.sim --mesh m_0002.obj --out m.obj --every 1", "m_0002.obj: --out m.obj would overwrite"),
        ("p.sim --checkpoint p.sim", "p.sim: --checkpoint would overwrite"),
        ("p.sim --data d.json --stats d.json", "--stats would overwrite"),
        ("p.sim --resume d.json --out d.json", "would overwrite"),
        ("scene.json --out scene.json", "would overwrite"),
        ("p.sim --out a.vtu", "a.vtu: there is nothing to draw"),
        ("bare.sim --out a.gif", "a.gif: there is nothing to draw"),
        ("bare.sim --out a.csv", "no scalar extern"),
        ("p.sim --mesh sheet:2x2 --out a.png --colour speed", "`speed`"),
    ] {
        // Compiling would be refused too, with another message.
        folder.simc(&format!("run {options} --cpu abacus")).fails_with(message);
    }
    assert_same_files(&files_in(&folder), &before);
}

#[test]
fn a_fault_leaves_whole_series_and_the_old_final_state() {
    let folder = cloth();
    folder.write("a.json", "old");
    let options = format!("--steps 9 --every 2 --set faultAt=6 {EVERY_KIND} --checkpoint c --checkpoint-every 3");
    run(&folder, &options).fails_with("step 6 of 9").says("a.gif: 3 frames").says("a.html: 3 frames");
    assert_eq!([steps_in_index(&folder, "a.pvd"), steps_in_table(&folder, "a.csv")], [[0, 2, 4]; 2]);
    assert_eq!(folder.read("a.json"), "old");
    run(&folder, "--steps 3 --resume c --out b.json").succeeds().says("resuming at step 3");
    assert_eq!(folder.json("b.json")["externs"]["n"], 3);
}

#[test]
fn a_full_disk_is_a_clear_error_and_the_old_file_survives() {
    for option in ["--out a.vtu", "--out a.obj", "--out a.ply", "--out a.csv", "--out a.html", "--checkpoint a"] {
        let (folder, name) = (cloth(), option.split(' ').next_back().unwrap());
        folder.write(name, "old");
        let script = format!("ulimit -f 1; exec \"$0\" {} --steps 30 {option}", SMALL.replace("2x2", "8x8"));
        let finished = folder.execute(Command::new("sh").args(["-c", &script, SIMC]));
        finished.fails_with(&format!("{name}: cannot write it: File too large"));
        assert_eq!((&*names_in(&folder), &*folder.read(name)), (name, "old"));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_failed_write_stops_a_run_that_would_never_end() {
    for (name, option) in [("a.csv", "--out a.csv"), ("a_0002.obj", "--out a.obj --every 2"), ("c", "--checkpoint c")] {
        let folder = cloth();
        symlink("/dev/full", folder.path(name)).unwrap();
        folder.write("a.json", "old");
        let finished = run(&folder, &format!("--steps 999999999999 --out a.json {option}"));
        finished.fails_with(&format!("{name}: cannot write it: No space left"));
        assert_eq!(folder.read("a.json"), "old");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn one_failure_at_the_end_spares_the_other_files() {
    let folder = cloth();
    symlink("/dev/full", folder.path("a.obj")).unwrap();
    run(&folder, "--out a.obj --out a.json --out a.csv").fails_with("a.obj: cannot write it");
    assert_eq!(names_in(&folder), "a.csv a.json");
}
