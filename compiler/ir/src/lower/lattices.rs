//! The points of lattices, as arithmetic on their numbers.
//!
//! On the CPU, a stage over a lattice is given its coordinates, and a point whose column follows its own stays whole.

use simc_engine::manifest::{BufferId, Table};
use simc_engine::tiling::MOST_AXES;
use simc_model::{Boundary, SetId};
use simc_types::typed::{Arithmetic, Comparison};

use super::Lowering;
use crate::loops::{Address, Binary, InRow, Memory, Op, Type, ValueId};
use crate::tensor::{Expr, Operator};

impl Lowering<'_, '_> {
    pub(super) fn extent(&mut self, lattice: SetId, axis: usize) -> ValueId {
        let table = self.shared.buffers.table(Table::Extent { lattice, axis });
        self.code.load(Address::start(Memory::Buffer(table)), Type::Int)
    }

    pub(super) fn extent_tables(&mut self, lattice: SetId) -> Vec<BufferId> {
        let axes = 0..self.names.schema.set(lattice).axes();
        axes.map(|axis| self.shared.buffers.table(Table::Extent { lattice, axis })).collect()
    }

    /// Whether the point is that of a stage which can run along the rows of this lattice.
    fn is_own(&self, lattice: SetId, point: ValueId) -> bool {
        self.shared.buffers.manifest.runs_along_rows
            && self.kernel.as_ref().is_some_and(|kernel| kernel.set == lattice && !kernel.by_component)
            && self.code.routine().value(point).op == Op::Lane
    }

    pub(super) fn coordinate(&mut self, lattice: SetId, point: ValueId, axis: usize) -> ValueId {
        if self.is_own(lattice, point) {
            return self.code.compute(Op::Coordinate(axis));
        }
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
        match self.boundary(lattice, axis) {
            Boundary::Periodic => {
                let remainder = self.code.binary(Binary::Remainder, coordinate, extent);
                let is_negative = self.code.compare_to_zero(Comparison::Less, remainder);
                let raised = self.code.arithmetic(Arithmetic::Add, remainder, extent);
                self.code.select(is_negative, raised, remainder)
            }
            Boundary::Clamped => self.clamp(lattice, axis, coordinate),
            Boundary::Bounded => coordinate,
        }
    }

    fn clamp(&mut self, lattice: SetId, axis: usize, coordinate: ValueId) -> ValueId {
        let (extent, zero, one) = (self.extent(lattice, axis), self.code.int(0), self.code.int(1));
        let last = self.code.arithmetic(Arithmetic::Subtract, extent, one);
        let lowered = self.code.binary(Binary::Min, coordinate, last);
        self.code.binary(Binary::Max, lowered, zero)
    }

    pub(super) fn point_at(&mut self, lattice: SetId, coordinates: &[Expr]) -> ValueId {
        let column = self.word(unconfined(&coordinates[0]));
        if self.code.routine().follows_column(column) {
            let slower: Vec<_> = coordinates[1..].iter().map(|coordinate| self.word(coordinate)).collect();
            let given: Vec<_> = coordinates.iter().map(|coordinate| self.word(unconfined(coordinate))).collect();
            let lane = self.code.lane();
            let steps = std::array::from_fn(|axis| {
                let (base, step) = self.code.routine().split_literal(*given.get(axis)?);
                (self.is_own(lattice, lane) && self.code.routine().value(base).op == Op::Coordinate(axis))
                    .then_some(step)
            });
            return self.in_row(lattice, column, &slower, steps);
        }
        let mut confined = vec![self.confine(lattice, 0, column)];
        confined.extend(coordinates[1..].iter().map(|coordinate| self.word(coordinate)));
        self.point(lattice, &confined)
    }

    /// `steps` lead from the stage's own point.
    fn in_row(
        &mut self,
        lattice: SetId,
        column: ValueId,
        slower: &[ValueId],
        steps: [Option<i32>; MOST_AXES],
    ) -> ValueId {
        let mut start = vec![self.code.int(0)];
        for (axis, &coordinate) in (1..).zip(slower) {
            // This changes no coordinate that passes its check, and lets a load run ahead of the test for that.
            let is_bounded = self.boundary(lattice, axis) == Boundary::Bounded;
            start.push(if is_bounded { self.clamp(lattice, axis, coordinate) } else { coordinate });
        }
        let (row, extent) = (self.point(lattice, &start), self.extent(lattice, 0));
        let steps = steps.map(|step| step?.try_into().ok());
        self.code.compute(Op::InRow(InRow { row, column, extent, edge: self.boundary(lattice, 0), steps }))
    }

    fn point(&mut self, lattice: SetId, coordinates: &[ValueId]) -> ValueId {
        coordinates.iter().enumerate().rfold(self.code.int(0), |number, (axis, &coordinate)| {
            let extent = self.extent(lattice, axis);
            self.code.scale_and_add(number, extent, coordinate)
        })
    }

    pub(super) fn offset(&mut self, lattice: SetId, from: ValueId, offsets: &[ValueId]) -> ValueId {
        if self.is_own(lattice, from) {
            return self.near_own(lattice, offsets);
        }
        let mut point = from;
        for (axis, &offset) in offsets.iter().enumerate() {
            let is_bounded = self.boundary(lattice, axis) == Boundary::Bounded;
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

    fn near_own(&mut self, lattice: SetId, offsets: &[ValueId]) -> ValueId {
        if offsets.iter().all(|&offset| self.code.as_int(offset) == Some(0)) {
            return self.code.lane();
        }
        let own = self.code.compute(Op::Coordinate(0));
        let column = self.code.arithmetic(Arithmetic::Add, own, offsets[0]);
        let slower: Vec<_> = (1..offsets.len()).map(|axis| self.moved(lattice, axis, offsets[axis])).collect();
        self.in_row(lattice, column, &slower, std::array::from_fn(|axis| self.code.as_int(*offsets.get(axis)?)))
    }

    /// The stage's own coordinate plus an offset, under the edge rule.
    fn moved(&mut self, lattice: SetId, axis: usize, offset: ValueId) -> ValueId {
        let own = self.code.compute(Op::Coordinate(axis));
        match (self.code.as_int(offset), self.boundary(lattice, axis)) {
            (Some(0), _) => own,
            // The division is then made once for a task, and not for each row.
            (Some(step), Boundary::Periodic) if i16::try_from(step).is_ok() => {
                let back = self.code.int(-step);
                let (back, extent) = (self.confine(lattice, axis, back), self.extent(lattice, axis));
                let moved = self.code.arithmetic(Arithmetic::Subtract, own, back);
                let is_negative = self.code.compare_to_zero(Comparison::Less, moved);
                let raised = self.code.arithmetic(Arithmetic::Add, moved, extent);
                self.code.select(is_negative, raised, moved)
            }
            _ => {
                let moved = self.code.arithmetic(Arithmetic::Add, own, offset);
                self.confine(lattice, axis, moved)
            }
        }
    }

    fn boundary(&self, lattice: SetId, axis: usize) -> Boundary {
        self.names.schema.set(lattice).boundaries()[axis]
    }

    fn stride(&mut self, lattice: SetId, axis: usize) -> ValueId {
        (0..axis).fold(self.code.int(1), |stride, faster| {
            let extent = self.extent(lattice, faster);
            self.code.arithmetic(Arithmetic::Multiply, stride, extent)
        })
    }
}

/// A coordinate of a point, before the edge rule.
pub(super) fn unconfined(coordinate: &Expr) -> &Expr {
    if let Expr::Apply(Operator::Confine { .. }, given) = coordinate { &given[0] } else { coordinate }
}
