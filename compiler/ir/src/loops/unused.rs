//! Removes unused values, and stores to private words and temporary buffers that nothing loads.

use std::collections::{HashMap, HashSet};

use simc_engine::manifest::{Action, BufferId, Contents, Role};
use simc_model::Scalar;

use super::accesses::reads_of;
use super::{Address, Block, Instruction, Memory, Module, Op, Routine, Stage, Store};

/// Each round can make more loads unused. LLVM finds what a few rounds leave.
const ROUNDS: usize = 3;

pub fn remove_unused(module: &mut Module) {
    for _ in 0..ROUNDS {
        let unread = unread_buffers(module);
        let kernels = module.kernels.iter_mut().flatten().filter_map(Stage::routine_mut);
        for routine in module.entries.iter_mut().chain(&mut module.pieces).chain(kernels) {
            let mut body = std::mem::take(&mut routine.body);
            let mut sweep =
                Sweep { routine, unread: &unread, loaded: HashMap::new(), used: vec![false; routine.values.len()] };
            body.iter().for_each(|instruction| instruction.walk(&mut |inner| sweep.note_load(inner)));
            sweep.prune(&mut body);
            routine.body = body;
        }
    }
}

fn unread_buffers(module: &Module) -> HashSet<BufferId> {
    // Strings stay, since the engine keeps a string only while a buffer holds it.
    let is_scratch = |contents: &Contents| match contents {
        Contents::Tensor { role: Role::Temporary, ty } => ty.scalar != Scalar::String,
        _ => false,
    };
    let buffers = (0..).map(BufferId).zip(&module.manifest.buffers);
    let mut unread: HashSet<_> =
        buffers.filter_map(|(id, buffer)| is_scratch(&buffer.contents).then_some(id)).collect();
    let mut read = |buffer: BufferId| _ = unread.remove(&buffer);
    module.host_routines().for_each(|routine| routine.for_each_buffer_load(&mut read));
    module.kernels.iter().flat_map(|stages| reads_of(stages)).for_each(&mut read);
    for request in &module.manifest.requests {
        match &request.action {
            Action::Service { arguments, .. } | Action::Query { arguments, .. } => {
                arguments.iter().copied().for_each(&mut read);
            }
            Action::Swap { vectors, .. } => vectors.iter().copied().for_each(&mut read),
            _ => {}
        }
    }
    unread
}

struct Sweep<'a> {
    routine: &'a Routine,
    unread: &'a HashSet<BufferId>,
    /// The words loaded from each private array; `None` stands for a computed offset.
    loaded: HashMap<Memory, HashSet<Option<usize>>>,
    used: Vec<bool>,
}

impl Sweep<'_> {
    fn note_load(&mut self, instruction: &Instruction) {
        if let Instruction::Define(value) = instruction
            && let Op::Load(address @ Address { memory: Memory::Private(_), .. }) = self.routine.value(*value).op
        {
            self.loaded.entry(address.memory).or_default().insert(address.is_fixed().then_some(address.displacement));
        }
    }

    fn prune(&mut self, block: &mut Block) {
        if let Some(last) = block.iter().position(|instruction| matches!(instruction, Instruction::Break)) {
            block.truncate(last + 1);
        }
        for mut instruction in std::mem::take(block).into_iter().rev() {
            instruction.blocks_mut().for_each(|inner| self.prune(inner));
            if self.is_needed(&instruction) {
                self.routine.operands(&instruction).into_iter().for_each(|operand| self.used[operand.index()] = true);
                block.push(instruction);
            }
        }
        block.reverse();
    }

    fn is_needed(&self, instruction: &Instruction) -> bool {
        match instruction {
            Instruction::Define(value) => self.used[value.index()],
            Instruction::Store(store) => self.is_read(store),
            Instruction::If { .. } | Instruction::For { .. } => instruction.blocks().any(|block| !block.is_empty()),
            _ => true,
        }
    }

    fn is_read(&self, Store { address, values, .. }: &Store) -> bool {
        match address.memory {
            Memory::Buffer(buffer) | Memory::Total(buffer) => !self.unread.contains(&buffer),
            Memory::Tile(_) => true,
            Memory::Private(_) => self.loaded.get(&address.memory).is_some_and(|loaded| {
                let mut stored = (address.displacement..).take(values.len()).map(Some).chain([None]);
                !address.is_fixed() || stored.any(|word| loaded.contains(&word))
            }),
        }
    }
}
