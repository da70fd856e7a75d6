//! Statements and control flow.

use simc_model::{Dim, Query, Scalar, SetId, TensorType};
use simc_types::typed::{self, ExprKind, LocalId, Reduction, StatementKind, Target};

use super::{Binding, Builder, Built, Element, Formula, tensor_type};
use crate::tensor::{Block, Expr, Kind, Operator, Statement, VariableId};

impl<'a> Builder<'a> {
    pub(super) fn statements(&mut self, block: &'a typed::Block) -> Built {
        let outer = self.span;
        for statement in block {
            self.span = self.blame(statement.span);
            self.span.origin = self.names.origins.add(statement.span, self.caller);
            self.statement(statement)?;
        }
        self.span = outer;
        Ok(())
    }

    fn statement(&mut self, statement: &'a typed::Statement) -> Built {
        match &statement.kind {
            StatementKind::Zero(local) => {
                let variable = self.declare(*local);
                self.clear(variable);
            }
            StatementKind::Assign { targets, value } => self.assign(targets, value)?,
            StatementKind::AssignIndexed { over, target, value } => {
                self.run_calls(&[value, target])?;
                over.iter().for_each(|&index| _ = self.bind_index(index));
                let value = self.tensor(value);
                self.store_into(target, value);
                self.ambient.clear();
            }
            StatementKind::Differentiate(derivative) => self.derivative(derivative)?,
            StatementKind::If { branches, otherwise } => self.branches(branches, otherwise)?,
            StatementKind::While { condition, body } => {
                let body =
                    self.nested(|builder| builder.break_unless(condition).and_then(|()| builder.statements(body)))?;
                self.emit(Kind::Loop(body));
            }
            StatementKind::DoWhile { body, condition } => {
                let body =
                    self.nested(|builder| builder.statements(body).and_then(|()| builder.break_unless(condition)))?;
                self.emit(Kind::Loop(body));
            }
            StatementKind::ForRange { counter, start, end, body } => {
                self.run_calls(&[start, end])?;
                let (start, end) = (self.tensor(start).expr, self.tensor(end).expr);
                let counter = self.declare(*counter);
                self.frozen.insert(counter);
                if let (Some([first, _]), Some([_, end])) = (self.bounds_of(&start), self.bounds_of(&end)) {
                    self.counters.insert(counter, [first, end.saturating_sub(1).max(first)]);
                }
                let body = self.block(body)?;
                self.emit(Kind::For { counter, start, end, body });
            }
            StatementKind::ForSet { element: local, set, body } => {
                let element = self.names.add_index(Dim::Set(*set));
                let binding = Binding::Element(Element::new(*set, Expr::Index(element)));
                self.frame().locals.insert(*local, binding);
                let body = self.block(body)?;
                self.emit(Kind::Each { element, body });
            }
            StatementKind::Query { set, query, arguments } => self.query(*set, *query, arguments)?,
            StatementKind::Break => self.emit(Kind::Break),
            StatementKind::Assert { condition, message } => {
                let condition = self.condition(condition)?;
                self.require(statement.span, condition, message);
            }
            StatementKind::Evaluate(expr) => {
                self.run_calls(&[expr])?;
                self.evaluate_for_faults(expr);
            }
        }
        Ok(())
    }

    fn block(&mut self, block: &'a typed::Block) -> Built<Block> {
        self.nested(|builder| builder.statements(block))
    }

    fn condition(&mut self, condition: &'a typed::Expr) -> Built<Expr> {
        self.run_calls(&[condition])?;
        Ok(self.tensor(condition).expr)
    }

    fn branches(&mut self, branches: &'a [(typed::Expr, typed::Block)], otherwise: &'a typed::Block) -> Built {
        let Some(((condition, then), rest)) = branches.split_first() else { return self.statements(otherwise) };
        let (condition, then) = (self.condition(condition)?, self.block(then)?);
        let otherwise = self.nested(|builder| builder.branches(rest, otherwise))?;
        self.emit(Kind::If { condition, then, otherwise });
        Ok(())
    }

    fn break_unless(&mut self, condition: &'a typed::Expr) -> Built {
        let condition = Expr::unary(Operator::Not, self.condition(condition)?);
        let then = vec![Statement { span: self.span, kind: Kind::Break }];
        self.emit(Kind::If { condition, then, otherwise: Vec::new() });
        Ok(())
    }

