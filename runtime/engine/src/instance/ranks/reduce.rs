//! Combines what a kernel has reduced on each rank. All its sums travel in one all-reduce, and all its extremes in another.

use simc_model::{Fault, Precision};
use simc_ranks::Total;

use super::{Instance, Ranks};
use crate::instance::halves::piece_count;
use crate::manifest::{Combine, KernelId, Manifest, Reduction, block_words, is_real};

/// How a reduction's words are stored. A double holds any of them, and any sum of ints over the ranks.
#[derive(Clone, Copy)]
enum Word {
    Int,
    Single,
    Double,
}

impl Instance {
    pub(super) fn reduce_together(&mut self, manifest: &Manifest, id: KernelId) -> Result<(), Fault> {
        let kernel = &manifest.kernels[id.index()];
        let (Some(set), Some(Ranks { link, parts, values, .. })) = (kernel.set, self.ranks.as_deref_mut()) else {
            return Ok(());
        };
        let state = &self.kernels[id.index()];
        let tasks = match kernel.halved {
            Some(_) => piece_count(kernel, &self.topology),
            None => parts[set.index()].batches[usize::from(kernel.takes_colours())].own_tasks.div_ceil(state.joined),
        };
        let records = state.records.words::<u8>().chunks(kernel.record_bytes).take(tasks);
        for kinds in [&[Combine::Add][..], &[Combine::Min, Combine::Max], &[Combine::Multiply]] {
            let reductions = kernel.reductions.iter().filter(|reduction| kinds.contains(&reduction.combine));
            let words = || reductions.clone().flat_map(|reduction| words_of(manifest, reduction));
            values.clear();
            values.extend(words().map(|(&Reduction { combine, offset, .. }, word, at)| {
                let shares = records.clone().map(|record| word.read(&record[offset..], at));
                sign(combine) * shares.fold(identity(combine), |total, share| word.combine(combine, total, share))
            }));
            if values.is_empty() {
                continue;
            }
            let mut factors = Vec::new();
            if kinds[0] == Combine::Multiply {
                link.agree(Ok(()))?;
                factors = link.network.all_gather(values);
            } else {
                values.push(0.0);
                link.combine(if kinds[0] == Combine::Add { Total::Sum } else { Total::Max }, values)?;
            }
            for (position, (&Reduction { buffer, combine, .. }, word, at)) in words().enumerate() {
                let bytes = self.slots[buffer.index()].contents_mut();
                let total = match combine {
                    Combine::Multiply => factors.iter().fold(1.0, |all, it| word.combine(combine, all, it[position])),
                    _ => sign(combine) * values[position],
                };
                word.write(bytes, at, word.combine(combine, word.read(bytes, at), total));
            }
        }
        Ok(())
    }
}

fn words_of<'a>(
    manifest: &Manifest,
    reduction: &'a Reduction,
) -> impl Iterator<Item = (&'a Reduction, Word, usize)> + use<'a> {
    let ty = manifest.tensor_type(reduction.buffer).expect("a kernel reduces into a tensor");
    let word = match (is_real(ty.scalar), manifest.precision) {
        (false, _) => Word::Int,
        (true, Precision::F32) => Word::Single,
        (true, Precision::F64) => Word::Double,
    };
    (0..block_words(ty)).map(move |at| (reduction, word, at))
}

/// The least is the greatest of the negatives.
fn sign(combine: Combine) -> f64 {
    if combine == Combine::Min { -1.0 } else { 1.0 }
}

fn identity(combine: Combine) -> f64 {
    match combine {
        Combine::Add => -0.0,
        Combine::Multiply => 1.0,
        Combine::Min => f64::INFINITY,
        Combine::Max => f64::NEG_INFINITY,
    }
}

impl Word {
    fn read(self, bytes: &[u8], at: usize) -> f64 {
        match self {
            Self::Int => bytemuck::pod_read_unaligned::<i32>(&bytes[4 * at..][..4]).into(),
            Self::Single => bytemuck::pod_read_unaligned::<f32>(&bytes[4 * at..][..4]).into(),
            Self::Double => bytemuck::pod_read_unaligned(&bytes[8 * at..][..8]),
        }
    }

    fn write(self, bytes: &mut [u8], at: usize, value: f64) {
        match self {
            Self::Int => bytes[4 * at..][..4].copy_from_slice(&(value as i32).to_ne_bytes()),
            Self::Single => bytes[4 * at..][..4].copy_from_slice(&(value as f32).to_ne_bytes()),
            Self::Double => bytes[8 * at..][..8].copy_from_slice(&value.to_ne_bytes()),
        }
    }

    fn combine(self, how: Combine, left: f64, right: f64) -> f64 {
        match (how, self) {
            (Combine::Add, Self::Int) => f64::from((left as i64).wrapping_add(right as i64) as i32),
            (Combine::Multiply, Self::Int) => f64::from((left as i64).wrapping_mul(right as i64) as i32),
            (Combine::Add, _) => left + right,
            (Combine::Multiply, _) => left * right,
            (Combine::Min, _) => left.min(right),
            (Combine::Max, _) => left.max(right),
        }
    }
}
