//! The libraries of `simc build`, as their hosts use them.

#[cfg(target_arch = "x86_64")]
mod cpus;
mod examples;
mod header;
mod multigrid;
mod neighbours;
mod outputs;
#[cfg(feature = "mpi")]
mod ranks;

use std::fs;

use serde_json::Value;

use crate::support::{Folder, root};

const C: &str = "cc -std=c99 -Wall -Wextra -pedantic -Werror";
const CPP: &str = "c++ -x c++ -Wall -Wextra -pedantic -Werror";
/// For a program beside its libraries.
const HERE: &str = "-L. -Wl,-rpath,'$ORIGIN' -lm -ldl -lpthread";
const VALGRIND: &str = "valgrind -q --error-exitcode=99 --leak-check=full --fair-sched=yes";

/// A folder with these files of `hosts/`, and the header that they share.
fn with_hosts(names: &[&str]) -> Folder {
    let folder = Folder::with(&[]);
    for name in names.iter().chain(&["expect.h"]) {
        folder.write(name, fs::read(root().join("compiler/simc/tests/programs/library/hosts").join(name)).unwrap());
    }
    folder
}

/// A program whose `answer` is `factor` times the size of its set.
fn counter(factor: usize) -> String {
    format!(
        "element Item end
         extern items : set{{Item}};
         func worth(item : Item) -> total : int  total = {factor};  end
         export func answer() -> total : int  total = map worth to items reduce +;  end"
    )
}

fn numbers(text: &str) -> Vec<f64> {
    text.split_whitespace().map(|word| word.parse().unwrap()).collect()
}

fn flattened(value: &Value) -> Vec<f64> {
    value.as_array().map_or_else(|| vec![value.as_f64().unwrap()], |items| items.iter().flat_map(flattened).collect())
}

#[track_caller]
fn assert_near(found: &[f64], expected: &[f64], tolerance: f64) {
    assert!(found.len() == expected.len() && !found.is_empty(), "{} numbers, not {}", found.len(), expected.len());
    for (found, expected) in found.iter().zip(expected) {
        assert!((found - expected).abs() <= tolerance, "{found} is not {expected}");
    }
}
