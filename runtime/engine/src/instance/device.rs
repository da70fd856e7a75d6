//! Joins an instance to its GPU. Without one, all that host code asks here does nothing.

use simc_model::{Fault, SetId};

use super::Instance;
use super::buffers::Slot;
use crate::gpu::{Gpu, HostTable, Need, Sweep};
use crate::manifest::{BufferId, Contents, Corners, KernelId, Manifest, Table};
use crate::memory::Memory;
use crate::profile::Work;
use crate::topology::Topology;

impl Instance {
    /// Queues a kernel. Its tables are current on the host.
    pub(super) fn launch_on_gpu(&mut self, manifest: &Manifest, id: KernelId) -> Result<(), Fault> {
        let (Some(gpu), Some(code)) = (&mut self.gpu, &manifest.gpu) else { return Ok(()) };
        let (kernel, slots, topology) = (&manifest.kernels[id.index()], &self.slots, &self.topology);
        let locate = |gpu: &mut Gpu, id: BufferId| match &manifest.buffers[id.index()].contents {
            Contents::Table(table) => {
                gpu.table_address(host_table(id, table, slots, topology), code.layouts[id.index()])
            }
            Contents::Tensor { .. } | Contents::Unused => gpu.bring_to_device(id, slots[id.index()].contents()),
        };
        gpu.bind(id, locate).map_err(Fault::new)?;
        if let Some(profiler) = &mut self.profiler {
            profiler.lap(Work::Transfer, None);
        }
        let reduced = kernel.reductions.iter().map(|reduction| &reduction.buffer);
        kernel.writes.iter().chain(reduced).for_each(|&buffer| gpu.leave_on_device(buffer));
        let colours = kernel.set.filter(|_| kernel.coloured).map(|set| (set, &topology.set(set).colours.tasks[..]));
        gpu.launch(id, Sweep { size: kernel.set.map_or(0, |set| topology.size(set)), colours }).map_err(Fault::new)?;
        if gpu.is_check_due() { self.wait_for_gpu() } else { Ok(()) }
    }

    /// Reports a check that failed in any kernel so far.
    pub(super) fn wait_for_gpu(&mut self) -> Result<(), Fault> {
        let Some(gpu) = &mut self.gpu else { return Ok(()) };
        let failure = gpu.failure(&self.executable.manifest().checks).map_err(Fault::new)?;
        failure.map_or(Ok(()), |failed| Err(self.explain(failed)))
    }

    /// Ends a call. A kernel's failure came before whatever stopped host code, which had run ahead of it.
    pub(super) fn finish_on_gpu(&mut self, outcome: Result<(), Fault>) -> Result<(), Fault> {
        let waited = self.wait_for_gpu();
        _ = self.gpu.as_deref_mut().map(Gpu::resume);
        match waited {
            Err(fault) if fault.span.is_some() => Err(fault),
            _ => outcome.and(waited),
        }
    }

    pub(super) fn resume(&mut self, halted: BufferId) -> Result<(), Fault> {
        self.wait_for_gpu()?;
        self.slots[halted.index()].words_mut::<i32>()[0] = self.gpu.as_deref_mut().is_some_and(Gpu::resume).into();
        self.overwritten(halted);
        Ok(())
    }

    /// Makes the host's copies current.
    pub(super) fn fetch(&mut self, buffers: &[BufferId], need: Need) -> Result<(), Fault> {
        for &id in buffers {
            if self.gpu.as_ref().is_some_and(|gpu| gpu.is_only_on_device(id)) {
                self.wait_for_gpu()?;
            }
            let Some(gpu) = &mut self.gpu else { break };
            gpu.bring_to_host(id, self.slots[id.index()].contents_mut(), need).map_err(Fault::new)?;
        }
        Ok(())
    }

    /// The host has written all of a tensor.
    pub(super) fn overwritten(&mut self, id: BufferId) {
        self.slots[id.index()].is_shared = false;
        if let Some(gpu) = &mut self.gpu {
            gpu.overwritten(id);
        }
    }

    /// Leaves the zeroing of a tensor to the side that next needs it. It is false if no GPU uses the tensor.
    pub(super) fn discard(&mut self, id: BufferId) -> bool {
        self.gpu.as_mut().is_some_and(|gpu| gpu.discard(id))
    }

    /// A current copy of a tensor, if the one in its slot is stale.
    pub(super) fn newer_copy(&self, id: BufferId) -> Result<Option<Slot>, String> {
        let Some(gpu) = self.gpu.as_ref().filter(|gpu| !gpu.is_on_host(id)) else { return Ok(None) };
        let bytes = self.slots[id.index()].bytes;
        let mut copy = Slot { memory: Memory::zeroed(bytes.max(1), 0)?, bytes, ..Slot::default() };
        gpu.read(id, copy.contents_mut())?;
        Ok(Some(copy))
    }
}

/// The sets over which a GPU adds to endpoints.
pub fn assembled_sets(manifest: &Manifest) -> Vec<SetId> {
    let assemblies = manifest.kernels.iter().filter(|kernel| kernel.coloured && manifest.gpu.is_some());
    assemblies.filter_map(|kernel| kernel.set).collect()
}

fn host_table<'a>(id: BufferId, table: &Table, slots: &'a [Slot], topology: &'a Topology) -> HostTable<'a> {
    let pattern = |matrix: &BufferId| slots[matrix.index()].pattern.as_ref().expect("the compiler names a matrix here");
    match table {
        Table::Numbers(set) => HostTable::within(topology.shared(*set), &topology.set(*set).numbers),
        Table::Positions(set) => HostTable::within(topology.shared(*set), &topology.set(*set).positions),
        Table::Corners { set, corners: Corners::Endpoints } => {
            HostTable::within(topology.shared(*set), &topology.set(*set).endpoints)
        }
        Table::RowStarts(matrix) => HostTable::within(pattern(matrix), &pattern(matrix).row_starts),
        Table::Columns(matrix) => HostTable::within(pattern(matrix), &pattern(matrix).columns),
        Table::Size(_)
        | Table::Extent { .. }
        | Table::Corners { .. }
        | Table::Slots { .. }
        | Table::PairSlots { .. }
        | Table::Alignment { .. } => {
            let indices = slots[id.index()].table.as_ref().expect("a kernel's tables are made before its launch");
            HostTable::within(indices, indices)
        }
    }
}
