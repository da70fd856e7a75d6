//! Spreads the loads for the next vector of edges, and the updates of the one before, through the present one's work.
//!
//! That work is one long chain from the endpoints and back, too long for the processor to see past. Loads, arithmetic
//! and stores have units of their own, which all stay busy this way.
//! Invariant: nothing that the kernel writes is loaded early, and nothing that it reads is updated late.

use std::collections::HashMap;

use simc_engine::manifest::{Combine, Kernel};
use simc_ir::loops::{Address, Binary, Instruction, Op, Store, Unary, ValueId};
use simc_types::typed::{Arithmetic, Comparison};

use super::listed::Listed;
use super::prefetch::reaches_lattice;
use super::{Translator, addresses, instruction_count};
use crate::code::{Pointer, Value, vector_of};

/// In instructions. A longer body has enough work of its own to overlap, and no registers to spare.
const BODIES: std::ops::Range<usize> = 24..400;
/// In simple operations, by how long their users wait.
const COST_OF_DIVISION: usize = 16;
const COST_OF_FUNCTION: usize = 24;

pub(super) struct Skew<'c> {
    loads: Vec<EarlyLoad<'c>>,
    updates: Vec<LateUpdate<'c>>,
}

struct EarlyLoad<'c> {
    start: Address,
    listed: Listed,
    count: usize,
    /// Those that are wanted, and where each waits.
    words: Vec<(Address, Pointer<'c>)>,
}

struct LateUpdate<'c> {
    /// In the body.
    position: usize,
    listed: Listed,
    combine: Combine,
    /// Where each word waits.
    words: Vec<(ValueId, Pointer<'c>)>,
}

#[derive(Clone, Copy)]
enum Chore {
    Load(usize),
    Update(usize),
    Prefetch,
}

