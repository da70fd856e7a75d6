//! The host may read an extern matrix, so that is stored in full. Where it is assembled and then multiplied in a loop,
//! the same maps also assemble a twin for those products, which can be stored by halves.

use simc_engine::manifest::Role;

use super::verdicts;
use crate::tensor::uses::Effects;
use crate::tensor::{Access, Assign, Block, Kind, Module, Names, Stage, Statement, VariableId};

/// How many statements on from its zeroing a matrix is followed, which keeps the pass linear.
const HORIZON: usize = 64;

pub fn add_symmetric_twins(module: &mut Module) {
    let is_candidate = |id: &VariableId| !module.names.is_temporary(*id) && module.names.is_sparse(*id);
    let externs: Vec<_> = (0..module.names.variables.len()).map(VariableId::new).filter(is_candidate).collect();
    if externs.is_empty() {
        return;
    }
    let mut trial = module.clone();
    let twins = add_twins(&mut trial, &externs);
    let verdicts = verdicts(&trial);
    let is_halved = |twin| verdicts.iter().any(|(matrix, obstacle)| *matrix == twin && obstacle.is_none());
    let gains = |matrix: &VariableId| twins.iter().all(|&[original, twin]| original != *matrix || is_halved(twin));
    add_twins(module, &externs.into_iter().filter(gains).collect::<Vec<_>>());
}

/// Gives each new twin beside its original.
fn add_twins(module: &mut Module, matrices: &[VariableId]) -> Vec<[VariableId; 2]> {
    let mut twins = Vec::new();
    module.entries.iter_mut().for_each(|entry| add_in(&mut entry.body, matrices, &mut twins, &mut module.names));
    twins
}

fn add_in(block: &mut Block, matrices: &[VariableId], twins: &mut Vec<[VariableId; 2]>, names: &mut Names) {
    block.iter_mut().flat_map(Statement::blocks_mut).for_each(|inner| add_in(inner, matrices, twins, names));
    for at in (0..block.len()).rev() {
        let Kind::Shape { matrix, ref pattern, zeroed: true } = block[at].kind else { continue };
        let Some(solver) = matrices.contains(&matrix).then(|| solver(&block[at + 1..], matrix)).flatten() else {
            continue;
        };
        let original = names.variable(matrix).clone();
        let twin = names.add_variable(&format!("{} (copy)", original.name), original.ty, Role::Temporary);
        let kind = Kind::Shape { matrix: twin, pattern: pattern.clone(), zeroed: true };
        for body in block[at + 1..][..solver].iter_mut().flat_map(Statement::blocks_mut) {
            also_write(body, matrix, twin);
        }
        block[at + 1 + solver].walk_mut(&mut |inner| {
            let Kind::Sweep(sweep) = &mut inner.kind else { return };
            for stage in &mut sweep.stages {
                match stage {
                    Stage::Product { matrix: factor, .. } if *factor == matrix => *factor = twin,
                    _ => {}
                }
            }
        });
        block.insert(at + 1, Statement { span: block[at].span, kind });
        twins.push([matrix, twin]);
    }
}

/// The position of the first loop to multiply by a matrix, if only sweeps write to that until the loop has ended.
fn solver(statements: &[Statement], matrix: VariableId) -> Option<usize> {
    let is_product = |stage: &Stage| matches!(stage, Stage::Product { matrix: factor, .. } if *factor == matrix);
    let multiplies =
        |inner: &Statement| matches!(&inner.kind, Kind::Sweep(sweep) if sweep.stages.iter().any(is_product));
    for (at, statement) in statements.iter().enumerate().take(HORIZON) {
        let writes = Effects::of([statement]).writes.contains(&matrix);
        match statement.kind {
            Kind::Sweep(_) => {}
            _ if writes || statement.changes_sets() => return None,
            Kind::Loop(_) | Kind::For { .. } if statement.contains(&multiplies) => return Some(at),
            _ => {}
        }
    }
    None
}

fn also_write(block: &mut Block, matrix: VariableId, twin: VariableId) {
    for mut statement in std::mem::take(block) {
        statement.blocks_mut().into_iter().for_each(|inner| also_write(inner, matrix, twin));
        if let Kind::Assign(assign) = &statement.kind
            && assign.target.variable == matrix
        {
            let target = Access { variable: twin, ..assign.target.clone() };
            block.push(Statement { span: statement.span, kind: Kind::Assign(Assign { target, ..assign.clone() }) });
        }
        block.push(statement);
    }
}
