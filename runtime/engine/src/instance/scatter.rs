//! Launches a kernel that updates lattices at computed points.

use std::collections::hash_map::Entry;

use simc_model::Fault;

use super::Instance;
use super::launch::schedule;
use crate::abi::Executable;
use crate::manifest::KernelId;
use crate::scatter::Scatterer;

impl Instance {
    /// Gives the first task that failed, and then leaves the lattices as they were.
    pub(super) fn run_scattering(&mut self, executable: &Executable, id: KernelId) -> Result<Option<usize>, Fault> {
        let manifest = executable.manifest();
        let kernel = &manifest.kernels[id.index()];
        let scatterer = match self.scatterers.entry(id) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(Scatterer::new(manifest, kernel, &self.topology).map_err(Fault::new)?),
        };
        let (schedule, records) = (schedule(kernel, &self.topology), self.kernels[id.index()].records.address());
        let run = |addresses: &[usize], task: usize| {
            executable.run(id, addresses, records + task * kernel.record_bytes, schedule.tasks[task].clone())
        };
        let failed = scatterer.run((manifest, kernel), schedule, &self.addresses, &mut self.pool, run);
        if let Some(task) = failed.map_err(Fault::new)? {
            return Ok(Some(task));
        }
        for (sum, tiling) in scatterer.sums.iter().zip(&kernel.tilings) {
            let tiling = &manifest.tilings[tiling.index()];
            self.work += sum.points();
            let touched = &mut self.visits.touched[tiling.lattice.index()];
            if tiling.members.iter().any(|(buffer, _)| self.slots[buffer.index()].occupied.is_known()) {
                touched.clear();
                sum.mark(touched);
            }
            for (member, (buffer, _)) in tiling.members.iter().enumerate() {
                let slot = &mut self.slots[buffer.index()];
                let vector = &mut slot.memory.words_mut()[slot.lead..][..slot.bytes];
                sum.spread(member, vector, manifest.holds_bytes(*buffer), &mut self.pool);
                slot.occupied.unite(touched);
            }
        }
        Ok(None)
    }
}
