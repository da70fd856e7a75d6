//! Several ranks give the state of a single process.

use std::fs;

use super::closeness::assert_close;
use super::job::{command, mpirun, says_once};
use super::{NET, net};
use crate::support::{Folder, root};

/// The example's own scene, with a coarser body or lattice.
fn example_agrees(name: &str, (fine, coarse): (&str, &str), options: &str) {
    let read = |file: &str| fs::read_to_string(root().join("lang-examples").join(name).join(file)).unwrap();
    let (program, scene) = (format!("{name}.sim"), read("scene.toml"));
    assert!(scene.contains(fine));
    let folder = Folder::with(&[(&program, &read(&program)), ("scene.toml", &scene.replace(fine, coarse))]);
    agrees(&folder, &format!("run scene.toml {options}"), &[1, 2, 3, 4]);
}

fn agrees(folder: &Folder, arguments: &str, rank_counts: &[usize]) {
    let alone = folder.simc(&format!("{arguments} --out alone.json")).succeeds();
    for &ranks in rank_counts {
        let together = mpirun(folder, ranks, &format!("{arguments} --out {ranks}.json")).succeeds();
        assert_eq!(together.stdout.lines().count(), alone.stdout.lines().count());
        says_once(&together, "wrote");
        assert_close(&folder.json(&format!("{ranks}.json")), &folder.json("alone.json"), &format!("{ranks} ranks: "));
    }
}

#[test]
fn fem() {
    // A solve that stops half way magnifies the rounding of its sums ten million times.
    example_agrees("fem", ("[32, 4, 10]", "[10, 2, 4]"), "--steps 3 --set iterations=300");
}

#[test]
fn springs() {
    example_agrees("springs", ("[3, 12, 3]", "[2, 10, 2]"), "--steps 3");
}

#[test]
fn shells() {
    example_agrees("shells", ("cells = 80", "cells = 12"), "--steps 30 --set velocity=0,-10,0");
}

#[test]
fn laplace() {
    example_agrees("laplace", ("cells = 32", "cells = 8"), "");
}

#[test]
fn gray_scott() {
    example_agrees("gray-scott", ("[512, 512]", "[64, 50]"), "--steps 3");
}

#[test]
fn energy_fem() {
    example_agrees("energy-fem", ("[30, 3, 18]", "[10, 1, 6]"), "--steps 2");
}

#[test]
fn more_ranks_than_elements() {
    let folder = net();
    folder.write("t.obj", "v 0 0 0\nv 1 0 0\nv 0 0 1\nf 1 3 2\n");
    agrees(&folder, "run p.sim --mesh t.obj --steps 3", &[5]);
}

#[test]
fn ranks_that_each_compile_speak_once_and_share_their_cores() {
    let folder = net();
    let arguments = format!("{NET} --steps 3 --stats s.json --explain");
    let finished = folder.execute(&mut command(3, "export SIMC_CACHE=off", &arguments)).succeeds();
    assert_eq!(finished.stdout.lines().collect::<Vec<_>>(), ["1", "2", "3"]);
    says_once(&finished, "3 steps of `step` on 81 points, 208 springs, 128 faces over 3 ranks");
    says_once(&finished, "printing runs on the host");

    let (stats, cores) = (folder.json("s.json"), std::thread::available_parallelism().unwrap().get());
    assert_eq!([&stats["step_ms"], &stats["ranks"]].map(|list| list.as_array().unwrap().len()), [3, 3]);
    for rank in stats["ranks"].as_array().unwrap() {
        assert_eq!(rank["threads"], (cores / 3).max(1));
        assert!(
            ["messages", "bytes", "all_reduces", "peak_memory_bytes"].iter().all(|key| rank[key].as_u64() > Some(0))
        );
    }
}
