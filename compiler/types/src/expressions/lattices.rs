//! Checks the ways to a point of a lattice: `cells.at(i, j)`, `cells.has(i, j)` and `cells[a, b]`.

use simc_model::{Dim, Scalar, SetId, Span, TensorType};
use simc_syntax::Diagnostic;
use simc_syntax::ast;

use crate::checker::{Checked, Checker};
use crate::declarations::Named;
use crate::model::{Access, Meaning, Operand, Symbol, Ty, Value, shapes};
use crate::typed::{Expr, ExprKind};
use crate::wording::count;

#[derive(Clone, Copy)]
pub enum Method {
    At,
    Has,
}

impl Checker<'_> {
    /// What is called, if it is `at` or `has` of a lattice with no field of that name.
    pub(super) fn lattice_method(&self, callee: &ast::Expr) -> Option<(SetId, Method)> {
        let ast::ExprKind::Field { base, name } = &callee.kind else { return None };
        let method = match name.text.as_str() {
            "at" => Method::At,
            "has" => Method::Has,
            _ => return None,
        };
        let lattice = self.lattice_named(base)?;
        let (element, _) = self.domains.set(lattice)?;
        (!self.elements[element.index()].fields.contains_key(&name.text)).then_some((lattice, method))
    }

    pub fn lattice_named(&self, expr: &ast::Expr) -> Option<SetId> {
        self.set_named(expr).filter(|&set| self.domains.axes(set).is_some())
    }

    pub fn set_named(&self, expr: &ast::Expr) -> Option<SetId> {
        match self.lookup(&expr.name()?.text)? {
            Named::Value(Symbol { meaning: Ok(Meaning::Value(Ty::Set(set), _)), .. }) => Some(set),
            _ => None,
        }
    }

    pub(super) fn call_lattice_method(
        &mut self,
        span: Span,
        lattice: SetId,
        method: Method,
        arguments: &[ast::Expr],
    ) -> Checked<Value> {
        let coordinates = self.int_for_each_axis(span, lattice, arguments, "coordinate")?;
        Ok(match method {
            Method::At => self.point(span, lattice, None, coordinates),
            Method::Has => Operand::scalar(span, Scalar::Bool, ExprKind::LatticeHas { lattice, coordinates }).widen(),
        })
    }

    pub(super) fn lattice_offset(&mut self, span: Span, lattice: SetId, offsets: &[ast::Expr]) -> Checked<Value> {
        let offsets = self.int_for_each_axis(span, lattice, offsets, "offset")?;
        let origin = self.origin(span, lattice)?;
        Ok(self.point(span, lattice, Some(origin.boxed()), offsets))
    }

    fn point(&self, span: Span, lattice: SetId, from: Option<Box<Expr>>, coordinates: Box<Expr>) -> Value {
        let access = Access::Reached(if from.is_some() { "an offset" } else { "`at`" });
        let kind = ExprKind::LatticePoint { lattice, from, coordinates };
        Value { span, ty: Ty::Element(self.member_of(lattice)), kind, access }
    }

    /// The parameter that offsets count from.
    fn origin(&mut self, span: Span, lattice: SetId) -> Checked<Value> {
        let member = self.member_of(lattice);
        let (name, element) = (&self.domains.get(lattice).name, self.spell_element(&member));
        let error = match &self.frame.element_parameters(member.kind)[..] {
            [(_, only)] if matches!(only.ty, Ty::Element(found) if found.home.is_none() || found == member) => {
                return Ok(Value { span, ..only.clone() });
            }
            [(_, only)] => Diagnostic::at(span, format!("these offsets need a point of `{name}` to count from"))
                .label(only.span, format!("this is {}", self.describe(&only.ty))),
            [] => {
                Diagnostic::at(span, format!("offsets count from a parameter of type `{element}`, and there is none"))
            }
            [(_, first), (_, second), ..] => {
                Diagnostic::at(span, "it is not clear which point these offsets count from")
                    .label(first.span, "it could be this")
                    .label(second.span, "or this")
            }
        };
        self.fail(error.hint(format!("from any point `p`, write `{name}.at(coordinates(p) + offsets)`")))
    }

    /// A column with an int for each axis, from that column or from its ints.
    fn int_for_each_axis(&mut self, span: Span, lattice: SetId, given: &[ast::Expr], noun: &str) -> Checked<Box<Expr>> {
        self.note_use(Dim::Set(lattice), span);
        let axes = self.domains.axes(lattice).unwrap_or_default();
        let (column, int) = (int_column(axes), TensorType::scalar(Scalar::Int));
        let mut given = self.without_index_variables("to find a point", |checker| checker.each(given, Self::value))?;
        let is_column = matches!(&given[..], [only] if only.ty.tensor().is_some_and(|ty| ty.order() > 0));
        if !is_column && given.len() != axes {
            let message = format!("a point of `{}` needs {}", self.domains.get(lattice).name, count(axes, noun));
            return self.fail(Diagnostic::error(message).label(span, format!("this has {}", count(given.len(), noun))));
        }
        let wanted = if is_column { &column } else { &int };
        if let Some(wrong) = given.iter().find(|value| value.ty.tensor() != Some(wanted)) {
            let hint = wrong.ty.tensor().and_then(|found| self.mismatch_hint(wanted, found, wrong.span));
            let message = format!("{noun}s must be ints, or {}", self.describe_tensor(&column));
            return self.fail(self.error_about(wrong.span, &wrong.ty, message).maybe_hint(hint));
        }
        if is_column {
            return Ok(given.swap_remove(0).boxed());
        }
        let ints = given.into_iter().map(Value::into_expr).collect();
        Ok(Operand::computed(span, column, ExprKind::Compose(ints)).boxed())
    }
}

pub fn int_column(size: usize) -> TensorType {
    shapes::unblocked(Scalar::Int, vec![Dim::Range(size)])
}
