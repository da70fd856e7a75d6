//! Launches a kernel that starts with the product of a matrix that is stored by halves.
//!
//! Products skip the rows that are zero left of the diagonal, as those of pinned vertices are.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use super::Instance;
use super::buffers::Slot;
use crate::abi::Executable;
use crate::manifest::{BufferId, Contents, Kernel, KernelId, PACKED_WORDS, Role, block_words};
use crate::memory::Indices;
use crate::profile::Work;
use crate::sparsity::{BlockWords, Division, piece_rows};
use crate::topology::Topology;

/// Looking for zeros costs up to one product, so it waits until the matrix has shown that it is used again and again.
const PRODUCTS_BEFORE_LOOKING: u32 = 2;
const MOST_QUICK_LOOKS: u32 = 15;
const ROWS_PER_TASK: usize = 1024;

#[derive(Default)]
pub struct Halves {
    /// Since the matrix was last assembled.
    products: u32,
    /// Whether looking paid for the assembly before that one.
    was_reused: bool,
    /// The looks since the last one at every row.
    quick_looks: u32,
    division: Division,
    /// Whether `multiply_early` has run for the present product.
    has_begun: bool,
}

impl Halves {
    pub fn forget_values(&mut self) {
        if self.products > 0 {
            (self.was_reused, self.products) = (self.products > PRODUCTS_BEFORE_LOOKING, 0);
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
    /// Runs those tasks of the product that need no rank's halo, which `run_halved` then leaves out.
    pub(super) fn multiply_early(&mut self, executable: &Executable, id: KernelId, matrix: BufferId) {
        let (halves, addresses) = (&mut self.slots[matrix.index()].halves, &self.addresses);
        halves.has_begun = true;
        let division = &halves.division;
        self.pool.run(division.task_count(), !self.kernels[id.index()].backwards, &|task| {
            let (rows, images) = division.task(task);
            if !division.needs_halo(task) {
                executable.multiply(id, addresses, images, rows);
            }
        });
    }

    /// Gives the first piece that failed.
    pub(super) fn run_halved(&mut self, executable: &Executable, id: KernelId, matrix: BufferId) -> Option<usize> {
        let kernel = &executable.manifest().kernels[id.index()];
        let state = &mut self.kernels[id.index()];
        state.backwards = !state.backwards;
        let (records, addresses) = (state.records.address(), &self.addresses);
        let Halves { division, has_begun, .. } = &self.slots[matrix.index()].halves;
        let (length, first_failed) = (piece_rows(row_count(kernel, &self.topology)), AtomicUsize::new(usize::MAX));
        self.pool.run(division.task_count(), state.backwards, &|task| {
            let (rows, images) = division.task(task);
            if !has_begun || division.needs_halo(task) {
                executable.multiply(id, addresses, images, rows.clone());
            }
            for first in rows.clone().step_by(length) {
                let (piece, elements) = (first as usize / length, first..rows.end.min(first + length as u32));
                if !executable.run(id, addresses, records + piece * kernel.record_bytes, elements) {
                    first_failed.fetch_min(piece, Ordering::Relaxed);
                }
            }
        });
        Some(first_failed.into_inner()).filter(|&piece| piece != usize::MAX)
    }

    /// Comes before each product.
    pub(super) fn refresh_live_rows(&mut self, table: BufferId, matrix: BufferId) {
        let chunks = &self.topology.set(self.matrix_sets(matrix).0).chunks.tasks;
        let (rows, threads) = (chunks.last().map_or(0, |it| it.end as usize), self.pool.threads().min(chunks.len()));
        let Slot { halves, pattern: Some(pattern), .. } = &mut self.slots[matrix.index()] else { return };
        let (is_first, is_divided) = (halves.products == 0, halves.division.suits(pattern, threads.max(1)));
        let looks = halves.products == if halves.was_reused { 0 } else { PRODUCTS_BEFORE_LOOKING };
        (halves.products, halves.has_begun) = (halves.products.saturating_add(1), false);
        if !is_first && !looks && is_divided {
            return;
        }
        let pattern = Arc::clone(pattern);
        let kept = self.slots[table.index()].table.take().filter(|live| live.len() == pattern.column_count);
        // The same rows tend to be pinned each time, so those that were live are seldom looked at again.
        let halves = &mut self.slots[matrix.index()].halves;
        let trusts_live = is_first && is_divided && kept.is_some() && halves.quick_looks < MOST_QUICK_LOOKS;
        if looks {
            halves.quick_looks = if trusts_live { halves.quick_looks + 1 } else { 0 };
        }
        let mut shared = kept.unwrap_or_else(|| Arc::new(Indices::zeros(pattern.column_count, 1)));
        let live = &mut Arc::make_mut(&mut shared)[..];
        if is_first && !looks {
            live.fill(1);
        }
        if looks && self.find_live_rows(matrix, live, trusts_live) || !is_divided {
            self.slots[matrix.index()].halves.division.balance(&pattern, rows, live, threads.max(1));
        }
        self.addresses[table.index()] = shared.address();
        self.slots[table.index()].table = Some(shared);
        self.lap(Work::Tables);
    }

    /// Tells whether that changed anything.
    fn find_live_rows(&mut self, matrix: BufferId, live: &mut [u32], trusts_live: bool) -> bool {
        let (pattern, words) = (Arc::clone(self.pattern(matrix)), self.words_of_half(matrix));
        let word_bytes = self.block_bytes(matrix) / words.diagonal;
        let (bytes, has_changed) = (self.slots[matrix.index()].contents(), AtomicBool::new(false));
        self.pool.for_each_piece(live, ROWS_PER_TASK, |first, piece| {
            let start = |row: usize| pattern.first_word(pattern.row_starts[row] as usize, words) * word_bytes;
            let mut changes = 0;
            for (row, is_live) in (first..).zip(piece).filter(|(_, is_live)| !trusts_live || **is_live == 0) {
                let found = u32::from(has_bits(&bytes[start(row)..start(row + 1)]));
                changes |= std::mem::replace(is_live, found) ^ found;
            }
            has_changed.fetch_or(changes != 0, Ordering::Relaxed);
        });
        has_changed.into_inner()
    }

    /// Only an assembly over edges changes blocks off the diagonal.
    pub(super) fn forget_live_rows(&mut self, kernel: &Kernel) {
        if kernel.coloured {
            kernel.writes.iter().for_each(|buffer| self.slots[buffer.index()].halves.forget_values());
        }
    }

    pub(super) fn is_halved(&self, matrix: BufferId) -> bool {
        matches!(self.contents(matrix), Contents::Tensor { role: Role::Symmetric { .. }, .. })
    }

    pub(super) fn words_of_half(&self, matrix: BufferId) -> BlockWords {
        let diagonal = block_words(self.tensor_type(matrix));
        let is_packed =
            matches!(self.contents(matrix), Contents::Tensor { role: Role::Symmetric { packed: true }, .. });
        BlockWords { diagonal, below: if is_packed { PACKED_WORDS } else { diagonal } }
    }
}

fn has_bits(bytes: &[u8]) -> bool {
    static ZEROS: [u8; 1024] = [0; _];
    bytes.chunks(ZEROS.len()).any(|chunk| *chunk != ZEROS[..chunk.len()])
}
