//! Finds the matrices that are assembled symmetrically and then only multiplied, and has them stored by halves.

mod field;
mod proof;

use std::collections::HashSet;

use indexmap::IndexSet;
use simc_engine::manifest::{Corners, GraphRule, Pairing, Role, Rule};
use simc_model::Service;
use simc_types::typed::Reduction;

use crate::tensor::reach::corners;
use crate::tensor::uses::{Mode, Place, Use};
use crate::tensor::{Block, IndexId, Kind, Module, Names, Pattern, Stage, Statement, VariableId};

pub fn halve_symmetric_matrices(module: &mut Module) {
    let mut survey =
        Survey { names: &module.names, multiplied: IndexSet::new(), unfit: HashSet::new(), assemblies: Vec::new() };
    module.entries.iter().for_each(|entry| survey.block(&entry.body));
    let Survey { names, multiplied, unfit, assemblies } = survey;
    let is_proved = |matrix: &VariableId| {
        let mut stages = assemblies.iter().filter(|(assembled, ..)| assembled == matrix).peekable();
        stages.peek().is_some() && stages.all(|(_, element, body)| proof::is_symmetric(*matrix, *element, body, names))
    };
    let candidates = multiplied.into_iter().filter(|&matrix| names.is_temporary(matrix) && !unfit.contains(&matrix));
    for matrix in candidates.filter(is_proved).collect::<Vec<_>>() {
        module.names.variables[matrix.index()].role = Role::Symmetric;
    }
}

struct Survey<'a> {
    names: &'a Names,
    multiplied: IndexSet<VariableId>,
    /// Something needs these whole.
    unfit: HashSet<VariableId>,
    /// The stages that add to blocks between two endpoints.
    assemblies: Vec<(VariableId, IndexId, &'a Block)>,
}

impl<'a> Survey<'a> {
    fn block(&mut self, block: &'a Block) {
        block.iter().for_each(|statement| self.statement(statement));
    }

    fn statement(&mut self, statement: &'a Statement) {
        match &statement.kind {
            Kind::Shape { matrix, pattern, zeroed: true } if is_symmetric(pattern) => {
                let ty = &self.names.variable(*matrix).ty;
                self.unfit.extend(ty.levels.iter().any(|level| level[0] != level[1]).then_some(matrix));
            }
            // It can read a matrix by halves.
            Kind::Service { service: Service::Coarsen(_), results, .. } => self.unfit.extend(results),
            Kind::Sweep(sweep) => sweep.stages.iter().for_each(|stage| self.stage(stage, sweep.element)),
            _ => {
                statement.for_each_own_use(&mut |used| self.note(used));
                statement.blocks().into_iter().for_each(|inner| self.block(inner));
            }
        }
    }

    fn stage(&mut self, stage: &'a Stage, element: IndexId) {
        if let Stage::Product { matrix, .. } = stage {
            self.multiplied.insert(*matrix);
        }
        let Some(body) = stage.body() else { return };
        let mut assembled = IndexSet::new();
        stage.for_each_use(&mut |used| {
            let at_endpoints = matches!(used.place, Place::At([row, column, ..])
                if [row, column].iter().all(|index| corners(index, element) == Some(Corners::Endpoints)));
            if at_endpoints && used.mode == Mode::Update(Reduction::Add) && self.names.is_sparse(used.variable) {
                assembled.insert(used.variable);
            } else {
                self.note(used);
            }
        });
        self.assemblies.extend(assembled.into_iter().map(|matrix| (matrix, element, body)));
    }

    /// Diagonal blocks are stored whole, so anything may be done to them.
    fn note(&mut self, used: Use) {
        if !matches!(used.place, Place::At([row, column, ..]) if row == column) {
            self.unfit.insert(used.variable);
        }
    }
}

fn is_symmetric(pattern: &Pattern) -> bool {
    match pattern {
        Rule::Graph(GraphRule::Diagonal(_)) => true,
        Rule::Graph(GraphRule::Through { rows, columns, .. } | GraphRule::Empty { rows, columns }) => rows == columns,
        Rule::Pair(Pairing::Union, left, right) => is_symmetric(left) && is_symmetric(right),
        _ => false,
    }
}
