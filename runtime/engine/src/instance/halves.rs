//! Launches a kernel that starts with the product of a matrix that is stored by halves.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::Instance;
use super::launch::schedule;
use super::live_rows::LiveRows;
use crate::abi::Executable;
use crate::manifest::{BufferId, Contents, Kernel, KernelId, block_words};
use crate::pool::share_start;
use crate::profile::Work;
use crate::sparsity::{BlockWords, Planner, Task, divide};

#[derive(Default)]
pub struct Halves {
    pub live: LiveRows,
    /// The pattern and the number of threads that the tasks were made for.
    purpose: Option<(u64, usize)>,
    tasks: Vec<Task>,
    /// Whether `multiply_early` has run for the present product.
    has_begun: bool,
}

impl Halves {
    fn multiply(&self, executable: &Executable, id: KernelId, addresses: &[usize], task: usize) {
        let Task { whole, skipping, .. } = &self.tasks[task];
        if !(self.live.is_current && executable.multiply(id, addresses, skipping)) {
            executable.multiply(id, addresses, whole);
        }
    }
}

impl Instance {
    pub(super) fn plan_product(&mut self, matrix: BufferId) {
        let (set, pattern) = (self.matrix_sets(matrix).0, Arc::clone(self.pattern(matrix)));
        let mut halves = std::mem::take(&mut self.slots[matrix.index()].halves);
        let is_new =
            halves.purpose.replace((pattern.id, self.pool.threads())) != Some((pattern.id, self.pool.threads()));
        if is_new {
            halves.live.start_again(pattern.row_count());
        }
        if self.refresh_live_rows(matrix, &mut halves.live) || is_new {
            let words = self.words_of_half(matrix);
            let word_bytes = self.word_bytes(matrix);
            let planner = Planner { half: &pattern, live: &halves.live.flags, word_bytes, block_words: words.below };
            let (chunks, threads) = (&self.topology.set(set).chunks.tasks, self.pool.threads());
            halves.tasks = divide(planner, chunks, threads, &mut self.pool);
            let first_task = |thread| halves.tasks.get(share_start(halves.tasks.len(), thread, threads));
            let first_chunk = |thread| first_task(thread).map_or(chunks.len(), |task| task.chunks.start);
            self.shares.follow(set, (0..=threads).map(first_chunk).collect());
            self.lap(Work::Tables);
        }
        self.slots[matrix.index()].halves = Halves { has_begun: false, ..halves };
    }

    /// Runs those tasks of the product that need no rank's halo, which `run_halved` then leaves out.
    pub(super) fn multiply_early(&mut self, executable: &Executable, id: KernelId, matrix: BufferId) {
        self.slots[matrix.index()].halves.has_begun = true;
        let (halves, addresses) = (&self.slots[matrix.index()].halves, &self.addresses);
        self.pool.run(halves.tasks.len(), !self.shares.backwards, &|task| {
            if !halves.tasks[task].needs_halo {
                halves.multiply(executable, id, addresses, task);
            }
        });
    }

    /// Gives the first chunk that failed.
    pub(super) fn run_halved(&mut self, executable: &Executable, id: KernelId, matrix: BufferId) -> Option<usize> {
        let kernel = &executable.manifest().kernels[id.index()];
        let (records, addresses, halves) =
            (self.kernels[id.index()].records.address(), &self.addresses, &self.slots[matrix.index()].halves);
        // A task ends on its first rows, as a thread does that goes backwards.
        self.shares.backwards = !self.shares.backwards || halves.tasks.len() <= self.pool.threads();
        let (all, first_failed) = (&schedule(kernel, &self.topology).tasks, AtomicUsize::new(usize::MAX));
        self.shares.run(&mut self.pool, halves.tasks.len(), None, &|task| {
            let Task { chunks, needs_halo, .. } = &halves.tasks[task];
            if !halves.has_begun || *needs_halo {
                halves.multiply(executable, id, addresses, task);
            }
            // The last rows are still in the cache.
            for chunk in chunks.clone().rev() {
                if !executable.run(id, addresses, records + chunk * kernel.record_bytes, all[chunk].clone()) {
                    first_failed.fetch_min(chunk, Ordering::Relaxed);
                }
            }
        });
        Some(first_failed.into_inner()).filter(|&chunk| chunk != usize::MAX)
    }

    pub(super) fn forget_live_rows(&mut self, kernel: &Kernel) {
        kernel.writes.iter().for_each(|buffer| self.slots[buffer.index()].halves.live.forget_values());
    }

    pub(super) fn is_halved(&self, matrix: BufferId) -> bool {
        matches!(self.contents(matrix), Contents::Tensor { role, .. } if role.is_symmetric())
    }

    pub(super) fn words_of_half(&self, matrix: BufferId) -> BlockWords {
        let Contents::Tensor { ty, role } = self.contents(matrix) else {
            unreachable!("the compiler names a matrix here")
        };
        let [diagonal, below] = role.packing().words(block_words(ty));
        BlockWords { diagonal, below }
    }

    pub(super) fn word_bytes(&self, tensor: BufferId) -> usize {
        self.executable.manifest().word_bytes(self.tensor_type(tensor).scalar)
    }
}
