//! Assembles a linear combination of maps' matrices, such as `M + h*h*K`, straight into one array.
//!
//! Each map also adds its scaled blocks to the sum. If nothing else reads a term, it is dead code afterwards.

use std::collections::HashSet;

use indexmap::IndexSet;
use simc_engine::manifest::Role;
use simc_model::Scalar;
use simc_types::typed::{Arithmetic, Reduction};

use super::earlier::{Earlier, HORIZON, guards_later};
use super::reduced;
use crate::tensor::uses::Effects;
use crate::tensor::{Access, Assign, Block, Expr, Kind, Names, Operator, Statement, VariableId};

struct Plan {
    /// The combination, in terms of the assembled matrices and of values that are known before any is assembled.
    value: Expr,
    /// Each matrix, and the statement that zeroed it.
    terms: Vec<(VariableId, usize)>,
    /// Diagonal matrices that were made in some other way, and are added afterwards.
    diagonals: Vec<VariableId>,
}

impl Earlier {
    /// Tells whether it could.
    pub(super) fn fuse_matrices(
        &mut self,
        assign: &mut Assign,
        diagonal: &HashSet<VariableId>,
        names: &mut Names,
    ) -> bool {
        self.plan(assign, diagonal, names).map(|plan| self.fuse(plan, assign, names)).is_some()
    }

    fn plan(&self, assign: &Assign, diagonal: &HashSet<VariableId>, names: &Names) -> Option<Plan> {
        let mut matrices = IndexSet::new();
        if assign.copied(names).is_some() || !is_linear(&assign.value, assign, names, &mut matrices) {
            return None;
        }
        let (mut value, mut terms, mut diagonals) = (assign.value.clone(), Vec::new(), Vec::new());
        for matrix in matrices {
            let Some(term) = self.assembly_of(matrix, names) else {
                diagonals.push(*diagonal.get(&matrix)?);
                continue;
            };
            value.rewrite(&mut |expr| match expr {
                Expr::Read(access) if access.variable == matrix => access.variable = term.0,
                _ => {}
            });
            terms.extend((!terms.contains(&term)).then_some(term));
        }
        let start = terms.iter().map(|&(_, start)| start).min()?;
        if self.statements[start..].iter().any(Statement::changes_sets) {
            return None;
        }
        let mut fuel = HORIZON;
        let is_known = self.hoist(&mut value, start..self.statements.len(), names, &mut fuel);
        let is_safe = value.is_unconditional() || !self.statements[start..].iter().any(guards_later);
        (is_known && is_safe).then_some(Plan { value, terms, diagonals })
    }

    fn fuse(&mut self, Plan { value, terms, diagonals }: Plan, assign: &mut Assign, names: &mut Names) {
        let ty = names.variable(assign.target.variable).ty.clone();
        let sum = names.add_variable("", ty, Role::Temporary);
        for &(matrix, zeroed) in &terms {
            for at in self.writers(matrix, zeroed + 1..self.statements.len()).collect::<Vec<_>>() {
                self.statements[at]
                    .blocks_mut()
                    .into_iter()
                    .for_each(|body| also_add(body, matrix, sum, &value, names));
                self.effects[at] = Effects::of([&self.statements[at]]);
            }
        }
        for matrix in diagonals {
            let (element, over) = (names.add_index(names.dim(assign.over[0])), assign.over[2..].to_vec());
            let at = |variable| Access::new(variable, &[&[element; 2], &over[..]].concat());
            let Some(value) = part(&value, matrix, &Expr::Read(at(matrix)), names) else { continue };
            let add = Assign { target: at(sum), over, pattern: None, update: Some(Reduction::Add), value };
            let body = vec![Statement { span: self.span, kind: Kind::Assign(add) }];
            self.insert(self.statements.len(), Kind::Each { element, body });
        }
        self.replace_by_sum(assign, sum, terms.iter().map(|&(_, start)| start).min().unwrap_or(0), names);
    }
}

/// Whether `expr` is a sum of whole matrices with scalar coefficients.
fn is_linear(expr: &Expr, assign: &Assign, names: &Names, matrices: &mut IndexSet<VariableId>) -> bool {
    let is_coefficient = |expr: &Expr| !expr.may_fault() && !assign.over.iter().any(|&index| expr.mentions(index));
    let mut is_linear = |operand| is_linear(operand, assign, names, matrices);
    match expr {
        Expr::Read(access) => {
            matrices.insert(access.variable);
            names.is_sparse(access.variable) && access.indices == assign.target.indices
        }
        Expr::Apply(Operator::Negate | Operator::Arithmetic(Arithmetic::Add | Arithmetic::Subtract), operands) => {
            operands.iter().all(is_linear)
        }
        Expr::Apply(Operator::Arithmetic(Arithmetic::Multiply), operands) => match &operands[..] {
            [scale, matrix] | [matrix, scale] if is_coefficient(scale) => is_linear(matrix),
            _ => false,
        },
        // An int quotient is not the sum of its parts' quotients.
        Expr::Apply(Operator::Arithmetic(Arithmetic::Divide), operands) => {
            let is_int = names.variable(assign.target.variable).ty.scalar == Scalar::Int;
            !is_int && is_coefficient(&operands[1]) && is_linear(&operands[0])
        }
        _ => false,
    }
}

/// Before each addition to `matrix`, adds its part of the combination to `sum`.
fn also_add(block: &mut Block, matrix: VariableId, sum: VariableId, combination: &Expr, names: &Names) {
    for mut statement in std::mem::take(block) {
        statement.blocks_mut().into_iter().for_each(|inner| also_add(inner, matrix, sum, combination, names));
        if let Kind::Assign(assign) = &statement.kind
            && assign.target.variable == matrix
            && let Some(value) = part(combination, matrix, &assign.value, names)
        {
            let target = Access { variable: sum, ..assign.target.clone() };
            block.push(Statement {
                span: statement.span,
                kind: Kind::Assign(Assign { target, value, ..assign.clone() }),
            });
        }
        block.push(statement);
    }
}

/// The combination with `block` in the place of `matrix`, and without the other matrices.
fn part(expr: &Expr, matrix: VariableId, block: &Expr, names: &Names) -> Option<Expr> {
    reduced(expr, &|read| match names.is_sparse(read.variable) {
        true => (read.variable == matrix).then(|| block.clone()),
        false => Some(Expr::Read(read.clone())),
    })
}
