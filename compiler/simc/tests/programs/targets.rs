//! One code path serves every vector width and both precisions.

use serde_json::Value;

use crate::support::{Folder, root};

/// Each mesh has several chunks and colours, and a size that is no multiple of a vector.
const EXAMPLES: [(&str, &str); 3] = [
    ("fem", "beam:43x5x5 --set iterations=4"),
    ("springs", "beam:43x5x5 --set iterations=4"),
    ("shells", "sheet:40x40"),
];

fn program(example: &str) -> String {
    std::fs::read_to_string(root().join(format!("lang-examples/{example}/{example}.sim"))).unwrap()
}

fn velocities(state: &Value) -> Vec<f64> {
    let vectors = state["sets"]["points"]["fields"]["v"].as_array().unwrap();
    vectors.iter().flat_map(|vector| vector.as_array().unwrap()).map(|value| value.as_f64().unwrap()).collect()
}

#[test]
fn every_level_that_runs_here_agrees_with_the_interpreter() {
    for (example, mesh) in EXAMPLES {
        let folder = Folder::with(&[("it.sim", &program(example))]);
        let run = |options: &str| folder.simc(&format!("run it.sim --mesh {mesh} --out out.json {options}"));
        run("--interpret").succeeds();
        let expected = velocities(&folder.json("out.json"));
        let scale = expected.iter().fold(0.0, |most: f64, value| most.max(value.abs()));
        for cpu in ["native", "x86-64", "x86-64-v3", "x86-64-v4", "armv8-a"] {
            for (precision, epsilon) in [("f64", f64::EPSILON), ("f32", f32::EPSILON.into())] {
                let finished = run(&format!("--cpu {cpu} --precision {precision} --threads 3"));
                if cpu != "native" && finished.stderr.contains("this machine cannot run") {
                    continue;
                }
                finished.succeeds();
                let found = velocities(&folder.json("out.json"));
                let error = found.iter().zip(&expected).fold(0.0, |most: f64, (a, b)| most.max((a - b).abs()));
                assert!(error <= 4096.0 * epsilon * scale, "{example} for {cpu} at {precision} is off by {error:e}");
            }
        }
    }
}

#[test]
fn kernels_use_the_whole_vector_of_each_level() {
    let folder = Folder::with(&[("it.sim", &program("fem"))]);
    for (options, instruction, operand) in [
        ("--cpu x86-64", "divpd", "%xmm"),
        ("--cpu x86-64-v3", "vdivpd", "%ymm"),
        ("--cpu x86-64-v4", "vdivpd", "%zmm"),
        ("--cpu x86-64-v4 --precision f32", "vdivps", "%zmm"),
        ("--cpu armv8-a", "fdiv", ".2d"),
        ("--cpu armv8-a --precision f32", "fdiv", ".4s"),
    ] {
        let assembly = folder.simc(&format!("build it.sim --emit asm {options}")).succeeds().stdout;
        assert!(assembly.lines().any(|line| line.contains(instruction) && line.contains(operand)), "{options}");
    }
}
