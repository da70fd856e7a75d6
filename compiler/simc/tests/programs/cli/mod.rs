//! Each option of the command line, and each kind of bad input.

mod cache;
mod commands;
mod data;
mod explain;
mod export;
mod fill;
mod formats;
mod inspect;
mod lattices;
mod llvm;
mod output;
mod profile;
pub mod ranks;
mod recording;
mod run;
mod scenes;
mod view;

use serde_json::Value;

use crate::support::{Finished, Folder};

/// Reads the inputs of `p.sim`, and writes them to `out.json` with no step between.
fn load(folder: &Folder, options: &str) -> Finished {
    folder.simc(&format!("run p.sim --interpret --steps 0 --out out.json {options}"))
}

#[track_caller]
fn loaded(folder: &Folder, options: &str) -> Value {
    load(folder, options).succeeds();
    folder.json("out.json")
}

/// A program with `points`, and an edge set over them for each name and arity.
fn mesh_program(sets: &[(&str, usize)]) -> String {
    let sets = sets.iter().map(|(name, arity)| format!("extern {name} : set{{Cell}}(points*{arity});\n"));
    "element Point x : vector[3](float); marker : int; attribute : float; end
     element Cell region : int; end
     extern points : set{Point};\n"
        .to_owned()
        + &sets.collect::<String>()
}
