//! Reads of components, some of which are the inputs of the graph.

use simc_engine::manifest::Role;
use simc_model::{Boundary, Dim, Scalar, Values};
use simc_types::typed::Comparison;

use super::memory::Origin;
use super::values::folded;
use super::{Input, Trace};
use crate::passes::differentiate::code::{new_scalar, set, truth};
use crate::passes::differentiate::graph::{Node, Op, ZERO};
use crate::tensor::{Access, Constant, Expr, Operator, VariableId};

impl Trace<'_, '_> {
    /// A component of floats. `indices` are exact.
    pub(super) fn read(&mut self, variable: VariableId, indices: Vec<Expr>) -> Node {
        if !self.depends(variable) {
            return self.constant(Access { variable, indices });
        }
        let origin = self.memory.origin(variable);
        if let Origin::Formula(formula) = &origin {
            let value = self.formula_at(formula, &indices);
            return self.float(&value);
        }
        let dims: Vec<Dim> = self.names().variable(variable).ty.axes().collect();
        for (axis, dim) in dims.into_iter().enumerate() {
            if let Some((which, count)) = self.choice(&indices[axis], dim) {
                return (0..count as i32).rfold(ZERO, |others, value| {
                    let mut indices = indices.clone();
                    match &mut indices[axis] {
                        Expr::Apply(_, operands) if matches!(dim, Dim::Set(_)) => operands[1] = Expr::int(value),
                        index => *index = Expr::int(value),
                    }
                    let chosen = self.read(variable, indices);
                    let is_chosen = self.graph.leaf(Expr::compare(Comparison::Equal, which.clone(), Expr::int(value)));
                    if value + 1 == count as i32 { chosen } else { self.graph.select(is_chosen, chosen, others) }
                });
            }
        }
        let access = Access { variable, indices };
        match (self.known(&access), origin) {
            (Some(cell), _) => cell,
            (None, origin @ (Origin::Outer | Origin::Place)) => {
                let at = access.indices.iter().map(Expr::as_int).collect::<Option<_>>();
                let value = if origin == Origin::Place { self.read_place(access) } else { self.input(access) };
                at.into_iter().for_each(|at| self.memory.store(variable, at, Some(value)));
                value
            }
            (None, Origin::Obstacle(fault)) => {
                let value = self.loaded(&access);
                self.graph.obstacle(value, (*fault).clone())
            }
            (None, Origin::Constant | Origin::Formula(_)) => self.constant(access),
        }
    }

    /// An int that is known only at run time and picks a component or an endpoint, and the number of its values.
    fn choice(&self, index: &Expr, dim: Dim) -> Option<(Expr, usize)> {
        let (which, count) = match (dim, index) {
            (Dim::Range(extent), _) => (index, extent),
            (_, Expr::Apply(Operator::Endpoint(edges), operands)) => {
                (&operands[1], self.names().schema.set(*edges).endpoints().len())
            }
            _ => return None,
        };
        which.as_int().is_none().then(|| (which.clone(), count))
    }

    /// The place may be a part of its variable, and another name may lead to the same part.
    fn read_place(&mut self, access: Access) -> Node {
        let request = self.context.request;
        let (mut own, mut tests) = (request.place.clone(), Vec::new());
        for (index, given) in own.indices.iter_mut().zip(&access.indices) {
            let is_axis = index.as_index().is_some_and(|axis| request.over.contains(&axis));
            *index = if is_axis { given.clone() } else { self.exact(index) };
            if index != given {
                let equal = Expr::compare(Comparison::Equal, index.clone(), given.clone());
                tests.push(folded(&Operator::Compare(Comparison::Equal), equal.children()).unwrap_or(equal));
            }
        }
        let input = self.input(own);
        tests.into_iter().fold(input, |value, test| {
            let (is_same, other) = (self.graph.leaf(test), self.loaded(&access));
            self.graph.select(is_same, value, other)
        })
    }

