//! Written programs, for combinations of features that the generator lacks, must agree with the interpreter.

use std::path::{Path, PathBuf};
use std::process::Command;

use fastrand::Rng;
use serde_json::{Value, json};

use crate::states;
use crate::support::{Folder, SIMC, Verdict, check_each, files_under};

#[test]
fn compiled_code_agrees_with_the_interpreter() {
    let graphs = graphs();
    check_each(&programs(), |path| graphs.iter().try_for_each(|graph| agrees(path, graph)));
}

#[test]
fn products_by_halves_have_the_same_bits_however_threads_divide_them() {
    let folder = Folder::with(&[("graph.json", &graph(7001, [2, 2], [2, 2, 2]).to_string())]);
    let wanted = |path: &PathBuf| path.ends_with("halves.sim") || path.ends_with("pinned_rows.sim");
    check_each(&programs().into_iter().filter(wanted).collect::<Vec<_>>(), |path| {
        let state = |threads: &str| {
            let options = ["--data", "graph.json", "--out", "out.json", "--threads", threads];
            folder.execute(Command::new(SIMC).arg("run").arg(path).args(options)).with_status(0)?;
            Ok::<_, String>(folder.read("out.json"))
        };
        if state("1")? == state("7")? { Ok(()) } else { Err("1 thread and 7 leave different bits".to_owned()) }
    });
}

pub fn programs() -> Vec<PathBuf> {
    files_under("tests/agreement").into_iter().filter(|path| !path.ends_with("world.sim")).collect()
}

/// The larger graph has several chunks and colours. On the smaller, opposite offsets wrap to one point.
pub fn graphs() -> [Value; 2] {
    [graph(7, [5, 2], [3, 2, 4]), graph(1601, [37, 45], [11, 12, 13])]
}

fn agrees(path: &Path, graph: &Value) -> Verdict {
    let folder = Folder::with(&[("graph.json", &graph.to_string())]);
    let state = |mode: &str| {
        let options = ["--data", "graph.json", "--out", "out.json", mode];
        folder.execute(Command::new(SIMC).arg("run").arg(path).args(options)).with_status(0)?;
        Ok::<_, String>(folder.read("out.json"))
    };
    let expected = state("--interpret")?;
    if expected.contains("NaN") || expected.contains("Infinity") {
        return Err("a result is not finite, which could hide a difference".to_owned());
    }
    states::compare(&state("--threads=3")?, &expected)
}

fn graph(points: usize, plane: [usize; 2], volume: [usize; 3]) -> Value {
    let mut random = Rng::with_seed(points as u64);
    let (sites, edges) = (points / 20 + 2, points + points / 2);
    let mut joining = |count: usize, sizes: &[usize]| {
        let endpoints: Vec<Vec<usize>> =
            (0..count).map(|_| sizes.iter().map(|&size| random.usize(..size)).collect()).collect();
        json!({ "endpoints": endpoints })
    };
    json!({"sets": {
        "V": {"size": points},
        "W": {"size": sites},
        "E": joining(edges, &[points; 2]),
        "mixed": joining(points, &[points, sites]),
        "pairs": joining(points, &[edges; 2]),
        "hexes": joining(points / 3, &[points; 8]),
        "links": {"grid": plane},
        "rods": {"grid": volume},
    }})
}
