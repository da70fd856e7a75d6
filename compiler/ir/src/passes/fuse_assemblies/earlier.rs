//! Looks back through a block for the maps that assembled a tensor, and for what is known before they run.

use simc_model::Span;
use simc_types::typed::Reduction;

use crate::tensor::uses::{Effects, Mode};
use crate::tensor::{Access, Assign, Block, Expr, Kind, Names, Statement, VariableId};

/// How many statements back a term or a coefficient is looked for, which keeps the pass linear.
pub const HORIZON: usize = 256;

/// The statements before the one being looked at.
#[derive(Default)]
pub struct Earlier {
    pub statements: Block,
    pub effects: Vec<Effects>,
    /// That of the one being looked at.
    pub span: Span,
}

impl Earlier {
    pub fn insert(&mut self, at: usize, kind: Kind) {
        let statement = Statement { span: self.span, kind };
        self.effects.insert(at, Effects::of([&statement]));
        self.statements.insert(at, statement);
    }

    pub fn writers(&self, variable: VariableId, range: std::ops::Range<usize>) -> impl Iterator<Item = usize> {
        range.rev().filter(move |&at| self.effects[at].writes.contains(&variable))
    }

    /// The matrix that maps have only added to since it was zeroed, and of which this is a copy, or itself.
    pub fn assembly_of(&self, matrix: VariableId, names: &Names) -> Option<(VariableId, usize)> {
        let end = self.statements.len();
        for (later_writes, at) in self.writers(matrix, end.saturating_sub(HORIZON)..end).enumerate() {
            let statement = &self.statements[at];
            if let Kind::Assign(assign) = &statement.kind {
                if assign.clears(names) {
                    return Some((matrix, at));
                }
                let is_intact =
                    |&source: &VariableId| later_writes == 0 && self.writers(source, at..end).next().is_none();
                return self.assembly_of(assign.copied(names).filter(is_intact)?, names);
            }
            let mut only_adds = matches!(statement.kind, Kind::Each { .. });
            statement.walk(&mut |inner| {
                let is_range = |&index: &_| names.set_of(index).is_none();
                let is_entry = matches!(&inner.kind, Kind::Assign(assign) if assign.over.iter().all(is_range));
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
    pub fn hoist(&self, expr: &mut Expr, range: std::ops::Range<usize>, names: &Names, fuel: &mut usize) -> bool {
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

    /// Zeroes `sum` at `start`, and makes the assignment a copy of it.
    pub fn replace_by_sum(&mut self, assign: &mut Assign, sum: VariableId, start: usize, names: &Names) {
        let (whole, zero) = (Access::new(sum, &assign.over), Expr::zero(names.variable(sum).ty.scalar));
        self.insert(start, Kind::Assign(Assign { target: whole.clone(), value: zero, ..assign.clone() }));
        assign.value = Expr::Read(whole);
    }
}

/// Whether it may be what keeps an index of a later statement in range.
pub fn guards_later(statement: &Statement) -> bool {
    !matches!(statement.kind, Kind::Each { .. })
        && statement.contains(&|inner| matches!(inner.kind, Kind::Check { .. }))
}
