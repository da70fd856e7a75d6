//! Assembles a linear combination of maps' vectors, such as `stretching + bending`, straight into one array.

use std::collections::HashMap;

use simc_engine::manifest::Role;
use simc_model::Scalar;
use simc_types::typed::Arithmetic::{Add, Multiply, Subtract};

use super::earlier::{Earlier, HORIZON, guards_later};
use super::reduced;
use crate::tensor::uses::Effects;
use crate::tensor::{Access, Assign, Constant, Expr, Kind, Names, Operator, Statement, VariableId};

/// The most nodes in a value that is searched, since each part of it is searched again.
const LARGEST_VALUE: usize = 200;
const ONE: Expr = Expr::Constant(Constant::Float(1.0));

struct Term {
    vector: VariableId,
    zeroed: usize,
    /// In terms of values that are known before the vector is assembled.
    coefficient: Expr,
}

/// The assignment that is being looked at, and how often the program reads each variable.
struct Context<'a> {
    target: &'a Access,
    reads: &'a HashMap<VariableId, usize>,
}

impl Earlier {
    /// Tells whether it found any.
    pub(super) fn fuse_vectors(
        &mut self,
        assign: &mut Assign,
        reads: &HashMap<VariableId, usize>,
        names: &mut Names,
    ) -> bool {
        let target = assign.target.variable;
        let ty = &names.variable(target).ty;
        // The engine skips the empty points of each vector over a lattice, and a sum has fewer.
        let is_vector = ty.is_system() && !names.is_sparse(target) && names.lattice_of(target).is_none();
        let mut size = 0;
        assign.value.walk(&mut |_| size += 1);
        let fits = is_vector
            && ty.scalar == Scalar::Float
            && assign.is_whole()
            && size <= LARGEST_VALUE
            && !assign.value.may_fault();
        fits && self.fuse_within(&mut assign.value, &Context { target: &assign.target, reads }, names)
    }

    fn fuse_within(&mut self, expr: &mut Expr, context: &Context, names: &mut Names) -> bool {
        let mut terms = Vec::new();
        self.find_terms(expr, &ONE, context, &mut terms, names);
        let Some(start) = terms.iter().map(|term| term.zeroed).min().filter(|_| terms.len() > 1) else {
            let mut found = false;
            for child in expr.children_mut() {
                found |= self.fuse_within(child, context, names);
            }
            return found;
        };
        let sum = names.add_variable("", names.variable(context.target.variable).ty.clone(), Role::Temporary);
        for Term { vector, zeroed, coefficient } in &terms {
            for at in self.writers(*vector, zeroed + 1..self.statements.len()).collect::<Vec<_>>() {
                self.statements[at].walk_mut(&mut |inner| redirect(inner, [*vector, sum], coefficient));
                self.effects[at] = Effects::of([&self.statements[at]]);
            }
        }
        let whole = Access { variable: sum, ..context.target.clone() };
        let (over, value) = (whole.indices.iter().filter_map(Expr::as_index).collect(), Expr::zero(Scalar::Float));
        self.insert(start, Kind::Assign(Assign { over, target: whole.clone(), pattern: None, update: None, value }));
        let whole = Expr::Read(whole);
        let rest =
            |read: &Access| terms.iter().all(|term| term.vector != read.variable).then(|| Expr::Read(read.clone()));
        *expr = reduced(expr, &rest).map_or(whole.clone(), |rest| Expr::arithmetic(Add, rest, whole));
        true
    }

    fn find_terms(&self, expr: &Expr, scale: &Expr, context: &Context, terms: &mut Vec<Term>, names: &Names) {
        let negated = || Expr::unary(Operator::Negate, scale.clone());
        let is_uniform = |factor: &Expr| !factor.any(&|inner| matches!(inner, Expr::Index(_) | Expr::Sum(..)));
        let mut find = |operand, scale: &Expr| self.find_terms(operand, scale, context, terms, names);
        match expr {
            Expr::Read(read) => terms.extend(self.term(read, scale, context, names)),
            Expr::Apply(Operator::Negate, operands) => find(&operands[0], &negated()),
            Expr::Apply(Operator::Arithmetic(operator @ (Add | Subtract)), operands) => {
                find(&operands[0], scale);
                find(&operands[1], &if *operator == Add { scale.clone() } else { negated() });
            }
            Expr::Apply(Operator::Arithmetic(Multiply), operands) => match &operands[..] {
                [factor, operand] | [operand, factor] if is_uniform(factor) => find(operand, &times(scale, factor)),
                _ => {}
            },
            _ => {}
        }
    }

    /// If nothing else reads the vector, and maps have only added to it.
    fn term(&self, read: &Access, scale: &Expr, context: &Context, names: &Names) -> Option<Term> {
        let is_spare = names.is_temporary(read.variable) && context.reads.get(&read.variable) == Some(&1);
        (is_spare && read.indices == context.target.indices).then_some(())?;
        let (vector, zeroed) = self.assembly_of(read.variable, names).filter(|&(source, _)| source == read.variable)?;
        let (mut coefficient, mut fuel, since) = (scale.clone(), HORIZON, &self.statements[zeroed..]);
        let fits = !names.is_sparse(vector)
            && !since.iter().any(Statement::changes_sets)
            && self.hoist(&mut coefficient, zeroed..self.statements.len(), names, &mut fuel)
            && (coefficient.is_unconditional() || !since.iter().any(guards_later));
        fits.then_some(Term { vector, zeroed, coefficient })
    }
}

fn times(scale: &Expr, value: &Expr) -> Expr {
    if *scale == ONE { value.clone() } else { Expr::arithmetic(Multiply, scale.clone(), value.clone()) }
}

fn redirect(statement: &mut Statement, [vector, sum]: [VariableId; 2], coefficient: &Expr) {
    if let Kind::Assign(add) = &mut statement.kind
        && add.target.variable == vector
    {
        (add.target.variable, add.value) = (sum, times(coefficient, &add.value));
    }
}
