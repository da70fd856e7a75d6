//! `--checkpoint` and `--resume`.

use std::fs;

use super::{CLOTH, EVERY_KIND, assert_same_files, cloth, files_in, names_in, run, steps_in_index, steps_in_table};

const BOTH: &str = "--checkpoint c --resume c";

#[test]
fn a_run_in_pieces_leaves_the_files_of_an_unbroken_one() {
    let options = format!("{BOTH} {EVERY_KIND} --every 3 --colour displacement --set points.v=0,1,0 --set n=100");
    let (whole, pieces) = (cloth(), cloth());
    run(&whole, &format!("{options} --steps 11")).succeeds().says("there is no c yet");
    for steps in [0, 2, 6, 6, 7, 11, 11] {
        run(&pieces, &format!("{options} --steps {steps}")).succeeds();
    }
    assert_same_files(&files_in(&pieces), &files_in(&whole));
    let externs = pieces.json("a.json")["externs"].take();
    assert_eq!([&externs["n"], &externs["inits"]], [111, 1]);
}

#[test]
fn threads_may_change_at_either_precision_and_no_input_is_needed_again() {
    for precision in ["f32", "f64"] {
        let (folder, start) = (cloth(), format!("run p.sim --precision {precision}"));
        // This mesh has several chunks.
        folder.simc(&format!("{start} --mesh sheet:64x64 --steps 6 --threads 1 --checkpoint whole")).succeeds();
        folder.simc(&format!("{start} --mesh sheet:64x64 --steps 3 --threads 2 --checkpoint half")).succeeds();
        folder.simc(&format!("{start} --resume half --steps 6 --threads 3 --checkpoint rest")).succeeds();
        let files = files_in(&folder);
        assert!(files["rest"] == files["whole"] && files["half"] != files["whole"], "in {precision}");
    }
}

#[test]
fn an_older_checkpoint_drops_later_rows_and_a_new_interval_goes_on_numbering() {
    let folder = cloth();
    let series = "--out a.pvd --out a.csv";
    run(&folder, &format!("{series} --every 2 --steps 4 --checkpoint c")).succeeds();
    run(&folder, &format!("{series} --every 2 --steps 7 --resume c")).succeeds();
    run(&folder, &format!("{series} --every 5 --steps 11 --resume c --stats s.json")).succeeds();
    assert_eq!([steps_in_index(&folder, "a.pvd"), steps_in_table(&folder, "a.csv")], [[0, 2, 5, 10, 11]; 2]);
    assert!(folder.read("a.pvd").contains(r#"timestep="11" part="0" file="a_0004.vtu""#));
    assert_eq!(folder.json("s.json")["step_ms"].as_array().unwrap().len(), 7);
}

#[test]
fn what_is_missing_from_before_the_checkpoint_is_said() {
    let folder = cloth();
    run(&folder, "--steps 4 --checkpoint c --out a.gif").succeeds();
    fs::remove_file(folder.path("c.frames")).unwrap();
    let finished = run(&folder, "--steps 6 --resume c --out a.gif --out a.csv --out a.pvd").succeeds();
    let finished = finished.says("pictures begin anew at step 4: c.frames").says("a.gif: 3 frames, from step 4");
    finished.says("a.csv lacks the rows from step 0").says("a.pvd has 0 frames from before step 4");
    folder.write("b.csv", "name,age\n");
    run(&folder, "--steps 6 --resume c --out b.csv").fails_with("b.csv: cannot continue it");
}

#[test]
fn a_new_value_for_an_extern_holds_from_the_checkpoint_on() {
    let folder = cloth();
    for (options, n) in [("--steps 2 --set n=10", 12), ("--steps 3 --set n=50", 51), ("--steps 4 --set n=50", 52)] {
        run(&folder, &format!("{BOTH} --out a.json {options}")).succeeds();
        assert_eq!(folder.json("a.json")["externs"]["n"], n);
    }
    run(&folder, &format!("{BOTH} --steps 5 --set points.v=1")).fails_with("a resumed run cannot change");
    run(&folder, &format!("{BOTH} --steps 5 --set m=1")).fails_with("unknown extern `m`");
}

#[test]
fn a_checkpoint_that_does_not_belong_is_refused_and_kept() {
    let folder = cloth();
    run(&folder, "--steps 4 --checkpoint c").succeeds().says("wrote c: a checkpoint of step 4");
    let good = fs::read(folder.path("c")).unwrap();
    let refuse = |options: &str, message: &str| {
        let before = files_in(&folder);
        run(&folder, &format!("{BOTH} --out a.json {options}")).fails_with(message);
        assert_same_files(&files_in(&folder), &before);
    };
    refuse("--steps 3", "c: this checkpoint is at step 4, but the run ends at step 3");
    refuse("--steps 9 --precision f32", "give --precision f64");

    let mut flipped = good.clone();
    flipped[good.len() / 2] ^= 4;
    for (bytes, message) in [(&flipped[..], "checksum"), (&good[..900], "truncated"), (b"", "truncated")] {
        folder.write("c", bytes);
        refuse("--steps 9", message);
    }
    folder.write("c", &good);
    folder.write("p.sim", CLOTH.replace("mark : int", "mark : bool"));
    refuse("--steps 9 --allow-edits", "different program: its `faces.mark` is `int`, not `bool`");
    folder.write("p.sim", CLOTH.replace("n = n + 1", "n = n + 10"));
    refuse("--steps 9", "different program, or the program has been edited");
    run(&folder, "--resume c --steps 5 --allow-edits --out a.json").succeeds();
    assert_eq!(folder.json("a.json")["externs"]["n"], 14);

    run(&folder, "--resume absent --checkpoint d").fails_with("absent: cannot read it");
    run(&folder, "--resume .").fails_with("not a regular file");
    assert_eq!(names_in(&folder), "a.json c");
}

#[test]
fn an_edit_to_an_imported_file_counts() {
    let folder = cloth();
    folder.write("q.sim", "import rates;\nextern n : int;\nexport func step() n = n + RATE; end");
    folder.write("rates.sim", "const RATE = 1;");
    folder.simc("run q.sim --interpret --checkpoint c").succeeds();
    folder.write("rates.sim", "const RATE = 2;");
    folder.simc("run q.sim --interpret --resume c").fails_with("has been edited");
}

/// This is why a checkpoint needs no factors.
#[test]
fn no_handle_can_outlive_a_step() {
    let folder = cloth();
    folder.write("q.sim", "element E h : opaque; end");
    folder.simc("check q.sim").fails_with("a field must be a scalar or a tensor");
    folder.write("q.sim", "extern A : matrix[2,2](float) = 1.0; extern h : opaque; export func step() h = lu(A); end");
    folder.simc("run q.sim --checkpoint c").fails_with("no host can supply");
}
