//! Reading and assembling at computed points of a lattice.

mod instances;

use std::process::Command;

use fastrand::Rng;
use serde_json::{Value, json};

use crate::states;
use crate::support::{Folder, SIMC};

const TRANSFERS: &str = include_str!("transfers.sim");
const DRIFT: &str = include_str!("drift.sim");

/// The final state. Runs in one folder compile the program once.
fn run(folder: &Folder, options: &str) -> String {
    let arguments = format!("run p.sim --data data.json --call main --out out.json {options}");
    folder.execute(Command::new(SIMC).args(arguments.split(' ')).env("SIMC_CACHE", folder.path("cache"))).succeeds();
    folder.read("out.json")
}

fn world(dots: usize, [line, plane, space, hyper]: [&[usize]; 4]) -> Value {
    let mut random = Rng::with_seed(dots as u64);
    let ties: Vec<_> = (0..dots).map(|_| [random.usize(..dots), random.usize(..dots)]).collect();
    json!({"sets": {
        "line": {"grid": line},
        "plane": {"grid": plane},
        "space": {"grid": space},
        "hyper": {"grid": hyper},
        "dots": {"size": dots},
        "ties": {"endpoints": ties},
    }})
}

#[test]
fn transfers_agree_with_the_interpreter_under_each_edge_rule() {
    // The last has several shares and colours. The others have lattices that are empty or narrower than a halo.
    let worlds = [
        world(5, [&[0], &[3, 0], &[0, 2, 2], &[1, 0, 1, 1]]),
        world(37, [&[2], &[1, 3], &[3, 1, 2], &[1, 2, 1, 3]]),
        world(4301, [&[301], &[37, 33], &[17, 19, 18], &[9, 10, 3, 6]]),
    ];
    for rule in ["bounded", "periodic", "clamped"] {
        let folder = Folder::with(&[("p.sim", &TRANSFERS.replace("(bounded)", &format!("({rule})")))]);
        assert!(!folder.simc("build p.sim --emit ir").succeeds().stdout.contains("each "), "a map is serial");
        for world in &worlds {
            folder.write("data.json", world.to_string());
            let found = run(&folder, "--threads=1");
            assert_eq!(states::compare(&found, &run(&folder, "--interpret")), Ok(()), "{rule}");
            assert!(run(&folder, "--threads=5") == found, "{rule}: the thread count changes the result");
        }
    }
}

#[test]
fn skipping_empty_points_changes_no_bit() {
    let folder = Folder::with(&[("p.sim", DRIFT)]);
    // With any but the first of these, empty points do not stay zero.
    let externs = [
        json!({}),
        json!({"factor": -2.0}),
        json!({"factor": "Infinity"}),
        json!({"factor": "NaN"}),
        json!({"least": -1.0}),
    ];
    for externs in externs {
        let data = json!({"sets": {"nodes": {"grid": [75, 43]}, "dots": {"size": 90}}, "externs": externs});
        folder.write("data.json", data.to_string());
        assert!(run(&folder, "--threads=3") == run(&folder, "--interpret"), "{externs}");
    }
}
