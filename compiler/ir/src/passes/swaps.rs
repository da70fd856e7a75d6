//! Replaces copies of whole lattice vectors by exchanging their memory.
//!
//! A stencil reads one vector and writes another, so a copy before or after it would double its traffic.

use std::collections::HashSet;

use crate::lower::scarce_vectors;
use crate::tensor::reach::{Footprint, Reach};
use crate::tensor::uses::{Mentions, Mode};
use crate::tensor::{Assign, Block, Expr, Kind, Module, Names, Stage, Statement, Sweep, VariableId};

/// How many statements on from a copy its reader is looked for, which keeps the pass linear.
const HORIZON: usize = 64;

pub fn swap_copies(module: &mut Module) {
    // A copy of a mostly empty vector skips what is empty, and the engine's record of that would not follow a swap.
    let swaps = Swaps { scarce: scarce_vectors(module), all: Mentions::in_module(module), names: &module.names };
    module.entries.iter_mut().for_each(|entry| swaps.block(&mut entry.body));
}

struct Swaps<'a> {
    names: &'a Names,
    all: Mentions,
    scarce: HashSet<VariableId>,
}

impl Swaps<'_> {
    fn block(&self, block: &mut Block) {
        let copies: Vec<_> = (0..block.len()).filter_map(|at| Some((at, self.copy(&block[at])?))).collect();
        let inside = if copies.is_empty() { Mentions::default() } else { Mentions::of(&*block) };
        // From the last, so that the positions of the others hold.
        for (at, [target, source]) in copies.into_iter().rev() {
            let is_local = self.all.is_private_to(&inside, source, self.names);
            if is_local && !block[at + 1..].iter().any(|later| names_any(later, &[source])) {
                block[at].kind = Kind::Swap { vectors: [target, source], awaits_sweep: false };
            } else if let Some(writer) = self.writer(block, at, [target, source]) {
                let copy = block.remove(at);
                let swap = Kind::Swap { vectors: [source, target], awaits_sweep: true };
                block.insert(writer - 1, Statement { span: copy.span, kind: swap });
                copy_back_first(&mut block[writer], copy);
            }
        }
        let around_sweeps = block.iter_mut().filter(|statement| !matches!(statement.kind, Kind::Sweep(_)));
        around_sweeps.flat_map(Statement::blocks_mut).for_each(|inner| self.block(inner));
    }

    /// The target and the source, if this is a sweep that only copies a vector over a lattice.
    fn copy(&self, statement: &Statement) -> Option<[VariableId; 2]> {
        let Kind::Sweep(Sweep { element, stages, .. }) = &statement.kind else { return None };
        let [stage] = &stages[..] else { return None };
        let [Statement { kind: Kind::Assign(assign), .. }] = &stage.body()?[..] else { return None };
        let whole = Assign { over: [&[*element], &assign.over[..]].concat(), ..assign.clone() };
        let pair = [assign.target.variable, whole.copied(self.names)?];
        let is_plain = |variable| self.names.lattice_of(variable).is_some() && !self.scarce.contains(&variable);
        (pair[0] != pair[1] && pair.into_iter().all(is_plain)).then_some(pair)
    }

    /// The position of the sweep that changes `vector` point by point, if it is the next to name that or its `copy`.
    fn writer(&self, block: &Block, at: usize, [copy, vector]: [VariableId; 2]) -> Option<usize> {
        let can_pass = |statement: &Statement| {
            matches!(statement.kind, Kind::Sweep(_) | Kind::Assign(_) | Kind::Swap { .. })
                && !names_any(statement, &[copy, vector])
        };
        let next = (at + 1..block.len()).take(HORIZON).find(|&next| !can_pass(&block[next]))?;
        let Kind::Sweep(sweep) = &block[next].kind else { return None };
        let Footprint(usages) = Footprint::of(sweep, self.names);
        let usage = *usages.get(&vector)?;
        let is_over_lattice = self.names.set_of(sweep.element) == self.names.lattice_of(vector);
        let fits = is_over_lattice && usage.reach == Reach::Own && usage.mode != Mode::Read;
        let only_reads_copy = usages.get(&copy).is_none_or(|it| it.mode == Mode::Read);
        (fits && only_reads_copy && self.names.is_temporary(copy)).then_some(next)
    }
}

fn names_any(statement: &Statement, variables: &[VariableId]) -> bool {
    let mut found = false;
    statement.for_each_use(&mut |used| found |= variables.contains(&used.variable));
    found
}

/// Has each point start from its old value. Where the sweep replaces that, lowering drops the store.
fn copy_back_first(writer: &mut Statement, copy: Statement) {
    let (Kind::Sweep(writer), Kind::Sweep(mut copy)) = (&mut writer.kind, copy.kind) else { return };
    let Some(mut statement) = copy.stages[0].body_mut().and_then(Vec::pop) else { return };
    statement.rename_index(copy.element, writer.element);
    if let Kind::Assign(Assign { target, value: Expr::Read(source), .. }) = &mut statement.kind {
        std::mem::swap(target, source);
    }
    match writer.stages.first_mut() {
        Some(Stage::Elements(body)) => body.insert(0, statement),
        _ => writer.stages.insert(0, Stage::Elements(vec![statement])),
    }
}
