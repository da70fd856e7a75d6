//! Keeps what is worked out for the last few rows of a lattice in rings on the stack, for the points around to read.
//!
//! A ring has some lines for each row: for the words of [blocks](super::unpacked), or for [terms](super::terms).
//! It is as wide as a strip of columns, and a task takes its rows strip by strip. It knows no edge rule along a row.
//! Invariant: a line holds all that a vector of its strip can reach.

use std::collections::HashMap;

use inkwell::types::BasicTypeEnum;
use simc_ir::loops::Type;
use simc_model::Boundary;
use simc_types::typed::{Arithmetic, Comparison, Logic};

use super::Translator;
use super::neighbours::Neighbour;
use super::twins::Terms;
use super::unpacked::Blocks;
use crate::code::{Pointer, Value, vector_of};

/// Along a row. Lines are then filled from no further out than the spare blocks.
const LONGEST_STEP: i32 = 8;
/// Narrow strips would fit the nearest cache, but they cut the streams from memory short, which costs more.
const BYTES: usize = 128 << 10;
const FEWEST_VECTORS: usize = 4;

pub struct Rings<'c> {
    pub blocks: Vec<(Blocks, Ring<'c>)>,
    pub terms: Vec<(Terms, Ring<'c>)>,
    /// The columns of a strip.
    pub strip: usize,
    /// For the present vector: the sources of the terms, and the neighbours that they are made from.
    pub sources: Vec<Vec<Value<'c>>>,
    pub loaded: HashMap<Neighbour, Value<'c>>,
    /// The words of a line before its strip.
    pub lead: usize,
    /// The present strip's, as a long.
    first_column: Value<'c>,
    /// Holds the first point of the row for which each ring lacks only its last row.
    next_row: Pointer<'c>,
}

/// The rows of a ring, by their steps from the stage's own, and the lines of each.
#[derive(Clone, Copy)]
pub struct Size {
    pub steps: [i32; 2],
    pub lines: usize,
}

pub struct Ring<'c> {
    size: Size,
    scalar: BasicTypeEnum<'c>,
    line_words: usize,
    memory: Pointer<'c>,
}

impl Size {
    pub fn rows(self) -> usize {
        (self.steps[1] - self.steps[0] + 1) as usize
    }
}

/// The least and the greatest of some steps.
pub fn span(steps: impl Iterator<Item = i32>) -> [i32; 2] {
    steps.fold([i32::MAX, i32::MIN], |[least, most], step| [least.min(step), most.max(step)])
}

