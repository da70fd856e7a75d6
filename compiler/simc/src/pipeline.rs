//! From a typed program to running code.

use std::sync::Arc;

use simc_engine::abi::Executable;
use simc_host::Host;
use simc_ir::Settings;
use simc_llvm::{Listing, Target};
use simc_model::{ExternId, Fault, Precision, SetId, State, Tensor, Values};
use simc_types::typed::{FunctionId, Program};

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
    let target = options.target()?;
    let tensors = simc_ir::tensor_ir(program, entries, options.settings())?;
    let loops = simc_ir::loop_ir(&tensors, options.settings())?;
    let executable = simc_llvm::compile(loops, &target, options.verify).map_err(Fault::new)?;
    Ok(Compiled { executable: Arc::new(executable), entries: entries.to_vec() })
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
}

impl Compiled {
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
