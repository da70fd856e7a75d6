//! From a typed program to running code.

use std::sync::Arc;

use simc_engine::abi::Executable;
use simc_host::Host;
use simc_ir::Settings;
use simc_llvm::{Listing, Object, Target};
use simc_model::{ExternId, Fault, Precision, SetId, State, Tensor, Values};
use simc_syntax::Sources;
use simc_types::typed::{FunctionId, Program};

use crate::cache::{Cache, Key};

#[derive(Clone, Debug)]
pub struct Options {
    pub precision: Precision,
    /// A level of an architecture, such as `x86-64-v3`; `None` is this machine's processor.
    pub cpu: Option<String>,
    /// Without it, nothing is fused and every matrix is stored in full.
    pub optimise: bool,
    /// Checks each IR after every pass.
    pub verify: bool,
    /// Stops at the first statement that makes a NaN or an infinity.
    pub check_finite: bool,
}

impl Default for Options {
    fn default() -> Self {
        let verify = cfg!(debug_assertions);
        Self { precision: Precision::F64, cpu: None, optimise: true, verify, check_finite: false }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Emit {
    Ir,
    Loops,
    Llvm,
    Asm,
}

/// Loaded code, from which any number of instances can be made.
pub struct Compiled {
    executable: Arc<Executable>,
    entries: Vec<FunctionId>,
}

pub struct Instance {
    engine: simc_engine::Instance,
    entries: Vec<FunctionId>,
}

pub fn compile(program: &Program, entries: &[FunctionId], options: &Options) -> Result<Compiled, Fault> {
    Compiled::load(translate(program, entries, options, &options.runnable_target()?)?, entries)
}

/// As `compile`, through the user's cache; a hit does not open LLVM. `program` was checked from `root` of `sources`.
pub fn compile_cached(
    program: &Program,
    entries: &[FunctionId],
    options: &Options,
    (sources, root): (&Sources, u32),
) -> Result<Compiled, Fault> {
    let Some(cache) = Cache::from_environment() else { return compile(program, entries, options) };
    // A fault in a built-in module is blamed on its caller, so the same text means more in a user's file.
    let are_users: Vec<bool> = sources.files().map(|file| sources.path(file).is_some()).collect();
    let compiler = (env!("SIMC_FINGERPRINT"), simc_llvm::identity().map_err(Fault::new)?);
    let settings = format!("{:?}", (compiler, options, entries, root, are_users));
    let key = Key::of(sources.files().map(|file| sources.text(file)).chain([&*settings]));
    if let Some(object) = cache.get(&key) {
        return Compiled::load(object, entries);
    }
    let object = translate(program, entries, options, &options.runnable_target()?)?;
    cache.put(&key, &object);
    Compiled::load(object, entries)
}

fn translate(program: &Program, entries: &[FunctionId], options: &Options, target: &Target) -> Result<Object, Fault> {
    simc_llvm::compile(lower(program, entries, options)?, target, options.verify).map_err(Fault::new)
}

/// The stages that are the same for every processor.
pub fn lower(program: &Program, entries: &[FunctionId], options: &Options) -> Result<simc_ir::loops::Module, Fault> {
    let tensors = simc_ir::tensor_ir(program, entries, options.settings())?;
    simc_ir::loop_ir(&tensors, options.settings())
}

/// The text of the program at one stage of `compile`.
pub fn emit(program: &Program, entries: &[FunctionId], options: &Options, stage: Emit) -> Result<String, Fault> {
    let tensors = simc_ir::tensor_ir(program, entries, options.settings())?;
    let loops = || simc_ir::loop_ir(&tensors, options.settings());
    let list = |listing| simc_llvm::list(&loops()?, &options.target()?, listing).map_err(Fault::new);
    match stage {
        Emit::Ir => Ok(tensors.to_string()),
        Emit::Loops => Ok(loops()?.to_string()),
        Emit::Llvm => list(Listing::Llvm),
        Emit::Asm => list(Listing::Assembly),
    }
}

impl Options {
    fn settings(&self) -> Settings {
        let &Self { precision, optimise, verify, check_finite, .. } = self;
        Settings { precision, optimise, verify, check_finite }
    }

    fn target(&self) -> Result<Target, Fault> {
        Target::named(self.cpu.as_deref().unwrap_or("native")).map_err(Fault::new)
    }

    fn runnable_target(&self) -> Result<Target, Fault> {
        let target = self.target()?;
        target.check_runs_here().map_err(Fault::new)?;
        Ok(target)
    }
}

impl Compiled {
    fn load(object: Object, entries: &[FunctionId]) -> Result<Self, Fault> {
        Ok(Self { executable: Arc::new(object.load().map_err(Fault::new)?), entries: entries.to_vec() })
    }

    pub fn executable(&self) -> &Arc<Executable> {
        &self.executable
    }

    pub fn instantiate(&self, state: State, host: Host, threads: usize) -> Result<Instance, Fault> {
        let engine = simc_engine::Instance::new(Arc::clone(&self.executable), state, host, threads)?;
        Ok(Instance { engine, entries: self.entries.clone() })
    }
}

impl Instance {
    pub fn call(&mut self, function: FunctionId, arguments: &[Tensor]) -> Result<Vec<Tensor>, Fault> {
        let entry = self.entries.iter().position(|&entry| entry == function);
        self.engine.call(entry.ok_or_else(|| Fault::new("this function was not compiled as an entry"))?, arguments)
    }

    pub fn field(&self, set: SetId, field: usize) -> Values {
        self.engine.field(set, field)
    }

    pub fn extern_value(&self, id: ExternId) -> Tensor {
        self.engine.extern_value(id)
    }

    pub fn set_extern(&mut self, id: ExternId, value: &Tensor) -> Result<(), String> {
        self.engine.set_extern(id, value)
    }

    pub fn state(&self) -> State {
        self.engine.state()
    }

    pub fn into_state(self) -> State {
        self.engine.into_state()
    }
}
