//! Linear algebra as index expressions.

use std::sync::Arc;

use simc_engine::manifest::{GraphRule, Rule, block_components};
use simc_model::{Scalar, Span, TensorType, Values};
use simc_types::typed::{self, Arithmetic, Comparison};

use super::{Binding, Builder, Formula, tensor_type};
use crate::tensor::support::{driver, find_factor, pattern_of, support};
use crate::tensor::{Access, Constant, Expr, Guard, IndexId, Operator};

/// An identity matrix of up to this many components is a constant, which later passes can see into.
const LARGEST_CONSTANT_IDENTITY: usize = 1024;

impl<'a> Builder<'a> {
    pub(super) fn componentwise(
        &mut self,
        operator: Arithmetic,
        left: Formula,
        right: Formula,
        whole: &typed::Expr,
    ) -> Formula {
        let ty = tensor_type(&whole.ty).clone();
        let axes = if left.axes.is_empty() { right.axes.clone() } else { left.axes.clone() };
        // These would fill a system matrix, so they apply only to the entries that one operand stores.
        let stored_only = match (operator, left.is_sparse(), right.is_sparse()) {
            (Arithmetic::Add | Arithmetic::Subtract, true, false) | (Arithmetic::Divide, true, true) => Some(&left),
            (Arithmetic::Add | Arithmetic::Subtract | Arithmetic::Divide, false, true) => Some(&right),
            _ => None,
        };
        let pattern =
            stored_only.map(|operand| pattern_of(&operand.expr, operand.axes[0], operand.axes[1], &self.names));
        let [left, mut right] = [left, right].map(|operand| self.broadcast(operand, &ty).at(&axes));
        if operator == Arithmetic::Divide && ty.scalar == Scalar::Int {
            right = self.guarded(Guard::NonZero, whole.span, right);
        }
        let may_fault = matches!(right, Expr::Apply(Operator::Guard(..), _));
        let result = Formula { expr: Expr::arithmetic(operator, left, right), ty, axes };
        if pattern.is_some() {
            let variable = self.temporary("", &result.ty);
            self.frozen.insert(variable);
            self.fill(variable, &result.axes, pattern, result.expr);
            return self.whole(variable);
        }
        // Reading one component later must not skip the fault of another.
        if may_fault && !result.axes.is_empty() || self.is_indexed_sparse_sum(&result.expr) {
            return self.materialise(result);
        }
        result
    }

    /// Such a sum gets a pattern of its own, which a contraction can then follow in place of a whole set.
    fn is_indexed_sparse_sum(&self, expr: &Expr) -> bool {
        let is_sum = matches!(expr, Expr::Apply(Operator::Arithmetic(Arithmetic::Add | Arithmetic::Subtract), _));
        let sets =
            self.ambient.iter().copied().filter(|&index| self.names.set_of(index).is_some() && expr.mentions(index));
        let [row, column] = sets.collect::<Vec<_>>()[..] else { return false };
        is_sum && support(expr, row, column, &self.names).is_some()
    }

    /// Prepares an operand for use at every component of a tensor: a scalar that is costly or risky runs once.
    pub(super) fn broadcast(&mut self, operand: Formula, to: &TensorType) -> Formula {
        let is_repeated = operand.axes.is_empty() && to.order() > 0;
        let is_costly = |expr: &Expr| matches!(expr, Expr::Sum(..) | Expr::Apply(Operator::Guard(..), _));
        let is_indexed = self.ambient.iter().any(|&index| operand.expr.mentions(index));
        if is_repeated && !is_indexed && operand.expr.any(&is_costly) { self.materialise(operand) } else { operand }
    }

    pub(super) fn guarded(&self, guard: Guard, span: Span, operand: Expr) -> Expr {
        if guard == Guard::NonZero && matches!(operand, Expr::Constant(Constant::Int(value)) if value != 0) {
            return operand;
        }
        Expr::unary(Operator::Guard(guard, self.blame(span)), operand)
    }

