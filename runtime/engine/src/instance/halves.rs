//! Launches a kernel that starts with the product of a matrix that is stored by halves.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use super::Instance;
use super::live_rows::LiveRows;
use crate::abi::Executable;
use crate::manifest::{BufferId, Contents, Kernel, KernelId, block_words};
use crate::memory::Memory;
use crate::profile::Work;
use crate::sparsity::{BlockWords, Planner, Task, divide, piece_rows};
use crate::topology::Topology;

#[derive(Default)]
pub struct Halves {
    pub live: LiveRows,
    /// The pattern and the number of threads that the tasks were made for.
    purpose: Option<(u64, usize)>,
    tasks: Vec<Task>,
    /// For each thread, room for the sums of a task.
    scratch: Vec<Mutex<Memory>>,
    /// Whether `multiply_early` has run for the present product.
    has_begun: bool,
}

impl Halves {
    fn multiply(&self, executable: &Executable, id: KernelId, addresses: &[usize], task: usize) {
        // A thread usually finds free the room that it had before.
        let rooms = self.scratch.iter().cycle().skip(task * self.scratch.len() / self.tasks.len());
        let mut free = rooms.filter_map(|room| room.try_lock().ok());
        let (Some(mut sums), Task { whole, skipping, .. }) = (free.next(), &self.tasks[task]) else { return };
        if !(self.live.is_current && executable.multiply(id, addresses, skipping, &mut sums)) {
            executable.multiply(id, addresses, whole, &mut sums);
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
    pub(super) fn plan_product(&mut self, kernel: &Kernel, matrix: BufferId) -> Result<(), String> {
        let chunks = self.topology.set(self.matrix_sets(matrix).0).chunks.tasks.len();
        let (pattern, threads) = (Arc::clone(self.pattern(matrix)), self.pool.threads().min(chunks).max(1));
        // After an error it is left empty.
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

            let longest = halves.tasks.iter().map(|task| task.rows.len()).max().unwrap_or(0);
            let bytes = longest * block_words(self.tensor_type(matrix)).isqrt().next_power_of_two() * word_bytes;
            halves.scratch.resize_with(self.pool.threads().min(halves.tasks.len()), Mutex::default);
            for room in &mut halves.scratch {
                if !room.get_mut().is_ok_and(|sums| sums.len() >= bytes) {
                    *room = Mutex::new(Memory::zeroed(bytes, 0)?);
                }
            }
            self.lap(Work::Tables);
        }
        self.slots[matrix.index()].halves = Halves { has_begun: false, ..halves };
        Ok(())
    }

    /// Runs those tasks of the product that need no rank's halo, which `run_halved` then leaves out.
    pub(super) fn multiply_early(&mut self, executable: &Executable, id: KernelId, matrix: BufferId) {
        self.slots[matrix.index()].halves.has_begun = true;
        let (halves, addresses) = (&self.slots[matrix.index()].halves, &self.addresses);
        self.pool.run(halves.tasks.len(), !self.kernels[id.index()].backwards, &|task| {
            if !halves.tasks[task].needs_halo {
                halves.multiply(executable, id, addresses, task);
            }
        });
    }

    /// Gives the first piece that failed.
    pub(super) fn run_halved(&mut self, executable: &Executable, id: KernelId, matrix: BufferId) -> Option<usize> {
        let kernel = &executable.manifest().kernels[id.index()];
        let state = &mut self.kernels[id.index()];
        state.backwards = !state.backwards;
        let (records, addresses, halves) =
            (state.records.address(), &self.addresses, &self.slots[matrix.index()].halves);
        let (length, first_failed) = (piece_rows(row_count(kernel, &self.topology)), AtomicUsize::new(usize::MAX));
        self.pool.run(halves.tasks.len(), state.backwards, &|task| {
            let Task { rows, needs_halo, .. } = &halves.tasks[task];
            if !halves.has_begun || *needs_halo {
                halves.multiply(executable, id, addresses, task);
            }
            for piece in rows.start as usize / length..(rows.end as usize).div_ceil(length) {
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
