//! Sums each index variable that is not in the target over the smallest subexpression that holds all its uses.
//!
//! `+i abs(a{i})` must not mean `abs` of the sum, so a sum that would fall inside a function's argument, a power or a
//! divisor moves out of it. Without the `+i` either reading is plausible, and it is an error.

use std::collections::HashSet;

use simc_model::Span;
use simc_syntax::Diagnostic;

use super::indexing::{Indexing, Variable};
use crate::checker::{Checked, Checker};
use crate::model::{Ty, shapes};
use crate::typed::{Expr, ExprKind, Index, IndexId, Type};

struct Summation<'a> {
    name: &'a str,
    variable: &'a Variable,
    is_explicit: bool,
    barriers: &'a HashSet<Span>,
}

impl Checker<'_> {
    pub(super) fn place_sums(&mut self, mut value: Expr, indexing: &Indexing, over: &[IndexId]) -> Checked<Expr> {
        let barriers = &indexing.barriers.iter().copied().collect();
        for (name, variable) in indexing.variables.iter().rev().filter(|(_, variable)| !over.contains(&variable.id)) {
            let summation = Summation { name, variable, is_explicit: indexing.summed.contains(name), barriers };
            self.place_sum(&mut value, &summation, false)?;
        }
        Ok(value)
    }

    /// Gives the number of uses in `expr` that no sum covers yet.
    fn place_sum(&mut self, expr: &mut Expr, summation: &Summation, in_barrier: bool) -> Checked<usize> {
        let Summation { name, variable, .. } = *summation;
        let in_barrier = in_barrier || summation.barriers.contains(&expr.span);
        let mut uses = match &expr.kind {
            ExprKind::Read { indices, .. } => {
                indices.iter().filter(|index| matches!(index, Index::Variable(id) if *id == variable.id)).count()
            }
            _ => 0,
        };
        for operand in operands(&mut expr.kind) {
            uses += self.place_sum(operand, summation, in_barrier)?;
        }
        if uses < variable.uses_on_right || (in_barrier && summation.is_explicit) {
            return Ok(uses);
        }
        if in_barrier {
            let error = Diagnostic::at(variable.first, format!("it is not clear where `{name}` is summed"));
            return self.fail(
                error.hint(format!("put `+{name}` before the right side, or form the sum in a statement of its own")),
            );
        }
        if let Type::Tensor(ty) = &expr.ty
            && (!shapes::is_numeric(ty) || self.domains.is_system(ty))
        {
            let message = format!("this cannot be summed over `{name}`");
            return self.fail(self.error_about(expr.span, &Ty::Tensor(ty.clone()), message));
        }
        let operand =
            Expr { span: expr.span, ty: expr.ty.clone(), kind: std::mem::replace(&mut expr.kind, ExprKind::inert()) };
        expr.kind = ExprKind::Sum { index: variable.id, operand: Box::new(operand) };
        Ok(0)
    }
}

/// The operands in which an index variable may stand.
fn operands(kind: &mut ExprKind) -> Vec<&mut Expr> {
    match kind {
        ExprKind::Read { tensor: operand, .. }
        | ExprKind::Reshape(operand)
        | ExprKind::Transpose(operand)
        | ExprKind::Negate(operand)
        | ExprKind::Sum { operand, .. } => vec![operand],
        ExprKind::Componentwise { left, right, .. } | ExprKind::Product { left, right } => vec![left, right],
        ExprKind::Intrinsic { arguments, .. } => arguments.iter_mut().collect(),
        _ => Vec::new(),
    }
}
