//! Checks reads at an offset: `cells[1,0]` for a point, and `links[0,0; 1,0]` for a link.

use simc_model::{Dim, SetId, SetKind, Span};
use simc_syntax::Diagnostic;
use simc_syntax::ast::{self, Literal, Unary};

use crate::checker::{Checked, Checker};
use crate::model::{Access, Domains, Element, Ty, Value};
use crate::typed::ExprKind;
use crate::wording::count;

impl Checker<'_> {
    pub(super) fn offset_read(&mut self, span: Span, base: &ast::Expr, offsets: &[ast::Expr]) -> Checked<Value> {
        let base = self.value(base)?;
        let set = if let Ty::Set(set) = base.ty { self.domains.set(set).map(|(_, kind)| (set, kind)) } else { None };
        let (element, kind) = match set {
            Some((points, SetKind::Vertices)) => {
                self.note_use(Dim::Set(points), span);
                (self.member_of(points), ExprKind::GridPoint { points, offset: self.each(offsets, Self::offset)? })
            }
            Some((lattice, SetKind::Lattice(_))) => return self.lattice_offset(span, lattice, offsets),
            Some((grid, &SetKind::Grid { dimensions, .. })) => {
                (self.link_of(grid), self.link(span, dimensions, offsets)?)
            }
            _ => {
                let error = self.error_about(
                    base.span,
                    &base.ty,
                    "only a lattice, a vertex set or a grid takes offsets in `[...]`",
                );
                let is_indexable = matches!(base.ty, Ty::Tensor(_) | Ty::Tuple(_));
                return self.fail(error.maybe_hint(is_indexable.then_some("index with parentheses, as in `v(0)`")));
            }
        };
        Ok(Value { span, ty: Ty::Element(element), kind, access: Access::Offset })
    }

    /// Until a map supplies it, a grid parameter may stand for any grid.
    fn link_of(&mut self, grid: SetId) -> Element {
        if Domains::is_placeholder(Dim::Set(grid)) {
            return Element { home: None, ..self.member_of(grid) };
        }
        self.frame.reach.add_grid(grid);
        self.member_of(grid)
    }

    fn link(&mut self, span: Span, dimensions: usize, offsets: &[ast::Expr]) -> Checked<ExprKind> {
        let offsets = self.each(offsets, Self::offset)?;
        if offsets.len() != 2 * dimensions {
            let error = Diagnostic::error(format!("a link of this grid needs {} offsets", 2 * dimensions));
            let error = error.label(span, format!("this has {}", count(offsets.len(), "offset")));
            return self.fail(error.hint("give the offsets of both its ends, with a `;` between them"));
        }
        let (from, to) = offsets.split_at(dimensions);
        let differing: Vec<usize> = (0..dimensions).filter(|&axis| from[axis] != to[axis]).collect();
        match differing[..] {
            [axis] if from[axis].abs_diff(to[axis]) == 1 => {
                Ok(ExprKind::GridLink { offset: from.min(to).to_vec(), axis })
            }
            _ => {
                let error = Diagnostic::at(span, "no link joins these two points");
                self.fail(error.hint("their offsets must differ by 1 along exactly one axis"))
            }
        }
    }

    fn offset(&mut self, offset: &ast::Expr) -> Checked<i32> {
        let (sign, size) = match &offset.kind {
            ast::ExprKind::Unary { operator: Unary::Plus, operand } => (1, &operand.kind),
            ast::ExprKind::Unary { operator: Unary::Minus, operand } => (-1, &operand.kind),
            unsigned => (1, unsigned),
        };
        match size {
            ast::ExprKind::Literal(Literal::Int(size)) => Ok(sign * size),
            _ => {
                let error = Diagnostic::at(offset.span, "an offset must be an int literal, with or without a sign");
                self.fail(error.hint("the points of a `lattice` take any ints as offsets"))
            }
        }
    }
}
