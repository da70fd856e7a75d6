//! Finds the matrices that are assembled symmetrically and then only multiplied, and has them stored by halves.

mod field;
mod leading;
mod proof;
mod sums;
mod value;

use std::collections::{HashMap, HashSet};

use indexmap::IndexSet;
use simc_engine::manifest::{Corners, GraphRule, Packing, Pairing, Role, Rule, block_words};
use simc_model::{Service, Span};
use simc_types::typed::Reduction;

pub use self::proof::has_symmetric_blocks;
use crate::tensor::reach::corners;
use crate::tensor::uses::{Mode, Place, Use};
use crate::tensor::{Block, IndexId, Kind, Module, Names, Pattern, Stage, Statement, VariableId};

/// Why a matrix is stored in full.
#[derive(Clone, Copy, Debug)]
pub enum Obstacle {
    Extern,
    /// Its blocks are not square, or its pattern is not known to be symmetric.
    Shape,
    /// This statement needs it whole.
    Use(Span),
    Unproved,
}

pub fn halve_symmetric_matrices(module: &mut Module) {
    for (matrix, storage) in storages(module) {
        if let Ok(role) = storage {
            module.names.variables[matrix.index()].role = role;
        }
    }
    module.entries.iter_mut().for_each(|entry| leading::lead_with_products(&mut entry.body, &module.names));
    sums::pad_results(module);
}

fn is_halved(stage: &Stage, names: &Names) -> bool {
    matches!(*stage, Stage::Product { matrix, .. } if names.variable(matrix).role.is_symmetric())
}

/// Each matrix that is multiplied, and what keeps it from being stored by halves.
pub fn verdicts(module: &Module) -> Vec<(VariableId, Option<Obstacle>)> {
    storages(module).into_iter().map(|(matrix, storage)| (matrix, storage.err())).collect()
}

fn storages(module: &Module) -> Vec<(VariableId, Result<Role, Obstacle>)> {
    let mut survey = Survey {
        names: &module.names,
        multiplied: IndexSet::new(),
        unfit: HashMap::new(),
        coarsened: Vec::new(),
        irregular: HashSet::new(),
        diagonal_terms: Vec::new(),
        assemblies: Vec::new(),
    };
    module.entries.iter().for_each(|entry| survey.block(&entry.body));
    survey.multiplied.iter().map(|&matrix| (matrix, survey.storage(matrix))).collect()
}

struct Survey<'a> {
    names: &'a Names,
    multiplied: IndexSet<VariableId>,
    /// Something needs these whole.
    unfit: HashMap<VariableId, Obstacle>,
    /// Multigrid reads these, which it cannot do if they are packed.
    coarsened: Vec<VariableId>,
    /// The stages that add to blocks between two endpoints.
    assemblies: Vec<(VariableId, IndexId, &'a Block)>,
    /// The stages that add to their element's own block.
    diagonal_terms: Vec<(VariableId, IndexId, &'a Block)>,
    /// Something else changes the diagonal of these, or such a stage reads it, so no proof covers it.
    irregular: HashSet<VariableId>,
}

impl<'a> Survey<'a> {
    fn storage(&self, matrix: VariableId) -> Result<Role, Obstacle> {
        if !self.names.is_temporary(matrix) {
            return Err(Obstacle::Extern);
        }
        if let Some(&obstacle) = self.unfit.get(&matrix) {
            return Err(obstacle);
        }
        let proofs = |stages: &[(VariableId, IndexId, &Block)]| -> Option<Vec<Packing>> {
            let own = stages.iter().filter(|(assembled, ..)| *assembled == matrix);
            own.map(|(_, element, body)| proof::symmetry(matrix, *element, body, self.names)).collect()
        };
        let edges = proofs(&self.assemblies).filter(|all| !all.is_empty()).ok_or(Obstacle::Unproved)?;
        if block_words(&self.names.variable(matrix).ty) != 3 * 3 || self.coarsened.contains(&matrix) {
            return Ok(Role::Symmetric(Packing::default()));
        }
        let diagonal = !self.irregular.contains(&matrix)
            && proofs(&self.diagonal_terms).is_some_and(|own| own.iter().chain(&edges).all(|proved| proved.diagonal));
        Ok(Role::Symmetric(Packing { diagonal, below: edges.iter().all(|proved| proved.below) }))
    }

    fn block(&mut self, block: &'a Block) {
        block.iter().for_each(|statement| self.statement(statement));
    }

    fn statement(&mut self, statement: &'a Statement) {
        match &statement.kind {
            Kind::Shape { matrix, pattern, zeroed: true } => {
                self.unfit.extend(
                    (!self.names.is_square(*matrix) || !is_symmetric(pattern)).then_some((*matrix, Obstacle::Shape)),
                );
            }
            // It can read a matrix by halves.
            Kind::Service { service: Service::Coarsen(_), arguments, results, .. } => {
                self.coarsened.extend(arguments);
                self.unfit.extend(results.iter().map(|&result| (result, Obstacle::Use(statement.span))));
            }
            Kind::Sweep(sweep) => sweep.stages.iter().for_each(|stage| self.stage(stage, sweep.element)),
            _ => {
                statement.for_each_own_use(&mut |used| self.note(used, statement.span));
                statement.blocks().into_iter().for_each(|inner| self.block(inner));
            }
        }
    }

    fn stage(&mut self, stage: &'a Stage, element: IndexId) {
        if let Stage::Product { matrix, .. } = stage {
            self.multiplied.insert(*matrix);
        }
        let Some(body) = stage.body() else { return };
        let (mut assembled, mut own, mut others) = (IndexSet::new(), IndexSet::new(), HashSet::new());
        let mut visit = |used: Use, span| {
            let adds = used.mode == Mode::Update(Reduction::Add) && self.names.is_sparse(used.variable);
            let places = match used.place {
                Place::At([row, column, ..]) if adds => [row, column].map(|index| corners(index, element)),
                _ => [None, None],
            };
            if matches!(places, [Some(Corners::Endpoints), Some(Corners::Endpoints)]) {
                assembled.insert(used.variable);
            } else if matches!(places, [Some(Corners::Own), Some(Corners::Own)]) {
                own.insert(used.variable);
            } else {
                others.insert(used.variable);
                self.note(used, span);
            }
        };
        for statement in body {
            statement.walk(&mut |inner| inner.for_each_own_use(&mut |used| visit(used, inner.span)));
        }
        self.irregular.extend(assembled.iter().chain(&own).filter(|matrix| others.contains(matrix)));
        self.assemblies.extend(assembled.into_iter().map(|matrix| (matrix, element, body)));
        self.diagonal_terms.extend(own.into_iter().map(|matrix| (matrix, element, body)));
    }

    /// Diagonal blocks can be stored whole, so anything may be done to them.
    fn note(&mut self, used: Use, span: Span) {
        self.irregular.extend((used.mode != Mode::Read).then_some(used.variable));
        if !matches!(used.place, Place::At([row, column, ..]) if row == column) {
            self.unfit.entry(used.variable).or_insert(Obstacle::Use(span));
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
