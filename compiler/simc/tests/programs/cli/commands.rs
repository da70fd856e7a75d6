//! `check`, `test` and `build`, and wrong usage.

use serde_json::Value;

use crate::support::Folder;

const GOOD: &str = "func twice(a : float) -> b : float\n  b = 2.0 * a;\nend\n%! twice(1.5) == 3.0;\n";
const BAD: &str = "func broken() -> b : float\n  b = missing;\nend\n";

#[test]
fn check_is_silent_on_a_good_program() {
    let finished = Folder::with(&[("good.sim", GOOD)]).simc("check good.sim").succeeds();
    assert_eq!(finished.stdout + &finished.stderr, "");
}

#[test]
fn check_goes_through_every_file_and_case() {
    let folder = Folder::with(&[("bad.sim", BAD), ("cases.sim", &format!("%%% one\n{GOOD}%%% two\n{BAD}"))]);
    let finished = folder.simc("check bad.sim absent.sim cases.sim").fails_with("bad.sim:2:7");
    assert!(!finished.says("cannot read `absent.sim`").says("cases.sim:8:7").stderr.contains('\x1b'));
}

#[test]
fn check_writes_a_json_object_for_each_error() {
    let folder = Folder::with(&[("bad.sim", BAD)]);
    let finished = folder.simc("check --message-format json bad.sim absent.sim").fails_with("missing");
    let messages: Vec<Value> = finished.stderr.lines().map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(messages.len(), 2);
    assert_eq!((&messages[0]["file"], &messages[0]["line"]), (&"bad.sim".into(), &2.into()));
}

#[test]
fn test_counts_passes_failures_and_broken_programs() {
    let more = "%! twice(1.0) == 2.001;\n%! twice(1.0) == 2.01;\n%! twice(1) == 2.0;\n";
    let folder = Folder::with(&[("good.sim", GOOD), ("mixed.sim", &format!("{GOOD}{more}")), ("bad.sim", BAD)]);
    for mode in ["--interpret", "--threads 2"] {
        folder.simc(&format!("test good.sim {mode}")).succeeds().says("1 test passed, 0 failed");
        folder
            .simc(&format!("test mixed.sim bad.sim {mode}"))
            .fails_with("2 tests passed, 2 failed; 1 program did not compile")
            .says("mixed.sim:6:")
            .says("`twice` gave 2.0, not 2.01")
            .says("this test cannot run");
    }
}

#[test]
fn test_never_takes_a_nan_or_an_infinity_for_a_number() {
    let program = "func over(a : float) -> b : float b = a / (a - a); end\n%! over(1.0) == 1.0;\n%! over(0.0) == 0.0;";
    Folder::with(&[("p.sim", program)]).simc("test p.sim --interpret").fails_with("0 tests passed, 2 failed");
}

#[test]
fn each_test_starts_from_the_defaults() {
    let program = "extern n : int = 4;\nfunc next() -> m : int n = n + 1; m = n; end\n%! next() == 5;\n%! next() == 5;";
    Folder::with(&[("p.sim", program)]).simc("test p.sim").succeeds().says("2 tests passed");
}

#[test]
fn build_prints_each_stage_differently() {
    let folder = Folder::with(&[("p.sim", "extern a : float;\nexport func halve() a = 0.5 * a; end")]);
    let emit = |stage| folder.simc(&format!("build p.sim --emit {stage}")).succeeds().stdout;
    let stages = std::collections::BTreeSet::from(["ast", "ir", "loops", "llvm", "asm"].map(emit));
    assert_eq!(stages.iter().filter(|text| !text.trim().is_empty()).count(), 5);
    assert!(emit("llvm").contains("fmul") && emit("llvm --precision f32") != emit("llvm"));
}

#[test]
fn what_is_not_there_is_said_plainly() {
    let folder = Folder::with(&[("p.sim", "export func main() end"), ("none.sim", "")]);
    folder.simc("build none.sim --emit ir").fails_with("exports no function");
}

#[test]
fn wrong_usage_has_status_2() {
    let folder = Folder::with(&[("p.sim", "export func main() end")]);
    let options = [
        "--steps -1",
        "--threads 0",
        "--threads 100000",
        "--precision f16",
        "--set h",
        "--fill a=tets",
        "--mesh beam --fill a=cubes",
        "--interpret --check-finite",
        "--interpret --target cuda",
        "--gpu-arch sm_80",
        "--device 1",
        "--target cuda --gpu-arch sm_35",
        "--target cuda --device -1",
        "--frobnicate",
    ];
    let runs = options.map(|option| format!("run p.sim {option}"));
    for line in runs.iter().map(String::as_str).chain(["", "fly", "check", "run", "build p.sim --emit wasm"]) {
        let finished = folder.simc(line);
        assert_eq!((finished.status, &*finished.stdout), (Some(2), ""), "simc {line}");
    }
}

#[test]
fn the_version_names_that_of_llvm() {
    let printed = Folder::with(&[]).simc("--version").succeeds().stdout;
    assert!(printed.starts_with(concat!("simc ", env!("CARGO_PKG_VERSION"), " (LLVM 19.")), "{printed}");
}

#[test]
fn bash_completes_an_option() {
    let folder = Folder::with(&[]);
    folder.write("simc.bash", folder.simc("completions bash").succeeds().stdout);
    let script = "source simc.bash; COMP_WORDS=(simc run --prec); COMP_CWORD=2; _simc simc --prec run; echo $COMPREPLY";
    assert_eq!(folder.execute(std::process::Command::new("bash").args(["-c", script])).stdout, "--precision\n");
}
