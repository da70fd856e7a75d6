//! What a run writes as it goes: sequences, series and checkpoints, through faults, signals and full disks.

mod checkpoints;
mod pairs;
mod series;
mod signals;

use std::collections::BTreeMap;
use std::fs;

use crate::support::{Finished, Folder};

const CLOTH: &str = include_str!("cloth.sim");
const SMALL: &str = "run p.sim --interpret --mesh sheet:2x2 --size 96x64";
const EVERY_KIND: &str =
    "--out a.json --out a.pvd --out a.obj --out a.ply --out a.png --out a.csv --out a.gif --out a.html";

fn cloth() -> Folder {
    Folder::with(&[("p.sim", CLOTH)])
}

fn run(folder: &Folder, options: &str) -> Finished {
    folder.simc(&format!("{SMALL} {options}"))
}

/// All but the program, hidden files included.
fn files_in(folder: &Folder) -> BTreeMap<String, Vec<u8>> {
    let entries = fs::read_dir(folder.path(".")).unwrap().map(Result::unwrap);
    let files = entries.map(|entry| (entry.file_name().into_string().unwrap(), entry.path()));
    files
        .filter(|(name, path)| name != "p.sim" && path.is_file())
        .map(|(name, it)| (name, fs::read(it).unwrap()))
        .collect()
}

fn names_in(folder: &Folder) -> String {
    files_in(folder).into_keys().collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn assert_same_files(found: &BTreeMap<String, Vec<u8>>, expected: &BTreeMap<String, Vec<u8>>) {
    assert_eq!(found.keys().collect::<Vec<_>>(), expected.keys().collect::<Vec<_>>());
    let different: Vec<_> = found.keys().filter(|&name| found[name] != expected[name]).collect();
    assert!(different.is_empty(), "these differ: {different:?}");
}

fn steps_in_table(folder: &Folder, name: &str) -> Vec<usize> {
    folder.read(name).lines().skip(1).map(|row| row.split(',').next().unwrap().parse().unwrap()).collect()
}

fn steps_in_index(folder: &Folder, name: &str) -> Vec<usize> {
    let step = |rest: &str| rest.split('"').next().unwrap().parse().unwrap();
    folder.read(name).split("timestep=\"").skip(1).map(step).collect()
}
