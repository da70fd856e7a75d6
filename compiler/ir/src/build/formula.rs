//! A tensor as a formula for its components. Operators compose formulas, so a whole expression becomes one loop.

use simc_engine::manifest::Role;
use simc_model::{Dim, Scalar, TensorType};

use super::Builder;
use crate::tensor::{Access, Expr, IndexId, Operator, VariableId};

#[derive(Clone, Debug)]
pub struct Formula {
    pub ty: TensorType,
    /// One index for each axis of the type.
    pub axes: Vec<IndexId>,
    pub expr: Expr,
}

impl Formula {
    pub fn scalar(scalar: Scalar, expr: Expr) -> Self {
        Self { ty: TensorType::scalar(scalar), axes: Vec::new(), expr }
    }

    /// The component at `axes`. A scalar is the same at all.
    pub fn at(mut self, axes: &[IndexId]) -> Expr {
        if !self.axes.is_empty() && self.axes != axes {
            let pairs: Vec<_> = self.axes.iter().copied().zip(axes.iter().copied().map(Expr::Index)).collect();
            self.expr.substitute(&pairs);
        }
        self.expr
    }

    /// The access, if the formula only reads memory.
    pub fn view(&self) -> Option<&Access> {
        if let Expr::Read(access) = &self.expr { Some(access) } else { None }
    }

    pub fn is_sparse(&self) -> bool {
        self.ty.sparse_sets().is_some()
    }
}

impl Builder<'_> {
    pub(super) fn axes_of(&mut self, ty: &TensorType) -> Vec<IndexId> {
        ty.axes().map(|dim| self.names.add_index(dim)).collect()
    }

    pub(super) fn whole(&mut self, variable: VariableId) -> Formula {
        let ty = self.names.variable(variable).ty.clone();
        let axes = self.axes_of(&ty);
        Formula { expr: Expr::Read(Access::new(variable, &axes)), ty, axes }
    }

    /// The same tensor over indices of its own, so that it can meet itself in a product.
    pub(super) fn refreshed(&mut self, formula: Formula) -> Formula {
        let (ty, axes) = (formula.ty.clone(), self.axes_of(&formula.ty));
        Formula { expr: formula.at(&axes), ty, axes }
    }

    pub(super) fn temporary(&mut self, name: &str, ty: &TensorType) -> VariableId {
        self.names.add_variable(name, ty.clone(), Role::Temporary)
    }

    /// Computes a formula now. The copy has an axis for each of the statement's index variables that it depends on.
    pub(super) fn materialise(&mut self, formula: Formula) -> Formula {
        let free = self.ambient.iter().copied().filter(|&index| formula.expr.mentions(index));
        let mut over: Vec<IndexId> = free.chain(formula.axes.iter().copied()).collect();
        let mut ty = formula.ty.clone();
        if over.len() > formula.axes.len() {
            let (sets, ranges): (Vec<_>, Vec<_>) = over.iter().partition(|&&index| self.names.set_of(index).is_some());
            let dims = |indices: &[IndexId]| indices.iter().map(|&index| self.names.dim(index)).collect::<Vec<Dim>>();
            ty.levels = [dims(&sets), dims(&ranges)].into_iter().filter(|level| !level.is_empty()).collect();
            over = [sets, ranges].concat();
        }
        let variable = self.temporary("", &ty);
        self.frozen.insert(variable);
        self.initialise(variable, &over, formula.expr);
        Formula { expr: Expr::Read(Access::new(variable, &over)), ..formula }
    }

    /// A formula that is cheap to repeat and that no later statement can change.
    pub(super) fn freeze(&mut self, formula: Formula) -> Formula {
        let is_simple = matches!(formula.expr, Expr::Constant(_) | Expr::Read(_));
        if is_simple && self.is_stable(&formula.expr) { formula } else { self.materialise(formula) }
    }

    pub(super) fn is_stable(&self, expr: &Expr) -> bool {
        let may_change = |expr: &Expr| match expr {
            Expr::Apply(Operator::Size(set), _) => self.names.schema.set(*set).computed,
            _ => expr.access().is_some_and(|access| !self.frozen.contains(&access.variable)),
        };
        !expr.any(&may_change) && !expr.may_fault()
    }

    /// A variable of exactly the formula's type that holds its value.
    pub(super) fn variable_holding(&mut self, formula: Formula) -> VariableId {
        let is_whole = |access: &&Access| {
            self.names.variable(access.variable).ty == formula.ty
                && **access == Access::new(access.variable, &formula.axes)
        };
        if let Some(access) = formula.view().filter(is_whole) {
            return access.variable;
        }
        let variable = self.temporary("", &formula.ty);
        self.initialise(variable, &formula.axes, formula.expr);
        variable
    }
}
