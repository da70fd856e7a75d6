//! Exchanges the memory of two vectors.
//!
//! Invariant: when a call ends, no vector is left holding another's scraps.

use std::mem::swap;

use super::Instance;
use crate::manifest::{BufferId, Kernel};

impl Instance {
    pub(super) fn swap(&mut self, vectors: [BufferId; 2], awaits_sweep: bool) {
        let [first, second] = vectors.map(BufferId::index);
        self.addresses.swap(first, second);
        let [first, second] = self.slots.get_disjoint_mut([first, second]).expect("the compiler names two vectors");
        swap(&mut first.memory, &mut second.memory);
        swap(&mut first.is_shared, &mut second.is_shared);
        first.occupied.forget();
        second.occupied.forget();
        self.open_swaps.extend(awaits_sweep.then_some(vectors));
    }

    /// A kernel has run to its end.
    pub(super) fn close_swaps(&mut self, kernel: &Kernel) {
        self.open_swaps.retain(|[vector, _]| !kernel.writes.contains(vector));
    }

    /// Gives back its old values to each vector whose sweep failed, or never came.
    pub(super) fn undo_open_swaps(&mut self) {
        while let Some(vectors) = self.open_swaps.pop() {
            self.swap(vectors, false);
        }
    }
}
