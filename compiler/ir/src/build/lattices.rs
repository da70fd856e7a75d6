//! The points of lattices, and the copies from which a map reads their old values.

use indexmap::IndexMap;
use simc_engine::manifest::Failure;
use simc_model::{Boundary, Dim, Scalar, SetId, Span, TensorType};
use simc_types::typed::{self, Arithmetic, Comparison, ExprKind};

use super::{Builder, Element, Formula, tensor_type};
use crate::tensor::{Constant, Expr, Operator, VariableId};

/// The fields that one map over a lattice reads through `at` or offsets, each with its copy.
///
/// The copy of a field that the map does not write is merged with the field by a later pass.
pub struct OldFields {
    pub lattice: SetId,
    pub copies: IndexMap<usize, VariableId>,
}

impl<'a> Builder<'a> {
    pub(super) fn lattice_point(
        &mut self,
        lattice: SetId,
        from: Option<&'a typed::Expr>,
        coordinates: &'a typed::Expr,
        span: Span,
    ) -> Element {
        let from = from.map(|from| self.element(from));
        let given = self.ints(coordinates);
        let position = match from {
            None => self.point_at(lattice, given, span),
            Some(from) if from.set == lattice => self.point_near(lattice, from.position, given, span),
            Some(from) => {
                let [wanted, found] = [lattice, from.set].map(|set| &self.program.schema.set(set).name);
                let message =
                    format!("these offsets need a point of `{wanted}` to count from, and this is of `{found}`");
                return self.no_element(span, lattice, &message);
            }
        };
        Element { set: lattice, position, sees_old: true }
    }

    fn point_at(&mut self, lattice: SetId, coordinates: Vec<Expr>, span: Span) -> Expr {
        let mut confined = Vec::new();
        for (axis, coordinate) in coordinates.into_iter().enumerate() {
            self.check_coordinate(span, lattice, axis, coordinate.clone());
            confined.push(match self.boundary(lattice, axis) {
                Boundary::Bounded => coordinate,
                Boundary::Periodic | Boundary::Clamped => Expr::unary(Operator::Confine { lattice, axis }, coordinate),
            });
        }
        Expr::Apply(Operator::Point(lattice), confined)
    }

    fn point_near(&mut self, lattice: SetId, from: Expr, offsets: Vec<Expr>, span: Span) -> Expr {
        if offsets.iter().all(Expr::is_zero) {
            return from;
        }
        for (axis, coordinate) in self.bounded_moves(lattice, &from, &offsets) {
            self.check_coordinate(span, lattice, axis, coordinate);
        }
        Expr::Apply(Operator::Offset(lattice), [vec![from], offsets].concat())
    }

    /// Whether there is a point at an offset from another.
    pub(super) fn has_point_near(&self, lattice: SetId, from: &Expr, offsets: &[Expr]) -> Expr {
        self.has_all(lattice, self.bounded_moves(lattice, from, offsets))
    }

    /// Each axis along which offsets could leave the lattice, with the coordinate that they lead to.
    fn bounded_moves(&self, lattice: SetId, from: &Expr, offsets: &[Expr]) -> Vec<(usize, Expr)> {
        let moves = offsets.iter().enumerate();
        let moves =
            moves.filter(|&(axis, offset)| self.boundary(lattice, axis) == Boundary::Bounded && !offset.is_zero());
        let own = |axis: usize| Expr::Apply(Operator::Coordinate(lattice), vec![from.clone(), Expr::int(axis as i32)]);
        moves.map(|(axis, offset)| (axis, Expr::arithmetic(Arithmetic::Add, own(axis), offset.clone()))).collect()
    }

    pub(super) fn lattice_has(&mut self, lattice: SetId, coordinates: &'a typed::Expr) -> Expr {
        let coordinates = self.ints(coordinates).into_iter().enumerate().collect();
        self.has_all(lattice, coordinates)
    }

    fn has_all(&self, lattice: SetId, coordinates: Vec<(usize, Expr)>) -> Expr {
        let conditions =
            coordinates.into_iter().map(|(axis, coordinate)| self.has_coordinate(lattice, axis, coordinate));
        conditions.reduce(Expr::and).unwrap_or(Expr::Constant(Constant::Bool(true)))
    }

