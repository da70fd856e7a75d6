//! Checked expressions, and what the names of values stand for.

use std::sync::Arc;

use simc_model::{Dim, Scalar, Span, TensorType, Values};

use super::Ty;
use crate::checker::Checked;
use crate::functions::Chosen;
use crate::typed::{Expr, ExprKind, LocalId};

#[derive(Clone, Debug)]
pub struct Value<T = Ty> {
    pub span: Span,
    pub ty: T,
    pub kind: ExprKind,
    pub access: Access,
}

/// A value that is known to be a tensor.
pub type Operand = Value<TensorType>;

/// Where a value lives, which decides whether it can be written.
#[derive(Clone, Copy, Debug)]
pub enum Access {
    /// In the name declared at `declared`, or in a part of it.
    Named {
        role: Role,
        declared: Span,
    },
    /// At an offset in a grid.
    Offset,
    /// Behind `at`, offsets in a lattice or `endpoints`, as these words say. Only these elements can be named.
    Reached(&'static str),
    Computed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Variable,
    Result,
    InoutParameter,
    Extern,
    Constant,
    Implicit,
    Parameter,
    FunctionParameter,
    LoopVariable,
    Generic,
}

#[derive(Clone, Debug)]
pub struct Symbol {
    pub role: Role,
    pub declared: Span,
    pub meaning: Checked<Meaning>,
}

#[derive(Clone, Debug)]
pub enum Meaning {
    Value(Ty, ExprKind),
    /// A name for an element or a tuple, with the way it was reached.
    Alias(Ty, LocalId, Access),
    /// An extern of a type that no host can supply.
    Unsupplied(Ty),
    Generic {
        dim: Dim,
        is_range: bool,
    },
    IndexVariable,
}

impl Role {
    pub fn is_writable(self) -> bool {
        matches!(self, Self::Variable | Self::Result | Self::InoutParameter | Self::Extern)
    }
}

impl<T: Into<Ty>> Value<T> {
    pub fn computed(span: Span, ty: T, kind: ExprKind) -> Self {
        Self { span, ty, kind, access: Access::Computed }
    }

    pub fn widen(self) -> Value {
        Value { span: self.span, ty: self.ty.into(), kind: self.kind, access: self.access }
    }

    pub fn into_expr(self) -> Expr {
        Expr { span: self.span, ty: self.ty.into().into(), kind: self.kind }
    }

    pub fn boxed(self) -> Box<Expr> {
        Box::new(self.into_expr())
    }
}

impl Operand {
    pub fn scalar(span: Span, scalar: Scalar, kind: ExprKind) -> Self {
        Self::computed(span, TensorType::scalar(scalar), kind)
    }

    /// A scalar, from its one component.
    pub fn literal(span: Span, values: Values) -> Self {
        Self::scalar(span, values.scalar(), ExprKind::Literal(Arc::new(values)))
    }

    pub fn int(span: Span, value: usize) -> Self {
        Self::literal(span, Values::Int(vec![value as i32]))
    }

    /// The same components under the type `ty`.
    pub fn reshaped(self, ty: &TensorType) -> Self {
        match self.kind {
            _ if self.ty == *ty => self,
            ExprKind::Literal(_) | ExprKind::Compose(_) => Self::computed(self.span, ty.clone(), self.kind),
            _ => Self::computed(self.span, ty.clone(), ExprKind::Reshape(self.boxed())),
        }
    }
}

impl ExprKind {
    /// Stands for a value that is never computed: a set, or a part of a function that cannot run.
    pub(crate) fn inert() -> Self {
        Self::Compose(Vec::new())
    }
}

impl Symbol {
    /// What a function parameter stands for.
    pub fn function(&self) -> Option<Checked<&Chosen>> {
        match &self.meaning {
            Ok(Meaning::Value(Ty::Function(function), _)) => Some(Ok(function)),
            Err(reported) if self.role == Role::FunctionParameter => Some(Err(*reported)),
            _ => None,
        }
    }

    /// Also true of a tuple of elements.
    pub fn is_element(&self) -> bool {
        matches!(self.meaning, Ok(Meaning::Value(Ty::Element(_) | Ty::Tuple(_), _)))
    }
}
