//! `var` sets in compiled code. `tests/programs/queries` and `tests/agreement` cover what their programs mean.

mod instances;

use std::process::Command;

use fastrand::Rng;
use serde_json::json;

use crate::states;
use crate::support::{Finished, Folder, SIMC};

/// Enough points for several chunks, and enough pairs for several tasks in a colour.
fn swarm() -> Folder {
    let (mut random, points) = (Rng::with_seed(1), 2500);
    let rods: Vec<_> = (0..1500).map(|_| [random.usize(..points), random.usize(..points)]).collect();
    let data = json!({"sets": {"points": {"size": points}, "rods": {"endpoints": rods}}});
    Folder::with(&[("p.sim", include_str!("swarm.sim")), ("d.json", &data.to_string())])
}

/// Runs in one folder compile the program once.
fn run(folder: &Folder, options: &str) -> Finished {
    let arguments = format!("run p.sim --out out.json {options}");
    folder.execute(Command::new(SIMC).args(arguments.split(' ')).env("SIMC_CACHE", folder.path("cache")))
}

fn state_after(folder: &Folder, options: &str) -> String {
    run(folder, options).succeeds();
    folder.read("out.json")
}

#[test]
fn results_have_the_same_bits_on_any_number_of_threads() {
    let folder = swarm();
    let [one, two, five, interpreted] = ["--threads 1", "--threads 2", "--threads 5", "--interpret"]
        .map(|mode| state_after(&folder, &format!("--data d.json --steps 4 {mode}")));
    assert!(one == two && one == five);
    states::compare(&one, &interpreted).unwrap();
    assert!(["pairs", "touches"].iter().all(|set| folder.json("out.json")["sets"][set]["size"].as_u64() > Some(1000)));
}

#[test]
fn a_run_that_goes_on_from_its_state_has_the_same_bits() {
    let folder = swarm();
    let straight = state_after(&folder, "--data d.json --steps 5");
    folder.write("early.json", state_after(&folder, "--data d.json --steps 2 --checkpoint run.ckpt"));
    assert!(state_after(&folder, "--resume run.ckpt --steps 5") == straight);
    assert!(state_after(&folder, "--data early.json --no-init --steps 3") == straight);
}

#[test]
fn assemblies_are_parallel_and_only_a_gpu_leaves_queries_to_the_host() {
    let folder = swarm();
    run(&folder, "--data d.json --explain").succeeds().says("all work on whole sets runs in parallel");
    let notes = folder.simc("build p.sim --emit ptx --explain").succeeds();
    let notes = notes.says("`within` runs on the host; it may copy `points.x`").says("`overlaps` runs on the host");
    assert_eq!(notes.stderr.matches("the host").count(), 2, "{}", notes.stderr);
}

#[test]
fn errors_are_the_interpreter_s_and_name_an_element() {
    let data = json!({"sets": {"points": {"size": 2000}, "probes": {"size": 3}}}).to_string();
    for (query, message) in [
        ("pairs = within(high ./ (high - 1500.0), 1.0);", "at element 1500 of `points`"),
        ("pairs = overlaps(high ./ (high - 9.0), high ./ (high - 8.0));", "at element 8 of `points`"),
        ("seen = within(probes.x, high ./ high, 1.0);", "at element 0 of `points`"),
        ("seen = within(1.0 ./ probes.x, high ./ high, 1.0);", "at element 0 of `probes`"),
        ("for p in probes  pairs = within(high, 1.5 - float(number(p)));  end", "at element 2 of `probes`"),
    ] {
        let program = format!(
            "element Point x : vector[1](float); end  element Pair end
            extern points : set{{Point}};  extern probes : set{{Point}};
            var pairs : set{{Pair}}(points, points);  var seen : set{{Pair}}(probes, points);
            func rank(p : Point) -> r : vector[points](vector[1](float))  r(p)(0) = float(number(p));  end
            export func step()  high = map rank to points;  {query}  end"
        );
        let folder = Folder::with(&[("p.sim", &program), ("d.json", &data)]);
        let [compiled, interpreted] =
            ["--threads 3", "--interpret"].map(|mode| run(&folder, &format!("--data d.json {mode}")));
        assert_eq!(compiled.fails_with(message).stderr, interpreted.stderr);
    }
}
