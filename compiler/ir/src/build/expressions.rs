//! Expressions, once the calls in them have run.

use simc_model::{Dim, Scalar, Service, TensorType};
use simc_types::typed::{self, Comparison, ExprKind, Intrinsic};

use super::{Builder, Formula, tensor_type};
use crate::tensor::{Access, Assign, Expr, Guard, Kind, Operator};

impl<'a> Builder<'a> {
    /// The results of a call, or the one value of anything else.
    pub(super) fn values(&mut self, expr: &'a typed::Expr) -> Vec<Formula> {
        self.frame().finished_calls.remove(&std::ptr::from_ref(expr)).unwrap_or_else(|| vec![self.compute(expr)])
    }

    pub(super) fn tensor(&mut self, expr: &'a typed::Expr) -> Formula {
        self.values(expr).remove(0)
    }

    fn compute(&mut self, expr: &'a typed::Expr) -> Formula {
        let ty = tensor_type(&expr.ty);
        let scalar = |expr| Formula::scalar(ty.scalar, expr);
        match &expr.kind {
            ExprKind::Literal(values) => self.literal(values, ty),
            ExprKind::Compose(components) => self.compose(components, ty),
            ExprKind::Local(_) | ExprKind::Extern(_) | ExprKind::SetField { .. } => self.read(expr),
            ExprKind::ElementField { .. } | ExprKind::Read { .. } => self.read(expr),
            ExprKind::Reshape(operand) => self.reshape(operand, ty),
            ExprKind::Transpose(operand) => {
                let mut operand = self.tensor(operand);
                if ty.order() == 2 {
                    operand.axes.chunks_mut(2).for_each(|level| level.swap(0, 1));
                }
                Formula { ty: ty.clone(), ..operand }
            }
            ExprKind::Negate(operand) => {
                let operand = self.tensor(operand);
                Formula { expr: Expr::unary(Operator::Negate, operand.expr), ..operand }
            }
            ExprKind::Not(operand) => scalar(Expr::unary(Operator::Not, self.tensor(operand).expr)),
            ExprKind::Componentwise { operator, left, right } => {
                let (left, right) = (self.tensor(left), self.tensor(right));
                self.componentwise(*operator, left, right, expr)
            }
            ExprKind::Product { left, right } if self.is_chain(left, right) => self.chain_of_products(left, right, ty),
            ExprKind::Product { left, right } => {
                let (left, right) = (self.tensor(left), self.tensor(right));
                self.product(left, right, ty)
            }
            ExprKind::Sum { index, operand } => {
                let index = self.bind_index(*index);
                let operand = self.tensor(operand);
                self.ambient.pop();
                let sum = self.sum(&[index], operand);
                if self.names.set_of(index).is_some() { self.materialise(sum) } else { sum }
            }
            ExprKind::Compare { operands, comparisons } => scalar(self.chain(operands, comparisons)),
            ExprKind::Logic { operator, left, right } => {
                scalar(Expr::Apply(Operator::Logic(*operator), vec![self.tensor(left).expr, self.tensor(right).expr]))
            }
            ExprKind::SetSize(set) => scalar(Expr::Apply(Operator::Size(*set), Vec::new())),
            ExprKind::ElementNumber(element) => {
                let element = self.element(element);
                scalar(Expr::unary(Operator::Number(element.set), element.position))
            }
            ExprKind::Extent(lattice) => self.along_axes(ty, Operator::Extent(*lattice), None),
            ExprKind::Coordinates(point) => self.coordinates(point, expr),
            ExprKind::LatticeHas { lattice, coordinates } => scalar(self.lattice_has(*lattice, coordinates)),
            ExprKind::Identity => self.identity(ty),
            ExprKind::Intrinsic { intrinsic, arguments } => self.intrinsic(*intrinsic, arguments, expr),
            _ => unreachable!("calls have run, and elements are no tensors"),
        }
    }

    /// A part of a system matrix is copied out, so that an absent entry is an ordinary zero from here on.
    fn read(&mut self, expr: &'a typed::Expr) -> Formula {
        let part = self.source(expr);
        let is_sparse = |inner: &Expr| inner.access().is_some_and(|access| self.names.is_sparse(access.variable));
        let is_indexed = self.ambient.iter().any(|&index| part.expr.mentions(index));
        if !part.is_sparse() && !is_indexed && part.expr.any(&is_sparse) { self.materialise(part) } else { part }
    }

