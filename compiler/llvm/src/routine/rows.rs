//! Runs a stage over a lattice row by row, so that no coordinate needs a division and all but the first are scalars.
//!
//! The body is written twice: for whole vectors between the margins, with no edge rule and no mask, and for the rest.

use inkwell::basic_block::BasicBlock;
use simc_ir::loops::{Address, Binary, InRow, Memory, Op, Type, Unary};
use simc_model::Boundary;
use simc_types::typed::{Arithmetic, Comparison, Logic};

use super::{Change, Translator, binary, instruction_count};
use crate::code::{Code, Pointer, Value};

/// Beside a larger body, edges cost little.
const LARGEST_BODY_WRITTEN_TWICE: usize = 1200;

pub struct Row<'c> {
    /// Runs once for each row. It is left open, for what changes only with the row.
    pub head: BasicBlock<'c>,
    /// An int, loaded in the prologue.
    pub length: Value<'c>,
    /// The first lane's, as a long.
    pub column: Value<'c>,
    pub is_between_margins: bool,
    /// Holds whether all that the code between the margins takes for granted is true in this task. It is an int,
    /// since LLVM would leave a bool in memory.
    is_usual: Pointer<'c>,
    /// Those after the first.
    coordinates: Vec<Value<'c>>,
}

impl<'c> Translator<'_, 'c> {
    /// The range is not empty, so neither is any axis.
    pub(super) fn row_by_row(&mut self, [begin, end]: [Value<'c>; 2]) {
        let (code, int) = (self.code, self.code.scalar_type(Type::Int));
        let extent = |&buffer| code.in_prologue(|| code.load(int, self.frame.buffer(buffer)));
        let extents: Vec<_> = self.routine.extents.iter().map(extent).collect();
        let mut rest = code.to_int(begin);
        let split = |&extent: &Value<'c>| {
            let (counter, quotient) = (code.local(int, 1), code.arithmetic(Arithmetic::Divide, rest, extent));
            code.store(counter, code.arithmetic(Arithmetic::Subtract, rest, code.multiply(quotient, extent)));
            rest = quotient;
            counter
        };
        let counters: Vec<_> = extents.iter().map(split).collect();
        let first_row = code.arithmetic(Arithmetic::Subtract, begin, code.to_long(code.load(int, counters[0])));
        let (length, head, body) = (extents[0], code.block("row"), code.block("columns"));
        let is_usual = code.local(int, 1);
        code.in_prologue(|| code.store(is_usual, code.int(1)));
        code.count([first_row, end], code.to_long(length), |start| {
            let coordinates = counters[1..].iter().map(|&counter| code.load(int, counter)).collect();
            self.row =
                Some(Row { head, length, column: code.long(0), is_between_margins: false, is_usual, coordinates });
            code.jump(head);
            code.builder.position_at_end(body);
            let [from, to] = [begin, end].map(|bound| code.arithmetic(Arithmetic::Subtract, bound, start));
            let columns =
                [binary(code, Binary::Max, from, code.long(0)), binary(code, Binary::Min, to, code.to_long(length))];
            self.along_row(start, &extents, columns);
            advance(code, &counters[1..], &extents[1..]);
        });
        code.at_end_of(head, || code.jump(body));
    }

    fn along_row(&mut self, start: Value<'c>, extents: &[Value<'c>], [from, to]: [Value<'c>; 2]) {
        let (code, width, length) = (self.code, self.width, self.code.to_long(extents[0]));
        let less = |value, amount| code.arithmetic(Arithmetic::Subtract, value, amount);
        let margins = self.routine.margins();
        let [mut left, mut right] = margins[0].map(|margin| code.long(margin as usize));
        if self.counts.wrap {
            // Vectors that fill the row exactly need no margins.
            let rest = code.logic(Logic::And, less(length, from), code.long(width - 1));
            let unless_zero =
                |value, margin| code.select(code.compare(Comparison::Equal, value, code.long(0)), value, margin);
            [left, right] = [unless_zero(from, left), unless_zero(rest, right)];
        }
        for (axis, &[before, after]) in margins.iter().enumerate().skip(1).filter(|(_, margins)| **margins != [0, 0]) {
            let is_early = code.compare(Comparison::Less, self.coordinate(axis), code.int(before));
            let is_late =
                code.compare(Comparison::GreaterOrEqual, self.coordinate(axis), less(extents[axis], code.int(after)));
            left = code.select(code.logic(Logic::Or, is_early, is_late), length, left);
        }
        let last_inner = less(binary(code, Binary::Min, to, less(length, right)), code.long(width - 1));
        let (next, again, exit) = (code.local(from.get_type(), 1), code.block("vectors"), code.block("done"));
        code.store(next, from);
        code.continue_in(again);
        if instruction_count(self.routine) <= LARGEST_BODY_WRITTEN_TWICE {
            let first = code.load(from.get_type(), next);
            let stop = code.select(code.compare(Comparison::Less, first, left), first, last_inner);
            let is_usual = code.load(code.scalar_type(Type::Int), self.row().is_usual);
            let is_usual = code.compare(Comparison::NotEqual, is_usual, code.int(0));
            code.when(code.logic(Logic::And, is_usual, code.compare(Comparison::Less, first, stop)), || {
                code.store(next, self.slide([first, stop], |it, column| it.vector_at(start, column, None)));
            });
        }
        let column = code.load(from.get_type(), next);
        code.only_if(code.compare(Comparison::Less, column, to), exit);
        self.vector_at(start, column, Some(code.lanes_below(less(to, column), width)));
        code.store(next, code.add(column, code.long(width)));
        code.jump(again);
        code.builder.position_at_end(exit);
    }

    fn vector_at(&mut self, start: Value<'c>, column: Value<'c>, mask: Option<Value<'c>>) {
        self.row.iter_mut().for_each(|row| (row.column, row.is_between_margins) = (column, mask.is_none()));
        self.vector(self.code.add(start, column), mask);
    }

    pub(super) fn row(&self) -> &Row<'c> {
        self.row.as_ref().expect("a stage with coordinates runs row by row")
    }

    pub(super) fn coordinate(&self, axis: usize) -> Value<'c> {
        let code = self.code;
        match axis {
            0 => code.add(code.to_int(self.row().column), code.lane_numbers(self.width)),
            _ => self.row().coordinates[axis - 1],
        }
    }

    pub(super) fn known_truth(&self, op: Op) -> Option<bool> {
        let (code, row) = (self.code, self.row.as_ref().filter(|row| row.is_between_margins)?);
        match op {
            Op::Unary(Unary::Usually, fact) if self.changes[fact.index()] == Change::WithTask => {
                code.in_prologue(|| {
                    let so_far = code.load(code.scalar_type(Type::Int), row.is_usual);
                    code.store(row.is_usual, code.select(self.value(fact), so_far, code.int(0)));
                });
                Some(true)
            }
            _ => self.routine.inner_truth(op),
        }
    }

    /// Whether a load is safe in any lane, active or not.
    pub(super) fn is_near_own(&self, address: Address) -> bool {
        let (Memory::Buffer(buffer), Some(element), None) = (address.memory, address.element, address.offset) else {
            return false;
        };
        let is_near = match self.routine.value(element).op {
            Op::InRow(point) => self.routine.short_step(point).is_some(),
            op => op == Op::Lane,
        };
        is_near && address.shift.is_none() && self.frame.manifest.has_margins(buffer)
    }

    /// Whether no short step leaves the row.
    pub(super) fn stays_in_row(&self) -> bool {
        self.row().is_between_margins && !self.counts.wrap
    }

    pub(super) fn numbers_in_row(&self, point: InRow) -> Value<'c> {
        let is_inside = self.stays_in_row() && self.routine.short_step(point).is_some();
        let edge = if is_inside { Boundary::Bounded } else { point.edge };
        let column = confine(self.code, edge, self.value(point.column), self.value(point.extent));
        self.code.add(self.value(point.row), column)
    }
}

pub fn confine<'c>(code: &Code<'_, 'c>, edge: Boundary, coordinate: Value<'c>, extent: Value<'c>) -> Value<'c> {
    match edge {
        Boundary::Bounded => coordinate,
        Boundary::Periodic => {
            let remainder = binary(code, Binary::Remainder, coordinate, extent);
            code.select(code.compare(Comparison::Less, remainder, code.int(0)), code.add(remainder, extent), remainder)
        }
        Boundary::Clamped => {
            let lowered = binary(code, Binary::Min, coordinate, code.add(extent, code.int(-1)));
            binary(code, Binary::Max, lowered, code.int(0))
        }
    }
}

/// Moves the coordinates on to the next row.
fn advance<'c>(code: &Code<'_, 'c>, counters: &[Pointer<'c>], extents: &[Value<'c>]) {
    let mut carry = code.int(1);
    for (&counter, &extent) in counters.iter().zip(extents) {
        let next = code.add(code.load(extent.get_type(), counter), carry);
        let wraps = code.compare(Comparison::Equal, next, extent);
        code.store(counter, code.select(wraps, code.int(0), next));
        carry = code.select(wraps, code.int(1), code.int(0));
    }
}
