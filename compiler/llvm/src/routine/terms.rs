//! Works out each of the [chosen terms](super::twins) once, and keeps it in a ring for the points that come later.
//!
//! Invariant: a ring is filled from no further out than its twins would read. No operation traps, so a term that a
//! branch guards can be worked out everywhere.

use std::collections::HashMap;

use simc_ir::loops::{Binary, Op, Unary, ValueId};
use simc_model::Boundary;
use simc_types::typed::{Comparison, Logic};

use super::neighbours::Neighbour;
use super::operations::unary;
use super::rings::{Ring, Rings};
use super::twins::Terms;
use super::{Change, Translator, binary};
use crate::code::{Pointer, Value};

impl<'c> Translator<'_, 'c> {
    /// Fills the rows before the stage's own, for whole vectors from the first column to the end.
    pub(super) fn work_out_earlier_rows(&mut self, rings: &Rings<'c>, [first, end]: [Value<'c>; 2]) {
        let (code, width) = (self.code, self.width as i32);
        let moved = |column, by: i32| code.add(column, code.to_long(code.int(by)));
        for (terms, ring) in rings.terms.iter().filter(|(terms, _)| terms.size.rows() > 1) {
            let [least, most] = terms.along;
            code.count(terms.size.steps.map(|step| code.int(step)), code.int(1), |step| {
                code.count([moved(first, least), moved(end, most)], code.long(self.width), |column| {
                    let column = binary(code, Binary::Min, column, moved(end, most - width));
                    let sources = self.work_out(rings, terms, step, column, &mut HashMap::new());
                    self.keep(ring, self.ring_row(rings, ring, step), column, &sources);
                });
            });
        }
    }

    /// Fills the stage's own row outside these columns.
    pub(super) fn work_out_ends(&mut self, rings: &Rings<'c>, [first, end]: [Value<'c>; 2]) {
        let (code, width, own) = (self.code, self.width as i32, self.code.int(0));
        let moved = |column, by: i32| code.add(column, code.to_long(code.int(by)));
        let is_bounded = code.bool(self.edge(0) == Boundary::Bounded);
        let length = code.to_long(self.row().extents[0]);
        for (terms, ring) in &rings.terms {
            let ([least, most], row) = (terms.along, self.ring_row(rings, ring, own));
            let before = (least..0)
                .step_by(self.width)
                .map(|step| (moved(first, step), [first, code.long(0)], terms.reads[0] <= 0));
            let after = (1..=most)
                .rev()
                .step_by(self.width)
                .map(|step| (moved(end, step - width), [length, end], terms.reads[1] >= 0));
            for (column, [low, high], reads_past) in before.chain(after) {
                // No active lane reads past a bounded edge.
                let is_past = code.logic(Logic::And, is_bounded, code.compare(Comparison::LessOrEqual, low, high));
                let is_wanted = code.not(code.logic(Logic::And, is_past, code.bool(reads_past)));
                code.when(code.not(is_wanted), || {
                    self.keep(ring, row, column, &vec![code.real(0.0); terms.size.lines])
                });
                code.when(is_wanted, || {
                    let sources = self.work_out(rings, terms, own, column, &mut HashMap::new());
                    self.keep(ring, row, column, &sources);
                });
            }
        }
    }

    /// Comes before the body, for the lanes' own points.
    pub(super) fn work_out_own(&mut self) {
        let Some(mut rings) = self.row.as_mut().and_then(|row| row.rings.take()) else { return };
        let (code, column, head, mut loaded) = (self.code, self.row().column, self.row().head, HashMap::new());
        let sources =
            rings.terms.iter().map(|(terms, _)| self.work_out(&rings, terms, code.int(0), column, &mut loaded));
        rings.sources = sources.collect();
        for ((_, ring), sources) in rings.terms.iter().zip(&rings.sources) {
            self.keep(ring, code.at_end_of(head, || self.ring_row(&rings, ring, code.int(0))), column, sources);
        }
        rings.loaded = loaded;
        self.row.as_mut().into_iter().zip([rings]).for_each(|(row, rings)| row.rings = Some(rings));
    }

    /// The sources, for the points from a column on in the row at that step.
    fn work_out(
        &mut self,
        rings: &Rings<'c>,
        terms: &Terms,
        step: Value<'c>,
        column: Value<'c>,
        loaded: &mut HashMap<Neighbour, Value<'c>>,
    ) -> Vec<Value<'c>> {
        for &part in &terms.parts {
            let neighbour =
                if let Op::Load(address) = self.routine.value(part).op { self.neighbour(address) } else { None };
            let Some(neighbour) = neighbour else {
                self.define(part);
                continue;
            };
            let words = *loaded.entry(neighbour).or_insert_with(|| self.load_around(rings, neighbour, step, column));
            (self.values[part.index()], self.changes[part.index()]) = (Some(words), Change::Always);
        }
        terms.sources.iter().map(|&source| self.value(source)).collect()
    }

    fn keep(&self, ring: &Ring<'c>, row: Pointer<'c>, column: Value<'c>, sources: &[Value<'c>]) {
        for (line, &source) in sources.iter().enumerate() {
            self.code.store(self.ring_place(ring, row, line, column, 0), self.code.splat(source, self.width));
        }
    }

    /// LLVM then drops what only such values were made from.
    pub(super) fn load_term(&self, value: ValueId) -> Option<Value<'c>> {
        let (rings, width) = (self.usable_rings()?, self.width as i32);
        let mut all = rings.terms.iter().zip(&rings.sources);
        let (twin, ring, own) = all.find_map(|((terms, ring), own)| Some((terms.twins.get(&value)?, ring, own)))?;
        let source = match twin.steps {
            // A load from two stores that are still under way would wait for both.
            [along, 0] if along > -width => {
                let before = self.load_from_ring(rings, ring, twin.line, [-width, 0]);
                self.code.shuffle(before, own[twin.line], ((width + along) as usize..).take(self.width))
            }
            steps => self.load_from_ring(rings, ring, twin.line, steps),
        };
        Some(if twin.is_negated { unary(self.code, Unary::Negate, source) } else { source })
    }
}
