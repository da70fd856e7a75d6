//! Runs a kernel's tasks, and combines what they reduced in a fixed order.

use std::sync::atomic::{AtomicUsize, Ordering};

use bytemuck::Pod;
use simc_model::{Fault, Precision};

use super::{Instance, halves};
use crate::abi::{Executable, FailedCheck};
use crate::manifest::{BufferId, Combine, Contents, Kernel, KernelId, Manifest, Reduction, block_words, is_real};
use crate::memory::Memory;
use crate::topology::{Schedule, Topology};

const FEWEST_TASKS: usize = 16;
const ENOUGH_TASKS: usize = 128;
/// Of the vectors that a task over a lattice reads and writes.
const SHORTEST_TASK_BYTES: usize = 32 << 10;
const LONGEST_TASK_BYTES: usize = 512 << 10;

pub struct KernelState {
    /// One record for each task.
    pub records: Memory,
    /// Launches alternate in direction, so that each starts on what the last one left in the cache.
    pub backwards: bool,
    /// How many of the schedule's tasks run as one.
    pub joined: usize,
}

impl KernelState {
    pub fn new(kernel: &Kernel, topology: &Topology) -> Result<Self, String> {
        let records = Memory::zeroed(record_count(kernel, topology) * kernel.record_bytes, 0)?;
        Ok(Self { records, backwards: true, joined: 1 })
    }
}

pub(super) fn schedule<'a>(kernel: &Kernel, topology: &'a Topology) -> &'a Schedule {
    let set = topology.set(kernel.set.expect("a kernel of the CPU has a set"));
    if kernel.takes_colours() { &set.colours } else { &set.chunks }
}

fn record_count(kernel: &Kernel, topology: &Topology) -> usize {
    if kernel.halved.is_some() { halves::piece_count(kernel, topology) } else { schedule(kernel, topology).tasks.len() }
}

impl Instance {
    pub(super) fn launch(&mut self, executable: &Executable, id: KernelId) -> Result<(), Fault> {
        let manifest = executable.manifest();
        let kernel = &manifest.kernels[id.index()];
        if self.put_off(executable, id) {
            return Ok(());
        }
        self.catch_up(executable);
        for &buffer in &kernel.reads {
            if let Contents::Table(table) = &manifest.buffers[buffer.index()].contents {
                self.refresh_table(buffer, table);
            }
        }
        if self.gpu.is_some() {
            return self.launch_on_gpu(manifest, id);
        }
        kernel.halved.map_or(Ok(()), |matrix| self.plan_product(kernel, matrix)).map_err(Fault::new)?;
        self.forget_live_rows(kernel);
        let first_failed = if let Some(halo) = &kernel.halo {
            self.run_with_halo(executable, id, halo)?
        } else if self.plan_visits(kernel) {
            self.run_visits(executable, id)
        } else {
            self.work += kernel.set.map_or(0, |set| self.topology.size(set));
            if kernel.tilings.is_empty() { self.run_all(executable, id) } else { self.run_scattering(executable, id)? }
        };
        if let Some(task) = first_failed {
            self.forget_occupied(kernel);
            let records = self.kernels[id.index()].records.words::<FailedCheck>();
            return Err(self.explain(records[task * kernel.record_bytes / size_of::<FailedCheck>()]));
        }
        self.close_swaps(kernel);
        let task_count = record_count(kernel, &self.topology).div_ceil(self.kernels[id.index()].joined);
        // Ranks combine their shares afterwards.
        for reduction in kernel.reductions.iter().filter(|_| kernel.halo.is_none()) {
            match (is_real(self.tensor_type(reduction.buffer).scalar), manifest.precision) {
                (false, _) => self.reduce::<i32>(id, task_count, kernel.record_bytes, reduction),
                (true, Precision::F32) => self.reduce::<f32>(id, task_count, kernel.record_bytes, reduction),
                (true, Precision::F64) => self.reduce::<f64>(id, task_count, kernel.record_bytes, reduction),
            }
        }
        Ok(())
    }

