//! Chooses how each buffer lies in the device's memory.
//!
//! A buffer is interleaved if threads only reach it at their own elements, or at offsets from them in a lattice, so
//! that a warp reads neighbouring words.
//! What is gathered, or swept flat along memory, is better kept block by block.

use simc_engine::gpu::abi::Layout;
use simc_engine::manifest::BufferId;
use simc_ir::loops::{Address, Instruction, Memory, Module, Op, Routine, Stage};

/// Interleaving rounds a set up to whole warps, which would waste much memory on a few large blocks.
const MOST_INTERLEAVED_WORDS: usize = 1 << 10;

pub fn choose(module: &Module) -> Vec<Layout> {
    let mut choices = vec![None; module.manifest.buffers.len()];
    let mut ask = |buffer: BufferId, wanted: Layout| {
        let choice = &mut choices[buffer.index()];
        *choice = Some(if choice.is_none_or(|chosen| chosen == wanted) { wanted } else { Layout::Blocks });
    };
    for scatter in module.manifest.kernels.iter().flat_map(|kernel| &kernel.scatters) {
        ask(scatter.buffer, Layout::Blocks);
    }
    for stage in module.kernels.iter().flatten() {
        match stage {
            Stage::Product(product) => {
                [product.result, product.vector].into_iter().for_each(|it| ask(it, Layout::Blocks))
            }
            Stage::Lanes { routine, .. } | Stage::Once(routine) => {
                let regular = regular_values(routine);
                routine.walk(&mut |instruction| {
                    if let Some(address @ Address { memory: Memory::Buffer(buffer), .. }) =
                        accessed(routine, instruction)
                    {
                        ask(buffer, best_for(address, &regular, module.manifest.is_matrix(buffer)));
                    }
                })
            }
        }
    }
    choices.into_iter().map(Option::unwrap_or_default).collect()
}

fn accessed(routine: &Routine, instruction: &Instruction) -> Option<Address> {
    match instruction {
        Instruction::Store(store) => Some(store.address),
        &Instruction::Define(value) => {
            if let Op::Load(address) = routine.value(value).op {
                Some(address)
            } else {
                None
            }
        }
        _ => None,
    }
}

/// Whether each value follows from the thread's element by arithmetic, with no data that differs among threads.
fn regular_values(routine: &Routine) -> Vec<bool> {
    let mut regular: Vec<bool> = routine.values.iter().map(|value| value.op.is_leaf()).collect();
    routine.walk(&mut |instruction| {
        if let &Instruction::Define(value) = instruction {
            regular[value.index()] = match routine.value(value).op {
                Op::Load(address) => address.is_fixed() && matches!(address.memory, Memory::Buffer(_)),
                Op::Find { .. } => false,
                op => op.operands().iter().all(|operand| regular[operand.index()]),
            };
        }
    });
    regular
}

/// A stage of components has a stride of 1, whatever the size of a block.
fn best_for(address: Address, regular: &[bool], is_matrix: bool) -> Layout {
    let is_regular = address.shift.is_none() && address.element.is_some_and(|element| regular[element.index()]);
    if is_regular && !is_matrix && (2..=MOST_INTERLEAVED_WORDS).contains(&address.stride) {
        Layout::Interleaved { words: address.stride }
    } else {
        Layout::Blocks
    }
}
