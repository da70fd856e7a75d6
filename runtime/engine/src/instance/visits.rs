//! Follows which points of each tracked vector are occupied, and runs quiet kernels on those alone.
//!
//! Invariant: where a slot's `occupied` is known, the vector's bits are zero at every other point.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use simc_model::Precision;

use super::Instance;
use super::launch::schedule;
use crate::abi::Executable;
use crate::manifest::{Contents, Factor, Kernel, KernelId, Manifest, Quiet, Role};
use crate::occupied::Occupied;

const RANGES_PER_TASK: usize = 64;
const POINTS_PER_TASK: usize = 4096;

#[derive(Default)]
pub struct Visits {
    /// For each set, the points of the present launch. Only a lattice with tracked vectors has room for any.
    pub touched: Vec<Occupied>,
    /// Likewise, with the points that only need clearing.
    all: Vec<Occupied>,
    ranges: Vec<Range<u32>>,
}

impl Instance {
    /// The elements that kernels have run on so far, and the points of the tiles that they have added up.
    pub fn work(&self) -> usize {
        self.work
    }

    pub(super) fn start_tracking(&mut self, manifest: &Manifest) {
        let Visits { touched, all, .. } = &mut self.visits;
        [*touched, *all] = [(); 2].map(|()| manifest.schema.set_ids().map(|_| Occupied::default()).collect());
        for &buffer in &manifest.tracked {
            let Some(lattice) = manifest.set_of(buffer) else { continue };
            let (points, occupied) = (self.topology.size(lattice), &mut self.slots[buffer.index()].occupied);
            [*occupied, touched[lattice.index()], all[lattice.index()]] = [points; 3].map(Occupied::none_of);
            if !matches!(manifest.buffers[buffer.index()].contents, Contents::Tensor { role: Role::Temporary, .. }) {
                occupied.forget();
            }
        }
    }

    /// Records what a kernel is about to do to its vectors, and tells whether it can keep to the listed ranges.
    pub(super) fn plan_visits(&mut self, kernel: &Kernel) -> bool {
        let (Some(quiet), Some(set)) = (kernel.quiet.as_ref().filter(|quiet| self.applies(quiet)), kernel.set) else {
            self.forget_occupied(kernel);
            return false;
        };
        let touched = &mut self.visits.touched[set.index()];
        touched.clear();
        quiet.inputs.iter().for_each(|input| touched.unite(&self.slots[input.index()].occupied));
        for output in &kernel.writes {
            self.slots[output.index()].occupied.unite(touched);
        }
        // What a cleared vector held must be visited too, and is gone afterwards.
        let (sources, all) = (&*touched, &mut self.visits.all[set.index()]);
        all.clear();
        all.unite(sources);
        for cleared in &quiet.cleared {
            let occupied = &mut self.slots[cleared.index()].occupied;
            all.unite(occupied);
            occupied.clear();
            occupied.unite(sources);
        }
        if all.is_known() {
            all.list(self.topology.size(set), &mut self.visits.ranges);
        }
        all.is_known()
    }

    /// Vectors that are only updated at computed points are left: adding up the tiles marks those.
    pub(super) fn forget_occupied(&mut self, kernel: &Kernel) {
        let is_scattered = |buffer| kernel.scatters.iter().any(|scatter| scatter.buffer == buffer);
        for buffer in kernel.writes.iter().filter(|&&buffer| !is_scattered(buffer)) {
            self.slots[buffer.index()].occupied.forget();
        }
    }

    /// Runs the listed ranges, and gives the first task that failed.
    pub(super) fn run_visits(&mut self, executable: &Executable, id: KernelId) -> Option<usize> {
        let (kernel, ranges) = (&executable.manifest().kernels[id.index()], &self.visits.ranges);
        let points: usize = ranges.iter().map(Range::len).sum();
        let wanted = ranges.len().div_ceil(RANGES_PER_TASK).max(points / POINTS_PER_TASK);
        let tasks = wanted.min(schedule(kernel, &self.topology).tasks.len());
        let (records, addresses) = (self.kernels[id.index()].records.address(), &self.addresses);
        let first_failed = AtomicUsize::new(usize::MAX);
        self.pool.run(tasks, false, &|task| {
            let record = records + task * kernel.record_bytes;
            let share = &ranges[ranges.len() * task / tasks..ranges.len() * (task + 1) / tasks];
            if !share.iter().all(|range| executable.run(id, addresses, record, range.clone())) {
                first_failed.fetch_min(task, Ordering::Relaxed);
            }
        });
        self.work += points;
        Some(first_failed.into_inner()).filter(|&task| task < tasks)
    }

    fn applies(&self, quiet: &Quiet) -> bool {
        quiet.factors.iter().all(|&Factor { buffer, is_positive, exponent }| {
            let most = f64::from(exponent).exp2();
            let allowed = if is_positive { most.recip() } else { -most }..=most;
            let bytes = self.slots[buffer.index()].contents();
            match self.executable.manifest().precision {
                Precision::F32 => bytemuck::cast_slice::<_, f32>(bytes).iter().all(|&it| allowed.contains(&it.into())),
                Precision::F64 => bytemuck::cast_slice::<_, f64>(bytes).iter().all(|it| allowed.contains(it)),
            }
        })
    }
}
