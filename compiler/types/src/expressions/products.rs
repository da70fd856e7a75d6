//! Checks `*` and `\` between vectors and matrices.

use simc_model::{Dim, Scalar, Service, Span, TensorType};
use simc_syntax::Diagnostic;

use super::service;
use crate::checker::{Checked, Checker};
use crate::model::{Operand, shapes};
use crate::typed::ExprKind;

impl Checker<'_> {
    pub(super) fn product(&mut self, span: Span, left: Operand, right: Operand) -> Checked<Operand> {
        if left.ty.order() > 2 || right.ty.order() > 2 {
            let error = self.error_between(&left, &right, "`*` cannot multiply tensors of order 3 or more");
            return self.fail(error.hint("say which dimensions meet, as in `C{i,j} = T{i,j,k} * v{k};`"));
        }
        match (shapes::columns(&left.ty), shapes::rows(&right.ty)) {
            (Some(columns), Some(rows)) if columns != rows => {
                return self.fail(self.unequal_sides("product", (&left, "column", &columns), (&right, &rows)));
            }
            (Some(_), None) | (None, Some(_)) => return self.fail(self.wrong_orientation(&left, &right)),
            _ => {}
        }
        let Some(ty) = shapes::from_sides(left.ty.scalar, shapes::rows(&left.ty), shapes::columns(&right.ty)) else {
            return self.fail(self.error_between(
                &left,
                &right,
                "an outer product needs vectors that are blocked equally deep",
            ));
        };
        self.require_modest_size(&ty, span)?;
        Ok(Operand::computed(span, ty, ExprKind::Product { left: left.boxed(), right: right.boxed() }))
    }

    pub(super) fn solve(
        &mut self,
        span: Span,
        matrix: Operand,
        vector: Operand,
        before: Option<Span>,
    ) -> Checked<Operand> {
        self.forbid_index_use_since(before, "in a `\\`")?;
        self.admit_division("\\", vector.span)?;
        let (scalar, rows) = (matrix.ty.scalar, shapes::rows(&vector.ty).filter(|_| vector.ty.order() == 1));
        let (Scalar::Float, 2, Some(given)) = (scalar, matrix.ty.order(), rows) else {
            let error = self.error_between(&matrix, &vector, "`\\` needs a float matrix and a column");
            return self.fail(error.maybe_hint(vector.ty.row.then(|| self.orientation_hint(&vector.ty, vector.span))));
        };
        let (rows, columns) =
            (shapes::rows(&matrix.ty).unwrap_or_default(), shapes::columns(&matrix.ty).unwrap_or_default());
        // Each component of a block is a right side of its own.
        let sides = match (&rows[..], &given[..]) {
            (&[row], &[outer, sides]) if row == outer && self.domains.is_range(sides) && vector.ty.scalar == scalar => {
                Some(sides)
            }
            _ => None,
        };
        if rows != given && sides.is_none() {
            return self.fail(self.unequal_sides("solve", (&matrix, "row", &rows), (&vector, &given)));
        }
        let kind = match rows[..] {
            [Dim::Range(_)] if rows == columns && sides.is_none() => {
                self.call_prelude("solve", span, vec![matrix.widen(), vector.widen()])?.kind
            }
            _ => service(Service::Solve, [matrix, vector]),
        };
        let levels = columns.into_iter().chain(sides).map(|dim| vec![dim]).collect();
        Ok(Operand::computed(span, TensorType { scalar, levels, row: false }, kind))
    }

    fn wrong_orientation(&self, left: &Operand, right: &Operand) -> Diagnostic {
        let noun = |operand: &Operand| match (operand.ty.order(), operand.ty.row) {
            (1, true) => "a row",
            (1, false) => "a column",
            _ => "a matrix",
        };
        let hint = match (left.ty.order(), right.ty.order()) {
            (1, 1) => {
                "`dot(u, v)` is the inner product, `u * v'` the outer one of columns, and `u .* v` multiplies components"
            }
            (1, _) => self.orientation_hint(&left.ty, left.span),
            _ => self.orientation_hint(&right.ty, right.span),
        };
        self.error_between(left, right, format!("{} cannot be multiplied by {}", noun(left), noun(right))).hint(hint)
    }

    /// The `side` of the left operand, which has the dimensions `wanted`, meets the rows of the right one.
    fn unequal_sides(
        &self,
        operation: &str,
        (left, side, wanted): (&Operand, &str, &[Dim]),
        (right, given): (&Operand, &[Dim]),
    ) -> Diagnostic {
        let given_side = if right.ty.order() == 1 { "value" } else { "row" };
        let side = if left.ty.order() == 1 { "value" } else { side };
        if let (true, Dim::Set(set)) = (self.are_different_sets((wanted[0], given[0])), wanted[0]) {
            let per_element = |side, dim| format!("one {side} per element of `{}`", self.spell_dimension(dim));
            return Diagnostic::error(format!("this {operation} mixes two different sets"))
                .label(left.span, per_element(side, wanted[0]))
                .label(right.span, per_element(given_side, given[0]))
                .hint(format!("the right side must be over `{}`", self.domains.get(set).name));
        }
        let extent = |dimensions: &[Dim]| {
            dimensions.iter().map(|&dim| self.spell_dimension(dim)).collect::<Vec<_>>().join(" x ")
        };
        let message = format!("in this {operation}, {} {side}s meet {} {given_side}s", extent(wanted), extent(given));
        let hint = (wanted.len() != given.len()).then_some("blocking is part of a tensor's type");
        self.error_between(left, right, message).maybe_hint(hint)
    }
}
