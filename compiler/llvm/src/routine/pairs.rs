//! Takes two rows of a lattice at a time, in a stage so short that its loads are most of its work.
//!
//! The words that both rows read are loaded once. LLVM also shares whatever depends on the column alone.

use std::collections::HashMap;

use simc_ir::loops::Instruction;

use super::neighbours::Neighbour;
use super::{Translator, instruction_count, math_calls};
use crate::code::Value;

const LARGEST_BODY: usize = 300;
/// They wait in registers.
const MOST_SHARED: usize = 18;

pub struct Pair<'c> {
    /// As the first row sees them.
    shared: Vec<Neighbour>,
    /// Whether the next row goes with this one.
    pub has_second: Value<'c>,
    /// As the row that is being written sees them.
    loaded: HashMap<Neighbour, Value<'c>>,
}

impl<'c> Translator<'_, 'c> {
    /// Only if two rows share a load that straddles cache lines, which costs as much as two.
    pub(super) fn plan_pair(&self, neighbours: &[Neighbour]) -> Option<Pair<'c>> {
        // The second row's failure must not come before the first's.
        let mut can_fail = false;
        self.routine.walk(&mut |instruction| can_fail |= matches!(instruction, Instruction::Check { .. }));
        if can_fail || instruction_count(self.routine) > LARGEST_BODY || math_calls(self.routine) > 0 {
            return None;
        }
        let mut shared: Vec<_> = neighbours.iter().copied().filter(|it| neighbours.contains(&it.moved(-1))).collect();
        shared.sort_by_key(|it| it.steps[0] == 0);
        shared.truncate(MOST_SHARED);
        (shared.first()?.steps[0] != 0).then(|| Pair {
            shared,
            has_second: self.code.bool(false),
            loaded: HashMap::new(),
        })
    }

    /// Writes the body for the vector at `first`, and for the one in the next row if that goes with it.
    pub(super) fn vectors_of_pair(&mut self, first: Value<'c>, mask: Option<Value<'c>>) {
        let (code, row) = (self.code, self.row());
        let Some(pair) = &row.pair else { return self.vector(first, mask) };
        let load = |it: &Neighbour| {
            let start = code.at_end_of(row.head, || self.row_at(*it, code.int(it.steps[1])));
            (*it, self.load_at_step(it.buffer, it.word, start, self.edge(0), it.steps[0]))
        };
        let loaded: Vec<_> = pair.shared.iter().map(load).collect();
        let (has_second, own, length) = (pair.has_second, self.coordinate(1), code.to_long(row.extents[0]));
        let next = code.at_end_of(row.head, || code.add(own, code.int(1)));
        let mut write = |coordinate, rows: i32, first| {
            self.row.iter_mut().for_each(|row| {
                row.coordinates[0] = coordinate;
                let seen = loaded.iter().map(|&(it, value)| (it.moved(-rows), value));
                row.pair.iter_mut().for_each(|pair| pair.loaded = seen.clone().collect());
            });
            self.vector(first, mask);
        };
        write(own, 0, first);
        code.when(has_second, || write(next, 1, code.add(first, length)));
        self.row.iter_mut().for_each(|row| row.coordinates[0] = own);
    }

    pub(super) fn load_shared(&self, neighbour: Neighbour) -> Option<Value<'c>> {
        self.row.as_ref()?.pair.as_ref()?.loaded.get(&neighbour).copied()
    }
}
