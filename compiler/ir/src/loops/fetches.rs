//! Has host code announce each use of a buffer that a GPU uses too, so that the engine can copy what is stale. On the
//! CPU it does so for the buffers of kernels that the engine puts off.
//!
//! Invariant: no request or call stands between a fetch and the loads and stores that it announces.

use std::collections::HashSet;

use indexmap::IndexSet;
use simc_engine::manifest::{Action, BufferId, Manifest, Request, RequestId};
use simc_model::Span;

use super::{Block, Instruction, Module, Op, Routine, Type};

pub fn insert_fetches(module: &mut Module) {
    let (written, used) = gpu_buffers(&module.manifest);
    announce_uses(module, written, used);
}

pub fn insert_waits(module: &mut Module) {
    let manifest = &module.manifest;
    let stencils = || manifest.kernels.iter().filter(|kernel| kernel.reach.is_some());
    let written: HashSet<_> = stencils().flat_map(|kernel| &kernel.writes).copied().collect();
    let read = stencils().flat_map(|kernel| &kernel.reads).filter(|&&buffer| !manifest.is_passed_by_value(buffer));
    let used = read.chain(&written).copied().collect();
    let [written, used] = [written, used].map(|buffers| with_swapped(buffers, manifest));
    announce_uses(module, written, used);
}

/// A swap does not wait, so the memory that a stencil has yet to use may by then be another buffer's.
fn with_swapped(mut buffers: HashSet<BufferId>, manifest: &Manifest) -> HashSet<BufferId> {
    let swapped =
        |request: &Request| if let Action::Swap { vectors, .. } = request.action { Some(vectors) } else { None };
    let swaps: Vec<_> = manifest.requests.iter().filter_map(swapped).collect();
    while let Some(pair) = swaps.iter().find(|[first, second]| buffers.contains(first) != buffers.contains(second)) {
        buffers.extend(pair);
    }
    buffers
}

fn announce_uses(module: &mut Module, written: HashSet<BufferId>, used: HashSet<BufferId>) {
    let mut fetches = Fetches { requests: &mut module.manifest.requests, written, used };
    for routine in module.entries.iter_mut().chain(&mut module.pieces) {
        let mut body = std::mem::take(&mut routine.body);
        fetches.block(&mut body, routine);
        routine.body = body;
    }
}

/// The buffers that the GPU may write, and those that it uses at all. It clears matrices without a kernel.
fn gpu_buffers(manifest: &Manifest) -> (HashSet<BufferId>, HashSet<BufferId>) {
    let is_matrix = |&buffer: &BufferId| manifest.is_matrix(buffer);
    let mut written: HashSet<_> = (0..manifest.buffers.len()).map(BufferId::new).filter(is_matrix).collect();
    for kernel in &manifest.kernels {
        written.extend(kernel.writes.iter().chain(kernel.reductions.iter().map(|reduction| &reduction.buffer)));
    }
    let used = manifest.kernels.iter().flat_map(|kernel| &kernel.reads).chain(&written).copied().collect();
    (written, used)
}

struct Fetches<'a> {
    requests: &'a mut Vec<Request>,
    written: HashSet<BufferId>,
    used: HashSet<BufferId>,
}

impl Fetches<'_> {
    /// A loop that asks nothing of the engine is announced once. A branch is announced only when it is taken.
    fn block(&mut self, block: &mut Block, routine: &mut Routine) {
        let mut run = Block::new();
        for mut instruction in std::mem::take(block) {
            let mut is_border = matches!(instruction, Instruction::If { .. });
            instruction
                .walk(&mut |inner| is_border |= matches!(inner, Instruction::Request { .. } | Instruction::Call(_)));
            if is_border {
                block.extend(self.announce(&run, routine));
                block.append(&mut run);
                instruction.blocks_mut().for_each(|inner| self.block(inner, routine));
                block.push(instruction);
            } else {
                run.push(instruction);
            }
        }
        block.extend(self.announce(&run, routine));
        block.append(&mut run);
    }

    fn announce(&mut self, run: &Block, routine: &mut Routine) -> Option<Instruction> {
        let (mut reads, mut writes) = (IndexSet::new(), IndexSet::new());
        for instruction in run {
            instruction.walk(&mut |inner| {
                reads.extend(routine.loaded_buffers(inner).filter(|buffer| self.written.contains(buffer)));
                writes.extend(inner.stored_buffer().filter(|buffer| self.used.contains(buffer)));
            });
        }
        if reads.is_empty() && writes.is_empty() {
            return None;
        }
        let action = Action::Fetch { reads: reads.into_iter().collect(), writes: writes.into_iter().collect() };
        self.requests.push(Request {
            span: Span::default(),
            within: None,
            action,
            origins: Vec::new(),
            is_chained: false,
        });
        let details = [routine.add_value(Op::Int(0), Type::Int); 3];
        Some(Instruction::Request { request: RequestId::new(self.requests.len() - 1), details })
    }
}