impl<'c> Translator<'_, 'c> {
    pub(super) fn plan_rings(&self, neighbours: &[Neighbour]) -> Option<Rings<'c>> {
        let (code, width) = (self.code, self.width);
        let near: Vec<_> = neighbours.iter().copied().filter(|it| it.steps[0].abs() <= LONGEST_STEP).collect();
        let reach = near.iter().map(|it| it.steps[0].unsigned_abs() as usize).max()?;
        let (blocks, terms) = (self.blocks_to_unpack(&near), self.terms_to_share(&near));
        let sizes = blocks.iter().map(|it| it.size).chain(terms.iter().map(|it| it.size));
        let lines: usize = sizes.map(|size| size.rows() * size.lines).sum();
        let vectors =
            BYTES.checked_div(lines * width * code.bytes_of(Type::Real)).filter(|&it| it >= FEWEST_VECTORS)?;
        let (strip, lead) = (width << vectors.ilog2(), (2 * reach).next_multiple_of(width));
        let ring = |size: Size, scalar| {
            let line_words = lead + strip + width + lead;
            let memory = code.local(vector_of(scalar, width), size.rows() * size.lines * line_words / width);
            Ring { size, scalar, line_words, memory }
        };
        let blocks = blocks.into_iter().map(|it| (ring(it.size, self.frame.stored_type(it.buffer())), it));
        let terms = terms.into_iter().map(|it| (ring(it.size, code.scalar_type(Type::Real)), it));
        Some(Rings {
            blocks: blocks.map(|(ring, it)| (it, ring)).collect(),
            terms: terms.map(|(ring, it)| (it, ring)).collect(),
            strip,
            sources: Vec::new(),
            loaded: HashMap::new(),
            lead,
            first_column: code.long(0),
            next_row: code.local(code.long(0).get_type(), 1),
        })
    }

    pub(super) fn start_strip(&self, rings: &mut Rings<'c>, first_column: Value<'c>) {
        rings.first_column = first_column;
        self.code.store(rings.next_row, self.code.to_long(self.code.int(-1)));
    }

    /// Brings the rings up to date for these columns of the row at `start`.
    pub(super) fn fill_rings(&mut self, rings: &Rings<'c>, start: Value<'c>, [from, to]: [Value<'c>; 2]) {
        let code = self.code;
        code.when(code.compare(Comparison::Less, from, to), || {
            let is_next = code.compare(Comparison::Equal, code.load(start.get_type(), rings.next_row), start);
            let follows =
                code.logic(Logic::And, is_next, code.compare(Comparison::Greater, self.coordinate(1), code.int(0)));
            let is_whole = code.compare(Comparison::Equal, from, rings.first_column);
            code.store(
                rings.next_row,
                code.select(is_whole, code.add(start, code.to_long(self.row().extents[0])), start),
            );
            let spare =
                code.logic(Logic::And, code.arithmetic(Arithmetic::Subtract, from, to), code.long(self.width - 1));
            let columns = [from, code.add(to, spare)];
            for (blocks, ring) in &rings.blocks {
                let [first, last] = ring.size.steps;
                let missing = [code.select(follows, code.int(last), code.int(first)), code.int(last + 1)];
                code.count(missing, code.int(1), |step| self.unpack(rings, (blocks, ring), step, columns));
            }
            code.when(code.not(follows), || self.work_out_earlier_rows(rings, columns));
            self.work_out_ends(rings, columns);
        });
    }

    /// Those that the body can read, unless its lanes may be near an end of a row that has an edge rule.
    pub(super) fn usable_rings(&self) -> Option<&Rings<'c>> {
        self.row.as_ref()?.rings.as_ref().filter(|_| self.stays_in_row() || self.edge(0) == Boundary::Bounded)
    }

    /// Where the first line of the row at that step would have the lattice's first column.
    pub(super) fn ring_row(&self, rings: &Rings<'c>, ring: &Ring<'c>, step: Value<'c>) -> Pointer<'c> {
        let code = self.code;
        let number = code.add(self.coordinate(1), code.add(step, code.int(-ring.size.steps[0])));
        let [_, slot] = code.group_and_rank(number, ring.size.rows());
        let words = code.multiply(code.to_long(slot), code.long(ring.size.lines * ring.line_words));
        let words = code.arithmetic(Arithmetic::Subtract, code.add(words, code.long(rings.lead)), rings.first_column);
        code.step(ring.memory, ring.scalar, words)
    }

    /// The place in a line of a `ring_row` that is `along` from a column.
    pub(super) fn ring_place(
        &self,
        ring: &Ring<'c>,
        row: Pointer<'c>,
        line: usize,
        column: Value<'c>,
        along: i32,
    ) -> Pointer<'c> {
        let (code, words) = (self.code, (line * ring.line_words) as i32 + along);
        code.step(code.step(row, ring.scalar, column), ring.scalar, code.to_long(code.int(words)))
    }

    /// A line's words at these steps from the lanes' own points.
    pub(super) fn load_from_ring(
        &self,
        rings: &Rings<'c>,
        ring: &Ring<'c>,
        line: usize,
        [along, across]: [i32; 2],
    ) -> Value<'c> {
        let (code, own) = (self.code, self.row());
        let row = code.at_end_of(own.head, || self.ring_row(rings, ring, code.int(across)));
        code.load(vector_of(ring.scalar, self.width), self.ring_place(ring, row, line, own.column, along))
    }
}
