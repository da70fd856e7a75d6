//! The same programs on several ranks, less the statements that are refused there. Ranks are threads here.

mod cases;
mod owners;
mod protocol;

use std::sync::atomic::{AtomicUsize, Ordering};

use fastrand::Rng;
use simc::pipeline::{self, Compiled, Options};
use simc_host::Host;
use simc_model::{Fault, Precision, Span};
use simc_ranks::on_threads;
use simc_syntax::Sources;
use simc_types::typed::Program;

use self::owners::Owners;
use crate::case::{Case, Data, Engine, Outcome, STEPS, SharedOutput};
use crate::comparison::{Failure, FailureKind, same_bits, same_numbers};
use crate::shrink::without_statement;
use crate::{cores, seeds_or, try_seeds};

const DEFAULT_PROGRAMS: u64 = 80;

static WITH_MESSAGES: AtomicUsize = AtomicUsize::new(0);

#[test]
fn ranks_agree_with_the_interpreter() {
    let seeds = seeds_or(DEFAULT_PROGRAMS);
    try_seeds(seeds.clone(), |case| compare_with_ranks(&accepted_part(case)), cores());
    let (tried, talkative) = (seeds.count(), WITH_MESSAGES.load(Ordering::Relaxed));
    assert!(tried < 50 || talkative * 4 >= tried, "only {talkative} of {tried} programs exchanged a halo");
}

fn options(precision: Precision) -> Options {
    Options { precision, verify: true, distributed: true, ..Options::default() }
}

fn compare_with_ranks(case: &Case) -> Result<(), Failure> {
    let program = &case.check().map_err(|errors| FailureKind::Unsound.with(errors))?;
    let code = pipeline::compile(program, &program.exports, &options(case.precision));
    let code = &code.map_err(|fault| FailureKind::NotCompiled.with(fault.message))?;
    let (whole, mut random) = (case.state(program, Data::Whole), Rng::with_seed(case.seed));
    let reference = case.run(program, Engine::Interpreter(case.precision), Data::Whole);
    for count in [1, 2, 3, 4, 7] {
        let owners = Owners::random(&program.schema, &whole, count, &mut random);
        let (outcomes, messages) = run(case, (program, code), &owners, Data::Whole, 1);
        WITH_MESSAGES.fetch_add(usize::from(count == 3 && messages > 0), Ordering::Relaxed);
        for (rank, found) in outcomes.iter().enumerate() {
            let differs =
                |detail| FailureKind::DiffersFromInterpreter.with(format!("rank {rank} of {count}: {detail}"));
            let state = owners.share(&program.schema, &reference.state, rank).state;
            let wanted = Outcome { state, printed: reference.printed.clone(), fault: reference.fault.clone() };
            same_numbers(&program.schema, &wanted, found).map_err(differs)?;
            if found.fault != outcomes[0].fault {
                return Err(differs(format!(
                    "its fault is {:?}, and the first's {:?}",
                    found.fault, outcomes[0].fault
                )));
            }
        }
        if count == 2 {
            let [serial, threaded] = [1, 2].map(|threads| run(case, (program, code), &owners, Data::Rough, threads).0);
            let verdict = serial.iter().zip(&threaded).try_for_each(|(one, two)| same_bits(&program.schema, one, two));
            verdict.map_err(|detail| FailureKind::DependsOnThreads(Data::Rough).with(detail))?;
        }
    }
    Ok(())
}

/// Each rank's outcome, with what all of them printed; and the messages of all.
fn run(
    case: &Case,
    (program, code): (&Program, &Compiled),
    owners: &Owners,
    data: Data,
    threads: usize,
) -> (Vec<Outcome>, u64) {
    let (whole, output) = (case.state(program, data), SharedOutput::default());
    let ends = on_threads(owners.count, |network| {
        let share = owners.share(&program.schema, &whole, network.rank());
        let host = Host::new(Box::new(output.clone()), case.precision);
        let mut instance = code.instantiate_share(share, host, threads, network).unwrap();
        let fault = (0..STEPS).find_map(|_| instance.call(program.exports[0], &[]).err());
        (instance.traffic().messages, fault, instance.into_state().unwrap())
    });
    let messages = ends.iter().map(|(messages, ..)| messages).sum();
    (ends.into_iter().map(|(_, fault, state)| Outcome { state, printed: output.text(), fault }).collect(), messages)
}

/// Drops each statement that is refused, and then those that needed it.
fn accepted_part(case: &Case) -> Case {
    let mut case = case.clone();
    loop {
        let spans = match refusal(&case) {
            Ok(None) => return case,
            Ok(Some(fault)) if !fault.message.contains("not distributed") => return case,
            Ok(Some(fault)) => fault.span.into_iter().collect(),
            Err(spans) => spans,
        };
        let last = case.text.lines().count() - 1;
        let first = spans.into_iter().filter_map(|span| line_of(&case, span)).min().unwrap_or(last);
        case.text = (0..=first.min(last)).rev().find_map(|line| without_statement(&case.text, line)).unwrap();
    }
}

/// The error has the places of type errors.
fn refusal(case: &Case) -> Result<Option<Fault>, Vec<Span>> {
    let mut sources = Sources::new();
    let file = sources.add("program.sim", case.source());
    let program = simc_types::check(&mut sources, file);
    let program = program
        .map_err(|errors| errors.iter().filter_map(|error| Some(error.labels.first()?.span)).collect::<Vec<_>>())?;
    Ok(pipeline::explain(&program, &program.exports, &options(case.precision)).err())
}

/// Counted from the start of the case's own text.
fn line_of(case: &Case, span: Span) -> Option<usize> {
    let start = (span.start as usize).checked_sub(case.source().len() - case.text.len())?;
    Some(case.text.get(..start)?.matches('\n').count())
}
