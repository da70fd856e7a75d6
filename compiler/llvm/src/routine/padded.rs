//! A stage over components that reads padded vectors. Its lanes count only real components, so loads skip the others.
//!
//! Each turn of its loop starts and ends with a whole block, so the places of the lanes are known in advance.

use simc_engine::manifest::{BufferId, block_words};
use simc_ir::loops::{Address, Memory};
use simc_types::typed::Arithmetic;

use super::{Translator, addresses};
use crate::code::{Value, vector_of};

impl<'c> Translator<'_, 'c> {
    pub(super) fn lanes_in_a_turn(&self) -> usize {
        let is_padded = addresses(self.routine).into_iter().any(|address| self.padded_words(address).is_some());
        // The width is a power of two.
        let shared_factor = self.width.min(1 << self.per_element.trailing_zeros());
        if is_padded { self.width * self.per_element / shared_factor } else { self.width }
    }

    pub(super) fn load_padded(&self, buffer: BufferId, address: Address) -> Option<Value<'c>> {
        let (code, width, count, words) = (self.code, self.width, self.per_element, self.padded_words(address)?);
        let (turn, lanes_before) = self.turn.expect("a stage over components runs straight through");
        let position = |lane| (lanes_before + lane) / count * words + (lanes_before + lane) % count;
        let blocks = code.multiply(code.arithmetic(Arithmetic::Divide, turn, code.long(count)), code.long(words));
        let (scalar, start) = (self.frame.stored_type(buffer), position(0) / width * width);
        let place = |word| code.step(self.frame.buffer(buffer), scalar, code.add(blocks, code.long(word)));
        let words = (start..=position(width - 1)).step_by(width);
        let sources: Vec<_> = words.map(|word| code.load(vector_of(scalar, width), place(word))).collect();
        Some(code.pick(&sources, &(0..width).map(|lane| position(lane) - start).collect::<Vec<_>>()))
    }

    /// The words of a block, if the address is a component of a padded vector.
    fn padded_words(&self, address: Address) -> Option<usize> {
        let Memory::Buffer(buffer) = address.memory else { return None };
        let words = block_words(self.frame.manifest.tensor_type(buffer)?);
        (self.per_element > 1 && words > self.per_element && self.is_consecutive(address)).then_some(words)
    }
}
