//! `simc test`.

use std::path::PathBuf;

use simc_model::{Span, State, Tensor, Values};
use simc_syntax::Diagnostic;
use simc_types::typed::{Program, TestCall};

use super::backend::{Backend, Prepared};
use super::session::{Failure, Outcome, Session};
use super::{console, entries};

const RELATIVE_TOLERANCE: f64 = 1e-3;
const MAX_COMPONENTS_SHOWN: usize = 16;

#[derive(clap::Args)]
pub struct Test {
    /// Programs or case files
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    backend: Backend,
}

#[derive(Default)]
struct Tally {
    passed: usize,
    failed: usize,
    /// Programs that could not be read or compiled.
    broken: usize,
}

impl Test {
    pub fn execute(mut self, session: &mut Session) -> Outcome {
        self.backend.check_usage();
        let mut tally = Tally::default();
        for path in &self.files {
            let cases = session.load_cases(path);
            let cases = session.report(cases);
            tally.broken += usize::from(cases.is_none());
            for case in cases.unwrap_or_default() {
                let outcome = self.run_case(session, case.file, &mut tally);
                tally.broken += usize::from(session.report(outcome).is_none());
            }
        }
        let Tally { passed, failed, broken } = tally;
        let unrun =
            if broken > 0 { format!("; {} did not compile", console::count(broken, "program")) } else { "".into() };
        console::say(format!("{} passed, {failed} failed{unrun}", console::count(passed, "test")));
        Ok(())
    }

    fn run_case(&self, session: &mut Session, file: u32, tally: &mut Tally) -> Outcome {
        let program = session.check(file)?;
        if program.tests.is_empty() {
            return Ok(());
        }
        let entries = entries::tested(&program);
        self.backend.code.explain(&program, &entries, &session.sources)?;
        let prepared = self.backend.prepare(&program, &entries, None)?;
        for test in &program.tests {
            let outcome = match &test.call {
                Ok(call) => run_test(&prepared, &program, call, test.span),
                Err(reason) => Err(Diagnostic::at(test.span, format!("this test cannot run: {reason}")).into()),
            };
            match session.report(outcome) {
                Some(()) => tally.passed += 1,
                None => tally.failed += 1,
            }
        }
        Ok(())
    }
}

/// Each test starts from empty sets and the externs' defaults.
fn run_test(prepared: &Prepared, program: &Program, call: &TestCall, span: Span) -> Outcome {
    let mut simulation = prepared.start(State::empty(&program.schema), console::program_output(None))?;
    let results = simulation.call(call.function, &call.arguments).map_err(|Failure(diagnostics)| {
        Failure(diagnostics.into_iter().map(|diagnostic| diagnostic.label(span, "in this test")).collect())
    })?;
    let (found, expected) = (&results[0], &call.expected);
    let Some(position) = first_difference(&found.values, &expected.values) else { return Ok(()) };
    let name = &program.function(call.function).name;
    let message = match found.values.len() {
        ..=MAX_COMPONENTS_SHOWN => format!("`{name}` gave {}, not {}", show(found), show(expected)),
        _ => {
            let [found, expected] = [found, expected].map(|tensor| component(&tensor.values, position));
            format!("component {position} of `{name}` is {found}, not {expected}")
        }
    };
    Err(Diagnostic::error("test failed").label(span, message).into())
}

fn first_difference(found: &Values, expected: &Values) -> Option<usize> {
    fn position<T>(found: &[T], expected: &[T], agree: impl Fn(&T, &T) -> bool) -> Option<usize> {
        found.iter().zip(expected).position(|(found, expected)| !agree(found, expected))
    }
    match (found, expected) {
        _ if found.len() != expected.len() => Some(0),
        (Values::Float(found), Values::Float(expected)) => position(found, expected, close),
        (Values::Complex(found), Values::Complex(expected)) => {
            position(found.as_flattened(), expected.as_flattened(), close).map(|part| part / 2)
        }
        _ => (0..found.len()).find(|&position| component(found, position) != component(expected, position)),
    }
}

/// An infinity would stretch the tolerance to cover anything.
fn close(found: &f64, expected: &f64) -> bool {
    let tolerance = RELATIVE_TOLERANCE * found.abs().max(expected.abs());
    found == expected || (tolerance.is_finite() && (found - expected).abs() <= tolerance)
}

fn show(tensor: &Tensor) -> String {
    let components: Vec<_> = (0..tensor.values.len()).map(|position| component(&tensor.values, position)).collect();
    let Some(&width) = tensor.levels.last().and_then(|level| level.last()) else { return components.concat() };
    let rows: Vec<_> = components.chunks(width.max(1)).map(|row| row.join(", ")).collect();
    format!("[{}]", rows.join("; "))
}

fn component(values: &Values, position: usize) -> String {
    let text = match values {
        Values::Int(values) => values.get(position).map(i32::to_string),
        Values::Float(values) => values.get(position).map(|value| format!("{value:?}")),
        Values::Bool(values) => values.get(position).map(bool::to_string),
        Values::Complex(values) => values.get(position).map(|[real, imaginary]| format!("<{real:?}, {imaginary:?}>")),
        Values::String(values) => values.get(position).map(|value| format!("{value:?}")),
        Values::Opaque(values) => values.get(position).map(|handle| format!("handle {handle}")),
    };
    text.unwrap_or_else(|| "missing".to_owned())
}
