//! Runs a kernel's tasks.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use simc_model::{Fault, SetId};

use super::Instance;
use super::shares::Shares;
use crate::abi::{Executable, FailedCheck};
use crate::manifest::{BufferId, Contents, Kernel, KernelId, Manifest};
use crate::memory::Memory;
use crate::pool::Pool;
use crate::topology::{Schedule, Topology};

const FEWEST_TASKS: usize = 16;
const ENOUGH_TASKS: usize = 128;
/// A stencil's task starts by working on the planes around its own, so it should have many.
const REACHES_PER_TASK: usize = 8;
const FEWEST_STENCIL_TASKS: usize = 8;
/// Of the vectors that a task over a lattice reads and writes.
const SHORTEST_TASK_BYTES: usize = 32 << 10;
const LONGEST_TASK_BYTES: usize = 512 << 10;

pub struct KernelState {
    /// One record for each task.
    pub records: Memory,
}

impl KernelState {
    pub fn new(kernel: &Kernel, topology: &Topology) -> Result<Self, String> {
        let records = Memory::zeroed(schedule(kernel, topology).tasks.len() * kernel.record_bytes, 0)?;
        Ok(Self { records })
    }

    /// Runs `count` tasks at once, for each of which `task` gives a record and elements.
    ///
    /// All of them run and the first record with a failure counts, so the report is the same at any thread count.
    pub fn run_group(
        &mut self,
        (executable, id): (&Executable, KernelId),
        (pool, shares, addresses): (&mut Pool, &Shares, &[usize]),
        (count, chunks_of): (usize, Option<SetId>),
        task: impl Fn(usize) -> (usize, Range<u32>) + Sync,
    ) -> Option<usize> {
        let (records, record_bytes) = (self.records.address(), executable.manifest().kernels[id.index()].record_bytes);
        let first_failed = AtomicUsize::new(usize::MAX);
        shares.run(pool, count, chunks_of, &|number| {
            let (record, elements) = task(number);
            if !executable.run(id, addresses, records + record * record_bytes, elements) {
                first_failed.fetch_min(record, Ordering::Relaxed);
            }
        });
        Some(first_failed.into_inner()).filter(|&record| record != usize::MAX)
    }
}

pub(super) fn schedule<'a>(kernel: &Kernel, topology: &'a Topology) -> &'a Schedule {
    let set = topology.set(kernel.set.expect("a kernel of the CPU has a set"));
    if kernel.takes_colours() { &set.colours } else { &set.chunks }
}

impl Instance {
    pub(super) fn launch(&mut self, executable: &Executable, id: KernelId) -> Result<(), Fault> {
        let manifest = executable.manifest();
        let kernel = &manifest.kernels[id.index()];
        if self.put_off(executable, id) {
            return Ok(());
        }
        self.catch_up(executable);
        self.refresh_tables(manifest, kernel);
        if self.gpu.is_some() {
            return self.launch_on_gpu(manifest, id);
        }
        kernel.halved.into_iter().for_each(|matrix| self.plan_product(matrix));
        self.forget_live_rows(kernel);
        let first_failed = if let Some(halo) = &kernel.halo {
            self.run_with_halo(executable, id, halo)?
        } else if self.plan_visits(kernel) {
            self.run_visits(executable, id)
        } else {
            self.work += kernel.set.map_or(0, |set| self.topology.size(set));
            if kernel.tilings.is_empty() { self.run_all(executable, id) } else { self.run_scattering(executable, id)? }
        };
        self.finish_launch(manifest, id, first_failed)
    }

    pub(super) fn refresh_tables(&mut self, manifest: &Manifest, kernel: &Kernel) {
        for &buffer in &kernel.reads {
            if let Contents::Table(table) = &manifest.buffers[buffer.index()].contents {
                self.refresh_table(buffer, table);
            }
        }
    }

