//! Finds the rows of a symmetric matrix that are zero left of the diagonal, as those of pinned vertices are.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::Instance;
use crate::manifest::BufferId;
use crate::profile::Work;

/// Looking costs up to one product, so it waits until the matrix has shown that it is used again and again.
const PRODUCTS_BEFORE_LOOKING: u32 = 2;
/// The same rows tend to be pinned each time, so this many looks in a row pass over those that were live.
const QUICK_LOOKS: u32 = 15;
const ROWS_PER_TASK: usize = 1024;

#[derive(Default)]
pub struct LiveRows {
    /// A row that is not live is zero left of the diagonal, and finite on it.
    pub flags: Vec<bool>,
    /// Whether that is known of the present values.
    pub is_current: bool,
    /// Since the matrix was last written.
    products: u32,
    /// Whether looking paid for the values before these.
    was_reused: bool,
    quick_looks_left: u32,
}

impl LiveRows {
    pub fn forget_values(&mut self) {
        if self.products > 0 {
            (self.was_reused, self.products) = (self.products > PRODUCTS_BEFORE_LOOKING, 0);
        }
    }

    pub fn start_again(&mut self, rows: usize) {
        (self.flags, self.is_current, self.quick_looks_left) = (vec![true; rows], false, 0);
    }
}

impl Instance {
    /// Comes before each product, and tells whether any flag changed.
    pub(super) fn refresh_live_rows(&mut self, matrix: BufferId, live: &mut LiveRows) -> bool {
        live.is_current &= live.products > 0;
        let looks = !live.is_current && (live.was_reused || live.products >= PRODUCTS_BEFORE_LOOKING);
        live.products = live.products.saturating_add(1);
        if !looks {
            return false;
        }
        let is_quick = live.quick_looks_left > 0;
        (live.is_current, live.quick_looks_left) = (true, live.quick_looks_left.checked_sub(1).unwrap_or(QUICK_LOOKS));

        let (pattern, words) = (Arc::clone(self.pattern(matrix)), self.words_of_half(matrix));
        let word_bytes = self.word_bytes(matrix);
        let (bytes, block) = (self.slots[matrix.index()].contents(), words.diagonal * word_bytes);
        let start = |row: usize| pattern.first_word(pattern.row_starts[row] as usize, words) * word_bytes;
        let has_changed = AtomicBool::new(false);
        self.pool.for_each_piece(&mut live.flags, ROWS_PER_TASK, |first, piece| {
            let mut changes = false;
            for (row, flag) in (first..).zip(piece).filter(|(_, flag)| !(is_quick && **flag)) {
                let is_live = has_bits(&bytes[start(row)..start(row + 1)])
                    || !is_finite(&bytes[row * block..][..block], word_bytes);
                changes |= std::mem::replace(flag, is_live) != is_live;
            }
            has_changed.fetch_or(changes, Ordering::Relaxed);
        });
        self.lap(Work::Tables);
        has_changed.into_inner()
    }
}

fn has_bits(bytes: &[u8]) -> bool {
    static ZEROS: [u8; 1024] = [0; _];
    bytes.chunks(ZEROS.len()).any(|chunk| *chunk != ZEROS[..chunk.len()])
}

fn is_finite(bytes: &[u8], word_bytes: usize) -> bool {
    if word_bytes == size_of::<f32>() {
        bytemuck::cast_slice::<_, f32>(bytes).iter().all(|word| word.is_finite())
    } else {
        bytemuck::cast_slice::<_, f64>(bytes).iter().all(|word| word.is_finite())
    }
}
