//! Checks expressions.

mod grids;
mod lattices;
mod literals;
mod operators;
mod products;
mod reads;

use simc_model::{Dim, Scalar, Service, Span, TensorType};
use simc_syntax::Diagnostic;
use simc_syntax::ast::{self, Name};

pub use self::lattices::int_column;
use crate::checker::{Checked, Checker};
use crate::declarations::Named;
use crate::model::{Access, Meaning, Operand, Ty, Value};
use crate::typed::ExprKind;
use crate::wording::count;

impl Checker<'_> {
    /// Any expression, even a call with no result or several.
    pub fn expression(&mut self, expr: &ast::Expr) -> Checked<Value> {
        self.frame.depth += 1;
        let value = self.note_depth(0, expr.span).and_then(|()| self.expression_kind(expr));
        self.frame.depth -= 1;
        value.map(|value| Value { span: expr.span, ..value }).inspect(|value| self.note_result(value))
    }

    /// An expression with exactly one value.
    pub fn value(&mut self, expr: &ast::Expr) -> Checked<Value> {
        let value = self.expression(expr)?;
        let Ty::Results(results) = &value.ty else { return Ok(value) };
        let error = Diagnostic::error("one value is needed here")
            .label(expr.span, format!("this gives {}", count(results.len(), "value")));
        self.fail(error.maybe_hint((!results.is_empty()).then_some("assign them first, as in `a, b = f(x);`")))
    }

    /// `owner` names the place of the expression, such as "an operand".
    pub fn tensor(&mut self, expr: &ast::Expr, owner: &str) -> Checked<Operand> {
        let value = self.value(expr)?;
        self.require_tensor(value, owner)
    }

    pub fn scalar(&mut self, expr: &ast::Expr, scalar: Scalar, owner: &str) -> Checked<Operand> {
        let Value { span, ty, kind, access } = self.value(expr)?;
        let wanted = TensorType::scalar(scalar);
        if ty.tensor() == Some(&wanted) {
            return Ok(Operand { span, ty: wanted, kind, access });
        }
        let hint = match &ty {
            Ty::Tensor(found) => self.mismatch_hint(&wanted, found, span),
            Ty::Element(_) if scalar == Scalar::Int => {
                Some(format!("`number({})` is its number, an int", self.quote(span)))
            }
            _ => None,
        };
        self.fail(
            self.error_about(span, &ty, format!("{owner} must be {}", self.describe_tensor(&wanted))).maybe_hint(hint),
        )
    }

    pub fn require_tensor(&mut self, value: Value, owner: &str) -> Checked<Operand> {
        match value {
            Value { span, ty: Ty::Tensor(ty), kind, access } if ty.scalar != Scalar::Opaque => {
                Ok(Operand { span, ty, kind, access })
            }
            Value { span, ty, .. } => {
                let hint = match ty {
                    Ty::Element(_) | Ty::Set(_) => Some("use one of its fields"),
                    Ty::Tensor(_) => Some("an opaque is held by a name declared without `var`, as in `h = lu(A);`"),
                    Ty::Tuple(_) | Ty::Results(_) | Ty::Function(_) => None,
                };
                self.fail(self.error_about(span, &ty, format!("{owner} must be a scalar or a tensor")).maybe_hint(hint))
            }
        }
    }

    fn expression_kind(&mut self, expr: &ast::Expr) -> Checked<Value> {
        let span = expr.span;
        match &expr.kind {
            ast::ExprKind::Literal(literal) => Ok(literals::scalar(span, literal).widen()),
            ast::ExprKind::Name(name) => self.name(name),
            ast::ExprKind::Dense(rows) => self.dense(span, rows).map(Operand::widen),
            ast::ExprKind::Colon => self.fail_at(span, "`:` can only be an index of a tensor"),
            ast::ExprKind::Parentheses { base, generics, arguments } => match base.name() {
                Some(name) if self.is_called(name, generics) => self.call(span, name, generics, arguments),
                _ if generics.is_empty() => match self.lattice_method(base) {
                    Some((lattice, method)) => self.call_lattice_method(span, lattice, method, arguments),
                    None => self.read(span, base, arguments),
                },
                _ => self.fail_at(base.span, "only a function takes generic arguments, and this name is a value's"),
            },
            ast::ExprKind::Braces { .. } if self.frame.indexing.is_none() => {
                self.fail(misplaced_index_expression(span))
            }
            ast::ExprKind::Braces { base, indices } => self.read(span, base, indices),
            ast::ExprKind::Brackets { base, offsets } => self.offset_read(span, base, offsets),
            ast::ExprKind::Field { base, name } => self.field(span, base, name),
            ast::ExprKind::Unary { operator, operand } => self.unary(span, *operator, operand).map(Operand::widen),
            ast::ExprKind::Binary { operator, left, right } => {
                self.binary(span, *operator, left, right).map(Operand::widen)
            }
            ast::ExprKind::Compare { operands, comparisons } => {
                self.compare(span, operands, comparisons).map(Operand::widen)
            }
            ast::ExprKind::Map(map) => self.map(span, map),
            ast::ExprKind::Indexed { .. } => self.fail(misplaced_index_expression(span)),
        }
    }

    /// An unknown name before parentheses may be meant as a function or as a tensor.
    fn is_called(&self, name: &Name, generics: &[ast::Dimension]) -> bool {
        self.lookup(&name.text).map_or(!generics.is_empty(), |named| matches!(named, Named::Function))
    }

    fn name(&mut self, name: &Name) -> Checked<Value> {
        let span = name.span;
        let Named::Value(symbol) = self.resolve(name)? else {
            let error = Diagnostic::at(span, format!("`{name}` is a function, not a value"));
            return self.fail(error.hint(format!("call it: `{name}(...)`")));
        };
        let (ty, kind) = match symbol.meaning? {
            Meaning::Value(ty, kind) => (ty, kind),
            Meaning::Alias(ty, local, access) => return Ok(Value { span, ty, kind: ExprKind::Local(local), access }),
            Meaning::Unsupplied(ty) => {
                self.frame.obstruct(span, "no host can supply an extern that is neither a set nor a tensor");
                (ty, ExprKind::inert())
            }
            Meaning::Generic { dim, is_range: true } => {
                (TensorType::scalar(Scalar::Int).into(), size_of(span, dim).kind)
            }
            Meaning::Generic { .. } => {
                let error =
                    Diagnostic::at(span, format!("the generic parameter `{name}` may be a set, so it is not an int"));
                return self.fail(error.hint(format!("write `size({name})`, or declare it as `0:{name}`")));
            }
            Meaning::IndexVariable => {
                return self.fail_at(span, format!("the index variable `{name}` can only be a whole index"));
            }
        };
        Ok(Value { span, ty, kind, access: Access::Named { role: symbol.role, declared: symbol.declared } })
    }
}

fn misplaced_index_expression(span: Span) -> Diagnostic {
    Diagnostic::at(span, "an index expression can only be used in an assignment")
        .hint("write `x = ...;`, with no `var` or `const`")
}

pub fn size_of(span: Span, dim: Dim) -> Operand {
    match dim {
        Dim::Range(size) => Operand::int(span, size),
        Dim::Set(set) => Operand::scalar(span, Scalar::Int, ExprKind::SetSize(set)),
    }
}

/// A request to the host that changes none of its arguments.
pub fn service<T: Into<Ty>>(service: Service, arguments: impl IntoIterator<Item = Value<T>>) -> ExprKind {
    let arguments: Vec<_> = arguments.into_iter().map(Value::into_expr).collect();
    ExprKind::Service { service, inout: vec![false; arguments.len()], arguments }
}
