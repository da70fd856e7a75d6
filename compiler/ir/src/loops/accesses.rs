//! Declares in the manifest what each kernel reads and writes, and drops the buffers that nothing names.

use std::collections::HashSet;

use indexmap::IndexSet;
use simc_engine::manifest::{Action, BufferId, Contents, Role, Table};

use super::{Address, Instruction, Memory, Module, Op, Product, Routine, Stage, Store};

pub fn declare_accesses(module: &mut Module) {
    let mut named = HashSet::new();
    for (kernel, stages) in module.manifest.kernels.iter_mut().zip(&module.kernels) {
        kernel.reads = reads_of(stages).into_iter().collect();
        let tiled = kernel.scatters.iter().filter(|_| !kernel.tilings.is_empty()).map(|scatter| scatter.buffer);
        kernel.writes = writes_of(stages).into_iter().chain(tiled).collect();
        named.extend(kernel.halo.iter().flat_map(|halo| &halo.reads));
        named.extend(
            kernel.reads.iter().chain(&kernel.writes).copied().chain(kernel.reductions.iter().map(|each| each.buffer)),
        );
    }
    let mut stored = HashSet::new();
    for entry in module.host_routines() {
        entry.for_each_buffer_load(&mut |buffer| _ = named.insert(buffer));
        entry.for_each_buffer_store(&mut |buffer| _ = stored.insert(buffer));
    }
    for stage in module.kernels.iter_mut().flatten() {
        if let Stage::Product(Product { matrix, half: Some(half), .. }) = stage {
            half.is_watched = !stored.contains(matrix);
        }
    }
    named.extend(stored);
    for request in &module.manifest.requests {
        match &request.action {
            Action::Service { arguments, results, .. } => named.extend(arguments.iter().chain(results)),
            Action::Query { arguments, .. } => named.extend(arguments),
            Action::Part { reads: all } | Action::Meet { writes: all } => named.extend(all),
            Action::Swap { vectors, .. } => named.extend(vectors),
            Action::Resume(halted) => _ = named.insert(*halted),
            _ => {}
        }
    }
    for (id, buffer) in (0..).map(BufferId).zip(&mut module.manifest.buffers) {
        let can_go = match &buffer.contents {
            Contents::Tensor { role, ty } => *role == Role::Temporary && ty.sparse_sets().is_none(),
            Contents::Table(table) => matches!(table, Table::Corners { .. }),
            Contents::Unused => false,
        };
        if can_go && !named.contains(&id) {
            buffer.contents = Contents::Unused;
        }
    }
}

pub fn reads_of(stages: &[Stage]) -> IndexSet<BufferId> {
    let mut reads = IndexSet::new();
    for stage in stages {
        match stage {
            Stage::Lanes { routine, .. } | Stage::Once(routine) => {
                routine.for_each_buffer_load(&mut |buffer| _ = reads.insert(buffer))
            }
            Stage::Product(product) => {
                reads.extend([product.matrix, product.row_starts, product.columns, product.vector]);
            }
        }
    }
    reads
}

fn writes_of(stages: &[Stage]) -> IndexSet<BufferId> {
    let mut writes = IndexSet::new();
    for stage in stages {
        match stage {
            Stage::Lanes { routine, .. } | Stage::Once(routine) => {
                routine.for_each_buffer_store(&mut |buffer| _ = writes.insert(buffer))
            }
            Stage::Product(product) => _ = writes.insert(product.result),
        }
    }
    writes
}

impl Routine {
    pub(super) fn for_each_buffer_load(&self, visit: &mut impl FnMut(BufferId)) {
        self.walk(&mut |instruction| self.loaded_buffers(instruction).for_each(&mut *visit));
        self.extents.iter().copied().for_each(visit);
    }

    pub fn for_each_buffer_store(&self, visit: &mut impl FnMut(BufferId)) {
        self.walk(&mut |instruction| instruction.stored_buffer().into_iter().for_each(&mut *visit));
    }

    /// Those that an instruction loads from itself.
    pub(super) fn loaded_buffers(&self, instruction: &Instruction) -> impl Iterator<Item = BufferId> {
        let op = if let Instruction::Define(value) = instruction { Some(self.value(*value).op) } else { None };
        let buffers = match op {
            Some(Op::Load(Address { memory: Memory::Buffer(buffer), .. })) => [Some(buffer), None],
            Some(Op::Find { row_starts, columns, .. }) => [Some(row_starts), Some(columns)],
            _ => [None, None],
        };
        buffers.into_iter().flatten()
    }
}

impl Instruction {
    pub(super) fn stored_buffer(&self) -> Option<BufferId> {
        match self {
            Self::Store(Store { address: Address { memory: Memory::Buffer(buffer), .. }, .. }) => Some(*buffer),
            _ => None,
        }
    }
}
