//! The options that say how a program runs, and the choice between compiled code and the interpreter.

use std::io::Write;
use std::path::PathBuf;

use clap::builder::RangedU64ValueParser;
use clap::error::ErrorKind;
use simc::pipeline::{self, Architecture, Compiled, Gpu, Instance, Options};
use simc_engine::Traffic;
use simc_engine::manifest::Manifest;
use simc_engine::profile::Profile;
use simc_host::Host;
use simc_interpreter::Interpreter;
use simc_model::{ExternId, Precision, SetId, State, Tensor, Values};
use simc_syntax::Sources;
use simc_types::typed::{FunctionId, Program};
use simc_viewer::Findings;

use super::derivatives;
use super::explain::explain;
use super::ranks::{Launch, Ranks, Spread};
use super::session::{Failure, Outcome};

const MAX_THREADS: u64 = 1024;
const USAGE_STATUS: u8 = 2;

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
    /// The oldest GPUs that `--target cuda` is to run on, from sm_70 to sm_90 [default: sm_70]
    #[arg(long, value_name = "NAME")]
    gpu_arch: Option<Architecture>,
    /// Which GPU `--target cuda` runs on [default: 0]
    #[arg(long, value_name = "N")]
    device: Option<usize>,
    /// Stop at the first statement that makes a NaN or an infinity
    #[arg(long)]
    check_finite: bool,
    /// Say what was fused, vectorised, stored as symmetric or left serial, and why
    #[arg(long)]
    explain: bool,
    /// The code is for several ranks.
    #[arg(skip)]
    pub distributed: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum FloatType {
    F32,
    F64,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Target {
    Cpu,
    Cuda,
}

impl Code {
    pub fn options(&self) -> Options {
        let (precision, cpu, check_finite) = (self.precision(), self.cpu.clone(), self.check_finite);
        let gpu = Gpu { architecture: self.gpu_arch.unwrap_or_default(), device: self.device.unwrap_or_default() };
        let gpu = (self.target == Target::Cuda).then_some(gpu);
        Options { precision, cpu, check_finite, gpu, distributed: self.distributed, ..Options::default() }
    }

    /// Ends the process if an option does not suit the target, which `needs_gpu` makes CUDA.
    pub fn settle_target(&mut self, needs_gpu: bool) {
        if needs_gpu {
            self.target = Target::Cuda;
        }
        if self.target == Target::Cpu && (self.gpu_arch.is_some() || self.device.is_some()) {
            exit_for_wrong_usage("`--gpu-arch` and `--device` need `--target cuda`");
        }
    }

    /// Answers `--explain`, if it was given.
    pub fn explain(&self, program: &Program, entries: &[FunctionId], sources: &Sources) -> Outcome {
        if self.explain { explain(program, entries, &self.options(), sources) } else { Ok(()) }
    }

    pub fn precision(&self) -> Precision {
        match self.precision {
            FloatType::F32 => Precision::F32,
            FloatType::F64 => Precision::F64,
        }
    }
}

fn exit_for_wrong_usage(message: &str) -> ! {
    Launch::find().iter().for_each(|launch| launch.leave_to_one(USAGE_STATUS));
    clap::Error::raw(ErrorKind::ArgumentConflict, format!("{message}\n")).exit()
}

#[derive(clap::Args)]
#[command(next_help_heading = "Execution")]
pub struct Backend {
    /// How many threads to use; results do not depend on it [default: the process's cores, or a rank's share]
    #[arg(long, value_name = "N", value_parser = RangedU64ValueParser::<usize>::new().range(1..=MAX_THREADS))]
    threads: Option<usize>,
    /// A shared library that defines `extern func`s; repeatable
    #[arg(long, value_name = "LIBRARY")]
    link: Vec<PathBuf>,
    /// Use the slow reference interpreter in place of compiled code
    #[arg(long, conflicts_with_all = ["cpu", "check_finite", "explain"])]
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
    /// Ends the process if the options do not suit each other, so call it before anything is written.
    pub fn check_usage(&mut self) {
        self.code.settle_target(false);
        if self.interpret && self.code.target == Target::Cuda {
            exit_for_wrong_usage("`--interpret` runs on the CPU, so it cannot be used with `--target cuda`");
        }
    }

    /// Makes the code and the number of threads those of one of these ranks.
    pub fn settle_ranks(&mut self, ranks: &Ranks) -> Outcome {
        if !ranks.are_several() {
            return Ok(());
        }
        self.code.distributed = true;
        self.threads = Some(self.threads.unwrap_or_else(|| (self.threads() / ranks.node.ranks_on_cores).max(1)));
        match (self.interpret, self.code.target) {
            (true, _) => Err(Failure::of_several_ranks("--interpret")),
            (_, Target::Cuda) => Err(Failure::of_several_ranks("--target cuda")),
            (false, Target::Cpu) => Ok(()),
        }
    }

    /// The cache is used if the program's `origin` is given: its sources, and which of them is the root.
    pub fn prepare<'a>(
        &'a self,
        program: &'a Program,
        entries: &[FunctionId],
        origin: Option<(&Sources, u32)>,
    ) -> Outcome<Prepared<'a>> {
        origin.map(|(sources, _)| self.code.explain(program, entries, sources)).transpose()?;
        let options = self.code.options();
        if self.interpret {
            derivatives::check(program)?;
        }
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

    pub fn threads(&self) -> usize {
        self.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from))
    }
}

