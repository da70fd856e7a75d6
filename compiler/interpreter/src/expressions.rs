//! Expressions, once their calls have run.

use simc_model::{Dim, Fault, Values};
use simc_types::typed::{Comparison, Expr, ExprKind, Index, Logic, Type};

use crate::places::Selection;
use crate::value::{Element, Orientation, Value, multiply};
use crate::{Interpreter, Locate, levels, tensor_type};

impl<'p> Interpreter<'p> {
    /// As `evaluate`, for an expression that may have no value or several.
    pub(crate) fn evaluate_all(&mut self, expr: &'p Expr) -> Result<Vec<Value>, Fault> {
        Ok(if let Type::Results(_) = expr.ty { self.frame.take_results(expr) } else { vec![self.evaluate(expr)?] })
    }

    pub(crate) fn evaluate(&mut self, expr: &'p Expr) -> Result<Value, Fault> {
        Ok(match &expr.kind {
            ExprKind::Literal(values) => self.literal(values, expr),
            ExprKind::Compose(components) => {
                let components = self.evaluate_each(components)?;
                self.shaped(components, expr)
            }
            ExprKind::Local(_) | ExprKind::Extern(_) | ExprKind::SetField { .. } => {
                let place = self.place(expr)?;
                self.load(&place, expr)?
            }
            ExprKind::ElementField { element, field } => {
                let element = self.element(element)?;
                self.field_seen_from(&element, element.set, *field).array().get(element.number).clone()
            }
            ExprKind::Endpoints { like, edge } => {
                let edge = self.element(edge)?;
                self.tuple_of(*like, &edge).at(expr.span)?
            }
            ExprKind::LatticePoint { lattice, from, coordinates } => {
                self.lattice_point(*lattice, from.as_deref(), coordinates, expr.span)?
            }
            ExprKind::LatticeHas { lattice, coordinates } => self.lattice_has(*lattice, coordinates)?,
            ExprKind::Coordinates(point) => self.coordinates(point, expr)?,
            ExprKind::Extent(lattice) => self.extents(*lattice),
            ExprKind::Endpoint { tuple, position } => self.endpoint(tuple, position)?,
            ExprKind::GridPoint { points, offset } => self.grid_point(*points, offset).at(expr.span)?,
            ExprKind::GridLink { offset, axis } => self.grid_link(offset, *axis).at(expr.span)?,
            ExprKind::Read { tensor, indices } => self.read(tensor, indices, expr)?,
            ExprKind::Reshape(operand) => {
                let mut components = Vec::new();
                self.evaluate(operand)?.flatten(&mut |component| components.push(component.clone()));
                self.shaped(components, expr)
            }
            ExprKind::Transpose(operand) => self.evaluate(operand)?.transposed(),
            ExprKind::Negate(operand) => self.evaluate(operand)?.negated(),
            ExprKind::Not(operand) => Value::Bool(!self.evaluate(operand)?.bool()),
            ExprKind::Componentwise { operator, left, right } => {
                self.evaluate(left)?.componentwise(*operator, &self.evaluate(right)?, self.precision).at(expr.span)?
            }
            ExprKind::Product { left, right } => self.product(left, right, orientation(left, right), expr)?,
            ExprKind::Sum { .. } => unreachable!("a sum stands only in an indexed assignment"),
            ExprKind::Compare { operands, comparisons } => compare(&self.evaluate_each(operands)?, comparisons),
            ExprKind::Logic { operator, left, right } => {
                logic(self.evaluate(left)?.bool(), *operator, self.evaluate(right)?.bool())
            }
            ExprKind::SetSize(set) => Value::Int(self.state.size_of(*set) as i32),
            ExprKind::ElementNumber(element) => Value::Int(self.evaluate(element)?.as_element().number as i32),
            ExprKind::Identity => {
                let mut identity = self.zero(tensor_type(&expr.ty), expr.span)?;
                identity.set_diagonal_to_one();
                identity
            }
            ExprKind::Intrinsic { .. } | ExprKind::Call { .. } | ExprKind::Map(_) | ExprKind::Service { .. } => {
                self.frame.take_results(expr).swap_remove(0)
            }
        })
    }

