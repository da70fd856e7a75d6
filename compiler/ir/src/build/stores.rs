//! Emits assignments: through a copy where the value overlaps the target, and with the pattern that a matrix needs.

use simc_engine::manifest::{Failure, GraphRule, Rule};
use simc_model::Scalar;
use simc_types::typed::Reduction;

use super::{Builder, Formula};
use crate::tensor::support::pattern_of;
use crate::tensor::{Access, Assign, Expr, Guard, IndexId, Kind, Operator, Pattern, Statement, VariableId};

impl Builder<'_> {
    /// Gives a new variable its first value. `over` are its axes.
    pub(super) fn initialise(&mut self, variable: VariableId, over: &[IndexId], value: Expr) {
        let pattern = self.names.is_sparse(variable).then(|| pattern_of(&value, over[0], over[1], &self.names));
        self.fill(variable, over, pattern, value);
    }

    pub(super) fn fill(&mut self, variable: VariableId, over: &[IndexId], pattern: Option<Pattern>, value: Expr) {
        let target = Access::new(variable, over);
        self.emit(Kind::Assign(Assign { over: over.to_vec(), target, pattern, update: None, value }));
    }

    /// Sets a variable to zero; a system matrix has no entries then.
    pub(super) fn clear(&mut self, variable: VariableId) {
        let Formula { ty, axes, .. } = self.whole(variable);
        let pattern = ty.sparse_sets().map(|(rows, columns)| Rule::Graph(GraphRule::Empty { rows, columns }));
        self.fill(variable, &axes, pattern, Expr::zero(ty.scalar));
    }

    /// Assigns to a place, for all values of the statement's index variables.
    pub(super) fn store(&mut self, target: Formula, value: Formula, update: Option<Reduction>) {
        let access = target.view().expect("the checker allows only a place here").clone();
        // A scalar fills only the entries that a matrix already stores.
        let is_fill = value.axes.is_empty() && target.is_sparse();
        let value = self.broadcast(value, &target.ty);
        let value = self.checked_finite(value).at(&target.axes);
        let mut over = self.ambient.clone();
        over.extend(&target.axes);
        over.sort_by_key(|&index| access.indices.iter().position(|at| at.as_index() == Some(index)));
        let mut assign = Assign { over, target: access, pattern: None, update, value };
        let is_sparse = self.names.is_sparse(assign.target.variable);
        let is_whole_matrix = is_sparse && assign.is_whole();
        let is_result = self.is_open_result(assign.target.variable);
        if is_whole_matrix && !is_fill && !is_result {
            let pattern = pattern_of(&assign.value, assign.over[0], assign.over[1], &self.names);
            assign.pattern = (pattern != Rule::Of(assign.target.variable)).then_some(pattern);
        }
        if assign.overlaps() || is_whole_matrix && !is_fill && is_result {
            self.copy_value_aside(&mut assign, target);
        }
        if is_sparse && !is_whole_matrix {
            self.require_entries(&assign.over, &assign.target, None);
        } else if is_whole_matrix && !is_fill && is_result {
            self.require_entries(&assign.over, &assign.target, assign.value.access());
        }
        self.emit(Kind::Assign(assign));
    }

    fn copy_value_aside(&mut self, assign: &mut Assign, target: Formula) {
        let expr = std::mem::replace(&mut assign.value, Expr::int(0));
        assign.value = self.materialise(Formula { expr, ..target }).expr;
        if let Some(pattern) = &mut assign.pattern {
            *pattern = pattern_of(&assign.value, assign.over[0], assign.over[1], &self.names);
        }
    }

    /// Makes sure that the target's entries exist, or those of them that `source` stores.
    fn require_entries(&mut self, over: &[IndexId], target: &Access, source: Option<&Access>) {
        let entry = target.entry();
        if self.pattern_covers(&entry) {
            return;
        }
        let statement = |kind| vec![Statement { span: self.span, kind }];
        let only_if = |condition, kind| Kind::If { condition, then: statement(kind), otherwise: Vec::new() };
        let is_stored = Expr::Stored(entry.clone());
        let mut kind = match self.names.variable(entry.variable).ty.sparse_sets() {
            Some((rows, columns)) if self.is_open_result(entry.variable) => {
                let details = [0, 1].map(|axis| entry.indices[axis].clone());
                Kind::Check { condition: is_stored, failure: Failure::OutsidePattern { rows, columns }, details }
            }
            _ => only_if(Expr::unary(Operator::Not, is_stored), Kind::Insert(entry)),
        };
        if let Some(source) = source {
            kind = only_if(Expr::Stored(source.entry()), kind);
        }
        for &element in over.iter().rev().filter(|&&index| self.names.set_of(index).is_some()) {
            kind = Kind::Each { element, body: statement(kind) };
        }
        self.emit(kind);
    }

    pub(super) fn checked_finite(&mut self, mut value: Formula) -> Formula {
        if self.check_finite && !self.in_library() && matches!(value.ty.scalar, Scalar::Float | Scalar::Complex) {
            value.expr = Expr::unary(Operator::Guard(Guard::Finite, self.span), value.expr);
        }
        value
    }
}
