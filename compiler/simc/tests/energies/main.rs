//! The derivatives of random energies must agree with finite differences and with the interpreter's.
//!
//! `SIMC_ENERGIES` is how many to try and `SIMC_SEED` is the first seed. A failure leaves its program and its data in a
//! temporary folder.

mod body;
mod case;
mod outcome;

use std::ops::Range;
use std::{env, fs, io};

use cuda_stand_in::Gpu;
use simc::pipeline::{self, Compiled, Options};
use simc_host::Host;
use simc_interpreter::Interpreter;
use simc_model::{Precision, State};
use simc_syntax::Sources;
use simc_types::typed::Program;

use case::Case;
use outcome::{Order, Outcome, Verdict};

/// One case, checked and with its data.
struct Trial {
    case: Case,
    program: Program,
    state: State,
}

#[test]
fn interpreted_derivatives_fit_differences() {
    try_seeds(seeds(0..60), |trial| {
        let engine = |state, order| trial.interpret(state, order);
        if trial.case.is_large {
            return Ok(());
        }
        engine(trial.state.clone(), Order::Second)?.fits_differences(&trial.case, &trial.state, &engine)
    });
}

#[test]
fn compiled_derivatives_fit_differences_and_the_interpreter() {
    try_seeds(seeds(0..16), |trial| {
        let code = trial.compile(Precision::F64, None)?;
        let engine = |state, order| trial.run(&code, state, order, 1);
        let found = engine(trial.state.clone(), Order::Second)?;
        found.fits_differences(&trial.case, &trial.state, &engine)?;
        if trial.case.is_large {
            let threaded = trial.run(&code, trial.state.clone(), Order::Second, 3)?;
            return if threaded == found { Ok(()) } else { Err("the bits depend on the threads".to_owned()) };
        }
        found.agrees_with(&trial.interpret(trial.state.clone(), Order::Second)?, 1e-8)
    });
}

#[test]
fn single_precision_is_near_double() {
    try_seeds(seeds(16..20), |trial| trial.agrees(Precision::F32, None, 2e-3));
}

/// The driver is the process's own, so this runs in a child.
#[test]
fn gpu_agrees_on_derivatives() {
    if Gpu::is_in_child() {
        return try_seeds(seeds(20..26), |trial| {
            let verdict = trial.agrees(Precision::F64, Some(pipeline::Gpu::default()), 1e-8);
            Gpu::own_events().and(verdict)
        });
    }
    let gpu = Gpu::chosen(0);
    let output = gpu.rerun_command().output().unwrap();
    let report = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success() && report.contains(" 1 passed"), "with `--target cuda`: {report}");
}

fn seeds(usual: Range<u64>) -> Range<u64> {
    let setting = |name, default| env::var(name).map_or(default, |text| text.parse().expect("a whole number"));
    let first = setting("SIMC_SEED", usual.start);
    first..first + setting("SIMC_ENERGIES", usual.end - usual.start)
}

fn try_seeds(seeds: Range<u64>, check: impl Fn(&Trial) -> Verdict) {
    let folder = tempfile::Builder::new().prefix("simc-energies-").tempdir().unwrap();
    let mut reports = Vec::new();
    for trial in seeds.map(Trial::new) {
        let Err(failure) = check(&trial) else { continue };
        let path = folder.path().join(format!("{}.sim", trial.case.seed));
        fs::write(&path, &trial.case.text).unwrap();
        let mut data = fs::File::create(path.with_extension("json")).unwrap();
        simc_files::write_state(&mut data, &trial.program.schema, &trial.state).unwrap();
        reports.push(format!("SIMC_SEED={} SIMC_ENERGIES=1 fails: {failure}", trial.case.seed));
    }
    assert!(reports.is_empty(), "{}\nthe files are kept in {}", reports.join("\n"), folder.keep().display());
}

impl Trial {
    fn new(seed: u64) -> Self {
        let (case, mut sources) = (Case::new(seed), Sources::new());
        let file = sources.add("energy.sim", case.text.clone());
        let program = simc_types::check(&mut sources, file).unwrap_or_else(|errors| {
            panic!("seed {seed}:\n{}", String::from_iter(errors.iter().map(|error| error.render(&sources, false))))
        });
        Self { state: case.state(&program.schema), case, program }
    }

    fn compile(&self, precision: Precision, gpu: Option<pipeline::Gpu>) -> Verdict<Compiled> {
        let options = Options { precision, verify: true, gpu, ..Options::default() };
        pipeline::compile(&self.program, &self.program.exports, &options).map_err(|fault| {
            let at = fault.span.and_then(|span| self.case.text.get(span.start as usize..span.end as usize));
            format!("{}, at `{}`", fault.message, at.unwrap_or_default())
        })
    }

    fn run(&self, code: &Compiled, state: State, order: Order, threads: usize) -> Verdict<Outcome> {
        let host = Host::new(Box::new(io::sink()), code.executable().manifest().precision);
        let mut instance = code.instantiate(state, host, threads).map_err(|fault| fault.message)?;
        instance.call(self.program.exports[order as usize], &[]).map_err(|fault| fault.message)?;
        instance.into_state().map(Outcome::of)
    }

    fn interpret(&self, state: State, order: Order) -> Verdict<Outcome> {
        let host = Host::new(Box::new(io::sink()), Precision::F64);
        let mut interpreter = Interpreter::new(&self.program, state, host, Precision::F64).unwrap();
        interpreter.call(self.program.exports[order as usize], &[]).map_err(|fault| fault.message)?;
        Ok(Outcome::of(interpreter.state()))
    }

    /// With the interpreter, or on large sets with ordinary compiled code.
    fn agrees(&self, precision: Precision, gpu: Option<pipeline::Gpu>, tolerance: f64) -> Verdict {
        let run = |code| self.run(&code, self.state.clone(), Order::Second, 1);
        let wanted = match self.case.is_large {
            true => run(self.compile(Precision::F64, None)?)?,
            false => self.interpret(self.state.clone(), Order::Second)?,
        };
        run(self.compile(precision, gpu)?)?.agrees_with(&wanted, tolerance)
    }
}