    pub(crate) fn element(&mut self, expr: &'p Expr) -> Result<Element, Fault> {
        Ok(self.evaluate(expr)?.as_element().clone())
    }

    pub(crate) fn evaluate_each(&mut self, exprs: &'p [Expr]) -> Result<Vec<Value>, Fault> {
        exprs.iter().map(|expr| self.evaluate(expr)).collect()
    }

    fn literal(&mut self, values: &Values, expr: &Expr) -> Value {
        let build =
            || Value::nest(&levels(&self.state, tensor_type(&expr.ty)), &mut Value::scalars(values, self.precision));
        if values.len() == 1 { build() } else { self.literals.entry(expr).or_insert_with(build).clone() }
    }

    fn shaped(&self, components: Vec<Value>, expr: &Expr) -> Value {
        Value::nest(&levels(&self.state, tensor_type(&expr.ty)), &mut components.into_iter())
    }

    fn endpoint(&mut self, tuple: &'p Expr, position: &'p Expr) -> Result<Value, Fault> {
        let tuple = self.evaluate(tuple)?;
        let Value::Tuple { set, edge } = tuple else { tuple.mistyped() };
        let (wanted, endpoints) = (self.evaluate(position)?.int(), self.endpoints(set, edge).collect::<Vec<_>>());
        let Some(&(home, number)) = usize::try_from(wanted).ok().and_then(|index| endpoints.get(index)) else {
            let message = format!("index {wanted} is out of range for a tuple of {} endpoints", endpoints.len());
            return Err(Fault::at(position.span, message));
        };
        let repeats = endpoints[..wanted as usize].iter().filter(|&&earlier| earlier == (home, number)).count();
        let route = (repeats > 0).then(|| [repeats as i32].into());
        Ok(Value::Element(Element { set: home, number, route, sees_old: false }))
    }

    fn read(&mut self, tensor: &'p Expr, indices: &'p [Index], expr: &Expr) -> Result<Value, Fault> {
        if let (&ExprKind::SetField { set, field }, [Index::At(index)]) = (&tensor.kind, indices) {
            let element = self.evaluate(index)?;
            let number = self.offset(&element, Dim::Set(set)).at(index.span)?;
            return Ok(self.field_seen_from(element.as_element(), set, field).array().get(number).clone());
        }
        let value = self.evaluate(tensor)?;
        match self.selection(tensor, indices)? {
            Selection::Item(position, _) => Ok(value.array().get(position).clone()),
            Selection::Slice(positions) => self.gather(value.array(), &positions, expr),
            Selection::Whole => Ok(value),
        }
    }

    pub(crate) fn product(
        &mut self,
        left: &'p Expr,
        right: &'p Expr,
        orientation: Orientation,
        expr: &Expr,
    ) -> Result<Value, Fault> {
        let factors = [&self.evaluate(left)?, &self.evaluate(right)?];
        let product = multiply(factors, orientation, self.zero(tensor_type(&expr.ty), expr.span)?, self.precision);
        Ok(self.with_shares(product.at(expr.span)?))
    }
}

pub fn orientation(left: &Expr, right: &Expr) -> Orientation {
    Orientation { left_is_row: tensor_type(&left.ty).row, right_is_row: tensor_type(&right.ty).row }
}

fn compare(operands: &[Value], comparisons: &[Comparison]) -> Value {
    Value::Bool(operands.windows(2).zip(comparisons).all(|(pair, &comparison)| pair[0].compare(comparison, &pair[1])))
}

fn logic(left: bool, operator: Logic, right: bool) -> Value {
    Value::Bool(match operator {
        Logic::And => left & right,
        Logic::Or => left | right,
        Logic::Xor => left ^ right,
    })
}