    /// No rule finds a point along an empty axis.
    fn has_coordinate(&self, lattice: SetId, axis: usize, coordinate: Expr) -> Expr {
        let extent = Expr::unary(Operator::Extent(lattice), Expr::int(axis as i32));
        if self.boundary(lattice, axis) != Boundary::Bounded {
            return Expr::compare(Comparison::Greater, extent, Expr::int(0));
        }
        let from_zero = Expr::compare(Comparison::GreaterOrEqual, coordinate.clone(), Expr::int(0));
        from_zero.and(Expr::compare(Comparison::Less, coordinate, extent))
    }

    fn check_coordinate(&mut self, span: Span, lattice: SetId, axis: usize, coordinate: Expr) {
        let condition = self.has_coordinate(lattice, axis, coordinate.clone());
        self.check(span, condition, Failure::OutsideLattice { lattice, axis }, [coordinate, Expr::int(0)]);
    }

    fn boundary(&self, lattice: SetId, axis: usize) -> Boundary {
        self.program.schema.set(lattice).boundaries()[axis]
    }

    /// The components of a column, as ints that keep their values.
    fn ints(&mut self, column: &'a typed::Expr) -> Vec<Expr> {
        let components: Vec<Expr> = if let ExprKind::Compose(components) = &column.kind {
            components.iter().map(|component| self.tensor(component).expr).collect()
        } else {
            let Formula { axes, expr, .. } = self.tensor(column);
            let Dim::Range(size) = self.names.dim(axes[0]) else { unreachable!("a lattice has a few axes") };
            let component = |position| {
                let mut component = expr.clone();
                component.substitute(&[(axes[0], Expr::int(position))]);
                component
            };
            (0..size as i32).map(component).collect()
        };
        components.into_iter().map(|component| self.freeze(Formula::scalar(Scalar::Int, component)).expr).collect()
    }

    pub(super) fn coordinates(&mut self, point: &'a typed::Expr, call: &typed::Expr) -> Formula {
        let (point, ty) = (self.element(point), tensor_type(&call.ty));
        let set = self.program.schema.set(point.set);
        if ty.levels[0] == [Dim::Range(set.boundaries().len())] {
            return self.along_axes(ty, Operator::Coordinate(point.set), Some(point.position));
        }
        let message = format!("`coordinates` cannot place an element of `{}` in the lattice that it expects", set.name);
        self.require(call.span, Expr::zero(Scalar::Bool), &message);
        Formula { ty: ty.clone(), axes: self.axes_of(ty), expr: Expr::int(0) }
    }

    /// The column of an operator whose last operand is an axis.
    pub(super) fn along_axes(&mut self, ty: &TensorType, operator: Operator, first: Option<Expr>) -> Formula {
        let axes = self.axes_of(ty);
        let expr = Expr::Apply(operator, first.into_iter().chain([Expr::Index(axes[0])]).collect());
        Formula { ty: ty.clone(), axes, expr }
    }

    /// A field as it was before the innermost map over its lattice, or as it is if there is no such map.
    pub(super) fn old_field(&mut self, lattice: SetId, field: usize) -> Formula {
        let current = self.field(lattice, field);
        let Some(map) = self.old_fields.iter().rposition(|old| old.lattice == lattice) else { return current };
        if !self.old_fields[map].copies.contains_key(&field) {
            let set = self.program.schema.set(lattice);
            let copy = self.temporary(&format!("old {}.{}", set.name, set.fields[field].name), &current.ty);
            self.frozen.insert(copy);
            self.old_fields[map].copies.insert(field, copy);
        }
        self.whole(self.old_fields[map].copies[&field])
    }

    /// Makes the copies, ahead of the map that reads them.
    pub(super) fn copy_old_fields(&mut self, OldFields { lattice, copies }: OldFields) {
        for (field, copy) in copies {
            let current = self.field(lattice, field);
            self.fill(copy, &current.axes, None, current.expr);
        }
    }
}
