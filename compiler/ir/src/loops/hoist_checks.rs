//! Makes a kernel's checks of coordinates as early as it can, and none that is known to pass.
//!
//! A check is a branch. LLVM sinks arithmetic past branches, so checks between the loads of a stencil would have it
//! hold all that they load on the stack.
//! Invariant: checks keep their order, and pass no store that could be seen after a failure.

use std::collections::HashSet;

use simc_engine::manifest::{Failure, Manifest};
use simc_engine::tiling::MOST_AXES;
use simc_types::typed::Logic;

use super::edges::Margins;
use super::gathers::is_table_entry;
use super::{Binary, Block, Instruction, Memory, Module, Op, Routine, Stage, Unary, ValueId};

pub fn hoist_checks(module: &mut Module) {
    for routine in module.kernels.iter_mut().flatten().filter_map(Stage::routine_mut) {
        let mut body = std::mem::take(&mut routine.body);
        hoist_in(&mut body, Known::default(), routine, &module.manifest);
        routine.body = body;
    }
}

/// What holds at a place in a routine.
#[derive(Clone, Default)]
struct Known {
    outcomes: HashSet<(ValueId, bool)>,
    /// Those that the stage's own point is outside.
    margins: [Margins; MOST_AXES],
}

impl Known {
    fn assume(&mut self, condition: ValueId, outcome: bool, routine: &Routine) {
        let mut parts = vec![(condition, outcome)];
        while let Some((part, outcome)) = parts.pop() {
            match (self.outcomes.insert((part, outcome)), routine.value(part).op, outcome) {
                (false, ..) => {}
                (_, Op::Binary(Binary::Logic(Logic::And), left, right), true)
                | (_, Op::Binary(Binary::Logic(Logic::Or), left, right), false) => {
                    parts.extend([(right, outcome), (left, outcome)]);
                }
                (_, Op::Unary(Unary::Not, operand), _) => parts.push((operand, !outcome)),
                (_, op, _) => routine.learn(op, outcome, &mut self.margins),
            }
        }
    }
}

fn hoist_in(block: &mut Block, mut known: Known, routine: &Routine, manifest: &Manifest) {
    // What a later check may still overtake.
    let mut waiting = Block::new();
    for mut instruction in std::mem::take(block) {
        let guard = if let Instruction::If { condition, .. } = instruction { Some(condition) } else { None };
        for (inner, outcome) in instruction.blocks_mut().zip([true, false]) {
            let mut known = known.clone();
            guard.into_iter().for_each(|condition| known.assume(condition, outcome, routine));
            hoist_in(inner, known, routine, manifest);
        }
        match &instruction {
            Instruction::Define(_) => waiting.push(instruction),
            Instruction::Store(store) if matches!(store.address.memory, Memory::Tile(_) | Memory::Private(_)) => {
                waiting.push(instruction);
            }
            Instruction::Check { condition, check, .. }
                if matches!(manifest.checks[check.index()].failure, Failure::OutsideLattice { .. }) =>
            {
                if known.outcomes.insert((*condition, true)) && !routine.holds_between(*condition, &known.margins) {
                    let needed = needs(&instruction, &waiting, routine, manifest);
                    let is_needed = |earlier: &mut Instruction| match (&needed, earlier) {
                        (Some(needed), Instruction::Define(value)) => needed.contains(value),
                        (needed, _) => needed.is_none(),
                    };
                    block.extend(waiting.extract_if(.., is_needed).chain([instruction]));
                }
            }
            _ => block.extend(waiting.drain(..).chain([instruction])),
        }
    }
    block.append(&mut waiting);
}

/// The values that a check is made from, unless one of them must stay where it is.
fn needs(check: &Instruction, waiting: &Block, routine: &Routine, manifest: &Manifest) -> Option<HashSet<ValueId>> {
    let mut needed: HashSet<_> = routine.operands(check).into_iter().collect();
    for instruction in waiting.iter().rev() {
        if let Instruction::Define(value) = instruction
            && needed.contains(value)
        {
            let op = routine.value(*value).op;
            if matches!(op, Op::Load(_) | Op::Find { .. }) && !is_table_entry(op, manifest) {
                return None;
            }
            needed.extend(op.operands());
        }
    }
    Some(needed)
}
