//! Checks `var` and `const`.

use std::sync::Arc;

use simc_model::{Scalar, Span, TensorType};
use simc_syntax::ast::Declaration;

use crate::checker::{Checked, Checker};

use crate::model::{Meaning, Operand, Role, Ty, shapes};
use crate::typed::{ExprKind, StatementKind, Target};

impl Checker<'_> {
    pub(super) fn local(&mut self, span: Span, declaration: &Declaration, role: Role) -> Checked<()> {
        let name = &declaration.name;
        let (ty, value) = match self.initialiser(declaration, role) {
            Ok(parts) => parts,
            Err(reported) => return self.declare_local(name, role, Err(reported)).map(drop),
        };
        let value = value.map(Operand::into_expr);
        // An int that is known now can serve as a dimension.
        if role == Role::Constant
            && shapes::is_scalar(&ty, Scalar::Int)
            && let Some(Ok(known)) = value.as_ref().map(|value| self.evaluate(value, 1))
        {
            self.declare(name, role, Ok(Meaning::Value(ty.into(), ExprKind::Literal(Arc::new(known)))));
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