impl<'c> Translator<'_, 'c> {
    pub(super) fn plan_skew(&self) -> Option<Skew<'c>> {
        let (kernel, mut is_plain) = (self.frame.kernel?, self.small.is_none());
        self.routine.walk(&mut |it| is_plain &= !matches!(it, Instruction::Loop(_) | Instruction::For { .. }));
        if !is_plain || !BODIES.contains(&instruction_count(self.routine)) || reaches_lattice(&addresses(self.routine))
        {
            return None;
        }
        let mut skew = Skew { loads: Vec::new(), updates: Vec::new() };
        for (position, instruction) in self.routine.body.iter().enumerate() {
            match instruction {
                Instruction::Store(store) => skew.updates.extend(self.plan_update(position, store, kernel)),
                Instruction::Define(value) => {
                    if let Op::Load(address) = self.routine.value(*value).op {
                        self.plan_load(address, kernel, &mut skew.loads);
                    }
                }
                _ => {}
            }
        }
        (!skew.loads.is_empty() || !skew.updates.is_empty()).then_some(skew)
    }

    fn plan_load(&self, address: Address, kernel: &Kernel, loads: &mut Vec<EarlyLoad<'c>>) {
        let (start, count) = self.loaded_together(address);
        let Some(listed) = self.listed(start).filter(|it| it.is_fixed() && !kernel.writes.contains(&it.buffer)) else {
            return;
        };
        let word = (address, self.room_for(listed));
        match loads.iter_mut().find(|load| load.start == start) {
            Some(load) => load.words.push(word),
            None => loads.push(EarlyLoad { start, listed, count, words: vec![word] }),
        }
    }

    fn plan_update(&self, position: usize, store: &Store, kernel: &Kernel) -> Option<LateUpdate<'c>> {
        let listed = self.listed(store.address).filter(|it| it.is_fixed() && !kernel.reads.contains(&it.buffer))?;
        let mut commutes = true;
        self.routine.walk(&mut |instruction| {
            if let Instruction::Store(other) = instruction {
                commutes &= other.address.memory != store.address.memory || other.update == store.update;
            }
        });
        let (combine, mut rooms) = (store.update.filter(|_| commutes)?, HashMap::new());
        let word = |&value: &ValueId| (value, *rooms.entry(value).or_insert_with(|| self.room_for(listed)));
        Some(LateUpdate { position, listed, combine, words: store.values.iter().map(word).collect() })
    }

    pub(super) fn skewed(&mut self, skew: &Skew<'c>, [begin, end]: [Value<'c>; 2]) {
        let (code, width) = (self.code, self.code.long(self.width));
        let (less, is_less) =
            (|a, b| code.arithmetic(Arithmetic::Subtract, a, b), |a, b| code.compare(Comparison::Less, a, b));
        code.when(is_less(begin, end), || {
            skew.loads.iter().for_each(|load| self.load_early(load, begin));
            let past = code.count([begin, end], width, |first| {
                let (remaining, next) = (less(end, first), code.add(first, width));
                (self.first, self.remaining) = (first, Some(remaining));
                self.mask = Some(code.lanes_below(remaining, self.width));
                self.skewed_vector(skew, is_less(begin, first), code.select(is_less(next, end), next, first));
            });
            self.first = less(past, width);
            (self.remaining, self.mask) = (Some(less(end, self.first)), None);
            skew.updates.iter().for_each(|late| self.update_listed(late.listed, &self.words_of(late), late.combine));
        });
    }

    /// Any vector that has another after it is full.
    fn skewed_vector(&mut self, skew: &Skew<'c>, has_previous: Value<'c>, next: Value<'c>) {
        let (code, body) = (self.code, &self.routine.body);
        for load in &skew.loads {
            let words: Vec<_> = load.words.iter().map(|&(word, room)| (word, self.held(load.listed, room))).collect();
            self.gathered.extend(words);
        }
        let waiting: Vec<_> = skew.updates.iter().map(|late| self.words_of(late)).collect();
        let previous = code.arithmetic(Arithmetic::Subtract, self.first, code.long(self.width));
        self.list_lines_ahead();

        let (mut chores, last_uses, mut settled) = (self.chores(skew).into_iter().peekable(), self.last_uses(), 0);
        for (position, instruction) in body.iter().enumerate() {
            match skew.updates.iter().find(|late| late.position == position) {
                Some(late) => late.words.iter().for_each(|&(value, room)| self.hold(self.value(value), room)),
                None => self.instruction(instruction),
            }
            while let Some((_, chore)) = chores.next_if(|&(due, _)| due <= position) {
                if !matches!(chore, Chore::Prefetch) {
                    let recent = &body[std::mem::replace(&mut settled, position + 1)..=position];
                    let is_live = |value: &ValueId| last_uses.get(value).is_some_and(|&last| last > position);
                    recent
                        .iter()
                        .filter_map(|it| self.computed_by(it))
                        .filter(is_live)
                        .for_each(|it| code.settle(self.value(it)));
                }
                match chore {
                    Chore::Load(rank) => self.load_early(&skew.loads[rank], next),
                    Chore::Update(rank) => code.when(has_previous, || {
                        let block = |lane| self.listed_place(skew.updates[rank].listed, previous, code.long(lane));
                        self.write_lanes(&block, &waiting[rank], Some(skew.updates[rank].combine));
                    }),
                    Chore::Prefetch => self.ask_for_lines(1),
                }
            }
        }
    }

    /// Each with the position in the body that it follows, in that order. Those of one kind are evenly spaced.
    fn chores(&self, skew: &Skew) -> Vec<(usize, Chore)> {
        let (mut costs_so_far, mut all) = (Vec::new(), 0);
        for instruction in &self.routine.body {
            all += self.cost(instruction);
            costs_so_far.push(all);
        }
        let spaced = |count: usize, quarters: usize, chore: fn(usize) -> Chore| {
            (0..count).map(move |rank| (all * (4 * rank + quarters) / (4 * count), chore(rank)))
        };
        let mut chores: Vec<_> = spaced(skew.updates.len(), 1, Chore::Update)
            .chain(spaced(skew.loads.len(), 3, Chore::Load))
            .chain(spaced(self.lines_ahead.len(), 0, |_| Chore::Prefetch))
            .collect();
        chores.sort_by_key(|&(cost, _)| cost);
        chores.into_iter().map(|(cost, chore)| (costs_so_far.partition_point(|&it| it < cost), chore)).collect()
    }

    fn cost(&self, instruction: &Instruction) -> usize {
        match self.computed_by(instruction).map(|value| self.routine.value(value).op) {
            Some(Op::Unary(Unary::Sqrt, _) | Op::Binary(Binary::Arithmetic(Arithmetic::Divide), ..)) => {
                COST_OF_DIVISION
            }
            Some(op) if op.is_math() => COST_OF_FUNCTION,
            Some(_) => 1,
            None => instruction.blocks().flatten().map(|inner| self.cost(inner)).sum(),
        }
    }

    fn computed_by(&self, instruction: &Instruction) -> Option<ValueId> {
        let &Instruction::Define(value) = instruction else { return None };
        (!matches!(self.routine.value(value).op, Op::Load(_))).then_some(value)
    }

    /// The last position in the body that names each value.
    fn last_uses(&self) -> HashMap<ValueId, usize> {
        let uses = self.routine.body.iter().enumerate();
        uses.flat_map(|(position, it)| self.routine.operands(it).into_iter().map(move |value| (value, position)))
            .collect()
    }

    fn load_early(&self, load: &EarlyLoad<'c>, first: Value<'c>) {
        let block = |lane| self.listed_place(load.listed, first, self.code.long(lane));
        let words = self.code.gather_at(self.frame.stored_type(load.listed.buffer), self.width, &block, load.count);
        load.words.iter().for_each(|&(word, room)| self.hold(words[word.displacement - load.start.displacement], room));
    }

    fn room_for(&self, listed: Listed) -> Pointer<'c> {
        self.code.local(vector_of(self.frame.stored_type(listed.buffer), self.width), 1)
    }

    fn hold(&self, word: Value<'c>, room: Pointer<'c>) {
        let word = self.code.splat(word, self.width);
        self.code.settle(word);
        self.code.store(room, word);
    }

    fn held(&self, listed: Listed, room: Pointer<'c>) -> Value<'c> {
        self.code.load(vector_of(self.frame.stored_type(listed.buffer), self.width), room)
    }

    fn words_of(&self, late: &LateUpdate<'c>) -> Vec<Value<'c>> {
        late.words.iter().map(|&(_, room)| self.held(late.listed, room)).collect()
    }
}
