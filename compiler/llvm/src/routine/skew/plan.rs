//! Chooses the loads that come a vector early and the updates that come one late, and where in the body each goes.
//!
//! Invariant: nothing that the kernel writes is loaded early, and nothing that it reads is updated late.

use std::collections::HashMap;
use std::ops::Range;

use simc_engine::manifest::{Combine, Kernel};
use simc_ir::loops::{Address, Binary, Instruction, Op, Routine, Store, Type, Unary, ValueId};
use simc_types::typed::Arithmetic;

use crate::code::{Pointer, vector_of};
use crate::routine::listed::Listed;
use crate::routine::prefetch::reaches_lattice;
use crate::routine::{Translator, addresses, instruction_count};

/// In instructions. A longer body has enough work of its own to overlap, and no registers to spare.
const BODIES: Range<usize> = 24..400;
/// In simple operations, by how long their users wait.
const COST_OF_DIVISION: usize = 16;
const COST_OF_FUNCTION: usize = 24;

pub struct Skew<'a, 'c> {
    /// The body, with its guard's block in place of the guard.
    pub steps: Vec<&'a Instruction>,
    /// The condition and the steps of an `if` that has most of the work.
    pub guard: Option<(ValueId, Range<usize>)>,
    pub loads: Vec<EarlyLoad<'c>>,
    pub updates: Vec<LateUpdate<'c>>,
}

pub struct EarlyLoad<'c> {
    pub start: Address,
    pub listed: Listed,
    pub count: usize,
    /// Those that are wanted, and where each waits.
    pub words: Vec<(Address, Pointer<'c>)>,
}

pub struct LateUpdate<'c> {
    pub step: usize,
    pub listed: Listed,
    pub combine: Combine,
    /// Where each word waits.
    pub words: Vec<(ValueId, Pointer<'c>)>,
    /// Holds whether any do.
    pub is_due: Pointer<'c>,
}

#[derive(Clone, Copy)]
pub enum Chore {
    Load(usize),
    Update(usize),
    Prefetch,
}

impl<'a, 'c> Translator<'a, 'c> {
    pub(in crate::routine) fn plan_skew(&self) -> Option<Skew<'a, 'c>> {
        let (routine, kernel, mut is_plain) = (self.routine, self.frame.kernel?, self.small.is_none());
        routine.walk(&mut |it| is_plain &= !matches!(it, Instruction::Loop(_) | Instruction::For { .. }));
        if !is_plain || !BODIES.contains(&instruction_count(routine)) || reaches_lattice(&addresses(routine)) {
            return None;
        }
        let mut skew = Skew { steps: Vec::new(), guard: None, loads: Vec::new(), updates: Vec::new() };
        let all: usize = routine.body.iter().map(|instruction| cost(instruction, routine)).sum();
        for instruction in &routine.body {
            match instruction {
                Instruction::If { condition, then, otherwise }
                    if otherwise.is_empty() && 2 * cost(instruction, routine) > all =>
                {
                    skew.guard = Some((*condition, skew.steps.len()..skew.steps.len() + then.len()));
                    skew.steps.extend(then);
                    continue;
                }
                // A guard's own loads are left to it, since it may seldom hold.
                &Instruction::Define(value) => self.plan_load(routine.value(value).op, kernel, &mut skew.loads),
                _ => {}
            }
            skew.steps.push(instruction);
        }
        for (step, instruction) in skew.steps.iter().enumerate() {
            if let Instruction::Store(store) = instruction {
                skew.updates.extend(self.plan_update(step, store, kernel));
            }
        }
        (!skew.loads.is_empty() || !skew.updates.is_empty()).then_some(skew)
    }

    fn plan_load(&self, op: Op, kernel: &Kernel, loads: &mut Vec<EarlyLoad<'c>>) {
        let Op::Load(address) = op else { return };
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

    fn plan_update(&self, step: usize, store: &Store, kernel: &Kernel) -> Option<LateUpdate<'c>> {
        let listed = self.listed(store.address).filter(|it| it.is_fixed() && !kernel.reads.contains(&it.buffer))?;
        let mut commutes = true;
        self.routine.walk(&mut |instruction| {
            if let Instruction::Store(other) = instruction {
                commutes &= other.address.memory != store.address.memory || other.update == store.update;
            }
        });
        let (combine, mut rooms) = (store.update.filter(|_| commutes)?, HashMap::new());
        let word = |&value: &ValueId| (value, *rooms.entry(value).or_insert_with(|| self.room_for(listed)));
        let (words, is_due) =
            (store.values.iter().map(word).collect(), self.code.local(self.code.scalar_type(Type::Bool), 1));
        Some(LateUpdate { step, listed, combine, words, is_due })
    }

    fn room_for(&self, listed: Listed) -> Pointer<'c> {
        self.code.local(vector_of(self.frame.stored_type(listed.buffer), self.width), 1)
    }
}

impl Skew<'_, '_> {
    /// Those that follow each step. The chores of one kind are evenly spaced.
    pub fn chores(&self, prefetches: usize, routine: &Routine) -> Vec<Vec<Chore>> {
        let (mut costs_so_far, mut all) = (Vec::new(), 0);
        for step in &self.steps {
            all += cost(step, routine);
            costs_so_far.push(all);
        }
        let mut chores = vec![Vec::new(); self.steps.len()];
        let mut space = |count: usize, quarters: usize, chore: fn(usize) -> Chore| {
            for rank in 0..count {
                let due = all * (4 * rank + quarters) / (4 * count);
                chores[costs_so_far.partition_point(|&cost| cost < due)].push(chore(rank));
            }
        };
        space(prefetches, 0, |_| Chore::Prefetch);
        space(self.updates.len(), 1, Chore::Update);
        space(self.loads.len(), 3, Chore::Load);
        chores
    }
}

fn cost(instruction: &Instruction, routine: &Routine) -> usize {
    match computed_by(instruction, routine).map(|value| routine.value(value).op) {
        Some(Op::Unary(Unary::Sqrt, _) | Op::Binary(Binary::Arithmetic(Arithmetic::Divide), ..)) => COST_OF_DIVISION,
        Some(op) if op.is_math() => COST_OF_FUNCTION,
        Some(_) => 1,
        None => instruction.blocks().flatten().map(|inner| cost(inner, routine)).sum(),
    }
}

/// Its value, unless that is loaded.
pub fn computed_by(instruction: &Instruction, routine: &Routine) -> Option<ValueId> {
    let &Instruction::Define(value) = instruction else { return None };
    (!matches!(routine.value(value).op, Op::Load(_))).then_some(value)
}
