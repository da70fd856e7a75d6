//! Combines what a kernel has reduced on each rank. Its sums travel in one all-reduce, and its extremes in another.

use simc_model::Fault;
use simc_ranks::Total;

use super::{Instance, Ranks};
use crate::instance::reductions::Word;
use crate::manifest::{Combine, KernelId, Manifest, Reduction};

impl Instance {
    pub(super) fn reduce_together(&mut self, manifest: &Manifest, id: KernelId) -> Result<(), Fault> {
        let kernel = &manifest.kernels[id.index()];
        let (state, count) = (&self.kernels[id.index()], self.filled_records(manifest, kernel));
        let Some(Ranks { link, values, share, .. }) = self.ranks.as_deref_mut() else { return Ok(()) };
        for total in [Some(Total::Sum), Some(Total::Max), None] {
            let reductions = || kernel.reductions.iter().filter(|reduction| total_for(reduction.combine) == total);
            values.clear();
            for reduction @ &Reduction { buffer, combine, .. } in reductions() {
                let word = Word::of(manifest, reduction);
                share.resize(self.slots[buffer.index()].bytes, 0);
                word.write(share, std::iter::repeat(word.identity(combine)));
                word.fold(combine, share, state.shares(kernel, reduction, count));
                values.extend(word.read(share).map(|value| outgoing(combine, value)));
            }
            if values.is_empty() {
                continue;
            }
            let length = values.len();
            if let Some(total) = total {
                values.push(0.0);
                link.combine(total, values)?;
                values.pop();
            } else {
                link.agree(Ok(()))?;
                *values = link.network.all_gather(values).concat();
            }
            // One list of totals, or each rank's list of factors.
            for list in values.chunks_exact(length) {
                let mut list = list.iter();
                for reduction @ &Reduction { buffer, combine, .. } in reductions() {
                    let (word, totals) = (Word::of(manifest, reduction), self.slots[buffer.index()].contents_mut());
                    share.resize(totals.len(), 0);
                    word.write(share, list.by_ref().map(|value| sign(combine) * value));
                    word.fold(combine, totals, std::iter::once(&share[..]));
                }
            }
        }
        Ok(())
    }
}

/// No all-reduce multiplies.
fn total_for(combine: Combine) -> Option<Total> {
    match combine {
        Combine::Add => Some(Total::Sum),
        Combine::Min | Combine::Max => Some(Total::Max),
        Combine::Multiply => None,
    }
}

/// The least is the greatest of the negatives.
fn sign(combine: Combine) -> f64 {
    if combine == Combine::Min { -1.0 } else { 1.0 }
}

fn outgoing(combine: Combine, value: f64) -> f64 {
    if value.is_nan() && total_for(combine) == Some(Total::Max) { Total::LEAST } else { sign(combine) * value }
}

/// Words travel as doubles, which hold any of them, and any sum of ints over the ranks.
impl Word {
    fn identity(self, combine: Combine) -> f64 {
        if matches!(self, Self::Int) { combine.int_identity().into() } else { combine.real_identity() }
    }

    fn bytes(self) -> usize {
        if matches!(self, Self::Double) { size_of::<f64>() } else { size_of::<i32>() }
    }

    fn read(self, bytes: &[u8]) -> impl Iterator<Item = f64> {
        bytes.chunks_exact(self.bytes()).map(move |word| match self {
            Self::Int => bytemuck::pod_read_unaligned::<i32>(word).into(),
            Self::Single => bytemuck::pod_read_unaligned::<f32>(word).into(),
            Self::Double => bytemuck::pod_read_unaligned(word),
        })
    }

    /// A sum of ints wraps.
    fn write(self, bytes: &mut [u8], values: impl Iterator<Item = f64>) {
        for (word, value) in bytes.chunks_exact_mut(self.bytes()).zip(values) {
            match self {
                Self::Int => word.copy_from_slice(&(value as i64 as i32).to_ne_bytes()),
                Self::Single => word.copy_from_slice(&(value as f32).to_ne_bytes()),
                Self::Double => word.copy_from_slice(&value.to_ne_bytes()),
            }
        }
    }
}