    pub(super) fn inner_product(&mut self, left: Formula, right: Formula) -> Formula {
        let expr = Expr::arithmetic(Arithmetic::Multiply, left.expr, right.at(&left.axes));
        let sum = self.sum(&left.axes, Formula::scalar(left.ty.scalar, expr));
        self.finish_product(sum)
    }

    /// Whether `left` ends with a system matrix, and `right` is a column for that.
    pub(super) fn is_chain(&self, left: &typed::Expr, right: &typed::Expr) -> bool {
        let column = tensor_type(&right.ty);
        self.ambient.is_empty() && column.order() == 1 && !column.row && last_matrix(left).is_some()
    }

    /// `p' * A * p` and `P * A * p` are taken from the right, which needs no new matrix.
    pub(super) fn chain_of_products(
        &mut self,
        mut left: &'a typed::Expr,
        right: &'a typed::Expr,
        ty: &TensorType,
    ) -> Formula {
        let mut matrices = Vec::new();
        while let Some((rest, matrix)) = last_matrix(left) {
            matrices.push(matrix);
            left = rest;
        }
        let first = self.tensor(left);
        let matrices: Vec<_> = matrices.into_iter().rev().map(|matrix| self.tensor(matrix)).collect();
        let mut column = self.tensor(right);
        for matrix in matrices.into_iter().rev() {
            let levels = matrix.ty.levels.iter().map(|level| vec![level[0]]).collect();
            let ty = TensorType { scalar: ty.scalar, levels, row: false };
            column = self.product(matrix, column, &ty);
        }
        self.product(first, column, ty)
    }

    pub(super) fn product(&mut self, left: Formula, right: Formula, ty: &TensorType) -> Formula {
        if ty.order() == 0 {
            return self.inner_product(left, right);
        }
        // `(s * A) * x` is `s * (A * x)`, which spares a scaled copy of the matrix.
        if let Expr::Apply(operator @ (Operator::Arithmetic(Arithmetic::Multiply) | Operator::Negate), operands) =
            &left.expr
            && left.is_sparse()
            && let [at] = (0..operands.len())
                .filter(|&at| left.axes.iter().any(|&axis| operands[at].mentions(axis)))
                .collect::<Vec<_>>()[..]
        {
            let (operator, mut operands) = (operator.clone(), operands.clone());
            let product = self.product(Formula { expr: operands[at].clone(), ..left }, right, ty);
            operands[at] = product.expr;
            return Formula { expr: Expr::Apply(operator, operands), ..product };
        }
        let [left, right] = [left, right].map(|operand| {
            let is_cheap = operand.view().is_some() || !self.ambient.is_empty() && !operand.ty.is_system();
            if is_cheap { operand } else { self.materialise(operand) }
        });
        let every_other = |axes: &[IndexId], first: usize| axes.iter().copied().skip(first).step_by(2).collect();
        let (rows, inner): (Vec<_>, Vec<_>) = match (left.ty.order(), left.ty.row) {
            (2, _) => (every_other(&left.axes, 0), every_other(&left.axes, 1)),
            (_, true) => (Vec::new(), left.axes.clone()),
            (_, false) => (left.axes.clone(), Vec::new()),
        };
        let columns: Vec<_> = match (right.ty.order(), right.ty.row) {
            (2, _) => every_other(&right.axes, 1),
            (_, true) => right.axes.clone(),
            (_, false) => Vec::new(),
        };
        let expr = Expr::arithmetic(Arithmetic::Multiply, left.expr, right.at(&interleave(&inner, &columns)));
        let product = self.sum(&inner, Formula { ty: ty.clone(), axes: interleave(&rows, &columns), expr });
        self.finish_product(product)
    }

    /// A product of blocks stays part of its index expression; any other is computed once.
    fn finish_product(&mut self, product: Formula) -> Formula {
        let is_indexed = self.ambient.iter().any(|&index| product.expr.mentions(index));
        if is_indexed { product } else { self.materialise(product) }
    }

