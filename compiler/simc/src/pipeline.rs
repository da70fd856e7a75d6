//! From a typed program to running code.

use simc_host::Host;
use simc_model::{Fault, Precision, State, Tensor};
use simc_types::typed::{FunctionId, Program};

#[derive(Clone, Debug)]
pub struct Options {
    pub precision: Precision,
    /// An LLVM processor name; `None` is this machine's.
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

pub struct Compiled;

pub struct Instance(State);

pub fn compile(_program: &Program, _entries: &[FunctionId], _options: &Options) -> Result<Compiled, Fault> {
    Err(Fault::new("there is no back end"))
}

pub fn emit(_program: &Program, _entries: &[FunctionId], _options: &Options, _stage: Emit) -> Result<String, Fault> {
    Err(Fault::new("there is no back end"))
}

impl Compiled {
    pub fn instantiate(&self, state: State, _host: Host, _threads: usize) -> Result<Instance, Fault> {
        Ok(Instance(state))
    }
}

impl Instance {
    pub fn call(&mut self, _function: FunctionId, _arguments: &[Tensor]) -> Result<Vec<Tensor>, Fault> {
        Err(Fault::new("there is no back end"))
    }

    pub fn into_state(self) -> State {
        self.0
    }
}