    fn compose(&mut self, components: &'a [typed::Expr], ty: &TensorType) -> Formula {
        let extents: Vec<usize> = ty.axes().map(|dim| if let Dim::Range(extent) = dim { extent } else { 1 }).collect();
        let variable = self.temporary("", ty);
        self.frozen.insert(variable);
        self.clear(variable);
        for (position, component) in components.iter().enumerate() {
            let index = |axis: usize| position / extents[axis + 1..].iter().product::<usize>() % extents[axis];
            let indices = (0..extents.len()).map(|axis| Expr::int(index(axis) as i32)).collect();
            let (target, value) = (Access { variable, indices }, self.tensor(component).expr);
            self.emit(Kind::Assign(Assign { over: Vec::new(), target, pattern: None, update: None, value }));
        }
        self.whole(variable)
    }

    /// Axes of extent 1 come and go; the others keep their order.
    fn reshape(&mut self, operand: &'a typed::Expr, ty: &TensorType) -> Formula {
        let (mut operand, axes) = (self.tensor(operand), self.axes_of(ty));
        let is_unit = |axis| self.names.dim(axis) == Dim::Range(1);
        let mut kept = axes.iter().copied().filter(|&axis| !is_unit(axis));
        let mut replace = |axis| if is_unit(axis) { None } else { kept.next() }.map_or(Expr::int(0), Expr::Index);
        operand.expr.substitute(&operand.axes.iter().map(|&axis| (axis, replace(axis))).collect::<Vec<_>>());
        Formula { ty: ty.clone(), axes, expr: operand.expr }
    }

    fn chain(&mut self, operands: &'a [typed::Expr], comparisons: &[Comparison]) -> Expr {
        let mut operands: Vec<Formula> = operands.iter().map(|operand| self.tensor(operand)).collect();
        if operands.len() > 2 {
            operands = operands.into_iter().map(|operand| self.freeze(operand)).collect();
        }
        let links = operands.windows(2).zip(comparisons).map(|(pair, &comparison)| {
            // Equal strings have equal numbers, but their order is the host's business.
            if pair[0].ty.scalar == Scalar::String && !matches!(comparison, Comparison::Equal | Comparison::NotEqual) {
                let int = TensorType::scalar(Scalar::Int);
                let order = self.serve(&Service::CompareStrings, pair.to_vec(), &[false; 2], &[int]).remove(0);
                return Expr::compare(comparison, order.expr, Expr::int(0));
            }
            Expr::compare(comparison, pair[0].expr.clone(), pair[1].expr.clone())
        });
        links.reduce(Expr::and).expect("a chain has a comparison")
    }

    fn intrinsic(&mut self, intrinsic: Intrinsic, arguments: &'a [typed::Expr], call: &typed::Expr) -> Formula {
        let mut arguments: Vec<Formula> = arguments.iter().map(|argument| self.tensor(argument)).collect();
        if intrinsic == Intrinsic::Dot {
            let (right, left) = (arguments.remove(1), arguments.remove(0));
            return self.inner_product(left, right);
        }
        let guard = match intrinsic {
            Intrinsic::Mod => Some(Guard::NonZero),
            Intrinsic::FloatToInt => Some(Guard::FitsInt),
            _ => None,
        };
        let (ty, mut operands) = (tensor_type(&call.ty).clone(), Vec::new());
        let axes = self.axes_of(&ty);
        arguments.into_iter().for_each(|argument| operands.push(self.broadcast(argument, &ty).at(&axes)));
        if let Some(guard) = guard
            && let Some(last) = operands.pop()
        {
            operands.push(self.guarded(guard, call.span, last));
        }
        let expr = match intrinsic {
            Intrinsic::BoolToInt => Expr::Apply(Operator::Select, vec![operands.remove(0), Expr::int(1), Expr::int(0)]),
            _ => Expr::Apply(Operator::Intrinsic(intrinsic), operands),
        };
        let result = Formula { ty, axes, expr };
        // Reading one component later must not skip the fault of another.
        if guard.is_some() && !result.axes.is_empty() { self.materialise(result) } else { result }
    }
}
