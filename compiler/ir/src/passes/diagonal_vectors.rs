//! Stores a diagonal matrix as one block for each element, with no pattern, if nothing looks off its diagonal.

use std::collections::HashSet;

use crate::tensor::diagonal::diagonal_matrices;
use crate::tensor::uses::Place;
use crate::tensor::{Access, Expr, Kind, Module, Statement, VariableId};

pub fn store_diagonals_as_vectors(module: &mut Module) {
    let mut vectors = diagonal_matrices(module);
    while let Some(unfit) = Some(unfit(module, &vectors)).filter(|unfit| !unfit.is_empty()) {
        vectors.retain(|matrix| !unfit.contains(matrix));
    }
    let shorten = |access: &mut Access| {
        if vectors.contains(&access.variable) {
            access.indices.remove(1);
        }
    };
    for statement in module.entries.iter_mut().flat_map(|entry| &mut entry.body).filter(|_| !vectors.is_empty()) {
        statement.walk_mut(&mut |inner| {
            if let Some(narrowed) = on_diagonal(inner, &vectors) {
                *inner = narrowed;
            }
            for expr in inner.exprs_mut() {
                expr.rewrite(&mut |expr| {
                    if let Expr::Read(access) = expr {
                        shorten(access);
                    }
                });
            }
            if let Kind::Assign(assign) = &mut inner.kind {
                shorten(&mut assign.target);
            }
        });
    }
    vectors.iter().for_each(|matrix| module.names.variables[matrix.index()].ty.levels[0].truncate(1));
}

/// Those of `vectors` that must stay matrices, even if all the others do not.
fn unfit(module: &Module, vectors: &HashSet<VariableId>) -> HashSet<VariableId> {
    let mut unfit = HashSet::new();
    for statement in module.statements().filter(|_| !vectors.is_empty()) {
        statement.walk(&mut |inner| {
            let narrowed = on_diagonal(inner, vectors);
            let inner = narrowed.as_ref().unwrap_or(inner);
            inner.for_each_own_use(&mut |used| {
                if !matches!(used.place, Place::At([row, column, ..]) if row == column) {
                    unfit.insert(used.variable);
                }
            });
            for expr in inner.exprs() {
                expr.walk(&mut |expr| {
                    if let Expr::Stored(entry) = expr {
                        unfit.insert(entry.variable);
                    }
                });
            }
        });
    }
    unfit.retain(|matrix| vectors.contains(matrix));
    unfit
}

/// An assignment to the whole of one of `vectors`, as one to its diagonal.
fn on_diagonal(statement: &Statement, vectors: &HashSet<VariableId>) -> Option<Statement> {
    let Kind::Assign(assign) = &statement.kind else { return None };
    let mut assign = (vectors.contains(&assign.target.variable) && assign.is_whole()).then(|| assign.clone())?;
    let (row, column) = (assign.over[0], assign.over.remove(1));
    assign.pattern = None;
    let mut narrowed = Statement { span: statement.span, kind: Kind::Assign(assign) };
    narrowed.rename_index(column, row);
    Some(narrowed)
}
