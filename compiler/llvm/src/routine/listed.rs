//! Blocks that one of the engine's tables lists for each element: those of its endpoints, or its entries in a matrix.
//!
//! Each lane's address comes straight from the table, by scalar instructions, which leaves the vector units free.
//! Invariant: every lane, active or not, finds in the table a block that can be read.

use inkwell::values::BasicValue;
use simc_engine::manifest::{BufferId, Combine, Contents, Corners, Manifest, Table};
use simc_ir::loops::{Address, Memory, Op, Type};
use simc_model::{Dim, SetId};

use super::Translator;
use super::totals::neutral;
use crate::code::{Pointer, Value, lane_type};

/// An address whose element is read from a table, in the row of the lane's own element.
#[derive(Clone, Copy)]
pub struct Listed {
    pub buffer: BufferId,
    address: Address,
    table: BufferId,
    entry: Address,
}

impl Listed {
    /// Whether nothing that the stage computes goes into the address.
    pub(super) fn is_fixed(&self) -> bool {
        self.address.offset.is_none() && self.entry.offset.is_none()
    }
}

/// Whether all that a load from a table can give is a block of the buffer.
fn leads_to(buffer: BufferId, table: BufferId, entry: Address, manifest: &Manifest) -> bool {
    match [table, buffer].map(|id| &manifest.buffers[id.index()].contents) {
        [Contents::Table(Table::Corners { set, corners: Corners::Endpoints }), Contents::Tensor { ty, role }] => {
            // A symmetric matrix starts with a block for each row.
            let sets = || ty.axes().filter(|dim| matches!(dim, Dim::Set(_))).skip(role.is_symmetric().into());
            let is_over = |&set: &SetId| sets().eq([Dim::Set(set)]);
            let endpoints = manifest.schema.set(*set).endpoints();
            if entry.offset.is_some() { endpoints.iter().all(is_over) } else { is_over(&endpoints[entry.displacement]) }
        }
        [Contents::Table(Table::Slots { matrix, .. } | Table::PairSlots { matrix, .. }), _] => *matrix == buffer,
        _ => false,
    }
}

impl<'c> Translator<'_, 'c> {
    pub(super) fn listed(&self, address: Address) -> Option<Listed> {
        let (manifest, Memory::Buffer(buffer)) = (self.frame.manifest, address.memory) else { return None };
        let Op::Load(entry @ Address { memory: Memory::Buffer(table), .. }) = self.routine.value(address.element?).op
        else {
            return None;
        };
        let is_uniform = address.shift.is_none() && address.offset.is_none_or(|offset| !self.is_vector(offset));
        // A stage that runs row by row has inactive lanes at the end of each, which `remaining` does not count.
        let is_straight = self.routine.extents.is_empty();
        let fits = is_uniform && is_straight && self.is_consecutive(entry) && !manifest.holds_bytes(buffer);
        (fits && leads_to(buffer, table, entry, manifest)).then_some(Listed { buffer, address, table, entry })
    }

    /// The word of the element that comes `lane` after the element `first`.
    pub(super) fn listed_place(&self, listed: Listed, first: Value<'c>, lane: Value<'c>) -> Pointer<'c> {
        let (code, int, Listed { buffer, address, table, entry }) =
            (self.code, self.code.scalar_type(Type::Int), listed);
        let within = |address| self.word_index(Address { element: None, ..address });
        let blocks = |start, ty, count, stride| code.step(start, ty, code.multiply(count, code.long(stride)));
        let row = blocks(blocks(self.frame.buffer(table), int, first, entry.stride), int, lane, entry.stride);
        let element = code.load(int, code.step(row, int, within(entry)));
        // There are too few registers to keep it for its next use.
        element.as_instruction_value().into_iter().for_each(|load| _ = load.set_volatile(true));
        let scalar = self.frame.stored_type(buffer);
        code.step(
            blocks(self.frame.buffer(buffer), scalar, code.to_long(element), address.stride),
            scalar,
            within(address),
        )
    }

    /// A lane that a branch has made inactive updates its block with the identity.
    pub(super) fn or_idle(&self, value: Value<'c>, listed: Listed, combine: Combine) -> Value<'c> {
        let idle = neutral(self.code, combine, self.frame.word_type(listed.buffer));
        if self.has_diverged { self.or_else(value, idle) } else { value }
    }

    /// Lanes past the end of the range must leave their blocks alone, which are another task's. That is rare, so it
    /// gets a short and slow loop.
    pub(super) fn update_listed(&self, listed: Listed, values: &[Value<'c>], combine: Combine) {
        let (code, update) = (self.code, Some(combine));
        let values = &values.iter().map(|&value| self.or_idle(value, listed, combine)).collect::<Vec<_>>();
        let whole = || self.write_lanes(&|lane| self.listed_place(listed, self.first, code.long(lane)), values, update);
        let Some(remaining) = self.remaining else { return whole() };
        let part = || {
            let (ty, scalar) = (values[0].get_type(), lane_type(values[0]));
            let words = code.local(ty, values.len());
            (0..).zip(values).for_each(|(word, &value)| code.store(code.step(words, ty, code.long(word)), value));
            code.count([code.long(0), remaining], code.long(1), |lane| {
                let block = self.listed_place(listed, self.first, lane);
                code.count([code.long(0), code.long(values.len())], code.long(1), |word| {
                    let value = code.load(scalar, code.step(code.step(words, ty, word), scalar, lane));
                    self.write(code.step(block, scalar, word), value, update);
                });
            });
        };
        code.rarely(code.is_below(remaining, code.long(self.width)), part, whole);
    }
}