    /// Gives the first task that failed.
    pub(super) fn run_all(&mut self, executable: &Executable, id: KernelId) -> Option<usize> {
        let kernel = &executable.manifest().kernels[id.index()];
        if let Some(matrix) = kernel.halved {
            return self.run_halved(executable, id, matrix);
        }
        let Schedule { tasks, groups } = schedule(kernel, &self.topology);
        let joined = self.chunks_to_join(executable.manifest(), kernel);
        let state = &mut self.kernels[id.index()];
        state.joined = joined;
        state.backwards = !state.backwards && !kernel.coloured;
        let (records, addresses) = (state.records.address(), &self.addresses);
        // The whole group runs and its first failure counts, so the report is the same at any thread count.
        let first_failed = AtomicUsize::new(usize::MAX);
        groups.iter().find_map(|group| {
            self.pool.run(group.len().div_ceil(joined), state.backwards, &|number| {
                let (task, first) = (group.start + number, group.start + number * joined);
                let elements = tasks[first].start..tasks[group.end.min(first + joined) - 1].end;
                if !executable.run(id, addresses, records + task * kernel.record_bytes, elements) {
                    first_failed.fetch_min(task, Ordering::Relaxed);
                }
            });
            Some(first_failed.load(Ordering::Relaxed)).filter(|&task| task < tasks.len())
        })
    }

    /// A lattice lies in memory in its own order, and the processor fetches ahead better along a long task.
    fn chunks_to_join(&self, manifest: &Manifest, kernel: &Kernel) -> usize {
        let Some(lattice) = kernel.set.filter(|&set| manifest.schema.set(set).is_lattice()) else { return 1 };
        // Its blocks make a task long enough.
        let is_matrix = |&buffer: &BufferId| manifest.tensor_type(buffer).is_some_and(|ty| ty.sparse_sets().is_some());
        if kernel.reads.iter().any(is_matrix) {
            return 1;
        }
        let (size, points) = (self.topology.size(lattice), |bytes: usize| bytes / self.point_bytes(manifest, kernel));
        let wanted = (size / ENOUGH_TASKS).clamp(points(SHORTEST_TASK_BYTES), points(LONGEST_TASK_BYTES));
        (wanted.min(size / FEWEST_TASKS) / self.topology.set(lattice).chunk_size).max(1)
    }

    /// What a kernel reads and writes for each point of its lattice: at least one.
    pub(super) fn point_bytes(&self, manifest: &Manifest, kernel: &Kernel) -> usize {
        let vectors = kernel.reads.iter().chain(&kernel.writes).filter(|&&buffer| manifest.has_margins(buffer));
        vectors.map(|&buffer| self.block_bytes(buffer)).sum::<usize>().max(1)
    }

    fn reduce<T: Word>(&mut self, kernel: KernelId, tasks: usize, record_bytes: usize, reduction: &Reduction) {
        let words = block_words(self.tensor_type(reduction.buffer));
        let totals = &mut self.slots[reduction.buffer.index()].words_mut::<T>()[..words];
        let records = self.kernels[kernel.index()].records.words::<T>();
        for record in records.chunks(record_bytes / size_of::<T>()).take(tasks) {
            for (total, &share) in totals.iter_mut().zip(&record[reduction.offset / size_of::<T>()..]) {
                *total = total.combine(reduction.combine, share);
            }
        }
    }
}

trait Word: Pod {
    fn combine(self, how: Combine, other: Self) -> Self;
}

macro_rules! word {
    ($type:ty, $add:expr, $multiply:expr) => {
        impl Word for $type {
            fn combine(self, how: Combine, other: Self) -> Self {
                match how {
                    Combine::Add => $add(self, other),
                    Combine::Multiply => $multiply(self, other),
                    Combine::Min => self.min(other),
                    Combine::Max => self.max(other),
                }
            }
        }
    };
}

word!(i32, i32::wrapping_add, i32::wrapping_mul);
word!(f32, std::ops::Add::add, std::ops::Mul::mul);
word!(f64, std::ops::Add::add, std::ops::Mul::mul);
