//! Checks `var` and `const`.

use std::sync::Arc;

use simc_model::{Dim, Scalar, Span, TensorType};
use simc_syntax::ast::{Declaration, Name};

use crate::checker::{Checked, Checker};

use crate::model::{Domain, DomainKind, Meaning, Operand, Role, Ty, shapes};
use crate::typed::{Expr, ExprKind, StatementKind, Target};

impl Checker<'_> {
    pub(super) fn local(&mut self, span: Span, declaration: &Declaration, role: Role) -> Checked<()> {
        let name = &declaration.name;
        let (ty, value) = match self.initialiser(declaration, role) {
            Ok(parts) => parts,
            Err(reported) => return self.declare_local(name, role, Err(reported)).map(drop),
        };
        let value = value.map(Operand::into_expr);
        if role == Role::Constant
            && shapes::is_scalar(&ty, Scalar::Int)
            && let Some(meaning) = value.as_ref().and_then(|value| self.known_int(name, value))
        {
            self.declare(name, role, Ok(meaning));
            return Ok(());
        }
        let local = self.declare_local(name, role, Ok(Ty::Tensor(ty)))?;
        let kind = match value {
            Some(value) => StatementKind::Assign { targets: vec![Target::Declare(local)], value },
            None => StatementKind::Zero(local),
        };
        self.frame.emit(span, kind);
        Ok(())
    }

    /// An int that is known now, or will be in each instance, can serve as a dimension.
    fn known_int(&mut self, name: &Name, value: &Expr) -> Option<Meaning> {
        if let Ok(known) = self.evaluate(value, 1) {
            return Some(Meaning::Value(TensorType::scalar(Scalar::Int).into(), ExprKind::Literal(Arc::new(known))));
        }
        let set = match value.kind {
            _ if !self.follows_from_generic_range(value)? => return None,
            ExprKind::SetSize(same) => same,
            _ => self.domains.add_placeholder(Domain { name: name.text.clone(), kind: DomainKind::GenericRange }),
        };
        Some(Meaning::Generic { dim: Dim::Set(set), is_range: true })
    }

    /// Whether arithmetic on literals and generic ranges has any of the latter. Anything else gives nothing.
    fn follows_from_generic_range(&self, expr: &Expr) -> Option<bool> {
        match &expr.kind {
            ExprKind::Literal(_) => Some(false),
            ExprKind::SetSize(set) => self.domains.is_range(Dim::Set(*set)).then_some(true),
            ExprKind::Componentwise { left, right, .. } => {
                Some(self.follows_from_generic_range(left)? | self.follows_from_generic_range(right)?)
            }
            _ => None,
        }
    }

    /// The type of a declaration, and its value, which has that type or fills it.
    pub fn initialiser(&mut self, declaration: &Declaration, role: Role) -> Checked<(TensorType, Option<Operand>)> {
        let owner = if role == Role::Constant { "a `const`" } else { "a `var`" };
        let ty = declaration.ty.as_ref().map(|ty| self.tensor_type(ty, owner)).transpose();
        let value = declaration.value.as_ref().map(|value| self.tensor(value, owner)).transpose();
        match (ty?, value?) {
            (Some(ty), Some(value)) => self.fit_initialiser(&ty, value, role).map(|value| (ty, Some(value))),
            (None, Some(value)) => Ok((value.ty.clone(), Some(value))),
            (Some(ty), None) => Ok((ty, None)),
            (None, None) => self.fail_at(declaration.name.span, format!("{owner} needs a type or a value")),
        }
    }

    pub fn fit_initialiser(&mut self, ty: &TensorType, value: Operand, role: Role) -> Checked<Operand> {
        if role == Role::Constant && shapes::equal_loosely(ty, &value.ty) {
            return Ok(value.reshaped(ty));
        }
        self.require_fit(ty, &value.ty, value.span)?;
        Ok(value)
    }
}
