//! Checks literals. A tensor literal of constants is one `Literal`, and any other is a `Compose`.

use std::sync::Arc;

use simc_model::{Dim, Span, TensorType, Values};
use simc_syntax::Diagnostic;
use simc_syntax::ast::{self, Literal};

use crate::checker::{Checked, Checker};
use crate::constants;
use crate::model::{Operand, shapes};
use crate::typed::ExprKind;
use crate::wording::count;

pub fn scalar(span: Span, literal: &Literal) -> Operand {
    let values = match literal {
        Literal::Int(value) => Values::Int(vec![*value]),
        Literal::Float(value) => Values::Float(vec![*value]),
        Literal::Bool(value) => Values::Bool(vec![*value]),
        Literal::Complex(value) => Values::Complex(vec![*value]),
        Literal::String(value) => Values::String(vec![value.clone()]),
    };
    Operand::literal(span, values)
}

impl Checker<'_> {
    pub(super) fn dense(&mut self, span: Span, rows: &[Vec<ast::Expr>]) -> Checked<Operand> {
        let mut items = Vec::new();
        let extents =
            self.without_index_variables("in a tensor literal", |checker| checker.gather(rows, &mut items))?;
        let scalar = items[0].ty.scalar;
        if let Some(other) = items.iter().find(|item| item.ty.scalar != scalar) {
            return self.fail(self.mixed_scalars(&items[0], other, "a tensor literal mixes two scalar types"));
        }
        let row = extents.len() == 1;
        let ty = TensorType { row, ..shapes::unblocked(scalar, extents.into_iter().map(Dim::Range).collect()) };
        self.require_modest_size(&ty, span)?;
        let literals =
            items.iter().map(|item| if let ExprKind::Literal(values) = &item.kind { Some(&**values) } else { None });
        let kind = match literals.collect::<Option<Vec<_>>>() {
            Some(literals) => ExprKind::Literal(Arc::new(constants::concatenate(scalar, literals))),
            None => ExprKind::Compose(items.into_iter().map(Operand::into_expr).collect()),
        };
        Ok(Operand::computed(span, ty, kind))
    }

    /// Adds the components between one pair of brackets to `items`, and gives their extents.
    fn gather(&mut self, rows: &[Vec<ast::Expr>], items: &mut Vec<Operand>) -> Checked<Vec<usize>> {
        let (first, width) = (&rows[0], rows[0].len());
        let whole_row = |row: &[ast::Expr]| Span { end: row[row.len() - 1].span.end, ..row[0].span };
        if let Some(other) = rows.iter().find(|row| row.len() != width) {
            let error = Diagnostic::error("the rows of this literal differ in length");
            return self.fail(
                error.label(whole_row(other), count(other.len(), "item")).label(whole_row(first), count(width, "item")),
            );
        }
        if rows.len() == 1 && matches!(first[0].kind, ast::ExprKind::Dense(_)) {
            return self.gather_nested(first, items);
        }
        items.extend(self.each(rows.iter().flatten(), Self::component)?);
        Ok(if rows.len() == 1 { vec![width] } else { vec![rows.len(), width] })
    }

    fn gather_nested(&mut self, parts: &[ast::Expr], items: &mut Vec<Operand>) -> Checked<Vec<usize>> {
        let extents = self.each(parts, |checker, part| match &part.kind {
            ast::ExprKind::Dense(rows) => checker.gather(rows, items),
            _ => Ok(Vec::new()),
        })?;
        if let Some((other, _)) = parts.iter().zip(&extents).find(|(_, own)| **own != extents[0]) {
            let error = Diagnostic::error("the parts of this literal differ in shape");
            return self.fail(error.label(other.span, "this part differs").label(parts[0].span, "the first part"));
        }
        Ok([&[parts.len()], &extents[0][..]].concat())
    }

    fn component(&mut self, item: &ast::Expr) -> Checked<Operand> {
        let item = self.tensor(item, "an item of a tensor literal")?;
        if item.ty.order() > 0 || !shapes::is_numeric(&item.ty) {
            return self.fail(self.error_about(
                item.span,
                &item.ty.into(),
                "the items of a tensor literal must be single numbers",
            ));
        }
        Ok(item)
    }
}
