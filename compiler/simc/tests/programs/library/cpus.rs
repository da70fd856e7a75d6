//! Which code a library runs on each processor. QEMU plays the older ones, and refuses what they lack.

use super::{C, HERE, assert_near, flattened, numbers, with_hosts};
use crate::support::Folder;

/// QEMU's name, and the best level of that processor.
const PROCESSORS: [(&str, &str); 5] = [
    ("qemu64,-sse3", "x86-64"),
    ("Nehalem", "x86-64-v2"),
    ("SandyBridge", "x86-64-v2"),
    ("Haswell,-xsave", "x86-64-v2"),
    ("Haswell", "x86-64-v3"),
];

fn level_here() -> &'static str {
    match () {
        () if is_x86_feature_detected!("avx512vl") => "x86-64-v4",
        () if is_x86_feature_detected!("avx2") => "x86-64-v3",
        () if is_x86_feature_detected!("sse4.2") => "x86-64-v2",
        () => "x86-64",
    }
}

fn built(options: &str) -> Folder {
    let folder = with_hosts(&["rod.sim", "rod.c"]);
    folder.sh(&format!("simc build rod.sim {options} && {C} rod.c -lrod {HERE}")).succeeds();
    folder
}

fn run(folder: &Folder, options: &str) -> Vec<f64> {
    let links: Vec<_> = (1..301).map(|point| [point - 1, point]).collect();
    let u: Vec<_> = (0..301).map(|point| f64::from(point) / 64.0).collect();
    let sets = serde_json::json!({"sets": {"points": {"fields": {"u": u}}, "links": {"endpoints": links}}});
    folder.write("start.json", sets.to_string());
    folder.simc(&format!("run rod.sim --data start.json --steps 2 --out end.json {options}")).succeeds();
    flattened(&folder.json("end.json")["sets"]["points"]["fields"]["u"])
}

/// The code that was chosen, and its results.
fn host(folder: &Folder, emulator: &str) -> (String, Vec<f64>) {
    let printed = folder.sh(&format!("{emulator} ./a.out")).succeeds().stdout;
    let (cpu, results) = printed.split_once('\n').unwrap();
    (cpu.to_owned(), numbers(results))
}

#[test]
fn each_processor_is_given_the_best_code_that_it_runs() {
    let folder = built("");
    let expected = run(&folder, "--interpret");
    let emulated = PROCESSORS.map(|(name, level)| (format!("qemu-x86_64 -cpu {name}"), level));
    for (emulator, level) in emulated.into_iter().chain([(String::new(), level_here())]) {
        let (cpu, results) = host(&folder, &emulator);
        assert_eq!(cpu, level.trim_end_matches("-v2"), "{emulator}");
        assert_near(&results, &expected, 1e-12);
    }
}

#[test]
fn native_code_gives_the_bits_of_a_run() {
    let folder = built("--cpu native --static");
    assert_eq!(host(&folder, ""), (level_here().to_owned(), run(&folder, &format!("--cpu {}", level_here()))));
}

#[test]
fn a_processor_that_is_too_old_gets_a_status() {
    for (level, too_old, enough) in [
        ("x86-64-v2", "qemu64", Some("Nehalem")),
        ("x86-64-v3", "SandyBridge", Some("Haswell")),
        ("x86-64-v4", "Haswell", None),
    ] {
        let folder = built(&format!("--cpu {level}"));
        let refused = folder.sh(&format!("qemu-x86_64 -cpu {too_old} ./a.out"));
        assert_eq!(refused.says(&format!("cannot run code for `{level}`")).with_status(3).unwrap().stdout, "none\n");
        if let Some(enough) = enough {
            let (cpu, results) = host(&folder, &format!("qemu-x86_64 -cpu {enough}"));
            assert_eq!(cpu, level);
            assert_near(&results, &run(&folder, "--interpret"), 1e-12);
        }
    }
}

#[test]
fn other_architectures_are_refused() {
    let folder = with_hosts(&["rod.sim"]);
    for cpu in ["armv8-a", "pentium"] {
        folder.simc(&format!("build rod.sim --cpu {cpu}")).fails_with("choose native, x86-64, x86-64-v2");
    }
}
