//! Asks early for the elements' own blocks, in a stage that also reaches points of a lattice in no order.
//!
//! Among so many other accesses, the processor does not see that these follow each other.

use std::collections::BTreeSet;

use simc_engine::manifest::BufferId;
use simc_ir::loops::{Address, Instruction, Memory, Op, Routine};

use super::Translator;
use crate::code::size_of_scalar;

const VECTORS_AHEAD: usize = 2;
const LINE_BYTES: usize = 64;
/// Of a larger block, the stage may want only a part.
const LARGEST_BLOCK_WORDS: usize = 32;

/// The buffers that are worth asking for, each with the words of its block.
fn streams(routine: &Routine) -> BTreeSet<(BufferId, usize)> {
    let (mut streams, mut wanders) = (BTreeSet::new(), false);
    routine.walk(&mut |instruction| {
        let Address { memory, element, stride, shift, .. } = match instruction {
            Instruction::Store(store) => store.address,
            Instruction::Define(value) => match routine.value(*value).op {
                Op::Load(address) => address,
                _ => return,
            },
            _ => return,
        };
        wanders |= shift.is_some() || matches!(memory, Memory::Tile(_));
        if let (Memory::Buffer(buffer), Some(Op::Lane)) = (memory, element.map(|it| routine.value(it).op)) {
            streams.insert((buffer, stride));
        }
    });
    streams.retain(|&(_, words)| wanders && words <= LARGEST_BLOCK_WORDS);
    streams
}

impl Translator<'_, '_> {
    /// Asking for an address past the end of a buffer does nothing.
    pub(super) fn prefetch(&self) {
        let code = self.code;
        for (buffer, words) in streams(self.routine) {
            let block_bytes = words * size_of_scalar(self.frame.stored_type(buffer));
            let first =
                code.multiply(code.add(self.first, code.long(VECTORS_AHEAD * self.width)), code.long(block_bytes));
            for byte in (0..self.width * block_bytes).step_by(LINE_BYTES) {
                let line = code.add(first, code.long(byte));
                let line = code.step(self.frame.buffer(buffer), code.context.i8_type().into(), line);
                let [reading, nearest_cache, data] = [0, 3, 1].map(|option| code.int(option));
                code.intrinsic("llvm.prefetch", &[code.pointer_type()], &[line.into(), reading, nearest_cache, data]);
            }
        }
    }
}
