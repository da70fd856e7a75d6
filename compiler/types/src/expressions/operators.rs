//! Checks operators, but for the products and solves between vectors and matrices.

use std::sync::Arc;

use simc_model::{Scalar, Service, Span, TensorType, Values};
use simc_syntax::Diagnostic;
use simc_syntax::ast::{self, Binary, Unary};

use super::service;
use crate::checker::{Checked, Checker};
use crate::constants;
use crate::model::{Operand, shapes};
use crate::typed::{Arithmetic, Comparison, ExprKind, Intrinsic, Logic, Math};

impl Checker<'_> {
    pub(super) fn unary(&mut self, span: Span, operator: Unary, operand: &ast::Expr) -> Checked<Operand> {
        if operator == Unary::Not {
            return Ok(Operand::scalar(span, Scalar::Bool, ExprKind::Not(self.truth(operand, "not")?.boxed())));
        }
        let operand = self.tensor(operand, "an operand")?;
        if operator == Unary::Transpose {
            return self.transpose(span, operand);
        }
        self.require_numeric(&operand, operator.symbol())?;
        let ty = operand.ty.clone();
        let kind = match &operand.kind {
            _ if operator == Unary::Plus => operand.kind,
            ExprKind::Literal(values) if ty.order() == 0 => ExprKind::Literal(Arc::new(constants::negate(values))),
            _ => ExprKind::Negate(operand.boxed()),
        };
        Ok(Operand::computed(span, ty, kind))
    }

    fn transpose(&mut self, span: Span, operand: Operand) -> Checked<Operand> {
        let ty = shapes::transposed(&operand.ty);
        let kind = match (ty.order(), &operand.kind) {
            (0, _) | (1, ExprKind::Literal(_) | ExprKind::Compose(_)) => operand.kind,
            (1 | 2, _) => ExprKind::Transpose(operand.boxed()),
            _ => {
                return self.fail(self.error_about(
                    operand.span,
                    &operand.ty.into(),
                    "only vectors and matrices can be transposed",
                ));
            }
        };
        Ok(Operand::computed(span, ty, kind))
    }

    pub(super) fn binary(
        &mut self,
        span: Span,
        operator: Binary,
        left: &ast::Expr,
        right: &ast::Expr,
    ) -> Checked<Operand> {
        let logic = match operator {
            Binary::And => Logic::And,
            Binary::Or => Logic::Or,
            Binary::Xor => Logic::Xor,
            _ => {
                let before = self.last_index_use();
                let (left, right) = (self.tensor(left, "an operand"), self.tensor(right, "an operand"));
                return self.arithmetic(span, operator, left?, right?, before);
            }
        };
        let (left, right) = (self.truth(left, operator.symbol()), self.truth(right, operator.symbol()));
        Ok(Operand::scalar(
            span,
            Scalar::Bool,
            ExprKind::Logic { operator: logic, left: left?.boxed(), right: right?.boxed() },
        ))
    }

    fn truth(&mut self, operand: &ast::Expr, symbol: &str) -> Checked<Operand> {
        let operand = self.without_index_variables("in logic", |checker| checker.tensor(operand, "an operand"))?;
        if !shapes::is_scalar(&operand.ty, Scalar::Bool) {
            let hint = (symbol == "not").then_some("`not` binds tighter than a comparison: write `not (a == b)`");
            let error = self.error_about(operand.span, &operand.ty.into(), format!("`{symbol}` needs a `bool`"));
            return self.fail(error.maybe_hint(hint));
        }
        Ok(operand)
    }

    /// `before` is the last use of an index variable ahead of the operands.
    fn arithmetic(
        &mut self,
        span: Span,
        operator: Binary,
        left: Operand,
        right: Operand,
        before: Option<Span>,
    ) -> Checked<Operand> {
        let symbol = operator.symbol();
        if operator == Binary::Add && [&left, &right].iter().all(|side| shapes::is_scalar(&side.ty, Scalar::String)) {
            self.forbid_index_use_since(before, "in joining strings")?;
            return Ok(Operand::scalar(span, Scalar::String, service(Service::Concatenate, [left, right])));
        }
        self.require_numeric(&left, symbol)?;
        self.require_numeric(&right, symbol)?;
        if operator == Binary::Power {
            return self.power(span, left, right, before);
        }
        if left.ty.scalar != right.ty.scalar {
            return self.fail(self.mixed_scalars(&left, &right, format!("`{symbol}` cannot mix two scalar types")));
        }
        let has_scalar = left.ty.order() == 0 || right.ty.order() == 0;
        let arithmetic = match operator {
            Binary::Solve => return self.solve(span, left, right, before),
            Binary::Multiply if !has_scalar => return self.product(span, left, right),
            Binary::Divide if !has_scalar => {
                let error = self.error_between(&left, &right, "`/` needs a scalar on one side");
                return self.fail(error.hint("`./` divides component by component, and `A \\ b` solves a system"));
            }
            Binary::Divide => {
                self.admit_division(symbol, right.span)?;
                Arithmetic::Divide
            }
            Binary::ComponentDivide => Arithmetic::Divide,
            Binary::Add => Arithmetic::Add,
            Binary::Subtract => Arithmetic::Subtract,
            _ => Arithmetic::Multiply,
        };
        if !has_scalar && left.ty != right.ty {
            let error = self.error_between(&left, &right, format!("the two sides of `{symbol}` differ in shape"));
            let (wanted, found) = if left.ty.row { (&right, &left) } else { (&left, &right) };
            return self.fail(error.maybe_hint(self.mismatch_hint(&wanted.ty, &found.ty, found.span)));
        }
        let ty = if left.ty.order() == 0 { right.ty.clone() } else { left.ty.clone() };
        Ok(Operand::computed(
            span,
            ty,
            ExprKind::Componentwise { operator: arithmetic, left: left.boxed(), right: right.boxed() },
        ))
    }

    fn power(&mut self, span: Span, base: Operand, exponent: Operand, before: Option<Span>) -> Checked<Operand> {
        let scalars = (base.ty.scalar, exponent.ty.scalar);
        let is_defined = matches!(scalars, (Scalar::Float, Scalar::Float | Scalar::Int) | (Scalar::Int, Scalar::Int));
        if !is_defined || base.ty.order() + exponent.ty.order() > 0 {
            let message = "`^` raises a float to a float or an int, or an int to an int";
            let hint = self.mismatch_hint(&exponent.ty, &base.ty, base.span).filter(|_| base.ty.scalar == Scalar::Int);
            return self.fail(self.error_between(&base, &exponent, message).maybe_hint(hint));
        }
        let is_indexed = self.last_index_use() != before;
        let is_square = matches!(&exponent.kind, ExprKind::Literal(values)
            if **values == Values::Int(vec![2]) || **values == Values::Float(vec![2.0]));
        let (function, arguments) = match scalars.0 {
            Scalar::Int => ("intPower", vec![base.widen(), exponent.widen()]),
            _ if is_square && !is_indexed => ("square", vec![base.widen()]),
            _ => {
                self.admit_index_use_since(before, &[base.span, exponent.span], "in a power")?;
                let exponent = if scalars.1 == Scalar::Int { exponent.converted_to_float() } else { exponent };
                let arguments = vec![base.into_expr(), exponent.into_expr()];
                return Ok(Operand::scalar(
                    span,
                    Scalar::Float,
                    ExprKind::Intrinsic { intrinsic: Intrinsic::Math(Math::Pow), arguments },
                ));
            }
        };
        self.forbid_index_use_since(before, "in a power of ints")?;
        Ok(Operand::scalar(span, scalars.0, self.call_prelude(function, span, arguments)?.kind))
    }

    pub(super) fn compare(
        &mut self,
        span: Span,
        operands: &[ast::Expr],
        comparisons: &[ast::Comparison],
    ) -> Checked<Operand> {
        let operands = self.without_index_variables("in a comparison", |checker| {
            checker.each(operands, |checker, operand| checker.tensor(operand, "what is compared"))
        })?;
        if let Some(wrong) = operands.iter().find(|operand| operand.ty.order() > 0) {
            return self.fail(self.error_about(wrong.span, &wrong.ty.clone().into(), "only scalars can be compared"));
        }
        for (pair, comparison) in operands.windows(2).zip(comparisons) {
            let is_equality = matches!(comparison, ast::Comparison::Equal | ast::Comparison::NotEqual);
            let symbol = comparison.symbol();
            if pair[0].ty != pair[1].ty {
                return self.fail(self.mixed_scalars(
                    &pair[0],
                    &pair[1],
                    format!("`{symbol}` cannot compare two types"),
                ));
            }
            if !is_equality && matches!(pair[0].ty.scalar, Scalar::Bool | Scalar::Complex) {
                let error =
                    self.error_between(&pair[0], &pair[1], format!("`{symbol}` needs values that have an order"));
                return self.fail(error.hint("bools and complex numbers have only `==` and `!=`"));
            }
        }
        let operands = operands.into_iter().map(Operand::into_expr).collect();
        let comparisons = comparisons.iter().copied().map(comparison).collect();
        Ok(Operand::scalar(span, Scalar::Bool, ExprKind::Compare { operands, comparisons }))
    }

    fn require_numeric(&mut self, operand: &Operand, symbol: &str) -> Checked<()> {
        if shapes::is_numeric(&operand.ty) {
            return Ok(());
        }
        let hint =
            (operand.ty.scalar == Scalar::String).then_some("`+` joins two strings; `print` takes several operands");
        let error = self.error_about(operand.span, &operand.ty.clone().into(), format!("`{symbol}` needs numbers"));
        self.fail(error.maybe_hint(hint))
    }

    pub(super) fn mixed_scalars(&self, left: &Operand, right: &Operand, message: impl Into<String>) -> Diagnostic {
        let (narrow, wide) = if right.ty.scalar == Scalar::Int || left.ty.scalar == Scalar::Complex {
            (right, left)
        } else {
            (left, right)
        };
        let hint = self.mismatch_hint(&TensorType::scalar(wide.ty.scalar), &narrow.ty, narrow.span);
        self.error_between(left, right, message).maybe_hint(hint)
    }
}

impl Operand {
    fn converted_to_float(self) -> Self {
        let intrinsic = Intrinsic::IntToFloat;
        Self::scalar(self.span, Scalar::Float, ExprKind::Intrinsic { intrinsic, arguments: vec![self.into_expr()] })
    }
}

fn comparison(written: ast::Comparison) -> Comparison {
    match written {
        ast::Comparison::Equal => Comparison::Equal,
        ast::Comparison::NotEqual => Comparison::NotEqual,
        ast::Comparison::Less => Comparison::Less,
        ast::Comparison::LessOrEqual => Comparison::LessOrEqual,
        ast::Comparison::Greater => Comparison::Greater,
        ast::Comparison::GreaterOrEqual => Comparison::GreaterOrEqual,
    }
}