    fn input(&mut self, access: Access) -> Node {
        let is_safe = self.is_safe(&access);
        let position = self.inputs.iter().position(|input| input.access == access).unwrap_or_else(|| {
            let value = if is_safe { Expr::Read(access.clone()) } else { self.capture(&Expr::Read(access.clone())) };
            let (value, was_read) = (self.graph.leaf(value), (!is_safe).then(|| self.flag_of(&access)));
            self.inputs.push(Input { node: self.graph.apply(Op::Input, &[value]), access: access.clone(), was_read });
            self.inputs.len() - 1
        });
        let Input { node, was_read, .. } = self.inputs[position];
        // Another branch may have been the first to read it.
        if let (Some(flag), Some(Expr::Read(copy))) = (was_read, self.graph.as_expr(self.graph.operands(node)[0])) {
            self.block.extend([set(self.span, copy.variable, Expr::Read(access)), set(self.span, flag, truth(true))]);
        }
        node
    }

    /// The components of one element share a flag.
    fn flag_of(&mut self, access: &Access) -> VariableId {
        let is_alike = |input: &&Input| input.access.indices.first() == access.indices.first();
        self.inputs.iter().filter(is_alike).find_map(|input| input.was_read).unwrap_or_else(|| {
            let flag = new_scalar(Scalar::Bool, self.context.names);
            self.prologue.push(set(self.span, flag, truth(false)));
            flag
        })
    }

    fn known(&mut self, access: &Access) -> Option<Node> {
        let at: Vec<i32> = access.indices.iter().map(Expr::as_int).collect::<Option<_>>()?;
        let variable = self.names().variable(access.variable);
        let Role::Constant(values) = &variable.role else { return self.memory.cell(access.variable, &at) };
        let position = at.iter().zip(variable.ty.axes()).try_fold(0, |position, (&index, dim)| match dim {
            Dim::Range(extent) if (index as usize) < extent => Some(position * extent + index as usize),
            _ => None,
        })?;
        let constant = match &**values {
            Values::Int(values) => Constant::Int(values[position]),
            Values::Float(values) => Constant::Float(values[position]),
            _ => return None,
        };
        Some(self.graph.leaf(Expr::Constant(constant)))
    }

    /// A component that does not depend on the place.
    pub(super) fn constant(&mut self, access: Access) -> Node {
        self.known(&access).unwrap_or_else(|| {
            let value = self.loaded(&access);
            let at = access.indices.iter().map(Expr::as_int).collect::<Option<_>>();
            if let Some(at) = at.filter(|_| self.written.contains(&access.variable)) {
                self.memory.store(access.variable, at, Some(value));
            }
            value
        })
    }

    /// What the code holds there now.
    pub(super) fn loaded(&mut self, access: &Access) -> Node {
        let value = Expr::Read(access.clone());
        let stays = self.is_safe(access) && !self.written.contains(&access.variable);
        let value = if stays { value } else { self.capture(&value) };
        self.graph.leaf(value)
    }

    /// Whether it can be read whichever branches were taken.
    pub(super) fn is_safe(&self, access: &Access) -> bool {
        access.indices.iter().zip(self.names().variable(access.variable).ty.axes()).all(|(index, dim)| match dim {
            Dim::Range(extent) => index.as_int().is_some_and(|index| (index as usize) < extent),
            Dim::Set(_) => self.always_exists(index),
        })
    }

    fn always_exists(&self, element: &Expr) -> bool {
        let Expr::Apply(operator, operands) = element else { return element.as_index().is_some() };
        let schema = &self.names().schema;
        let exists = match operator {
            Operator::Endpoint(edges) => {
                operands[1].as_int().is_some_and(|which| (which as usize) < schema.set(*edges).endpoints().len())
            }
            Operator::Offset(lattice) => {
                !schema.set(*lattice).boundaries().contains(&Boundary::Bounded)
                    && operands[1..].iter().all(|offset| offset.as_int().is_some())
            }
            Operator::Neighbour { .. } => true,
            _ => false,
        };
        exists && self.always_exists(&operands[0])
    }
}
