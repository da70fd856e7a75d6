//! Some of the engine's paths start only at sizes that the interpreter is too slow for. Code that is not optimised
//! stands in for it there. Nothing that the engine keeps may outlive the data that the host changes between steps.

use std::sync::Arc;

use fastrand::Rng;
use simc::pipeline::{self, Compiled, Options};
use simc_engine::Instance;
use simc_host::Host;
use simc_model::{ExternId, Schema};

use crate::case::{Case, Data, Outcome, STEPS, SharedOutput};
use crate::comparison::{Failure, FailureKind, same_bits, same_numbers};
use crate::{cores, features, seeds_or, try_cases};

const DEFAULT_PROGRAMS: u64 = 9;

#[derive(Clone, Copy, PartialEq)]
enum Engine {
    Kept,
    /// Each step has a new instance, as when a run is resumed.
    Restarted,
}

#[test]
fn vast_programs_agree_with_unoptimised_code() {
    let seeds = seeds_or(DEFAULT_PROGRAMS);
    try_cases(seeds.clone(), Case::vast, compare_with_unoptimised, cores());
    let missed = features::missed(&features::OF_VAST_PROGRAMS);
    assert!(seeds.count() < DEFAULT_PROGRAMS as usize || missed.is_empty(), "no program had {missed:?}");
}

fn compare_with_unoptimised(case: &Case) -> Result<(), Failure> {
    let (program, code) = &case.compile(None)?;
    features::note(&features::OF_VAST_PROGRAMS, code.executable().manifest());
    let options = Options { precision: case.precision, optimise: false, ..Options::default() };
    let plain = pipeline::compile(program, &program.exports, &options);
    let plain = &plain.map_err(|fault| FailureKind::NotCompiled.with(fault.message))?;

    let schema = &program.schema;
    let wanted = run(case, schema, plain, Engine::Restarted, 1);
    case.allows_fault_of(&wanted)?;
    let kept = run(case, schema, code, Engine::Kept, 3);
    same_numbers(schema, &wanted, &kept).map_err(|detail| FailureKind::DiffersFromUnoptimised.with(detail))?;
    same_bits(schema, &run(case, schema, code, Engine::Restarted, 1), &kept)
        .map_err(|detail| FailureKind::DependsOnThreads(Data::Whole).with(detail))
}

fn run(case: &Case, schema: &Schema, code: &Compiled, engine: Engine, threads: usize) -> Outcome {
    let (output, random) = (SharedOutput::default(), &mut Rng::with_seed(case.seed));
    let start = |state| {
        let host = Host::new(Box::new(output.clone()), case.precision);
        Instance::new(Arc::clone(code.executable()), state, host, threads, 0).unwrap()
    };
    let mut instance = start(case.world.state(schema, Data::Whole, random));
    let mut fault = instance.call(0, &[]).err();
    for _ in 1..STEPS {
        change_half(case, schema, &mut instance, random);
        if engine == Engine::Restarted {
            instance = start(instance.into_state().unwrap());
        }
        fault = fault.or_else(|| instance.call(0, &[]).err());
    }
    Outcome { state: instance.into_state().unwrap(), printed: output.text(), fault }
}

fn change_half(case: &Case, schema: &Schema, instance: &mut Instance, random: &mut Rng) {
    let other = case.world.state(schema, Data::Whole, random);
    for (set, state) in schema.set_ids().zip(other.sets).filter(|&(set, _)| !schema.set(set).computed) {
        for (field, values) in state.fields.into_iter().enumerate().filter(|_| random.bool()) {
            instance.set_field(set, field, values);
        }
    }
    for (index, value) in other.externs.iter().enumerate().filter(|_| random.bool()) {
        instance.set_extern(ExternId::new(index), value).unwrap();
    }
}
