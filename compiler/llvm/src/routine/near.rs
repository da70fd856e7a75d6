//! Loads at a shift from each lane's element. All the shifts from one element use the same pointers.

use inkwell::types::BasicTypeEnum;
use simc_engine::manifest::BufferId;
use simc_ir::loops::{Address, ValueId};

use super::{Translator, addresses};
use crate::code::{Pointer, Value, built, size_of_scalar};

const LOADED_TOGETHER: usize = 4;

/// The block of each lane that is active in `mask`. The other lanes copy one of these, so any shift that is valid
/// for the active lanes is valid for all.
#[derive(Clone, Copy)]
pub struct Anchor<'c> {
    blocks: Pointer<'c>,
    mask: Option<Value<'c>>,
}

impl<'c> Translator<'_, 'c> {
    pub(super) fn load_near(&mut self, buffer: BufferId, address: Address, shift: ValueId) -> Value<'c> {
        let (code, pointer) = (self.code, self.code.pointer_type());
        let ty = self.frame.stored_type(buffer);
        let blocks = self.anchor(buffer, Address { shift: None, ..address.base() }, ty);
        self.ask_for_lines(1);
        let row = addresses(self.routine).into_iter().filter(|it| it.base() == address.base());
        let (words, long) = (row.map(|it| it.displacement + 1).max().unwrap_or(0), 2 * LOADED_TOGETHER);
        let is_long = address.displacement < words / long * long;
        let count = self.width.min(if is_long { long } else { LOADED_TOGETHER });
        let first = address.displacement / count * count;
        let start = code.add(code.to_long(self.value(shift)), code.long(first));
        let place = |lane| {
            let block = code.load(pointer, code.step(blocks, pointer, code.long(lane)));
            code.step(block.into_pointer_value(), ty, start)
        };
        let words = code.gather(ty, &(0..self.width).map(place).collect::<Vec<_>>(), count);
        self.gathered.extend((first..).map(|word| address.base().displaced(word)).zip(words));
        self.gathered[&address]
    }

    fn anchor(&mut self, buffer: BufferId, base: Address, ty: BasicTypeEnum<'c>) -> Pointer<'c> {
        if let Some(&anchor) = self.anchors.get(&base).filter(|anchor| anchor.mask == self.mask) {
            return anchor.blocks;
        }
        let code = self.code;
        let mut elements = self.value(base.element.expect("a shift starts from an element"));
        if let Some(mask) = self.mask {
            elements = code.select(mask, elements, code.lane(elements, code.first_lane(mask)));
        }
        let offsets = code.multiply(code.to_long(elements), code.long(base.stride * size_of_scalar(ty)));
        let blocks = code.local(code.pointer_type(), self.width);
        let addresses = code.add(code.to_number(self.frame.buffer(buffer)), offsets);
        // Through the stack, since reloading a lane is cheaper than extracting it.
        let store = built(code.builder.build_store(blocks, addresses));
        let _ = (store.set_volatile(true), store.set_alignment(8));
        self.anchors.insert(base, Anchor { blocks, mask: self.mask });
        blocks
    }
}