    fn query(&mut self, set: SetId, query: Query, arguments: &'a [typed::Expr]) -> Built {
        self.run_calls(&arguments.iter().collect::<Vec<_>>())?;
        let values: Vec<_> = arguments.iter().map(|argument| self.tensor(argument)).collect();
        let fields: Vec<_> =
            (0..self.program.schema.set(set).fields.len()).map(|field| self.field(set, field)).collect();
        let [arguments, fields] =
            [values, fields].map(|all| all.into_iter().map(|each| self.variable_holding(each)).collect());
        self.emit(Kind::Query { set, query, arguments, fields });
        Ok(())
    }

    fn evaluate_for_faults(&mut self, expr: &'a typed::Expr) {
        match expr.ty {
            typed::Type::Tensor(_) | typed::Type::Results(_) => {
                for value in self.values(expr).into_iter().filter(|value| value.expr.may_fault()) {
                    self.materialise(value);
                }
            }
            typed::Type::Element | typed::Type::Tuple => _ = self.element(expr),
            typed::Type::Set => {}
        }
    }

    fn assign(&mut self, targets: &'a [Target], value: &'a typed::Expr) -> Built {
        self.run_calls(&[vec![value], Self::places_among(targets)].concat())?;
        if let (&[Target::Declare(name)], typed::Type::Element | typed::Type::Tuple) = (targets, &value.ty) {
            let element = self.element(value);
            self.frame().locals.insert(name, Binding::Element(element));
            return Ok(());
        }
        let values = self.values(value);
        self.store_all(targets, values);
        Ok(())
    }

    pub(super) fn places_among(targets: &'a [Target]) -> Vec<&'a typed::Expr> {
        targets.iter().filter_map(|target| if let Target::Place(place) = target { Some(place) } else { None }).collect()
    }

    pub(super) fn store_all(&mut self, targets: &'a [Target], values: Vec<Formula>) {
        for (target, value) in targets.iter().zip(values) {
            match target {
                Target::Declare(local) => self.define(*local, value),
                Target::Place(place) => self.store_into(place, value),
            }
        }
    }

    fn store_into(&mut self, place: &'a typed::Expr, value: Formula) {
        let (target, update) = (self.place(place), self.reduction_of(place));
        self.store(target, value, update);
    }

    /// How a write to this place combines with what is there.
    fn reduction_of(&mut self, place: &typed::Expr) -> Option<Reduction> {
        match &place.kind {
            ExprKind::Read { tensor, .. } => self.reduction_of(tensor),
            ExprKind::Local(local) => self.frame().reduction.filter(|_| self.frame().function.results.contains(local)),
            _ => None,
        }
    }

    fn declare(&mut self, local: LocalId) -> VariableId {
        let typed::Local { name, ty, .. } = &self.frame().function.locals[local.index()];
        // The counter of a loop over a generic range is no int to the checker, but it is one here.
        let int = TensorType::scalar(Scalar::Int);
        let variable = self.temporary(name, if let typed::Type::Tensor(ty) = ty { ty } else { &int });
        let whole = self.whole(variable);
        self.frame().locals.insert(local, Binding::Tensor(whole));
        variable
    }

    fn define(&mut self, local: LocalId, value: Formula) {
        let typed::Local { name, ty, writable } = &self.frame().function.locals[local.index()];
        let ty = tensor_type(ty);
        if *writable || value.ty != *ty {
            let variable = self.declare(local);
            if value.ty.order() < ty.order() && ty.sparse_sets().is_some() {
                return self.clear(variable);
            }
            let target = self.whole(variable);
            return self.store(target, value, None);
        }
        let value = self.checked_finite(value);
        let value = self.freeze(value);
        if let Some(access) = value.view() {
            self.suggest_name(access.variable, name);
        }
        self.frame().locals.insert(local, Binding::Tensor(value));
    }

    /// Names an intermediate value after the first constant or parameter that holds it.
    pub(super) fn suggest_name(&mut self, variable: VariableId, name: &str) {
        let known = &mut self.names.variables[variable.index()].name;
        if known.is_empty() {
            name.clone_into(known);
        }
    }
}
