//! The options that say how a program runs, and the choice between compiled code and the interpreter.

use std::io::Write;
use std::path::PathBuf;

use clap::builder::RangedU64ValueParser;
use simc::pipeline::{self, Compiled, Instance, Options};
use simc_host::Host;
use simc_interpreter::Interpreter;
use simc_model::{ExternId, Precision, SetId, State, Tensor, Values};
use simc_syntax::Sources;
use simc_types::typed::{FunctionId, Program};

use super::session::{Failure, Outcome};

const MAX_THREADS: u64 = 1024;

#[derive(clap::Args)]
#[command(next_help_heading = "Code")]
pub struct Code {
    /// What `float` means
    #[arg(long, value_enum, default_value = "f64")]
    precision: FloatType,
    /// Where the program runs
    #[arg(long, value_enum, default_value = "cpu")]
    target: Target,
    /// The processor to compile for: native, x86-64, x86-64-v2, x86-64-v3, x86-64-v4 or armv8-a [default: native]
    #[arg(long, value_name = "NAME")]
    cpu: Option<String>,
    /// Stop at the first statement that makes a NaN or an infinity
    #[arg(long)]
    check_finite: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum FloatType {
    F32,
    F64,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Target {
    Cpu,
    Cuda,
}

impl Code {
    pub fn options(&self) -> Outcome<Options> {
        let (precision, cpu, check_finite) = (self.precision(), self.cpu.clone(), self.check_finite);
        match self.target {
            Target::Cpu => Ok(Options { precision, cpu, check_finite, ..Options::default() }),
            Target::Cuda => Err("`--target cuda` is not available: simc compiles only for the CPU".to_owned().into()),
        }
    }

    pub fn precision(&self) -> Precision {
        match self.precision {
            FloatType::F32 => Precision::F32,
            FloatType::F64 => Precision::F64,
        }
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Execution")]
pub struct Backend {
    /// How many threads to use; results do not depend on it [default: the cores that the process may use]
    #[arg(long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::new().range(1..=MAX_THREADS))]
    threads: Option<usize>,
    /// A shared library that defines `extern func`s; repeatable
    #[arg(long, value_name = "LIBRARY")]
    link: Vec<PathBuf>,
    /// Use the slow reference interpreter in place of compiled code
    #[arg(long, conflicts_with_all = ["cpu", "check_finite"])]
    interpret: bool,
    #[command(flatten)]
    pub code: Code,
}

/// A program that is ready to be given data.
pub struct Prepared<'a> {
    backend: &'a Backend,
    program: &'a Program,
    compiled: Option<Compiled>,
}

/// A program with its data.
pub struct Simulation<'a> {
    program: &'a Program,
    engine: Engine<'a>,
}

enum Engine<'a> {
    Compiled(Box<Instance>),
    Interpreted(Box<Interpreter<'a>>),
}

impl Backend {
    /// The cache is used if the program's `origin` is given: its sources, and which of them is the root.
    pub fn prepare<'a>(
        &'a self,
        program: &'a Program,
        entries: &[FunctionId],
        origin: Option<(&Sources, u32)>,
    ) -> Outcome<Prepared<'a>> {
        let options = self.code.options()?;
        let compile = || match origin {
            Some(origin) => pipeline::compile_cached(program, entries, &options, origin),
            None => pipeline::compile(program, entries, &options),
        };
        let compiled = (!self.interpret).then(compile).transpose();
        Ok(Prepared { backend: self, program, compiled: compiled.map_err(|fault| Failure::of_fault(&fault, program))? })
    }

    pub fn libraries(&self) -> &[PathBuf] {
        &self.link
    }

    fn threads(&self) -> usize {
        self.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from))
    }
}

impl<'a> Prepared<'a> {
    pub fn start(&self, state: State, output: Box<dyn Write + Send>) -> Outcome<Simulation<'a>> {
        let Self { backend, program, .. } = *self;
        let precision = backend.code.precision();
        let mut host = Host::new(output, precision);
        backend.link.iter().try_for_each(|library| host.link(library))?;
        let engine = match &self.compiled {
            Some(compiled) => compiled.instantiate(state, host, backend.threads()).map(Box::new).map(Engine::Compiled),
            None => Interpreter::new(program, state, host, precision).map(Box::new).map(Engine::Interpreted),
        };
        Ok(Simulation { program, engine: engine.map_err(|fault| Failure::of_fault(&fault, program))? })
    }
}

impl Simulation<'_> {
    pub fn call(&mut self, function: FunctionId, arguments: &[Tensor]) -> Outcome<Vec<Tensor>> {
        let results = match &mut self.engine {
            Engine::Compiled(instance) => instance.call(function, arguments),
            Engine::Interpreted(interpreter) => interpreter.call(function, arguments),
        };
        results.map_err(|fault| Failure::of_fault(&fault, self.program))
    }

    pub fn field(&self, set: SetId, field: usize) -> Values {
        match &self.engine {
            Engine::Compiled(instance) => instance.field(set, field),
            Engine::Interpreted(interpreter) => interpreter.field(set, field),
        }
    }

    pub fn extern_value(&self, id: ExternId) -> Tensor {
        match &self.engine {
            Engine::Compiled(instance) => instance.extern_value(id),
            Engine::Interpreted(interpreter) => interpreter.extern_value(id),
        }
    }

    pub fn set_extern(&mut self, id: ExternId, value: &Tensor) -> Result<(), String> {
        match &mut self.engine {
            Engine::Compiled(instance) => instance.set_extern(id, value),
            Engine::Interpreted(interpreter) => interpreter.set_extern(id, value),
        }
    }

    pub fn state(&self) -> State {
        match &self.engine {
            Engine::Compiled(instance) => instance.state(),
            Engine::Interpreted(interpreter) => interpreter.state(),
        }
    }

    pub fn into_state(self) -> State {
        match self.engine {
            Engine::Compiled(instance) => instance.into_state(),
            Engine::Interpreted(interpreter) => interpreter.state(),
        }
    }
}
