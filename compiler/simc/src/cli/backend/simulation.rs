//! A program that has its code, and then its data. It looks the same whether it is compiled or interpreted.

use std::io::Write;

use simc::pipeline::{Compiled, Instance};
use simc_engine::Traffic;
use simc_engine::manifest::Manifest;
use simc_engine::profile::Profile;
use simc_host::Host;
use simc_interpreter::Interpreter;
use simc_model::{ExternId, SetId, State, Tensor, Values};
use simc_types::typed::{FunctionId, Program};
use simc_viewer::Findings;

use super::Backend;
use crate::cli::ranks::Spread;
use crate::cli::session::{Failure, Outcome};

/// A program that is ready to be given data.
pub struct Prepared<'a> {
    pub(super) backend: &'a Backend,
    pub(super) program: &'a Program,
    pub(super) compiled: Option<Compiled>,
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

/// A program with its data.
pub struct Simulation<'a> {
    program: &'a Program,
    engine: Engine<'a>,
}

enum Engine<'a> {
    Compiled(Box<Instance>),
    Interpreted(Box<Interpreter<'a>>),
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
