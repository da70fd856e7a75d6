//! Variables, fields, elements and the indexing that picks parts of them.

use std::sync::Arc;

use simc_engine::manifest::{Failure, Role};
use simc_model::{Dim, Scalar, SetId, Span, TensorType, Values};
use simc_types::typed::{self, Arithmetic, Comparison, ExprKind, Index};

use super::{Binding, Builder, Element, Formula, Global, tensor_type};
use crate::tensor::{Constant, Expr, IndexId, Operator};

impl<'a> Builder<'a> {
    /// A formula that reads the place itself.
    pub(super) fn place(&mut self, expr: &'a typed::Expr) -> Formula {
        let ty = tensor_type(&expr.ty);
        let formula = match &expr.kind {
            ExprKind::Local(local) => match self.frame().locals[local].clone() {
                Binding::Tensor(formula) => self.refreshed(formula),
                Binding::Element(_) | Binding::Set => unreachable!("the checker allows only a tensor here"),
            },
            ExprKind::Extern(id) => {
                let name = &self.program.schema.externs[id.index()].name;
                self.global(Global::Extern(*id), name, ty, Role::Extern(*id))
            }
            ExprKind::SetField { set, field } => self.field(*set, *field),
            ExprKind::ElementField { element, field } => {
                let element = self.element(element);
                self.field_of(element, *field)
            }
            ExprKind::Read { tensor, indices } => {
                let tensor = self.place(tensor);
                self.index(tensor, indices)
            }
            _ => self.tensor(expr),
        };
        Formula { ty: ty.clone(), ..formula }
    }

    /// As `place`, for a value that is only read: `cells.u(cells[1])` is then `cells[1].u`, which may be an old value.
    pub(super) fn source(&mut self, expr: &'a typed::Expr) -> Formula {
        let ExprKind::Read { tensor, indices } = &expr.kind else { return self.place(expr) };
        let formula = if let (&ExprKind::SetField { set, field }, [Index::At(index)]) = (&tensor.kind, &indices[..]) {
            let element = self.element_in(index, set);
            self.field_of(element, field)
        } else {
            let tensor = self.source(tensor);
            self.index(tensor, indices)
        };
        Formula { ty: tensor_type(&expr.ty).clone(), ..formula }
    }

    fn field_of(&mut self, element: Element, field: usize) -> Formula {
        let mut formula =
            if element.sees_old { self.old_field(element.set, field) } else { self.field(element.set, field) };
        formula.expr.substitute(&[(formula.axes.remove(0), element.position)]);
        formula
    }

    pub(super) fn field(&mut self, set: SetId, field: usize) -> Formula {
        let declared = self.program.schema.set(set);
        let mut ty = declared.fields[field].ty.clone();
        ty.levels.insert(0, vec![Dim::Set(set)]);
        let name = format!("{}.{}", declared.name, declared.fields[field].name);
        self.global(Global::Field(set, field), &name, &ty, Role::Field { set, field })
    }

    pub(super) fn literal(&mut self, values: &Arc<Values>, ty: &TensorType) -> Formula {
        let constant = match &**values {
            _ if ty.order() > 0 => None,
            Values::Int(values) => Some(Constant::Int(values[0])),
            Values::Float(values) => Some(Constant::Float(values[0])),
            Values::Bool(values) => Some(Constant::Bool(values[0])),
            Values::Complex(values) => Some(Constant::Complex(values[0])),
            Values::String(_) | Values::Opaque(_) => None,
        };
        match constant {
            Some(constant) => Formula::scalar(ty.scalar, Expr::Constant(constant)),
            None => {
                self.global(Global::Literal(Arc::as_ptr(values), ty.clone()), "", ty, Role::Constant(values.clone()))
            }
        }
    }

    fn global(&mut self, key: Global, name: &str, ty: &TensorType, role: Role) -> Formula {
        let is_constant = matches!(role, Role::Constant(_));
        let variable = *self.globals.entry(key).or_insert_with(|| self.names.add_variable(name, ty.clone(), role));
        if is_constant {
            self.frozen.insert(variable);
        }
        self.whole(variable)
    }

    /// Fixes the axes of the outermost level. The caller sets the type.
    fn index(&mut self, mut tensor: Formula, indices: &'a [Index]) -> Formula {
        let mut fixed = Vec::new();
        for (index, &axis) in indices.iter().zip(&tensor.axes) {
            match (index, self.names.dim(axis)) {
                (Index::All, _) => {}
                (Index::Variable(index), _) => fixed.push((axis, Expr::Index(self.frame().indices[index]))),
                (Index::At(expr), Dim::Range(extent)) => fixed.push((axis, self.index_below(expr, extent))),
                (Index::At(expr), Dim::Set(set)) => fixed.push((axis, self.element_in(expr, set).position)),
            }
        }
        tensor.axes.retain(|axis| fixed.iter().all(|(other, _)| other != axis));
        tensor.expr.substitute(&fixed);
        tensor
    }

    pub(super) fn bind_index(&mut self, index: typed::IndexId) -> IndexId {
        let dim = self.frame().function.indices[index.index()];
        let bound = self.names.add_index(dim);
        self.frame().indices.insert(index, bound);
        self.ambient.push(bound);
        bound
    }

