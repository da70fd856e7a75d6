//! What a block leaves for the last block of its launch: its share of each reduction, and its first failed check.
//!
//! Records lie word by word, so that the last block's loads coalesce. They are combined in the order of the blocks'
//! numbers, and never in the order in which the blocks ran.

use inkwell::types::BasicTypeEnum;
use simc_engine::abi::FailedCheck;
use simc_engine::manifest::Reduction;
use simc_ir::loops::{Binary, Type};
use simc_types::typed::Comparison;

use super::threads::THREADS;
use crate::code::{Code, Pointer, Value};
use crate::functions::Frame;
use crate::routine::{binary, for_each_word, identity};

pub const FAILURE_WORDS: usize = size_of::<FailedCheck>() / size_of::<i32>();
/// The positions in a failure.
const CHECK: usize = 0;
const ELEMENT: usize = 3;

pub struct Records<'a, 'c> {
    pub frame: &'a Frame<'a, 'c>,
    pub start: Pointer<'c>,
}

impl<'c> Records<'_, 'c> {
    /// Combines the threads' totals into the block's record.
    pub fn write_share(&self, reduction: &Reduction, totals: Pointer<'c>) {
        let (code, ty) = (self.frame.code, self.word_type(reduction));
        for_each_word(self.frame, reduction, |word| {
            let share = code.fold_block(code.load(ty, code.step(totals, ty, word)), self.operator(reduction));
            code.in_first_thread(|| code.store(self.share(reduction, word, code.block_number()), share));
        });
    }

    /// Combines all blocks' shares into the reduction's buffer.
    pub fn combine_shares(&self, reduction: &Reduction) {
        let (code, ty, combine) = (self.frame.code, self.word_type(reduction), self.operator(reduction));
        let total = code.local(ty, 1);
        for_each_word(self.frame, reduction, |word| {
            code.store(total, identity(self.frame, reduction));
            self.for_each_block(|block| {
                let share = code.load_uncached(ty, self.share(reduction, word, block));
                code.store(total, combine(code.load(ty, total), share));
            });
            let (total, place) = (
                code.fold_block(code.load(ty, total), &combine),
                code.step(self.frame.buffer(reduction.buffer), ty, word),
            );
            code.in_first_thread(|| code.store(place, combine(code.load(ty, place), total)));
        });
    }

    pub fn write_success(&self) {
        let code = self.frame.code;
        code.in_first_thread(|| code.store(self.failure(CHECK, code.block_number()), code.int(0)));
    }

    pub fn write_failure(&self) {
        let block = self.frame.code.block_number();
        report_first_failure(self.frame, |position| self.failure(position, block));
    }

    /// Gives each thread the first failure of the blocks that it looks at, as if it were its own.
    pub fn read_failures(&self) {
        let (frame, code) = (self.frame, self.frame.code);
        let read = |position, block| code.load_uncached(code.scalar_type(Type::Int), self.failure(position, block));
        clear_failure(frame);
        self.for_each_block(|block| {
            code.when(code.is_nonzero(read(CHECK, block)), || {
                let is_earlier = code.compare(Comparison::Less, read(ELEMENT, block), own_failure(frame, ELEMENT));
                code.when(is_earlier, || {
                    (0..FAILURE_WORDS).for_each(|it| code.store(frame.record(it * size_of::<i32>()), read(it, block)))
                });
            });
        });
    }

    /// The threads share the blocks out.
    fn for_each_block(&self, write: impl FnOnce(Value<'c>)) {
        let code = self.frame.code;
        code.count([code.thread_number(), code.block_count()], code.int(THREADS as i32), write);
    }

    fn share(&self, reduction: &Reduction, word: Value<'c>, block: Value<'c>) -> Pointer<'c> {
        let code = self.frame.code;
        let offset = code.add(code.long(reduction.offset), code.multiply(word, code.long(size_of::<f64>())));
        self.place(offset, self.word_type(reduction), block)
    }

    fn failure(&self, position: usize, block: Value<'c>) -> Pointer<'c> {
        let code = self.frame.code;
        self.place(code.long(position * size_of::<i32>()), code.scalar_type(Type::Int), block)
    }

    /// That of the word which is `offset` bytes into a record on the CPU.
    fn place(&self, offset: Value<'c>, ty: BasicTypeEnum<'c>, block: Value<'c>) -> Pointer<'c> {
        let code = self.frame.code;
        let bytes = code.multiply(offset, code.to_long(code.block_count()));
        code.step(code.step(self.start, code.byte_type(), bytes), ty, block)
    }

    fn word_type(&self, reduction: &Reduction) -> BasicTypeEnum<'c> {
        self.frame.code.scalar_type(self.frame.word_type(reduction.buffer))
    }

    fn operator(&self, reduction: &Reduction) -> impl Fn(Value<'c>, Value<'c>) -> Value<'c> {
        let (code, operation): (&Code, _) = (self.frame.code, reduction.combine.into());
        move |left, right| binary(code, operation, left, right)
    }
}

/// A thread that has not failed has an element later than any other.
pub fn clear_failure(frame: &Frame) {
    for position in 0..FAILURE_WORDS {
        let value = frame.code.int(if position == ELEMENT { i32::MAX } else { 0 });
        frame.code.store(frame.record(position * size_of::<i32>()), value);
    }
}

/// A barrier that tells whether a thread of the block has failed a check.
pub fn has_failed<'c>(frame: &Frame<'_, 'c>) -> Value<'c> {
    frame.code.any_in_block(own_failure(frame, CHECK))
}

/// Of the threads that failed, the one with the earliest element reports.
pub fn report_first_failure<'c>(frame: &Frame<'_, 'c>, place: impl Fn(usize) -> Pointer<'c>) {
    let code = frame.code;
    let rank = code.joined(own_failure(frame, ELEMENT), code.thread_number());
    let first = code.fold_block(rank, |left, right| binary(code, Binary::Min, left, right));
    code.when(code.compare(Comparison::Equal, rank, first), || report_failure(frame, place));
}

pub fn report_failure<'c>(frame: &Frame<'_, 'c>, place: impl Fn(usize) -> Pointer<'c>) {
    (0..FAILURE_WORDS).for_each(|position| frame.code.store(place(position), own_failure(frame, position)));
}

fn own_failure<'c>(frame: &Frame<'_, 'c>, position: usize) -> Value<'c> {
    frame.code.load(frame.code.scalar_type(Type::Int), frame.record(position * size_of::<i32>()))
}
