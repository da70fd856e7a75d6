//! Runs a case on every engine, and compares the outcomes with no tolerance.

use std::fmt::Debug;
use std::panic::{self, AssertUnwindSafe};

use simc::pipeline::{self, Compiled, Gpu, Options};
use simc_model::{Schema, State, Values};
use simc_types::typed::Program;

use crate::case::{Case, Data, Engine, Outcome};
use crate::features;

pub type Comparison = fn(&Case) -> Result<(), Failure>;

pub struct Failure {
    pub kind: FailureKind,
    pub detail: String,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum FailureKind {
    /// The generator's own mistake: a type error, or a fault in a program that takes no risks.
    Unsound,
    NotCompiled,
    Panicked,
    DiffersFromInterpreter,
    DiffersFromUnoptimised,
    /// Or on the order of a GPU's blocks, or on what earlier steps left in the engine.
    DependsOnThreads(Data),
    MisusesGpu(Data),
}

impl FailureKind {
    /// The data that shows the failure.
    pub fn data(self) -> Data {
        if let Self::DependsOnThreads(data) | Self::MisusesGpu(data) = self { data } else { Data::Whole }
    }

    pub fn with(self, detail: String) -> Failure {
        Failure { kind: self, detail }
    }
}

impl Case {
    pub fn compared(&self, comparison: Comparison) -> Result<(), Failure> {
        panic::catch_unwind(AssertUnwindSafe(|| comparison(self))).unwrap_or_else(|payload| {
            let message = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref().copied());
            Err(FailureKind::Panicked.with(message.unwrap_or_default().into()))
        })
    }

    pub fn compile(&self, gpu: Option<Gpu>) -> Result<(Program, Compiled), Failure> {
        let program = self.check().map_err(|errors| FailureKind::Unsound.with(errors))?;
        let options = Options { precision: self.precision, verify: true, gpu, ..Options::default() };
        let code = pipeline::compile(&program, &program.exports, &options);
        Ok((program, code.map_err(|fault| FailureKind::NotCompiled.with(fault.message))?))
    }

    pub fn allows_fault_of(&self, reference: &Outcome) -> Result<(), Failure> {
        match &reference.fault {
            Some(fault) if !self.may_fault => Err(FailureKind::Unsound.with(fault.message.clone())),
            _ => Ok(()),
        }
    }
}

pub fn compare_engines(case: &Case) -> Result<(), Failure> {
    let (program, code) = &case.compile(None)?;
    features::note(&features::OF_USUAL_PROGRAMS, code.executable().manifest());
    for data in [Data::Whole, Data::Rough] {
        let [serial, threaded] = [1, 3].map(|threads| case.run(program, Engine::Compiled { code, threads }, data));
        if data == Data::Whole {
            let reference = case.run(program, Engine::Interpreter(case.precision), data);
            case.allows_fault_of(&reference)?;
            same_numbers(&program.schema, &reference, &serial)
                .map_err(|detail| FailureKind::DiffersFromInterpreter.with(detail))?;
        }
        same_bits(&program.schema, &serial, &threaded)
            .map_err(|detail| FailureKind::DependsOnThreads(data).with(detail))?;
    }
    Ok(())
}

/// Only the sign of a zero may differ, since it depends on how a sum is grouped. A NaN equals nothing.
pub fn same_numbers(schema: &Schema, wanted: &Outcome, found: &Outcome) -> Result<(), String> {
    compare(schema, [wanted, found], |left, right| left == right, |word| if word == "-0" { "0" } else { word })
}

pub fn same_bits(schema: &Schema, wanted: &Outcome, found: &Outcome) -> Result<(), String> {
    compare(schema, [wanted, found], |left, right| left.to_bits() == right.to_bits(), |word| word)
}

/// What a run leaves behind after a fault is not defined.
fn compare(
    schema: &Schema,
    outcomes: [&Outcome; 2],
    same_float: fn(f64, f64) -> bool,
    canonical: fn(&str) -> &str,
) -> Result<(), String> {
    match outcomes.map(|outcome| &outcome.fault) {
        [None, None] => {}
        [Some(_), Some(_)] => return Ok(()),
        [wanted, found] => return Err(format!("the fault should be {wanted:?}, but is {found:?}")),
    }
    compare_states(schema, &outcomes[0].state, &outcomes[1].state, same_float)?;
    let [wanted, found] = outcomes.map(|outcome| {
        let words = outcome.printed.split([' ', '\n', '<', ',', '>']);
        words.filter(|word| !word.is_empty()).map(canonical).collect::<Vec<_>>()
    });
    compare_lists("the printed words", &wanted, &found, |left, right| left == right)
}

fn compare_states(schema: &Schema, wanted: &State, found: &State, same: fn(f64, f64) -> bool) -> Result<(), String> {
    for ((declared, wanted), found) in schema.externs.iter().zip(&wanted.externs).zip(&found.externs) {
        if (&wanted.levels, &wanted.pattern) != (&found.levels, &found.pattern) {
            return Err(format!("{} has the wrong shape or pattern", declared.name));
        }
        compare_values(&declared.name, &wanted.values, &found.values, same)?;
    }
    for ((set, wanted), found) in schema.sets.iter().zip(&wanted.sets).zip(&found.sets) {
        compare_lists(&set.name, &wanted.endpoints, &found.endpoints, |left, right| left == right)?;
        for ((field, wanted), found) in set.fields.iter().zip(&wanted.fields).zip(&found.fields) {
            compare_values(&format!("{}.{}", set.name, field.name), wanted, found, same)?;
        }
    }
    Ok(())
}

fn compare_values(name: &str, wanted: &Values, found: &Values, same: fn(f64, f64) -> bool) -> Result<(), String> {
    match (wanted, found) {
        (Values::Float(wanted), Values::Float(found)) => compare_lists(name, wanted, found, same),
        (Values::Complex(wanted), Values::Complex(found)) => {
            compare_lists(name, wanted.as_flattened(), found.as_flattened(), same)
        }
        (Values::Int(wanted), Values::Int(found)) => compare_lists(name, wanted, found, |left, right| left == right),
        (Values::Bool(wanted), Values::Bool(found)) => compare_lists(name, wanted, found, |left, right| left == right),
        _ => Err(format!("{name} has the wrong scalar type")),
    }
}

fn compare_lists<T: Copy + Debug>(name: &str, wanted: &[T], found: &[T], same: fn(T, T) -> bool) -> Result<(), String> {
    match wanted.iter().zip(found).position(|(&wanted, &found)| !same(wanted, found)) {
        Some(at) => Err(format!("item {at} of {name} should be {:?}, but is {:?}", wanted[at], found[at])),
        None if wanted.len() == found.len() => Ok(()),
        None => Err(format!("{name} should have {} items, but has {}", wanted.len(), found.len())),
    }
}
