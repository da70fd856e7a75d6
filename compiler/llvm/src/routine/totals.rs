//! Reductions. Each lane keeps its own total through a stage, and the lanes are then combined into the task's record.

use std::collections::HashSet;

use simc_engine::manifest::{Combine, Reduction, block_words};
use simc_ir::loops::{Instruction, Memory, Type};

use super::Translator;
use super::operations::binary;
use crate::code::{Code, Pointer, Value};
use crate::functions::Frame;

/// Totals of up to this many words are named one by one, so that they can stay in registers.
const MOST_WORDS_WRITTEN_OUT: usize = 32;

pub fn clear_record(frame: &Frame) {
    for reduction in frame.kernel.iter().flat_map(|kernel| &kernel.reductions) {
        for_each_word(frame, reduction, |word| {
            frame.code.store(share(frame, reduction, word), identity(frame, reduction))
        });
    }
}

impl<'a> Translator<'a, '_> {
    pub(super) fn start_totals(&mut self) {
        let (frame, code) = (self.frame, self.code);
        for reduction in self.reductions() {
            let ((array, ty), start) =
                (self.array(Memory::Total(reduction.buffer)), code.splat(identity(frame, reduction), self.width));
            for_each_word(frame, reduction, |word| code.store(code.step(array, ty, word), start));
        }
    }

    pub(super) fn finish_totals(&mut self) {
        let (frame, code) = (self.frame, self.code);
        for reduction in self.reductions() {
            let (array, ty) = self.array(Memory::Total(reduction.buffer));
            let combine = |left, right| binary(code, reduction.combine.into(), left, right);
            for_each_word(frame, reduction, |word| {
                let (total, place) = (
                    code.fold_lanes(code.load(ty, code.step(array, ty, word)), combine),
                    share(frame, reduction, word),
                );
                code.store(place, combine(code.load(total.get_type(), place), total));
            });
        }
    }

    /// Those of the kernel's reductions that this stage adds to.
    fn reductions(&self) -> Vec<&'a Reduction> {
        let mut targets = HashSet::new();
        self.routine.walk(&mut |instruction| {
            if let Instruction::Store(store) = instruction {
                targets.insert(store.address.memory);
            }
        });
        let all = self.frame.kernel.into_iter().flat_map(|kernel| &kernel.reductions);
        all.filter(|reduction| targets.contains(&Memory::Total(reduction.buffer))).collect()
    }
}

pub fn for_each_word<'c>(frame: &Frame<'_, 'c>, reduction: &Reduction, mut write: impl FnMut(Value<'c>)) {
    let (code, words) = (frame.code, frame.manifest.tensor_type(reduction.buffer).map_or(1, block_words));
    if words <= MOST_WORDS_WRITTEN_OUT {
        (0..words).for_each(|word| write(code.long(word)));
    } else {
        code.count([code.long(0), code.long(words)], code.long(1), write);
    }
}

fn share<'c>(frame: &Frame<'_, 'c>, reduction: &Reduction, word: Value<'c>) -> Pointer<'c> {
    frame.code.step(frame.record(reduction.offset), frame.code.scalar_type(frame.word_type(reduction.buffer)), word)
}

pub fn identity<'c>(frame: &Frame<'_, 'c>, reduction: &Reduction) -> Value<'c> {
    match (reduction.combine, frame.word_type(reduction.buffer)) {
        // An empty sum is +0.
        (Combine::Add, Type::Real) => frame.code.real(0.0),
        (combine, ty) => neutral(frame.code, combine, ty),
    }
}

/// What leaves any value as it is. `min` and `max` pass over a NaN, and only -0 keeps the sign of a zero in a sum.
pub(super) fn neutral<'c>(code: &Code<'_, 'c>, combine: Combine, ty: Type) -> Value<'c> {
    let (int, real) = match combine {
        Combine::Add => (0, -0.0),
        Combine::Multiply => (1, 1.0),
        Combine::Min => (i32::MAX, f64::NAN),
        Combine::Max => (i32::MIN, f64::NAN),
    };
    if ty == Type::Real { code.real(real) } else { code.int(int) }
}