    /// An int that is checked now and keeps its value.
    fn index_below(&mut self, expr: &'a typed::Expr, extent: usize) -> Expr {
        let mut index = self.tensor(expr);
        if !self.is_stable(&index.expr) {
            index = self.materialise(index);
        }
        if self.bounds_of(&index.expr).is_none_or(|[low, high]| low < 0 || high as usize >= extent) {
            self.check_below(expr.span, &index.expr, Expr::int(extent as i32));
        }
        index.expr
    }

    /// The least and the greatest value of an int that is made of literals and of counters with known bounds.
    pub(super) fn bounds_of(&self, expr: &Expr) -> Option<[i32; 2]> {
        match expr {
            Expr::Constant(Constant::Int(value)) => Some([*value; 2]),
            Expr::Read(access) => self.counters.get(&access.variable).copied(),
            Expr::Apply(Operator::Arithmetic(operator), operands) => {
                let apply = match operator {
                    Arithmetic::Add => i32::checked_add,
                    Arithmetic::Subtract => i32::checked_sub,
                    Arithmetic::Multiply => i32::checked_mul,
                    Arithmetic::Divide => return None,
                };
                let ([a, b], [c, d]) = (self.bounds_of(&operands[0])?, self.bounds_of(&operands[1])?);
                let corners = [apply(a, c)?, apply(a, d)?, apply(b, c)?, apply(b, d)?];
                Some([corners.into_iter().min()?, corners.into_iter().max()?])
            }
            _ => None,
        }
    }

    fn check_below(&mut self, span: Span, index: &Expr, extent: Expr) {
        let from_zero = Expr::compare(Comparison::GreaterOrEqual, index.clone(), Expr::int(0));
        let condition = from_zero.and(Expr::compare(Comparison::Less, index.clone(), extent.clone()));
        self.check(span, condition, Failure::OutOfRange, [index.clone(), extent]);
    }

    /// An element of another set stands for the one with its number.
    fn element_in(&mut self, expr: &'a typed::Expr, set: SetId) -> Element {
        let element = self.element(expr);
        if element.set == set {
            return element;
        }
        let number = Expr::unary(Operator::Number(element.set), element.position);
        self.check_below(expr.span, &number, Expr::Apply(Operator::Size(set), Vec::new()));
        Element::new(set, Expr::unary(Operator::Position(set), number))
    }

    /// An element, or the edge behind a tuple.
    pub(super) fn element(&mut self, expr: &'a typed::Expr) -> Element {
        match &expr.kind {
            ExprKind::Local(local) => match &self.frame().locals[local] {
                Binding::Element(element) => element.clone(),
                Binding::Tensor(_) | Binding::Set => unreachable!("the checker allows only an element here"),
            },
            ExprKind::Endpoint { tuple, position } => {
                let edge = self.element(tuple);
                let sets = self.program.schema.set(edge.set).endpoints();
                let which = self.index_below(position, sets.len());
                // A position that varies is only allowed where all endpoints are of one set.
                let fixed = which.as_int().and_then(|which| sets.get(which as usize));
                let position = Expr::Apply(Operator::Endpoint(edge.set), vec![edge.position, which]);
                Element::new(*fixed.unwrap_or(&sets[0]), position)
            }
            ExprKind::Endpoints { like, edge } => {
                let edge = self.element(edge);
                let [found, wanted] = [edge.set, *like].map(|set| self.program.schema.set(set));
                if found.endpoints() == wanted.endpoints() {
                    return edge;
                }
                let message =
                    format!("`endpoints` needs an element of `{}`, and this is of `{}`", wanted.name, found.name);
                self.no_element(expr.span, *like, &message)
            }
            ExprKind::LatticePoint { lattice, from, coordinates } => {
                self.lattice_point(*lattice, from.as_deref(), coordinates, expr.span)
            }
            ExprKind::GridPoint { points, offset } => match self.grid_point(offset) {
                Some((_, point)) if point.set == *points => point,
                _ => {
                    let message = "these offsets need a map through a grid over this set, with one axis for each";
                    self.no_element(expr.span, *points, message)
                }
            },
            ExprKind::GridLink { offset, axis } => {
                let (grid, point) = self.grid_point(offset).expect("only a map supplies a grid parameter");
                let first = Expr::arithmetic(Arithmetic::Multiply, point.position, Expr::int(offset.len() as i32));
                Element::new(grid, Expr::arithmetic(Arithmetic::Add, first, Expr::int(*axis as i32)))
            }
            _ => unreachable!("no other expression gives an element"),
        }
    }

    fn grid_point(&self, offset: &[i32]) -> Option<(SetId, Element)> {
        let (grid, mut point) = self.grid.clone()?;
        if offset.iter().any(|&step| step != 0) {
            point.position = Expr::unary(Operator::Neighbour { grid, offset: offset.to_vec() }, point.position);
        }
        (self.program.schema.set(grid).axes() == offset.len()).then_some((grid, point))
    }

    /// Stops the run, and stands for the element in the code that is then never reached.
    pub(super) fn no_element(&mut self, span: Span, set: SetId, message: &str) -> Element {
        self.require(span, Expr::zero(Scalar::Bool), message);
        Element::new(set, Expr::int(0))
    }
}
