//! Reorders straight code so that other work follows each square root of a vector, and its uses come later.
//!
//! A processor looks only some dozens of instructions ahead. Where a kernel takes a root for each of its neighbours in
//! turn, all those would wait for one root. LLVM keeps to the order that it is given.
//! Invariant: an instruction stays after its operands, and passes nothing that has an effect.

use std::collections::HashMap;

use inkwell::module::Module;
use inkwell::values::{BasicValue, CallSiteValue, InstructionOpcode, InstructionValue};

/// The instructions that go between a root and its first use. More would need more registers.
const DELAY: usize = 60;
/// With fewer, there is little to overlap.
const FEWEST_ROOTS: usize = 4;
/// Intrinsics that have no effect. `arithmetic` is the fence.
const PURE: [&str; 11] =
    ["sqrt", "fabs", "floor", "ceil", "round", "abs", "smin", "smax", "umin", "umax", "arithmetic"];

#[derive(Clone, Copy)]
struct Movable<'c> {
    instruction: InstructionValue<'c>,
    is_root: bool,
}

pub fn overlap_roots(module: &Module) {
    let builder = module.get_context().create_builder();
    for block in module.get_functions().flat_map(|function| function.get_basic_block_iter()) {
        let mut run: Vec<Movable> = Vec::new();
        for instruction in block.get_instructions() {
            if let Some(movable) = movable(instruction) {
                run.push(movable);
                continue;
            }
            if run.iter().filter(|it| it.is_root).count() >= FEWEST_ROOTS {
                builder.position_before(&instruction);
                for position in order(&run) {
                    run[position].instruction.remove_from_basic_block();
                    builder.insert_instruction(&run[position].instruction, None);
                }
            }
            run.clear();
        }
    }
}

fn movable(instruction: InstructionValue) -> Option<Movable> {
    use InstructionOpcode::{Alloca, Call, Load, Phi, Store};
    let (can_move, is_root) = match instruction.get_opcode() {
        Load => (instruction.get_volatile() == Ok(false), false),
        Call => {
            let function = CallSiteValue::try_from(instruction).ok()?.get_called_fn_value()?;
            let name = function.get_name().to_str().ok()?.strip_prefix("llvm.")?.split('.').next()?;
            (PURE.contains(&name), name == "sqrt" && instruction.get_type().is_vector_type())
        }
        Store | Phi | Alloca => (false, false),
        _ => (!instruction.is_terminator(), false),
    };
    can_move.then_some(Movable { instruction, is_root })
}

/// The positions of a run's instructions, in their new order.
fn order(run: &[Movable]) -> Vec<usize> {
    let positions: HashMap<_, _> = run.iter().zip(0..).map(|(it, at)| (it.instruction, at)).collect();
    let operands = |at: usize| {
        let operands = run[at].instruction.get_operands().flatten();
        operands.filter_map(|operand| positions.get(&operand.value()?.as_instruction_value()?).copied())
    };
    // How much later each comes than it did.
    let mut lags = vec![0; run.len()];
    for at in 0..run.len() {
        lags[at] = operands(at).map(|it| lags[it] + DELAY * usize::from(run[it].is_root)).max().unwrap_or(0);
    }
    // What only lagging instructions use goes with them, so as not to hold a register meanwhile.
    let mut least_of_uses = vec![usize::MAX; run.len()];
    for at in (0..run.len()).rev() {
        if lags[at] == 0 && !run[at].is_root && least_of_uses[at] != usize::MAX {
            lags[at] = least_of_uses[at];
        }
        operands(at).for_each(|it| least_of_uses[it] = least_of_uses[it].min(lags[at]));
    }
    let mut order: Vec<_> = (0..run.len()).collect();
    order.sort_by_key(|&at| at + lags[at]);
    order
}
