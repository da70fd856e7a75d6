//! Random programs on random graphs must mean the same compiled as interpreted, on any number of threads.
//!
//! `SIMC_PROGRAMS` is how many to try and `SIMC_SEED` is the first seed. A failure leaves a shrunk program and its
//! data in a temporary folder, and a crash of the compiled code leaves the program under its seed.

mod case;
mod comparison;
mod features;
mod gpu;
mod program;
mod quotients;
mod ranks;
mod rows;
mod shrink;
mod vast;
mod world;

use std::io::Write;
use std::ops::Range;
use std::path::Path;
use std::sync::Mutex;
use std::{env, fs, io, thread};

use simc_model::Precision;

use case::{Case, Data, Engine};
use comparison::{Comparison, Failure, compare_engines, same_numbers};

const DEFAULT_PROGRAMS: u64 = 240;
/// Shrinking is slow, and a few failures are enough to work on.
const MOST_FAILURES: usize = 3;

#[test]
fn compiled_programs_agree_with_the_interpreter() {
    try_seeds(seeds(), compare_engines, cores());
    let missed = features::missed(&features::OF_USUAL_PROGRAMS);
    assert!(seeds().count() < DEFAULT_PROGRAMS as usize || missed.is_empty(), "no program had {missed:?}");
}

fn try_seeds(seeds: Range<u64>, comparison: Comparison, threads: usize) {
    try_cases(seeds, Case::new, comparison, threads);
}

fn try_cases(seeds: Range<u64>, generate: fn(u64) -> Case, comparison: Comparison, threads: usize) {
    let folder = tempfile::Builder::new().prefix("simc-generated-").tempdir().unwrap();
    // Past the test harness's capture, which a crash would lose.
    _ = writeln!(io::stderr(), "generated programs are in {} while they run", folder.path().display());
    let (seeds, reports) = (Mutex::new(seeds), Mutex::new(Vec::new()));
    let next_seed = || seeds.lock().unwrap().next().filter(|_| reports.lock().unwrap().len() < MOST_FAILURES);
    thread::scope(|scope| {
        for _ in 0..threads {
            scope.spawn(|| {
                let cases = std::iter::from_fn(next_seed).map(generate);
                for report in cases.filter_map(|case| try_case(case, comparison, folder.path())) {
                    reports.lock().unwrap().push(report);
                }
            });
        }
    });
    let reports = reports.into_inner().unwrap();
    assert!(reports.is_empty(), "{}\n\nthe files are kept in {}", reports.join("\n\n"), folder.keep().display());
}

/// Comparing exactly is fair only if no operation rounds, and tells something only if programs get to the end.
#[test]
fn generated_programs_are_exact_and_mostly_finish() {
    let (mut tried, mut finished) = (0, 0);
    for case in seeds().step_by(2).map(Case::new).filter(|case| case.precision == Precision::F32) {
        let context = format!("seed {}:\n{}", case.seed, case.text);
        let program = case.check().unwrap_or_else(|errors| panic!("{context}\n{errors}"));
        let [single, double] = [Precision::F32, Precision::F64]
            .map(|precision| case.run(&program, Engine::Interpreter(precision), Data::Whole));
        if let Err(difference) = same_numbers(&program.schema, &single, &double) {
            panic!("{context}\nsingle and double precision differ: {difference}");
        }
        assert!(single.fault.is_none() || case.may_fault, "{context}\n{:?}", single.fault);
        tried += 1;
        finished += usize::from(single.fault.is_none());
    }
    assert!(tried < 20 || finished * 10 >= tried * 8, "only {finished} of {tried} programs ran to the end");
}

fn cores() -> usize {
    thread::available_parallelism().map_or(1, usize::from)
}

fn seeds() -> Range<u64> {
    seeds_or(DEFAULT_PROGRAMS)
}

fn seeds_or(usual_count: u64) -> Range<u64> {
    let setting = |name, default| env::var(name).map_or(default, |text| text.parse().expect("a whole number"));
    let first = setting("SIMC_SEED", 0);
    first..first + setting("SIMC_PROGRAMS", usual_count)
}

/// Gives a report if the case fails.
fn try_case(case: Case, comparison: Comparison, folder: &Path) -> Option<String> {
    let (seed, folder) = (case.seed, folder.join(case.seed.to_string()));
    case.save_source(&folder).unwrap();
    let Err(failure) = case.compared(comparison) else {
        fs::remove_dir_all(folder).unwrap();
        return None;
    };
    let (shrunk, Failure { kind, detail }) = shrink::shrink(case, failure, comparison);
    shrunk.save(&folder).unwrap();
    Some(format!(
        "SIMC_SEED={seed} SIMC_PROGRAMS=1 fails: {kind:?}: {detail}\n{}",
        shrunk.command(&folder, kind.data())
    ))
}
