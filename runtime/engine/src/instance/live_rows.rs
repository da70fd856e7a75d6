//! Finds the rows of a symmetric matrix that are zero off the diagonal, as those of pinned vertices are.

use std::sync::Arc;

use super::Instance;
use crate::manifest::{BufferId, Kernel};
use crate::memory::Indices;
use crate::profile::Work;

/// Looking costs up to one product, so it waits until the matrix has shown that it is used again and again.
const PRODUCTS_BEFORE_LOOKING: u32 = 2;
const ROWS_PER_TASK: usize = 1024;

impl Instance {
    /// Comes before each product.
    pub(super) fn refresh_live_rows(&mut self, table: BufferId, matrix: BufferId) {
        let products = self.slots[matrix.index()].products;
        self.slots[matrix.index()].products = products.saturating_add(1);
        if products != 0 && products != PRODUCTS_BEFORE_LOOKING {
            return;
        }
        let (pattern, block) = (Arc::clone(self.pattern(matrix)), self.block_bytes(matrix));
        let kept = self.slots[table.index()].table.take().filter(|live| live.len() == pattern.column_count);
        let mut live = kept.unwrap_or_else(|| Arc::new(Indices::zeros(pattern.column_count, 1)));
        if products == 0 {
            Arc::make_mut(&mut live).fill(1);
        } else {
            let bytes = self.slots[matrix.index()].contents();
            self.pool.for_each_piece(&mut Arc::make_mut(&mut live)[..], ROWS_PER_TASK, |first, piece| {
                for (row, is_live) in (first..).zip(piece) {
                    let entries = pattern.off_diagonal(row);
                    let words = bytemuck::cast_slice(&bytes[entries.start * block..entries.end * block]);
                    *is_live = has_bits(words).into();
                }
            });
        }
        self.addresses[table.index()] = live.address();
        self.slots[table.index()].table = Some(live);
        self.lap(Work::Tables);
    }

    /// Only an assembly over edges changes blocks off the diagonal.
    pub(super) fn forget_live_rows(&mut self, kernel: &Kernel) {
        if kernel.coloured {
            kernel.writes.iter().for_each(|buffer| self.slots[buffer.index()].products = 0);
        }
    }
}

fn has_bits(words: &[u32]) -> bool {
    words.chunks(16).any(|line| line.iter().fold(0, |bits, word| bits | word) != 0)
}
