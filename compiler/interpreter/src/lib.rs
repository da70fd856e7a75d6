//! The reference interpreter.

use simc_host::Host;
use simc_model::{Fault, Precision, State, Tensor};
use simc_types::typed::{FunctionId, Program};

pub struct Interpreter<'p>(&'p Program, State);

impl<'p> Interpreter<'p> {
    pub fn new(program: &'p Program, state: State, _host: Host, _precision: Precision) -> Result<Self, Fault> {
        Ok(Self(program, state))
    }

    pub fn call(&mut self, function: FunctionId, _arguments: &[Tensor]) -> Result<Vec<Tensor>, Fault> {
        Err(Fault::at(self.0.function(function).span, "there is no interpreter"))
    }

    pub fn into_state(self) -> State {
        self.1
    }
}
