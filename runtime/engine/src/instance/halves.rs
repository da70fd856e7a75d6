//! Launches a kernel that starts with the product of a matrix that is stored by halves.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::Instance;
use super::live_rows::LiveRows;
use crate::abi::Executable;
use crate::manifest::{BufferId, Contents, Kernel, KernelId, block_words};
use crate::profile::Work;
use crate::sparsity::{BlockWords, Planner, Task, divide, piece_rows};
use crate::topology::Topology;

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

/// A kernel has a record for each piece of its rows.
pub(super) fn piece_count(kernel: &Kernel, topology: &Topology) -> usize {
    let rows = row_count(kernel, topology);
    rows.div_ceil(piece_rows(rows))
}

fn row_count(kernel: &Kernel, topology: &Topology) -> usize {
    kernel.set.and_then(|set| topology.set(set).chunks.tasks.last()).map_or(0, |chunk| chunk.end as usize)
}

impl Instance {
    pub(super) fn plan_product(&mut self, kernel: &Kernel, matrix: BufferId) {
        let chunks = self.topology.set(self.matrix_sets(matrix).0).chunks.tasks.len();
        let (pattern, threads) = (Arc::clone(self.pattern(matrix)), self.pool.threads().min(chunks).max(1));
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
            halves.tasks = divide(planner, row_count(kernel, &self.topology), threads, &mut self.pool);
            self.lap(Work::Tables);
        }
        self.slots[matrix.index()].halves = Halves { has_begun: false, ..halves };
    }

    /// Runs those tasks of the product that need no rank's halo, which `run_halved` then leaves out.
    pub(super) fn multiply_early(&mut self, executable: &Executable, id: KernelId, matrix: BufferId) {
        self.slots[matrix.index()].halves.has_begun = true;
        let (halves, addresses) = (&self.slots[matrix.index()].halves, &self.addresses);
        self.pool.run(halves.tasks.len(), !self.backwards, &|task| {
            if !halves.tasks[task].needs_halo {
                halves.multiply(executable, id, addresses, task);
            }
        });
    }

    /// Gives the first piece that failed.
    pub(super) fn run_halved(&mut self, executable: &Executable, id: KernelId, matrix: BufferId) -> Option<usize> {
        let kernel = &executable.manifest().kernels[id.index()];
        let (records, addresses, halves) =
            (self.kernels[id.index()].records.address(), &self.addresses, &self.slots[matrix.index()].halves);
        // A task ends on its first rows, as a thread does that goes backwards.
        self.backwards = !self.backwards || halves.tasks.len() <= self.pool.threads();
        let (length, first_failed) = (piece_rows(row_count(kernel, &self.topology)), AtomicUsize::new(usize::MAX));
        self.pool.run(halves.tasks.len(), self.backwards, &|task| {
            let Task { rows, needs_halo, .. } = &halves.tasks[task];
            if !halves.has_begun || *needs_halo {
                halves.multiply(executable, id, addresses, task);
            }
            // The last rows are still in the cache.
            for piece in (rows.start as usize / length..(rows.end as usize).div_ceil(length)).rev() {
                let elements = (piece * length) as u32..rows.end.min(((piece + 1) * length) as u32);
                if !executable.run(id, addresses, records + piece * kernel.record_bytes, elements) {
                    first_failed.fetch_min(piece, Ordering::Relaxed);
                }
            }
        });
        Some(first_failed.into_inner()).filter(|&piece| piece != usize::MAX)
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
