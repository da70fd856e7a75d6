//! A program with its data.
//!
//! Invariant: the data lies either in a plain state, where sets can change, or in the engine, where functions can run.
//! It moves only when a request that has passed its checks needs it in the other place.

mod calls;
mod data;
mod hooks;
mod ranks;
mod reshape;
mod sets;
mod stage;

use std::fmt;

use simc_engine::Instance;
use simc_host::Host;
use simc_model::{Dim, SetId, State, TensorType};

use crate::{Error, ErrorKind, Program, Result, Slot, Type};

const MAX_THREADS: usize = 1024;

/// A program with its data. All data is copied in and out, in the host's order.
///
/// A request that is refused changes nothing. After an [`ErrorKind::Fault`] the simulation holds what the program had
/// written when it stopped, and can be used again.
pub struct Simulation {
    program: Program,
    /// Always the sizes, endpoints and shapes that the host gave. It has the fields, the externs and the `var` sets
    /// only while there is no `instance`.
    state: State,
    instance: Option<Box<Instance>>,
    /// Holds the callbacks and factorisations while there is no `instance`, and is a blank otherwise.
    host: Host,
    threads: usize,
    device: usize,
    index_builds: usize,
    ranks: ranks::Ranks,
}

impl Simulation {
    /// The sets start empty, and each extern at its default or zero.
    pub fn new(program: &Program) -> Result<Self> {
        let (state, host) = (stage::empty_state(program.schema())?, hooks::host(program.description().precision));
        let (device, ranks) = (program.legend().device, ranks::Ranks::default());
        Ok(Self { program: program.clone(), state, instance: None, host, threads: 0, device, index_builds: 0, ranks })
    }

    /// The program that it runs.
    pub fn program(&self) -> &Program {
        &self.program
    }

    /// From 1 to 1024, or 0 for the default: the cores that the process may use. Results do not depend on it.
    pub fn use_threads(&mut self, threads: usize) -> Result {
        if threads > MAX_THREADS {
            return ErrorKind::Argument.fail(format!("{threads} threads are too many: the limit is {MAX_THREADS}"));
        }
        if let Some(instance) = self.instance.as_mut().filter(|_| threads != self.threads) {
            instance.use_threads(thread_count(threads)).or_else(|cause| ErrorKind::System.fail(cause))?;
        }
        self.threads = threads;
        Ok(())
    }

    /// Which GPU runs a program that was compiled for CUDA, counted from 0. The next call moves the data there.
    pub fn use_device(&mut self, device: usize) -> Result {
        if self.program.executable().manifest().gpu.is_none() {
            return ErrorKind::Argument.fail("this program was compiled for the CPU, so it has no device");
        }
        if device != self.device {
            self.staged()?;
            self.device = device;
        }
        Ok(())
    }

    /// How many times the indices have been built: once for each call that followed a change to the sets.
    pub fn index_builds(&self) -> usize {
        self.index_builds
    }

    fn size_of(&self, set: SetId) -> usize {
        let finder = self.instance.as_ref().filter(|_| self.program.schema().set(set).computed);
        finder.map_or(self.state.size_of(set), |instance| instance.size(set))
    }

    fn slot_for(&self, title: String, ty: &TensorType) -> Slot {
        Slot {
            title,
            ty: Type::of(ty.scalar, self.program.description().precision),
            levels: ty.extents(|set| self.size_of(set)),
            row: ty.row,
            is_matrix: ty.sparse_sets().is_some(),
        }
    }
}

fn extent(dim: Dim, state: &State) -> usize {
    dim.extent(|set| state.size_of(set))
}

fn gpu_error(cause: String) -> Error {
    Error::new(ErrorKind::System, cause)
}

fn thread_count(setting: usize) -> usize {
    if setting > 0 { setting } else { std::thread::available_parallelism().map_or(1, usize::from) }
}

impl fmt::Debug for Simulation {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut sizes = formatter.debug_struct("Simulation");
        let schema = self.program.schema();
        for (id, set) in schema.set_ids().zip(&schema.sets).filter(|(_, set)| !set.is_private()) {
            sizes.field(&set.name, &self.size_of(id));
        }
        sizes.finish_non_exhaustive()
    }
}