    /// Sums over sets go outermost, where they can follow the rows of a matrix or become a parallel reduction.
    pub(super) fn sum(&mut self, indices: &[IndexId], mut operand: Formula) -> Formula {
        let (sets, ranges): (Vec<IndexId>, Vec<_>) =
            indices.iter().partition(|&&index| self.names.set_of(index).is_some());
        for &index in ranges.iter().rev() {
            operand.expr = Expr::Sum(index, Box::new(operand.expr));
        }
        for &index in sets.iter().rev() {
            self.transpose_for_sum(&mut operand.expr, index);
            operand.expr = Expr::Sum(index, Box::new(operand.expr));
        }
        operand
    }

    /// A sum can follow rows only, so one that runs down a column gets a transposed copy of the matrix.
    fn transpose_for_sum(&mut self, operand: &mut Expr, index: IndexId) {
        let is_free = |column: IndexId| column != index && self.is_loop_free(column);
        let runs_down = |access: &Access| {
            access.indices[0].as_index() == Some(index) && access.indices[1].as_index().is_some_and(is_free)
        };
        let (None, Some(factor)) = (driver(operand, index, &self.names), find_factor(operand, &self.names, &runs_down))
        else {
            return;
        };
        let factor = factor.clone();
        let mut transposed = self.whole(factor.variable);
        transposed.axes.swap(0, 1);
        transposed.ty.levels[0].swap(0, 1);
        let mut replacement = Access { variable: self.variable_holding(transposed), indices: factor.indices.clone() };
        replacement.indices.swap(0, 1);
        operand.rewrite(&mut |expr| {
            if matches!(expr, Expr::Read(access) if *access == factor) {
                *expr = Expr::Read(replacement.clone());
            }
        });
    }

    /// Whether an index belongs to the statement, and not to a loop around it.
    fn is_loop_free(&self, index: IndexId) -> bool {
        let is_bound =
            |binding: &Binding| matches!(binding, Binding::Element(it) if it.position.as_index() == Some(index));
        !self.frames.iter().any(|frame| frame.locals.values().any(is_bound))
    }

    pub(super) fn identity(&mut self, ty: &TensorType) -> Formula {
        let count = block_components(ty);
        if !ty.is_system() && ty.levels.len() == 1 && count <= LARGEST_CONSTANT_IDENTITY {
            let component = |position| f64::from(u8::from(position % (count.isqrt() + 1) == 0));
            return self.literal(&Arc::new(Values::Float((0..count).map(component).collect())), ty);
        }
        let (variable, axes) = (self.temporary("", ty), self.axes_of(ty));
        let on_diagonal =
            |level: &[IndexId]| Expr::compare(Comparison::Equal, Expr::Index(level[0]), Expr::Index(level[1]));
        let condition = axes.chunks(2).map(on_diagonal).reduce(Expr::and).expect("an identity is a matrix");
        let [one, zero] = [1.0, 0.0].map(|value| Expr::Constant(Constant::Float(value)));
        let pattern = ty.sparse_sets().map(|(set, _)| Rule::Graph(GraphRule::Diagonal(set)));
        self.frozen.insert(variable);
        self.fill(variable, &axes, pattern, Expr::Apply(Operator::Select, vec![condition, one, zero]));
        self.whole(variable)
    }
}

/// The two factors of a product whose second is a system matrix.
fn last_matrix(expr: &typed::Expr) -> Option<(&typed::Expr, &typed::Expr)> {
    let typed::ExprKind::Product { left, right } = &expr.kind else { return None };
    tensor_type(&right.ty).sparse_sets().map(|_| (&**left, &**right))
}

/// The axes of a matrix from those of its rows and its columns, level by level. Either may be missing.
fn interleave(rows: &[IndexId], columns: &[IndexId]) -> Vec<IndexId> {
    let level = |level| rows.get(level).into_iter().chain(columns.get(level)).copied();
    (0..rows.len().max(columns.len())).flat_map(level).collect()
}
