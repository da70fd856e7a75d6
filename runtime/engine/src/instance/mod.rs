//! A compiled program together with the data that it runs on.

mod access;
mod backlog;
mod buffers;
mod chain;
mod coarsening;
mod device;
mod embedding;
mod halves;
mod launch;
mod live_rows;
mod matrices;
mod profiling;
mod queries;
mod ranks;
mod reductions;
mod requests;
mod scatter;
mod shares;
mod swaps;
mod transfer;
mod visits;

use std::collections::HashMap;
use std::sync::Arc;

use simc_host::Host;
use simc_model::{Fault, State, Tensor};

use self::backlog::Backlog;
use self::buffers::Slot;
use self::launch::KernelState;
use self::queries::Queries;
use self::ranks::Ranks;
use self::visits::Visits;
use crate::abi::Executable;
use crate::gpu::Gpu;
use crate::manifest::{BufferId, Entry, KernelId};
use crate::pool::Pool;
use crate::profile::Profiler;
use crate::scatter::Scatterer;
use crate::sparsity::Patterns;
use crate::strings::Strings;
use crate::tables::Tables;
use crate::topology::Topology;

pub struct Instance {
    executable: Arc<Executable>,
    topology: Topology,
    slots: Vec<Slot>,
    addresses: Box<[usize]>,
    kernels: Vec<KernelState>,
    scatterers: HashMap<KernelId, Scatterer>,
    shares: shares::Shares,
    visits: Visits,
    backlog: Backlog,
    chain: Vec<chain::Link>,
    work: usize,
    patterns: Patterns,
    tables: Tables,
    queries: Queries,
    /// Those of multigrid, by the buffer of each one's smoother.
    levels: HashMap<BufferId, coarsening::Origin>,
    strings: Strings,
    pool: Pool,
    profiler: Option<Box<Profiler>>,
    gpu: Option<Box<Gpu>>,
    ranks: Option<Box<Ranks>>,
    host: Host,
    /// Fields and externs that the program never names stay here, as the host gave them.
    untouched: State,
    /// Why a request stopped the run.
    fault: Option<Fault>,
    open_swaps: Vec<[BufferId; 2]>,
}

impl Instance {
    /// `device` is the number of the GPU, if the code is for one.
    pub fn new(
        executable: Arc<Executable>,
        mut state: State,
        host: Host,
        threads: usize,
        device: usize,
    ) -> Result<Self, Fault> {
        let manifest = executable.manifest();
        if manifest.distribution.is_some() {
            return Err(Fault::new("this code was compiled for several ranks"));
        }
        state.validate(&manifest.schema).map_err(Fault::new)?;
        let gpu =
            manifest.gpu.as_ref().map(|code| Gpu::open(device, manifest, code)).transpose().map_err(Fault::new)?;
        let mut pool = Pool::new(threads).map_err(Fault::new)?;
        let topology = Topology::new(&manifest.schema, &state.sets, &device::assembled_sets(manifest), &mut pool);
        state.sets.iter_mut().for_each(|set| set.endpoints = Vec::new());
        Self::assemble(executable, state, host, (topology, pool), gpu, None).map_err(Fault::new)
    }

    fn assemble(
        executable: Arc<Executable>,
        state: State,
        host: Host,
        (topology, pool): (Topology, Pool),
        gpu: Option<Gpu>,
        ranks: Option<Ranks>,
    ) -> Result<Self, String> {
        let manifest = executable.manifest();
        let kernels =
            manifest.kernels.iter().filter(|_| gpu.is_none()).map(|kernel| KernelState::new(kernel, &topology));
        let mut instance = Self {
            executable: Arc::clone(&executable),
            slots: manifest.buffers.iter().map(|_| Slot::default()).collect(),
            addresses: vec![0; manifest.buffers.len()].into(),
            kernels: kernels.collect::<Result<_, _>>()?,
            scatterers: HashMap::new(),
            shares: shares::Shares::default(),
            visits: Visits::default(),
            backlog: Backlog::new(manifest),
            chain: Vec::new(),
            work: 0,
            patterns: Patterns::default(),
            tables: Tables::default(),
            queries: Queries::default(),
            levels: HashMap::new(),
            strings: Strings::default(),
            pool,
            gpu: gpu.map(Box::new),
            ranks: ranks.map(Box::new),
            profiler: None,
            untouched: state,
            fault: None,
            open_swaps: Vec::new(),
            topology,
            host,
        };
        instance.create_buffers()?;
        instance.start_tracking(manifest);
        Ok(instance)
    }

    /// Calls the entry at this position in the manifest.
    pub fn call(&mut self, entry: usize, arguments: &[Tensor]) -> Result<Vec<Tensor>, Fault> {
        let executable = Arc::clone(&self.executable);
        let signature = &executable.manifest().entries[entry];
        let imported = self.import_arguments(signature, arguments).map_err(Fault::new);
        self.start_together(entry, imported)?;
        self.profiler.iter_mut().for_each(|profiler| profiler.start_call());
        let outcome = executable.call(entry, self);
        self.catch_up(&executable);
        // A fault in host code may have cut a chain short.
        self.run_chain(&executable)?;
        self.undo_open_swaps();
        let flushed = self.host.flush();
        let outcome = outcome.map_err(|failed| self.fault.take().unwrap_or_else(|| self.explain(failed)));
        let outcome = self.finish_on_gpu(outcome).and(flushed.map_err(Fault::new));
        self.end_together(outcome)?;
        self.profiler.iter_mut().for_each(|profiler| _ = profiler.lap_host_code());
        signature.results.iter().map(|&result| self.export(result).map_err(Fault::new)).collect()
    }

    fn import_arguments(&mut self, entry: &Entry, arguments: &[Tensor]) -> Result<(), String> {
        if arguments.len() != entry.parameters.len() {
            return Err(format!("`{}` takes {} arguments", entry.name, entry.parameters.len()));
        }
        entry.parameters.iter().zip(arguments).try_for_each(|(&parameter, argument)| self.import(parameter, argument))
    }
}
