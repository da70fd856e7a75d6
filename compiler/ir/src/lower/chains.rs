//! Finds the assemblies that can follow the work before them through a mesh, one chunk of vertices at a time.
//!
//! A chain clears matrices, sweeps a vertex set and assembles over edge sets that join only its vertices. Each chunk
//! goes through all of that while it is in the cache. The edges between chunks come after.
//! Invariant: only the last link can fault, and host code between the links neither sees nor changes their work.

use simc_engine::manifest::{Action, RequestId};
use simc_model::{Dim, SetId, SetKind};

use super::Lowering;
use crate::loops::{Instruction, Stage};
use crate::tensor::reach::{Footprint, Reach, Usage};
use crate::tensor::uses::{Effects, Mode};
use crate::tensor::{Kind, Statement, Sweep, VariableId};

/// This keeps the search linear.
const MOST_LINKS: usize = 16;

pub(super) struct Link {
    request: RequestId,
    vertices: SetId,
    is_assembly: bool,
    can_fault: bool,
    footprint: Footprint,
    effects: Effects,
}

impl Lowering<'_, '_> {
    /// Adds a statement of host code to the open chain, or ends that. The statement has just been lowered.
    pub(super) fn extend_chain(&mut self, chain: &mut Vec<Link>, statement: &Statement) {
        let Some(link) = self.link(statement) else {
            if !chain.is_empty() && !self.can_overtake(statement, chain) {
                chain.clear();
            }
            return;
        };
        if chain.len() == MOST_LINKS || !chain.iter().all(|earlier| self.can_follow(earlier, &link)) {
            chain.clear();
        }
        for earlier in chain.iter().filter(|_| link.is_assembly) {
            self.shared.buffers.manifest.requests[earlier.request.index()].is_chained = true;
        }
        chain.push(link);
    }

    fn link(&self, statement: &Statement) -> Option<Link> {
        let (manifest, schema) = (&self.shared.buffers.manifest, &self.names.schema);
        let request = RequestId::new(manifest.requests.len().checked_sub(1)?);
        let (vertices, footprint, can_fault) = match (&statement.kind, &manifest.requests[request.index()].action) {
            (&Kind::Shape { matrix, zeroed: true, .. }, _) => {
                let rows = Footprint([(matrix, Usage { reach: Reach::Own, mode: Mode::Write })].into());
                (self.names.variable(matrix).ty.sparse_sets()?.0, rows, false)
            }
            (Kind::Sweep(sweep), Action::Launch(kernel)) if manifest.kernels[kernel.index()].scatters.is_empty() => {
                let footprint = Footprint::of(sweep, self.names);
                (self.vertices_of(sweep, &footprint)?, footprint, can_fault(&self.shared.kernels[kernel.index()]))
            }
            _ => return None,
        };
        let (is_assembly, effects) = (footprint.writes_endpoints(), Effects::of([statement]));
        let is_mesh = schema.set(vertices).kind == SetKind::Vertices && !schema.set(vertices).computed;
        is_mesh.then_some(Link { request, vertices, is_assembly, can_fault, footprint, effects })
    }

    /// The set by whose chunks its tasks are cut.
    fn vertices_of(&self, sweep: &Sweep, footprint: &Footprint) -> Option<SetId> {
        let set = self.set_of(sweep.element);
        let edges = self.names.schema.set(set);
        match &edges.kind {
            _ if edges.computed || sweep.stages.iter().any(|stage| stage.body().is_none()) => None,
            SetKind::Edges(homes) if footprint.writes_endpoints() => {
                homes.first().copied().filter(|first| homes.iter().all(|home| home == first))
            }
            _ => Some(set),
        }
    }

    fn can_follow(&self, earlier: &Link, later: &Link) -> bool {
        let is_safe = |variable: VariableId, both: Usage| {
            let home = self.names.variable(variable).ty.axes().find(|dim| matches!(dim, Dim::Set(_)));
            let stays_in_chunk = home == Some(Dim::Set(later.vertices)) && both.reach <= Reach::Endpoints;
            // An assembly is not done with a chunk until the edges between chunks have run.
            both.mode == Mode::Read
                || both.update().is_some() && both.reach != Reach::Anywhere
                || stays_in_chunk && !earlier.is_assembly
        };
        let mut shared = later
            .footprint
            .0
            .iter()
            .filter_map(|(&variable, usage)| Some((variable, usage.join(*earlier.footprint.0.get(&variable)?))));
        // A new pattern moves a matrix at once, and not chunk by chunk.
        let reshapes =
            !matches!(self.shared.buffers.manifest.requests[later.request.index()].action, Action::Launch(_));
        earlier.vertices == later.vertices
            && !earlier.can_fault
            && !(reshapes && earlier.effects.conflicts_with(&later.effects))
            && shared.all(|(variable, both)| is_safe(variable, both))
    }

    fn can_overtake(&self, statement: &Statement, chain: &[Link]) -> bool {
        let is_brief = match &statement.kind {
            Kind::Assign(_) => !statement.goes_over_set(self.names) && !statement.needs_engine(),
            kind => matches!(kind, Kind::Shape { .. }),
        };
        is_brief && {
            let effects = Effects::of([statement]);
            chain.iter().all(|link| !link.effects.conflicts_with(&effects))
        }
    }
}

fn can_fault(stages: &[Stage]) -> bool {
    let mut has_check = false;
    for routine in stages.iter().filter_map(Stage::routine) {
        routine.walk(&mut |instruction| has_check |= matches!(instruction, Instruction::Check { .. }));
    }
    has_check
}