    pub(super) fn finish_launch(
        &mut self,
        manifest: &Manifest,
        id: KernelId,
        first_failed: Option<usize>,
    ) -> Result<(), Fault> {
        let kernel = &manifest.kernels[id.index()];
        if let Some(task) = first_failed {
            self.forget_occupied(kernel);
            let records = self.kernels[id.index()].records.words::<FailedCheck>();
            return Err(self.explain(records[task * kernel.record_bytes / size_of::<FailedCheck>()]));
        }
        self.close_swaps(kernel);
        // A rank must share its totals even after a fault, so `launch_together` does that.
        if kernel.halo.is_none() {
            self.reduce_alone(manifest, id);
        }
        Ok(())
    }

    /// Gives the first task that failed.
    pub(super) fn run_all(&mut self, executable: &Executable, id: KernelId) -> Option<usize> {
        let kernel = &executable.manifest().kernels[id.index()];
        match kernel.halved {
            Some(matrix) => self.run_halved(executable, id, matrix),
            None => self.run_groups(executable, id, 0),
        }
    }

    pub(super) fn run_groups(&mut self, executable: &Executable, id: KernelId, first_group: usize) -> Option<usize> {
        let kernel = &executable.manifest().kernels[id.index()];
        let Schedule { tasks, groups } = schedule(kernel, &self.topology);
        let joined = self.chunks_to_join(executable.manifest(), kernel);
        let state = &mut self.kernels[id.index()];
        self.shares.backwards = !self.shares.backwards && !kernel.coloured;
        groups.iter().skip(first_group).find_map(|group| {
            state.run_group(
                (executable, id),
                (&mut self.pool, &self.shares, &self.addresses),
                (group.len().div_ceil(joined), kernel.set.filter(|_| !kernel.takes_colours())),
                |number| {
                    let first = group.start + number * joined;
                    (group.start + number, tasks[first].start..tasks[group.end.min(first + joined) - 1].end)
                },
            )
        })
    }

    /// The first so many records have a share in a launch's reductions. A rank's later ones are of its halo.
    pub(super) fn filled_records(&self, manifest: &Manifest, kernel: &Kernel) -> usize {
        let part = kernel.set.filter(|_| kernel.halo.is_some()).and_then(|set| self.part(set));
        let tasks =
            part.map_or_else(|| schedule(kernel, &self.topology).tasks.len(), |part| part.batches_of(kernel).own_tasks);
        tasks.div_ceil(self.chunks_to_join(manifest, kernel))
    }

    /// A lattice lies in memory in its own order, and the processor fetches ahead better along a long task.
    fn chunks_to_join(&self, manifest: &Manifest, kernel: &Kernel) -> usize {
        let Some(lattice) = kernel.set.filter(|&set| manifest.schema.set(set).is_lattice()) else { return 1 };
        // A matrix's blocks make a task long enough. Tiles and a rank's batches are planned chunk by chunk.
        let is_matrix = |&buffer: &BufferId| manifest.tensor_type(buffer).is_some_and(|ty| ty.sparse_sets().is_some());
        if kernel.reads.iter().any(is_matrix) || !kernel.tilings.is_empty() || kernel.runs_in_batches() {
            return 1;
        }
        let (size, points) = (self.topology.size(lattice), |bytes: usize| bytes / self.point_bytes(manifest, kernel));
        let wanted = (size / ENOUGH_TASKS).clamp(points(SHORTEST_TASK_BYTES), points(LONGEST_TASK_BYTES));
        let plane: usize = self.topology.set(lattice).grid.iter().rev().skip(1).product();
        let tall = (REACHES_PER_TASK * kernel.reach.unwrap_or(0) * plane).min(size / FEWEST_STENCIL_TASKS);
        (wanted.min(size / FEWEST_TASKS).max(tall) / self.topology.set(lattice).chunk_size).max(1)
    }

    /// What a kernel reads and writes for each point of its lattice: at least one.
    pub(super) fn point_bytes(&self, manifest: &Manifest, kernel: &Kernel) -> usize {
        let vectors = kernel.reads.iter().chain(&kernel.writes).filter(|&&buffer| manifest.has_margins(buffer));
        vectors.map(|&buffer| self.block_bytes(buffer)).sum::<usize>().max(1)
    }
}
