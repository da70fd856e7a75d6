//! Combines the shares that a kernel's tasks leave in their records, in the order of the tasks.

use std::ops::{Add, Mul};

use bytemuck::Pod;
use simc_model::Precision;

use super::Instance;
use super::launch::KernelState;
use crate::manifest::{Combine, Kernel, KernelId, Manifest, Reduction, is_real};

/// How a reduction's numbers are stored.
#[derive(Clone, Copy)]
pub enum Word {
    Int,
    Single,
    Double,
}

impl Instance {
    pub(super) fn reduce_alone(&mut self, manifest: &Manifest, id: KernelId) {
        let kernel = &manifest.kernels[id.index()];
        for reduction in &kernel.reductions {
            let shares = self.kernels[id.index()].shares(kernel, reduction, self.filled_records(manifest, kernel));
            let totals = self.slots[reduction.buffer.index()].contents_mut();
            Word::of(manifest, reduction).fold(reduction.combine, totals, shares);
        }
    }
}

impl KernelState {
    /// Each of the first `count` records, from where the reduction's share starts.
    pub fn shares(
        &self,
        kernel: &Kernel,
        reduction: &Reduction,
        count: usize,
    ) -> impl Iterator<Item = &[u8]> + use<'_> {
        let offset = reduction.offset;
        self.records.words::<u8>().chunks(kernel.record_bytes).take(count).map(move |record| &record[offset..])
    }
}

impl Word {
    pub fn of(manifest: &Manifest, reduction: &Reduction) -> Self {
        let is_float = manifest.tensor_type(reduction.buffer).is_some_and(|ty| is_real(ty.scalar));
        match (is_float, manifest.precision) {
            (false, _) => Self::Int,
            (true, Precision::F32) => Self::Single,
            (true, Precision::F64) => Self::Double,
        }
    }

    /// Combines each word of `totals` with that of every share in turn.
    pub fn fold<'a>(self, how: Combine, totals: &mut [u8], shares: impl Iterator<Item = &'a [u8]>) {
        match (self, how) {
            (Self::Int, Combine::Add) => fold(totals, shares, i32::wrapping_add),
            (Self::Int, Combine::Multiply) => fold(totals, shares, i32::wrapping_mul),
            (Self::Int, Combine::Min) => fold(totals, shares, i32::min),
            (Self::Int, Combine::Max) => fold(totals, shares, i32::max),
            (Self::Single, Combine::Add) => fold(totals, shares, f32::add),
            (Self::Single, Combine::Multiply) => fold(totals, shares, f32::mul),
            (Self::Single, Combine::Min) => fold(totals, shares, f32::min),
            (Self::Single, Combine::Max) => fold(totals, shares, f32::max),
            (Self::Double, Combine::Add) => fold(totals, shares, f64::add),
            (Self::Double, Combine::Multiply) => fold(totals, shares, f64::mul),
            (Self::Double, Combine::Min) => fold(totals, shares, f64::min),
            (Self::Double, Combine::Max) => fold(totals, shares, f64::max),
        }
    }
}

fn fold<'a, T: Pod>(totals: &mut [u8], shares: impl Iterator<Item = &'a [u8]>, combine: impl Fn(T, T) -> T) {
    for share in shares {
        for (total, word) in totals.chunks_exact_mut(size_of::<T>()).zip(share.chunks_exact(size_of::<T>())) {
            let combined = combine(bytemuck::pod_read_unaligned(total), bytemuck::pod_read_unaligned(word));
            total.copy_from_slice(bytemuck::bytes_of(&combined));
        }
    }
}
