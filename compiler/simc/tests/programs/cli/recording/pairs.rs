//! `var` sets, whose size changes from frame to frame.

use super::{EVERY_KIND, assert_same_files, files_in};
use crate::support::Folder;

const START: &str = "run p.sim --mesh sheet:2x2 --size 96x64 --every 1 --colour crowding";

fn crowd() -> Folder {
    Folder::with(&[("p.sim", include_str!("crowd.sim"))])
}

#[test]
fn a_run_in_pieces_leaves_the_files_of_an_unbroken_one() {
    let options = format!("{START} {EVERY_KIND} --out s##.json --checkpoint c --resume c");
    let (whole, pieces) = (crowd(), crowd());
    whole.simc(&format!("{options} --steps 7")).succeeds();
    for steps in [1, 3, 6, 7] {
        let said = pieces.simc(&format!("{options} --steps {steps}")).succeeds().stderr;
        assert!(!said.contains("anew") && !said.contains("left out"), "{said}");
    }
    assert_same_files(&files_in(&pieces), &files_in(&whole));

    // Nine points, half a unit apart: none are within 0.4, 20 pairs within 0.8, and all but the far corners within 1.2.
    let table = pieces.read("a.csv");
    for (step, size) in [0, 20, 34, 0, 0, 20, 34, 0].into_iter().enumerate() {
        let pairs = &pieces.json(&format!("s{step:02}.json"))["sets"]["pairs"];
        let lengths = [&pairs["endpoints"], &pairs["fields"]["gap"]].map(|list| list.as_array().unwrap().len());
        assert_eq!(lengths, [size; 2], "at step {step}");
        assert!(table.contains(&format!("\n{step},{},{size}\n", step + 2)), "{table}");
    }
}

#[test]
fn pairs_that_exist_from_the_start_change_no_mesh_or_picture() {
    let (folder, outputs) = (crowd(), "--out a.pvd --out a.obj --out a.ply --out a.png --out a.gif --out a.html");
    folder.simc(&format!("{START} --set clock=3 --steps 0 --out early.json")).succeeds();
    let mut early = folder.json("early.json");
    assert_eq!(early["sets"]["pairs"]["size"], 34);
    let mut files_from = |has_pairs: bool| {
        if !has_pairs {
            early["sets"].as_object_mut().unwrap().remove("pairs");
        }
        let folder = crowd();
        folder.write("in/early.json", early.to_string());
        let start = "run p.sim --data in/early.json --no-init --size 96x64 --every 1 --checkpoint c --resume c";
        for steps in [3, 5] {
            folder.simc(&format!("{start} --steps {steps} {outputs}")).succeeds();
        }
        files_in(&folder)
    };
    assert_same_files(&files_from(true), &files_from(false));
}