impl<'a> Prepared<'a> {
    /// The interpreter has none.
    pub fn manifest(&self) -> Option<&Manifest> {
        self.compiled.as_ref().map(|compiled| compiled.executable().manifest())
    }

    pub fn start(&self, state: State, output: Box<dyn Write + Send>) -> Outcome<Simulation<'a>> {
        let Self { backend, program, .. } = *self;
        let (precision, host) = (backend.code.precision(), self.host(output)?);
        let engine = match &self.compiled {
            Some(compiled) => compiled.instantiate(state, host, backend.threads()).map(Box::new).map(Engine::Compiled),
            None => Interpreter::new(program, state, host, precision).map(Box::new).map(Engine::Interpreted),
        };
        Ok(Simulation { program, engine: engine.map_err(|fault| Failure::of_fault(&fault, program))? })
    }

    /// As `start`, with this rank's own elements. All ranks call it.
    pub fn start_own(&self, spread: &Spread, own: State, output: Box<dyn Write + Send>) -> Outcome<Simulation<'a>> {
        let (Self { backend, program, compiled }, ranks) = (self, spread.ranks);
        let Some(compiled) = compiled.as_ref().filter(|_| ranks.are_several()) else { return self.start(own, output) };
        let host = self.host(output)?;
        ranks.meet()?;
        let hint = "on unlike processors, give a --cpu that all of them have, such as x86-64-v3";
        ranks.expect_same("machine code", compiled.checksum()).map_err(|failure| failure.hint(hint))?;
        let instance = compiled.instantiate_share(spread.share(own), host, backend.threads(), ranks.shared_network());
        let instance = instance.map_err(|fault| Failure::of_fault(&fault, program))?;
        Ok(Simulation { program, engine: Engine::Compiled(Box::new(instance)) })
    }

    fn host(&self, output: Box<dyn Write + Send>) -> Outcome<Host> {
        let mut host = Host::new(output, self.backend.code.precision());
        self.backend.link.iter().try_for_each(|library| host.link(library))?;
        Ok(host)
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

    pub fn start_profile(&mut self) {
        if let Engine::Compiled(instance) = &mut self.engine {
            instance.start_profile();
        }
    }

    pub fn take_profile(&mut self) -> Profile {
        match &mut self.engine {
            Engine::Compiled(instance) => instance.take_profile(),
            Engine::Interpreted(_) => Profile::new(),
        }
    }

    /// What this rank has sent to others.
    pub fn traffic(&self) -> Traffic {
        match &self.engine {
            Engine::Compiled(instance) => instance.traffic(),
            Engine::Interpreted(_) => Traffic::default(),
        }
    }

    /// The interpreter's queries try every pair.
    pub fn has_hierarchies(&self) -> bool {
        matches!(self.engine, Engine::Compiled(_))
    }

    pub fn field(&self, set: SetId, field: usize) -> Result<Values, String> {
        match &self.engine {
            Engine::Compiled(instance) => instance.field(set, field),
            Engine::Interpreted(interpreter) => Ok(interpreter.field(set, field)),
        }
    }

    pub fn extern_value(&self, id: ExternId) -> Result<Tensor, String> {
        match &self.engine {
            Engine::Compiled(instance) => instance.extern_value(id),
            Engine::Interpreted(interpreter) => Ok(interpreter.extern_value(id)),
        }
    }

    pub fn set_extern(&mut self, id: ExternId, value: &Tensor) -> Result<(), String> {
        match &mut self.engine {
            Engine::Compiled(instance) => instance.set_extern(id, value),
            Engine::Interpreted(interpreter) => interpreter.set_extern(id, value),
        }
    }

    pub fn state(&self) -> Result<State, String> {
        match &self.engine {
            Engine::Compiled(instance) => instance.state(),
            Engine::Interpreted(interpreter) => Ok(interpreter.state()),
        }
    }

    pub fn into_state(self) -> Result<State, String> {
        match self.engine {
            Engine::Compiled(instance) => instance.into_state(),
            Engine::Interpreted(interpreter) => Ok(interpreter.state()),
        }
    }
}

impl Findings for Simulation<'_> {
    fn pairs(&self, set: SetId) -> Vec<u32> {
        match &self.engine {
            Engine::Compiled(instance) => instance.endpoints(set),
            Engine::Interpreted(interpreter) => interpreter.state().sets.swap_remove(set.index()).endpoints,
        }
    }

    fn hierarchy(&self, set: SetId) -> Vec<Vec<[[f64; 3]; 2]>> {
        match &self.engine {
            Engine::Compiled(instance) => instance.hierarchy(set),
            Engine::Interpreted(_) => Vec::new(),
        }
    }
}
