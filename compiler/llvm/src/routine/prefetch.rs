//! Asks early for the elements' own blocks, in a stage that also reaches endpoints, or points of a lattice in no order.
//!
//! Among so many other accesses, the processor does not see that these follow each other. Those to a lattice are so
//! many that the requests can be spread among them, where a burst would stall.

use std::collections::BTreeSet;

use simc_engine::manifest::BufferId;
use simc_ir::loops::{Address, Memory, Op};

use super::{Translator, addresses};
use crate::code::size_of_scalar;

const VECTORS_AHEAD_OF_PARTICLES: usize = 2;
const ELEMENTS_AHEAD_OF_EDGES: usize = 128;
pub const LINE_BYTES: usize = 64;
/// Of a larger block, the stage may want only a part.
const LARGEST_BLOCK_WORDS: usize = 32;

pub(super) fn reaches_lattice(addresses: &[Address]) -> bool {
    addresses.iter().any(|it| it.shift.is_some() || matches!(it.memory, Memory::Tile(_)))
}

impl Translator<'_, '_> {
    pub(super) fn prefetch(&mut self) {
        self.list_lines_ahead();
        if !reaches_lattice(&addresses(self.routine)) {
            self.ask_for_lines(usize::MAX);
        }
    }

    /// Asking for an address past the end of a buffer does nothing.
    pub(super) fn list_lines_ahead(&mut self) {
        let (code, addresses) = (self.code, addresses(self.routine));
        let ahead = if reaches_lattice(&addresses) {
            VECTORS_AHEAD_OF_PARTICLES * self.width
        } else if addresses.iter().any(|&address| self.listed(address).is_some()) {
            ELEMENTS_AHEAD_OF_EDGES
        } else {
            return;
        };
        for (buffer, words) in self.streams(&addresses) {
            let block_bytes = words * size_of_scalar(self.frame.stored_type(buffer));
            let first = code.multiply(code.add(self.first, code.long(ahead)), code.long(block_bytes));
            for byte in (0..self.width * block_bytes).step_by(LINE_BYTES) {
                let line = code.add(first, code.long(byte));
                let line = code.step(self.frame.buffer(buffer), code.byte_type(), line);
                self.lines_ahead.push(line);
            }
        }
        self.lines_ahead.reverse();
    }

    pub(super) fn ask_for_lines(&mut self, count: usize) {
        let code = self.code;
        for line in std::iter::from_fn(|| self.lines_ahead.pop()).take(count) {
            let [reading, nearest_cache, data] = [0, 3, 1].map(|option| code.int(option));
            code.intrinsic("llvm.prefetch", &[code.pointer_type()], &[line.into(), reading, nearest_cache, data]);
        }
    }

    /// The buffers that are worth asking for, each with the words of its block.
    fn streams(&self, addresses: &[Address]) -> BTreeSet<(BufferId, usize)> {
        let stream = |address: &Address| match (address.memory, self.routine.value(address.element?).op) {
            (Memory::Buffer(buffer), Op::Lane) if address.stride <= LARGEST_BLOCK_WORDS => {
                Some((buffer, address.stride))
            }
            _ => None,
        };
        addresses.iter().filter_map(stream).collect()
    }
}
