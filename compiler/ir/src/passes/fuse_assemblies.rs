//! Assembles a linear combination of maps' matrices, such as `M + h*h*K`, straight into one array.
//!
//! Each map also adds its scaled blocks to the sum. If nothing else reads a term, it is dead code afterwards.

use indexmap::IndexSet;
use simc_engine::manifest::Role;
use simc_types::typed::{Arithmetic, Reduction};

use crate::tensor::uses::{Effects, Mode, matrices_in};
use crate::tensor::{Access, Assign, Block, Expr, Kind, Module, Names, Operator, Statement, VariableId};

/// How many statements back a term or a coefficient is looked for, which keeps the pass linear.
const HORIZON: usize = 256;

pub fn fuse_assemblies(module: &mut Module) {
    module.entries.iter_mut().for_each(|entry| fuse_in(&mut entry.body, &mut module.names));
}

fn fuse_in(block: &mut Block, names: &mut Names) {
    let mut earlier = Earlier { statements: Vec::new(), effects: Vec::new() };
    for mut statement in std::mem::take(block) {
        statement.blocks_mut().into_iter().for_each(|inner| fuse_in(inner, names));
        if let Kind::Assign(assign) = &mut statement.kind
            && let Some(plan) = earlier.plan(assign, names)
        {
            earlier.fuse(plan, assign, names);
        }
        earlier.effects.push(Effects::of([&statement]));
        earlier.statements.push(statement);
    }
    *block = earlier.statements;
}

/// The statements before the one being looked at.
struct Earlier {
    statements: Block,
    effects: Vec<Effects>,
}

struct Plan {
    /// The combination, in terms of the assembled matrices and of values that are known before any is assembled.
    value: Expr,
    /// Each matrix, and the statement that zeroed it.
    terms: Vec<(VariableId, usize)>,
}

impl Earlier {
    fn plan(&self, assign: &Assign, names: &Names) -> Option<Plan> {
        let mut matrices = IndexSet::new();
        let is_static = matrices_in(assign.pattern.as_ref()?).is_empty();
        if !is_static || assign.copied(names).is_some() || !is_linear(&assign.value, assign, names, &mut matrices) {
            return None;
        }
        let (mut value, mut terms) = (assign.value.clone(), Vec::new());
        for matrix in matrices {
            let term = self.assembly_of(matrix, names)?;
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
        self.hoist(&mut value, start..self.statements.len(), names, &mut fuel).then_some(Plan { value, terms })
    }

    fn writers(&self, variable: VariableId, range: std::ops::Range<usize>) -> impl Iterator<Item = usize> {
        range.rev().filter(move |&at| self.effects[at].writes.contains(&variable))
    }

    /// The matrix that maps have only added to since it was zeroed, and of which this is a copy, or itself.
    fn assembly_of(&self, matrix: VariableId, names: &Names) -> Option<(VariableId, usize)> {
        let end = self.statements.len();
        for (later_writes, at) in self.writers(matrix, end.saturating_sub(HORIZON)..end).enumerate() {
            let statement = &self.statements[at];
            if let Kind::Assign(assign) = &statement.kind {
                if assign.overwrites(names) && assign.value.is_zero() {
                    return Some((matrix, at));
                }
                let is_intact =
                    |&source: &VariableId| later_writes == 0 && self.writers(source, at..end).next().is_none();
                return self.assembly_of(assign.copied(names).filter(is_intact)?, names);
            }
            let mut only_adds = matches!(statement.kind, Kind::Each { .. });
            statement.walk(&mut |inner| {
                let is_entry = matches!(&inner.kind, Kind::Assign(assign) if assign.over.iter().all(|&index| names.set_of(index).is_none()));
                inner.for_each_own_use(&mut |used| {
                    let adds = is_entry && used.mode == Mode::Update(Reduction::Add);
                    only_adds &= used.variable != matrix || used.mode == Mode::Read || adds;
                });
            });
            if !only_adds {
                return None;
            }
        }
        None
    }

    /// Rewrites the coefficients so that they can be computed before the statements in `range`.
    fn hoist(&self, expr: &mut Expr, range: std::ops::Range<usize>, names: &Names, fuel: &mut usize) -> bool {
        if let Expr::Read(access) = expr
            && !names.is_sparse(access.variable)
            && let Some(at) = self.writers(access.variable, range.clone()).next()
        {
            let Kind::Assign(definition) = &self.statements[at].kind else { return false };
            let is_simple = |inner: &Expr| {
                !matches!(inner, Expr::Sum(..)) && inner.access().is_none_or(|read| !names.is_sparse(read.variable))
            };
            let is_scalar = definition.over.is_empty() && definition.overwrites(names) && !definition.value.may_fault();
            *fuel = fuel.saturating_sub(1);
            *expr = definition.value.clone();
            return is_scalar
                && *fuel > 0
                && !expr.any(&|inner| !is_simple(inner))
                && self.hoist(expr, range.start..at, names, fuel);
        }
        let changes_later = |read: &Access| {
            !names.is_sparse(read.variable)
                && self.writers(read.variable, range.end..self.statements.len()).next().is_some()
        };
        !expr.access().is_some_and(changes_later)
            && expr.children_mut().iter_mut().all(|child| self.hoist(child, range.clone(), names, fuel))
    }

    fn fuse(&mut self, Plan { value, terms }: Plan, assign: &mut Assign, names: &mut Names) {
        let ty = names.variable(assign.target.variable).ty.clone();
        let zero = Expr::zero(ty.scalar);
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
        let whole = Access::new(sum, &assign.over);
        let start = terms.iter().map(|&(_, start)| start).min().unwrap_or(0);
        let kind = Kind::Assign(Assign { target: whole.clone(), value: zero, ..assign.clone() });
        self.statements.insert(start, Statement { span: self.statements[start].span, kind });
        self.effects.insert(start, Effects::of([&self.statements[start]]));
        assign.value = Expr::Read(whole);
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
            let is_int = names.variable(assign.target.variable).ty.scalar == simc_model::Scalar::Int;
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
    let part = |operand| part(operand, matrix, block, names);
    match expr {
        Expr::Read(access) if names.is_sparse(access.variable) => (access.variable == matrix).then(|| block.clone()),
        Expr::Apply(Operator::Arithmetic(operator @ (Arithmetic::Add | Arithmetic::Subtract)), operands) => {
            match (part(&operands[0]), part(&operands[1])) {
                (Some(left), Some(right)) => Some(Expr::arithmetic(*operator, left, right)),
                (None, Some(right)) if *operator == Arithmetic::Subtract => Some(Expr::unary(Operator::Negate, right)),
                (left, right) => left.or(right),
            }
        }
        Expr::Apply(operator, operands) => {
            Some(Expr::Apply(operator.clone(), operands.iter().map(part).collect::<Option<_>>()?))
        }
        _ => Some(expr.clone()),
    }
}
