//! Programs must give on a GPU what they give on the CPU, and the same bits in any order of blocks.

mod examples;
mod scatters;
mod special_values;

use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};

use cuda_stand_in::{Event, Gpu, leaks};

use crate::expectation::{self, Mode};
use crate::support::{Finished, Folder, Verdict, check_each, programs_under};
use crate::{agreement, states};

const CUDA: &[&str] = &["--target=cuda", "--threads=1"];

#[test]
fn gpu_agrees_on_the_conformance_cases() {
    meet_expectations(&["tests/conformance/graphs"]);
}

#[test]
fn gpu_agrees_on_the_programs_with_sets() {
    meet_expectations(&["tests/programs", "tests/stdlib"]);
}

fn meet_expectations(folders: &[&str]) {
    let mut programs: Vec<_> = folders.iter().flat_map(|folder| programs_under(folder)).collect();
    let has_sets = |source: String| [":set{", ":lattice["].iter().any(|word| source.contains(word));
    programs.retain(|path| has_sets(expectation::read(path).replace(' ', "")));
    let with_kernels = AtomicUsize::new(0);
    check_each(&programs, |path| {
        let ((), has_launched) = in_two_orders(|modes| expectation::check(path, &modes))?;
        with_kernels.fetch_add(has_launched.into(), Ordering::Relaxed);
        Ok(())
    });
    assert!(with_kernels.into_inner() > 0, "nothing ran on the GPU");
}

#[test]
fn gpu_agrees_on_random_graphs() {
    let graphs = agreement::graphs();
    check_each(&agreement::programs(), |path| {
        graphs.iter().try_for_each(|graph| {
            let folder = Folder::with(&[("graph.json", &graph.to_string())]);
            let [cpu, gpu] = on_both(&folder, path, "--data graph.json")?;
            states::compare(&gpu.state, &cpu.state)
        })
    });
}

/// In most cases, elements of many blocks fail.
#[test]
fn gpu_agrees_on_the_line_of_a_fault() {
    let declarations = "element Point x : float; end\nelement Edge k : float; end
        extern points : set{Point};\nextern edges : set{Edge}(points, points);\n";
    let endpoints: Vec<[usize; 2]> = (0..3000).map(|edge| [edge % 1001, edge * 7 % 1001]).collect();
    let graph = serde_json::json!({"sets": {"points": {"size": 1001}, "edges": {"endpoints": endpoints}}}).to_string();
    for (function, statement, options) in [
        ("f(inout p : Point)\n p.x = [1.0, 2.0](mod(number(p), 90) / 44);", "apply f to points;", ""),
        ("f(inout p : Point)\n p.x = float(1 / (number(p) - 1000));", "apply f to points;", ""),
        ("f(inout p : Point)\n p.x = sqrt(float(mod(number(p), 300) - 1));", "apply f to points;", "--check-finite"),
        (
            "f(e : Edge, p : (Point*2)) -> y : vector[points](float)\n y(p(mod(number(e), 400) / 199)) = 1.0;",
            "points.x = map f to edges reduce +;",
            "",
        ),
    ] {
        let program = format!("{declarations}func {function}\nend\nexport func main() {statement} print 1; end\n");
        let folder = Folder::with(&[("it.sim", &program), ("graph.json", &graph)]);
        let run = |mode: Mode| run_in(&folder, Path::new("it.sim"), &format!("--data graph.json {options}"), mode);
        let ([first, second], has_launched) = in_two_orders(|modes| Ok(modes.map(run))).unwrap();
        let cpu = run(Mode::with(&[])).fails_with("it.sim:6:");
        let first = first.fails_with("it.sim:6:").says(cpu.stderr.lines().next().unwrap());
        assert!(has_launched && first.stderr == second.stderr, "{}\n{}", first.stderr, second.stderr);
    }
}

#[derive(PartialEq)]
struct Results {
    state: String,
    printed: String,
}

/// What a run gives on the CPU and on the GPU.
fn on_both(folder: &Folder, path: &Path, options: &str) -> Verdict<[Results; 2]> {
    let results = |mode: Mode| -> Verdict<Results> {
        let printed = run_in(folder, path, options, mode).with_status(0)?.stdout;
        Ok(Results { state: folder.read("out.json"), printed })
    };
    match in_two_orders(|[first, second]| Ok([results(first)?, results(second)?]))? {
        (_, false) => Err("nothing ran on the GPU".to_owned()),
        ([first, second], _) if first != second => Err("the bits depend on the order of blocks".to_owned()),
        ([gpu, _], _) => Ok([results(Mode::with(&["--threads=1"]))?, gpu]),
    }
}

fn run_in(folder: &Folder, path: &Path, options: &str, mode: Mode) -> Finished {
    folder.execute(mode.command("run", path).args(options.split_whitespace()).args(["--out", "out.json"]))
}

/// A violation comes before whatever `check` finds, since it is the cause. Also says whether a kernel ran.
fn in_two_orders<T>(check: impl FnOnce([Mode; 2]) -> Verdict<T>) -> Verdict<(T, bool)> {
    let gpus = [1, 2].map(Gpu::chosen);
    let found = check(gpus.each_ref().map(|gpu| Mode { options: CUDA, gpu: Some(gpu) }));
    let [first, second] = gpus.each_ref().map(Gpu::checked_events);
    let (events, found) = ([first?, second?].concat(), found?);
    let has_launched = gpus[0].is_real() || events.iter().any(|event| matches!(event, Event::Launch { .. }));
    match &leaks(&events)[..] {
        [] => Ok((found, has_launched)),
        leaked => Err(format!("it leaked {}", leaked.join(", "))),
    }
}
