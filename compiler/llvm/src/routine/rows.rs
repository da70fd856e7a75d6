//! Runs a stage over a lattice row by row, so that no coordinate needs a division and all but the first are scalars.
//!
//! The body is written twice: for whole vectors between the margins, with no edge rule and no mask, and for the rest.

use std::collections::HashMap;

use inkwell::basic_block::BasicBlock;
use simc_ir::loops::{Address, Binary, InRow, Limit, Memory, Op, Type, Unary};
use simc_model::Boundary;
use simc_types::typed::{Arithmetic, Comparison, Logic};

use super::pairs::Pair;
use super::rings::Rings;
use super::{Change, Translator, binary, instruction_count};
use crate::code::{Code, Pointer, Value};

/// Beside a larger body, edges cost little.
const LARGEST_BODY_WRITTEN_TWICE: usize = 1200;

pub struct Row<'c> {
    /// Runs once for each row. It is left open, for what changes only with the row.
    pub head: BasicBlock<'c>,
    /// Ints, loaded in the prologue.
    pub extents: Vec<Value<'c>>,
    /// The first lane's, as a long.
    pub column: Value<'c>,
    pub is_between_margins: bool,
    /// Holds whether all that the code between the margins takes for granted is true in this task. It is an int,
    /// since LLVM would leave a bool in memory.
    is_usual: Pointer<'c>,
    margins: Vec<[i32; 2]>,
    limits: HashMap<Op, Limit>,
    /// Those after the first.
    pub coordinates: Vec<Value<'c>>,
    /// A stage has at most one of these two.
    pub pair: Option<Pair<'c>>,
    pub rings: Option<Rings<'c>>,
}

