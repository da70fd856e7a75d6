//! Every program under `tests/` and `stdlib/`, interpreted and compiled.

use crate::expectation::{self, Mode};
use crate::support::{check_each, programs_under};

const INTERPRETED: &[Mode] = &[Mode::with(&["--interpret"])];
const COMPILED: &[Mode] = &[Mode::with(&["--threads", "1"]), Mode::with(&["--threads", "3"])];

#[test]
fn conformance_interpreted() {
    meet_expectations("tests/conformance", INTERPRETED);
}

#[test]
fn conformance_compiled() {
    meet_expectations("tests/conformance", COMPILED);
}

#[test]
fn programs_interpreted() {
    meet_expectations("tests/programs", INTERPRETED);
}

#[test]
fn programs_compiled() {
    meet_expectations("tests/programs", COMPILED);
}

#[test]
fn library_interpreted() {
    test_library(INTERPRETED);
}

#[test]
fn library_compiled() {
    test_library(COMPILED);
}

fn meet_expectations(folder: &str, modes: &[Mode]) {
    check_each(&programs_under(folder), |path| expectation::check(path, modes));
}

fn test_library(modes: &[Mode]) {
    let mut modules = programs_under("stdlib");
    modules.retain(|path| expectation::read(path).contains("%!"));
    modules.extend(programs_under("tests/stdlib"));
    check_each(&modules, |path| expectation::check(path, modes));
}
