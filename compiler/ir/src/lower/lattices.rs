//! The points of lattices, as arithmetic on their numbers.

use simc_engine::manifest::Table;
use simc_model::{Boundary, SetId};
use simc_types::typed::{Arithmetic, Comparison};

use super::Lowering;
use crate::loops::{Address, Binary, Memory, Type, ValueId};

impl Lowering<'_, '_> {
    pub(super) fn extent(&mut self, lattice: SetId, axis: usize) -> ValueId {
        let table = self.shared.buffers.table(Table::Extent { lattice, axis });
        self.code.load(Address::start(Memory::Buffer(table)), Type::Int)
    }

    pub(super) fn coordinate(&mut self, lattice: SetId, point: ValueId, axis: usize) -> ValueId {
        let (stride, extent) = (self.stride(lattice, axis), self.extent(lattice, axis));
        let rest = self.code.arithmetic(Arithmetic::Divide, point, stride);
        if axis + 1 == self.names.schema.set(lattice).axes() {
            rest
        } else {
            self.code.binary(Binary::Remainder, rest, extent)
        }
    }

    /// The value for an axis that may be known only at run time.
    pub(super) fn for_axis(
        &mut self,
        lattice: SetId,
        axis: ValueId,
        value: impl Fn(&mut Self, usize) -> ValueId,
    ) -> ValueId {
        let last = self.names.schema.set(lattice).axes() - 1;
        if let Some(axis) = self.code.as_int(axis) {
            // One that is out of range follows a check that fails, so any valid one will do.
            return value(self, (axis as usize).min(last));
        }
        (0..last).fold(value(self, last), |other, candidate| {
            let (number, own) = (self.code.int(candidate as i32), value(self, candidate));
            let is_chosen = self.code.compare(Comparison::Equal, axis, number);
            self.code.select(is_chosen, own, other)
        })
    }

    pub(super) fn confine(&mut self, lattice: SetId, axis: usize, coordinate: ValueId) -> ValueId {
        let extent = self.extent(lattice, axis);
        match self.names.schema.set(lattice).boundaries()[axis] {
            Boundary::Periodic => {
                let remainder = self.code.binary(Binary::Remainder, coordinate, extent);
                let is_negative = self.code.compare_to_zero(Comparison::Less, remainder);
                let raised = self.code.arithmetic(Arithmetic::Add, remainder, extent);
                self.code.select(is_negative, raised, remainder)
            }
            Boundary::Clamped => {
                let (zero, one) = (self.code.int(0), self.code.int(1));
                let last = self.code.arithmetic(Arithmetic::Subtract, extent, one);
                let lowered = self.code.binary(Binary::Min, coordinate, last);
                self.code.binary(Binary::Max, lowered, zero)
            }
            Boundary::Bounded => coordinate,
        }
    }

    pub(super) fn point(&mut self, lattice: SetId, coordinates: &[ValueId]) -> ValueId {
        coordinates.iter().enumerate().rfold(self.code.int(0), |number, (axis, &coordinate)| {
            let extent = self.extent(lattice, axis);
            self.code.scale_and_add(number, extent, coordinate)
        })
    }

    pub(super) fn offset(&mut self, lattice: SetId, from: ValueId, offsets: &[ValueId]) -> ValueId {
        let mut point = from;
        for (axis, &offset) in offsets.iter().enumerate() {
            let is_bounded = self.names.schema.set(lattice).boundaries()[axis] == Boundary::Bounded;
            let step = if is_bounded || self.code.as_int(offset) == Some(0) {
                offset
            } else {
                let own = self.coordinate(lattice, from, axis);
                let moved = self.code.arithmetic(Arithmetic::Add, own, offset);
                let confined = self.confine(lattice, axis, moved);
                self.code.arithmetic(Arithmetic::Subtract, confined, own)
            };
            let stride = self.stride(lattice, axis);
            point = self.code.scale_and_add(step, stride, point);
        }
        point
    }

    fn stride(&mut self, lattice: SetId, axis: usize) -> ValueId {
        (0..axis).fold(self.code.int(1), |stride, faster| {
            let extent = self.extent(lattice, faster);
            self.code.arithmetic(Arithmetic::Multiply, stride, extent)
        })
    }
}
