//! The built-in functions of vectors and matrices.

use simc_model::{Dim, Scalar, Span, TensorType};
use simc_syntax::Diagnostic;

use super::Call;
use crate::checker::{Checked, Checker};
use crate::model::{Domains, Operand, Value, shapes};
use crate::typed::{ExprKind, Function, Intrinsic, Local, LocalId, Parameter, Statement, StatementKind, Target, Type};

impl Checker<'_> {
    pub(super) fn dot(&mut self, call: &Call) -> Checked<Value> {
        let [left, right] = self.exactly(call)?;
        let (left, right) = (self.float_vector(call, left)?, self.float_vector(call, right)?);
        if left.ty.levels != right.ty.levels {
            let hint = self.mismatch_hint(&left.ty, &right.ty, right.span);
            return self
                .fail(self.error_between(&left, &right, "`dot` needs two vectors of one shape").maybe_hint(hint));
        }
        Ok(float_intrinsic(call.span, Intrinsic::Dot, [left, right]).widen())
    }

    /// Simit cannot say "a vector blocked to any depth", so the function that names a computed vector is made here.
    pub(super) fn norm(&mut self, call: &Call) -> Checked<Value> {
        let [vector] = self.exactly(call)?;
        let vector = self.float_vector(call, vector)?;
        let kind = match vector.kind {
            ExprKind::Local(_) | ExprKind::Extern(_) | ExprKind::SetField { .. } => length(call.span, vector).kind,
            _ if vector.ty.axes().any(Domains::is_placeholder) => ExprKind::inert(),
            _ => {
                let function = self.keep(norm_function(call.span, &vector.ty), None);
                ExprKind::Call { function, arguments: vec![vector.into_expr()] }
            }
        };
        Ok(Operand::scalar(call.span, Scalar::Float, kind).widen())
    }

    fn float_vector(&mut self, call: &Call, argument: Value) -> Checked<Operand> {
        self.argument(call, argument, "a vector of floats", |ty| ty.order() == 1 && ty.scalar == Scalar::Float)
    }

    /// Calls one of the prelude's functions for sizes 2 to 4, or the `general` one.
    pub(super) fn of_square_matrix(&mut self, call: &Call, small: [&str; 3], general: &str) -> Checked<Value> {
        let [matrix] = self.exactly(call)?;
        let is_system = matrix.ty.tensor().is_some_and(|ty| self.domains.is_system(ty));
        let suits = |ty: &TensorType| is_square(ty) && ty.levels.len() == 1 && ty.scalar == Scalar::Float && !is_system;
        let matrix = self.argument(call, matrix, "a square matrix of floats, with no blocks or sets", suits)?;
        let function = match matrix.ty.levels[0][0] {
            Dim::Range(size @ 2..=4) => small[size - 2],
            _ => general,
        };
        self.call_prelude(function, call.span, vec![matrix.widen()])
    }

    pub(super) fn trace(&mut self, call: &Call) -> Checked<Value> {
        let [matrix] = self.exactly(call)?;
        let function = |ty: &TensorType| match (ty.scalar, ty.levels.len()) {
            _ if !is_square(ty) => None,
            (Scalar::Float, 1) => Some("floatTrace"),
            (Scalar::Float, 2) => Some("blockedTrace"),
            (Scalar::Int, 1) => Some("intTrace"),
            (Scalar::Complex, 1) => Some("complexTrace"),
            _ => None,
        };
        let matrix = self.argument(call, matrix, "a square matrix of numbers, or of square float blocks", |ty| {
            function(ty).is_some()
        })?;
        self.call_prelude(function(&matrix.ty).unwrap_or_default(), call.span, vec![matrix.widen()])
    }

    pub(super) fn identity(&mut self, call: &Call) -> Checked<Value> {
        let [] = self.exactly(call)?;
        let [dim] = call.generics[..] else {
            return self
                .fail(Diagnostic::at(call.span, "`identity` needs a dimension").hint("write it as `identity<3>()`"));
        };
        let ty = shapes::unblocked(Scalar::Float, vec![dim, dim]);
        self.require_modest_size(&ty, call.span)?;
        Ok(Value::computed(call.span, ty.into(), ExprKind::Identity))
    }
}

fn is_square(ty: &TensorType) -> bool {
    ty.order() == 2 && shapes::rows(ty) == shapes::columns(ty)
}

fn float_intrinsic<const COUNT: usize>(span: Span, intrinsic: Intrinsic, arguments: [Operand; COUNT]) -> Operand {
    Operand::scalar(
        span,
        Scalar::Float,
        ExprKind::Intrinsic { intrinsic, arguments: arguments.map(Operand::into_expr).into() },
    )
}

/// Evaluates the vector twice.
fn length(span: Span, vector: Operand) -> Operand {
    float_intrinsic(span, Intrinsic::Sqrt, [float_intrinsic(span, Intrinsic::Dot, [vector.clone(), vector])])
}

fn norm_function(span: Span, ty: &TensorType) -> Function {
    let (vector, result) = (LocalId(0), LocalId(1));
    let value = length(span, Operand::computed(span, ty.clone(), ExprKind::Local(vector))).into_expr();
    let target = Target::Place(Operand::scalar(span, Scalar::Float, ExprKind::Local(result)).into_expr());
    Function {
        name: "norm".to_owned(),
        span,
        in_library: true,
        decomposition: None,
        locals: vec![
            Local { name: "v".to_owned(), ty: Type::Tensor(ty.clone()), writable: false },
            Local { name: "length".to_owned(), ty: value.ty.clone(), writable: true },
        ],
        indices: Vec::new(),
        parameters: vec![Parameter { local: vector, inout: false }],
        results: vec![result],
        body: vec![Statement { span, kind: StatementKind::Assign { targets: vec![target], value } }],
    }
}
