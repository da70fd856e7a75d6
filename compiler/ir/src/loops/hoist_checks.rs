//! Makes a kernel's checks of coordinates as early as it can, and each of them once.
//!
//! A check is a branch. LLVM sinks arithmetic past branches, so checks between the loads of a stencil would have it
//! hold all that they load on the stack.
//! Invariant: checks keep their order, and pass no store that could be seen after a failure.

use std::collections::HashSet;

use simc_engine::manifest::{Failure, Manifest};

use super::gathers::is_table_entry;
use super::{Block, Instruction, Memory, Module, Op, Routine, Stage, ValueId};

pub fn hoist_checks(module: &mut Module) {
    for routine in module.kernels.iter_mut().flatten().filter_map(Stage::routine_mut) {
        let mut body = std::mem::take(&mut routine.body);
        hoist_in(&mut body, routine, &module.manifest);
        routine.body = body;
    }
}

fn hoist_in(block: &mut Block, routine: &Routine, manifest: &Manifest) {
    // What a later check may still overtake.
    let (mut waiting, mut checked) = (Block::new(), HashSet::new());
    for mut instruction in std::mem::take(block) {
        instruction.blocks_mut().for_each(|inner| hoist_in(inner, routine, manifest));
        match &instruction {
            Instruction::Define(_) => waiting.push(instruction),
            Instruction::Store(store) if matches!(store.address.memory, Memory::Tile(_) | Memory::Private(_)) => {
                waiting.push(instruction);
            }
            Instruction::Check { condition, check, .. }
                if matches!(manifest.checks[check.index()].failure, Failure::OutsideLattice { .. }) =>
            {
                if checked.insert(*condition) {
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
