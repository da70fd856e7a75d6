//! Lowers the tensor IR to the loop IR: index expressions become scalar code, and sweeps become kernels.

mod addresses;
mod assignments;
mod buffers;
mod chains;
mod halves;
mod kernels;
mod lattices;
mod quiet;
mod scalars;
mod scatters;
mod sparse;
mod statements;
mod unrolling;

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;
use simc_engine::manifest::{self, BufferId};
use simc_engine::tiling::TilingId;
use simc_model::SetId;

use self::buffers::Buffers;
pub(crate) use self::quiet::scarce_vectors;
use crate::loops::builder::Builder;
use crate::loops::{self, Memory, ValueId};
use crate::tensor::reach::Footprint;
use crate::tensor::{self, IndexId, Names, VariableId};

pub fn lower(module: &tensor::Module, gpu: bool) -> loops::Module {
    let (buffers, scarce) = (Buffers::plan(module), if gpu { HashSet::new() } else { scarce_vectors(module) });
    let mut shared = Shared { buffers, kernels: Vec::new(), pieces: Vec::new(), gpu, scarce, tiled: HashMap::new() };
    shared.buffers.manifest.runs_along_rows = !gpu;
    shared.buffers.manifest.distribution.clone_from(&module.names.distribution);
    let mut entries = Vec::new();
    for entry in &module.entries {
        let mut routine = Lowering::new(&module.names, &mut shared, None);
        routine.block(&entry.body);
        entries.push(routine.code.finish());
        let [parameters, results] = [&entry.parameters, &entry.results].map(|all| shared.buffers.of_all(all));
        shared.buffers.manifest.entries.push(manifest::Entry { name: entry.name.clone(), parameters, results });
    }
    loops::Module { manifest: shared.buffers.manifest, entries, kernels: shared.kernels, pieces: shared.pieces }
}

/// What all routines add to.
struct Shared<'a> {
    buffers: Buffers<'a>,
    kernels: Vec<Vec<loops::Stage>>,
    pieces: Vec<loops::Routine>,
    gpu: bool,
    /// The vectors over lattices that may well be zero at most points.
    scarce: HashSet<VariableId>,
    /// Where the kernel being lowered updates each vector: a tiling, and the first word in each of its points.
    tiled: HashMap<BufferId, (TilingId, usize)>,
}

/// The state of one routine: an entry's host code, a piece of it, or a stage of a kernel.
struct Lowering<'a, 's> {
    names: &'a Names,
    shared: &'s mut Shared<'a>,
    code: Builder,
    privates: HashMap<VariableId, Memory>,
    indices: HashMap<IndexId, ValueId>,
    /// The loops along rows of matrices that are open.
    cursors: Vec<Cursor>,
    /// The innermost loop over a set, for faults to name.
    within: Option<IndexId>,
    /// Indices of loops around the routine, and the buffers through which they reach it.
    captured: IndexMap<IndexId, BufferId>,
    kernel: Option<KernelContext<'s>>,
}

struct KernelContext<'s> {
    element: IndexId,
    set: SetId,
    footprint: &'s Footprint,
    /// A lane is one component of a block, and not an element.
    by_component: bool,
}

#[derive(Clone, Copy)]
struct Cursor {
    matrix: VariableId,
    row: ValueId,
    column: ValueId,
    entry: ValueId,
}

impl<'a, 's> Lowering<'a, 's> {
    fn new(names: &'a Names, shared: &'s mut Shared<'a>, kernel: Option<KernelContext<'s>>) -> Self {
        let code = Builder::new(names.precision);
        Self {
            names,
            shared,
            code,
            privates: HashMap::new(),
            indices: HashMap::new(),
            cursors: Vec::new(),
            within: None,
            captured: IndexMap::new(),
            kernel,
        }
    }
}