impl<'c> Translator<'_, 'c> {
    /// The range is not empty, so neither is any axis.
    pub(super) fn row_by_row(&mut self, [begin, end]: [Value<'c>; 2]) {
        let (code, int) = (self.code, self.code.scalar_type(Type::Int));
        let extent = |&buffer| code.in_prologue(|| code.load(int, self.frame.buffer(buffer)));
        let extents: Vec<_> = self.routine.extents.iter().map(extent).collect();
        let (neighbours, length) = (self.neighbours(), code.to_long(extents[0]));
        let Some(mut rings) = self.plan_rings(&neighbours) else {
            return self.take_rows([begin, end], [code.long(0), length], extents, self.plan_pair(&neighbours), None);
        };
        // A range within one row meets only some of the strips.
        let less = |value, amount| code.arithmetic(Arithmetic::Subtract, value, amount);
        let from = code.to_long(binary(code, Binary::Remainder, code.to_int(begin), extents[0]));
        let (to, strip) = (code.add(from, less(end, begin)), code.long(rings.strip));
        let first = less(from, code.logic(Logic::And, from, code.long(rings.strip - 1)));
        let first = code.select(code.compare(Comparison::Greater, to, length), code.long(0), first);
        code.count([first, binary(code, Binary::Min, to, length)], strip, |column| {
            self.start_strip(&mut rings, column);
            let columns = [column, binary(code, Binary::Min, code.add(column, strip), length)];
            self.take_rows([begin, end], columns, extents, None, Some(rings));
        });
    }

    /// Takes the points of the range that lie in these columns.
    fn take_rows(
        &mut self,
        [begin, end]: [Value<'c>; 2],
        [left, right]: [Value<'c>; 2],
        extents: Vec<Value<'c>>,
        pair: Option<Pair<'c>>,
        rings: Option<Rings<'c>>,
    ) {
        let (code, int, length) = (self.code, extents[0].get_type(), self.code.to_long(extents[0]));
        let less = |value, amount| code.arithmetic(Arithmetic::Subtract, value, amount);
        let mut rest = code.to_int(begin);
        let split = |&extent: &Value<'c>| {
            let (counter, quotient) = (code.local(int, 1), code.arithmetic(Arithmetic::Divide, rest, extent));
            code.store(counter, less(rest, code.multiply(quotient, extent)));
            rest = quotient;
            counter
        };
        let counters: Vec<_> = extents.iter().map(split).collect();
        let (next, is_usual) = (code.local(length.get_type(), 1), code.local(int, 1));
        code.store(next, less(begin, code.to_long(code.load(int, counters[0]))));
        code.in_prologue(|| code.store(is_usual, code.int(1)));
        let [again, head, body, exit] = ["rows", "row", "columns", "done"].map(|name| code.block(name));
        code.continue_in(again);
        let start = code.load(length.get_type(), next);
        code.only_if(code.compare(Comparison::Less, start, end), exit);
        let coordinates = counters[1..].iter().map(|&counter| code.load(int, counter)).collect();
        let (margins, limits) = (self.routine.margins(), self.routine.limits());
        let (column, is_between_margins) = (code.long(0), false);
        self.row = Some(Row {
            head,
            extents,
            column,
            is_between_margins,
            is_usual,
            margins,
            limits,
            coordinates,
            pair,
            rings: None,
        });
        code.jump(head);
        code.builder.position_at_end(body);
        let columns =
            [binary(code, Binary::Max, less(begin, start), left), binary(code, Binary::Min, less(end, start), right)];
        let rows = self.rows_to_take(start, [begin, end]);
        // The body finds the rings only once they are filled.
        rings.iter().for_each(|rings| self.fill_rings(rings, start, columns));
        self.row.as_mut().into_iter().zip([rings]).for_each(|(row, rings)| row.rings = rings);
        self.along_row(start, columns);
        advance(code, &counters[1..], &self.row().extents[1..], rows);
        code.store(next, code.add(start, code.multiply(code.to_long(rows), length)));
        code.jump(again);
        code.at_end_of(head, || code.jump(body));
        code.builder.position_at_end(exit);
    }

    /// Two if the stage takes pairs, and this row and the next are whole and lie between the margins of one plane.
    fn rows_to_take(&mut self, start: Value<'c>, [begin, end]: [Value<'c>; 2]) -> Value<'c> {
        let (code, row) = (self.code, self.row());
        if row.pair.is_none() {
            return code.int(1);
        }
        let after = code.add(start, code.multiply(code.to_long(row.extents[0]), code.long(2)));
        let last_first = code.add(row.extents[1], code.int(-2 - row.margins[1][1]));
        let in_order = [[begin, start], [after, end], [self.coordinate(1), last_first]];
        let has_second = in_order.into_iter().fold(code.not(self.is_in_margin()), |all, [low, high]| {
            code.logic(Logic::And, all, code.compare(Comparison::LessOrEqual, low, high))
        });
        self.row.iter_mut().flat_map(|row| &mut row.pair).for_each(|pair| pair.has_second = has_second);
        code.select(has_second, code.int(2), code.int(1))
    }

    /// Whether the whole row is.
    fn is_in_margin(&self) -> Value<'c> {
        let code = self.code;
        let margins = self.row().margins.iter().copied().enumerate().skip(1).filter(|(_, margins)| *margins != [0, 0]);
        margins.fold(code.bool(false), |any, (axis, [before, after])| {
            let first_late = code.add(self.row().extents[axis], code.int(-after));
            let is_early = code.compare(Comparison::Less, self.coordinate(axis), code.int(before));
            let is_late = code.compare(Comparison::GreaterOrEqual, self.coordinate(axis), first_late);
            code.logic(Logic::Or, any, code.logic(Logic::Or, is_early, is_late))
        })
    }

    fn along_row(&mut self, start: Value<'c>, [from, to]: [Value<'c>; 2]) {
        let (code, width, length) = (self.code, self.width, self.code.to_long(self.row().extents[0]));
        let less = |value, amount| code.arithmetic(Arithmetic::Subtract, value, amount);
        let [mut left, mut right] = self.row().margins[0].map(|margin| code.long(margin as usize));
        if self.counts.wrap {
            // Vectors that fill the row exactly need no margins.
            let rest = code.logic(Logic::And, less(length, from), code.long(width - 1));
            let unless_zero =
                |value, margin| code.select(code.compare(Comparison::Equal, value, code.long(0)), value, margin);
            [left, right] = [unless_zero(from, left), unless_zero(rest, right)];
        }
        let left = code.select(self.is_in_margin(), length, left);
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
        self.prefetch_packed();
        self.work_out_own();
        self.vectors_of_pair(self.code.add(start, column), mask);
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
        let take_for_granted = |fact: &dyn Fn() -> Value<'c>| {
            code.in_prologue(|| {
                let so_far = code.load(code.scalar_type(Type::Int), row.is_usual);
                code.store(row.is_usual, code.select(fact(), so_far, code.int(0)));
            });
            true
        };
        match op {
            Op::Unary(Unary::Usually, fact) if self.changes[fact.index()] == Change::WithTask => {
                Some(take_for_granted(&|| self.value(fact)))
            }
            _ => match row.limits.get(&op).filter(|limit| self.changes[limit.bound.index()] == Change::WithTask) {
                Some(&Limit { axis, step, bound }) => Some(take_for_granted(&|| {
                    let from_end = step - 1 - i64::from(row.margins[axis][1]);
                    let greatest = code.add(code.to_long(row.extents[axis]), code.long(from_end as usize));
                    code.compare(Comparison::Less, greatest, code.to_long(self.value(bound)))
                })),
                None => self.routine.inner_truth(op),
            },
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

/// Moves the coordinates on by some rows, of which all but the last lie in one plane.
fn advance<'c>(code: &Code<'_, 'c>, counters: &[Pointer<'c>], extents: &[Value<'c>], rows: Value<'c>) {
    let mut carry = rows;
    for (&counter, &extent) in counters.iter().zip(extents) {
        let next = code.add(code.load(extent.get_type(), counter), carry);
        let wraps = code.compare(Comparison::Equal, next, extent);
        code.store(counter, code.select(wraps, code.int(0), next));
        carry = code.select(wraps, code.int(1), code.int(0));
    }
}
