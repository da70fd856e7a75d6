//! Loads and stores of runs: blocks that follow each other, one for each lane. Whole vectors and shuffles move them.
//!
//! Invariant: a load starts and ends within a short step and a vector of a block that exists: among the spare blocks.

use simc_engine::manifest::BufferId;
use simc_ir::loops::{Address, Binary, InRow, Op, ValueId};
use simc_model::Boundary;
use simc_types::typed::{Arithmetic, Comparison, Logic};

use super::{Translator, binary};
use crate::code::{Pointer, Value, lane_type, size_of_scalar, vector_of};
use crate::shuffles::WIDEST_BYTES;

/// The shuffles for a whole block grow with the square of its words.
const LARGEST_BLOCK_LOADED_WHOLE: usize = 4;
const LARGEST_BLOCK_STORED_WHOLE: usize = 4;

impl<'c> Translator<'_, 'c> {
    pub(super) fn load_run(&self, buffer: BufferId, address: Address) -> Option<Value<'c>> {
        let known = self.neighbour(address).and_then(|it| self.load_shared(it).or_else(|| self.load_unpacked(it)));
        if known.is_some() {
            return known;
        }
        if self.is_consecutive(address) {
            return (address.stride <= LARGEST_BLOCK_LOADED_WHOLE).then(|| self.run_from(buffer, address, self.first));
        }
        let Op::InRow(point) = self.routine.value(address.element?).op else { return None };
        let is_uniform = !address.offset.into_iter().chain([point.row]).any(|value| self.is_vector(value));
        if !is_uniform || address.shift.is_some() || !self.frame.manifest.has_margins(buffer) {
            return None;
        }
        match self.routine.short_step(point) {
            Some(step) => {
                Some(self.load_at_step(buffer, address, self.code.to_long(self.value(point.row)), point.edge, step))
            }
            None => Some(self.load_from_column(buffer, address, point, self.first_column(point.column)?)),
        }
    }

    /// Lanes that are past an edge take their words from a second load.
    pub(super) fn load_at_step(
        &self,
        buffer: BufferId,
        address: Address,
        start: Value<'c>,
        edge: Boundary,
        step: i32,
    ) -> Value<'c> {
        let (code, row, width) = (self.code, self.row(), self.width);
        let less = |value, amount| code.arithmetic(Arithmetic::Subtract, value, amount);
        let length = code.to_long(row.extents[0]);
        let run = |column| self.run_from(buffer, address, code.add(start, column));
        let before_edge = |moved| code.lanes_below(less(if step < 0 { code.long(0) } else { length }, moved), width);
        let moved = code.add(row.column, code.to_long(code.int(step)));
        match edge {
            _ if self.stays_in_row() || step == 0 => run(moved),
            Boundary::Bounded => run(moved),
            Boundary::Periodic => {
                let step_within_row = || code.to_long(binary(code, Binary::Remainder, code.int(step), row.extents[0]));
                let moved = code.add(row.column, code.in_prologue(step_within_row));
                let [low, high] = if step < 0 {
                    [code.add(binary(code, Binary::Min, moved, code.long(0)), length), moved]
                } else {
                    [moved, binary(code, Binary::Max, less(moved, length), less(code.long(0), code.long(width)))]
                };
                code.select(before_edge(moved), run(low), run(high))
            }
            Boundary::Clamped => {
                let direct = run(moved);
                let word = |column| {
                    let block = self.block_at(buffer, address, code.add(start, column));
                    code.load(lane_type(direct), code.step(block, lane_type(direct), code.long(address.displacement)))
                };
                if step < 0 {
                    code.select(before_edge(moved), word(code.long(0)), direct)
                } else {
                    code.select(before_edge(moved), direct, word(less(length, code.long(1))))
                }
            }
        }
    }

    /// Any distance from the stage's own column: a vector that meets an edge is loaded lane by lane.
    fn load_from_column(&self, buffer: BufferId, address: Address, point: InRow, first: Value<'c>) -> Value<'c> {
        let code = self.code;
        let run = || self.run_from(buffer, address, code.add(code.to_long(self.value(point.row)), code.to_long(first)));
        if point.edge == Boundary::Bounded {
            return run();
        }
        let last = code.add(self.value(point.extent), code.int(-(self.width as i32)));
        let [from_start, to_end] =
            [[code.int(0), first], [first, last]].map(|[a, b]| code.compare(Comparison::LessOrEqual, a, b));
        let ty = vector_of(self.frame.stored_type(buffer), self.width);
        let words = code.local(ty, 1);
        code.either(
            code.logic(Logic::And, from_start, to_end),
            || code.store(words, run()),
            || code.store(words, self.load_apart(buffer, address)),
        );
        code.load(ty, words)
    }

    /// The first lane's int, if each lane's is one more than the last's.
    fn first_column(&self, column: ValueId) -> Option<Value<'c>> {
        let code = self.code;
        match self.routine.value(column).op {
            Op::Coordinate(0) => Some(code.to_int(self.row().column)),
            Op::Binary(Binary::Arithmetic(operator @ (Arithmetic::Add | Arithmetic::Subtract)), left, right)
                if !self.is_vector(right) =>
            {
                Some(code.arithmetic(operator, self.first_column(left)?, self.value(right)))
            }
            Op::Binary(Binary::Arithmetic(Arithmetic::Add), left, right) if !self.is_vector(left) => {
                Some(code.add(self.value(left), self.first_column(right)?))
            }
            _ => None,
        }
    }

    /// The address's word of each block from `element` on. LLVM shares the loads among the words.
    pub(super) fn run_from(&self, buffer: BufferId, address: Address, element: Value<'c>) -> Value<'c> {
        let (code, width, scalar) = (self.code, self.width, self.frame.stored_type(buffer));
        let word = |position| code.step(self.block_at(buffer, address, element), scalar, code.long(position));
        let positions: Vec<_> = (0..width).map(|lane| address.displacement + lane * address.stride).collect();
        if address.stride > width {
            return code.gather(scalar, &positions.into_iter().map(word).collect::<Vec<_>>(), 1)[0];
        }
        let starts = (0..=positions[width - 1]).step_by(width);
        let sources: Vec<_> = starts.map(|start| code.load(vector_of(scalar, width), word(start))).collect();
        match sources[..] {
            [a, b, c, d] if address.stride == 4 && address.displacement < 4 => {
                code.every_fourth([a, b, c, d], address.displacement)
            }
            _ => code.pick(&sources, &positions),
        }
    }

    pub(super) fn block_at(&self, buffer: BufferId, address: Address, element: Value<'c>) -> Pointer<'c> {
        let (code, words) = (self.code, self.code.multiply(element, self.code.long(address.stride)));
        let words = address.offset.map_or(words, |offset| code.add(words, code.to_long(self.value(offset))));
        code.step(self.frame.buffer(buffer), self.frame.stored_type(buffer), words)
    }

    /// Whether a store of that many words is best made by replacing the lanes' own blocks.
    pub(super) fn stores_as_run(&self, address: Address, words: usize) -> bool {
        let is_masked_part = self.mask.is_some() && address.offset.is_none();
        self.is_consecutive(address)
            && address.stride <= LARGEST_BLOCK_STORED_WHOLE
            && (words == address.stride || is_masked_part)
    }

    pub(super) fn store_in_run(&self, buffer: BufferId, address: Address, values: &[Value<'c>]) {
        let word = |word: usize| match word.checked_sub(address.displacement).and_then(|at| values.get(at)) {
            Some(&value) => value,
            None => self.run_from(buffer, address.base().displaced(word), self.first),
        };
        self.store_run(self.block_at(buffer, address, self.first), &(0..address.stride).map(word).collect::<Vec<_>>());
    }

    fn store_run(&self, start: Pointer<'c>, words: &[Value<'c>]) {
        let (code, width, scalar) = (self.code, self.width, lane_type(words[0]));
        let lanes =
            |part: usize| (part * width..(part + 1) * width).map(|word| (word / words.len(), word % words.len()));
        let part = |part: usize| {
            let positions: Vec<_> = lanes(part).map(|(lane, word)| word * width + lane).collect();
            (code.step(start, scalar, code.long(part * width)), code.pick(words, &positions))
        };
        let parts: Vec<_> = (0..words.len()).map(part).collect();
        let whole = || parts.iter().for_each(|&(place, vector)| code.store(place, vector));
        let Some(mask) = self.mask else { return whole() };
        let masked = || {
            for (part, &(place, vector)) in parts.iter().enumerate() {
                let mask = code.shuffle(mask, mask, lanes(part).map(|(lane, _)| lane));
                let alignment = code.int(size_of_scalar(scalar).min(4) as i32);
                let types = [vector.get_type(), code.pointer_type()];
                code.intrinsic("llvm.masked.store", &types, &[vector, place.into(), alignment, mask]);
            }
        };
        let is_quick = words.len() == 1 && width * size_of_scalar(scalar) >= WIDEST_BYTES;
        if is_quick { masked() } else { code.either(code.all(mask), whole, masked) }
    }
}
