//! Statements.

use simc_model::{Fault, SetId};
use simc_types::typed::{Block, Expr, ExprKind, LocalId, Reduction, Statement, StatementKind, Target, Type};
use simc_types::walk::{places, reads};

use crate::value::Value;
use crate::{Interpreter, Locate, cells::Write, tensor_type};

#[derive(PartialEq)]
pub enum Flow {
    Next,
    Break,
}

impl<'p> Interpreter<'p> {
    pub(crate) fn run_block(&mut self, block: &'p Block) -> Result<Flow, Fault> {
        for statement in block {
            if self.run(statement)? == Flow::Break {
                return Ok(Flow::Break);
            }
        }
        Ok(Flow::Next)
    }

    fn run(&mut self, statement: &'p Statement) -> Result<Flow, Fault> {
        match &statement.kind {
            StatementKind::Zero(local) => {
                self.define(*local, self.zero(tensor_type(self.frame.type_of(*local)), statement.span)?);
            }
            StatementKind::Assign { targets, value } => self.assign(targets, value)?,
            StatementKind::AssignIndexed { over, target, value } => self.assign_indexed(over, target, value)?,
            StatementKind::Differentiate(derivative) => self.differentiate(derivative, statement.span)?,
            StatementKind::If { branches, otherwise } => {
                for (condition, block) in branches {
                    if self.holds(condition)? {
                        return self.run_block(block);
                    }
                }
                return self.run_block(otherwise);
            }
            StatementKind::While { condition, body } => {
                while self.holds(condition)? && self.run_block(body)? == Flow::Next {}
            }
            StatementKind::DoWhile { body, condition } => {
                while self.run_block(body)? == Flow::Next && self.holds(condition)? {}
            }
            StatementKind::ForRange { counter, start, end, body } => self.for_range(*counter, start, end, body)?,
            StatementKind::ForSet { element, set, body } => self.for_set(*element, *set, body)?,
            StatementKind::Query { set, query, arguments } => {
                self.run_query(*set, *query, arguments, statement.span)?
            }
            StatementKind::Break => return Ok(Flow::Break),
            StatementKind::Assert { condition, message } => {
                if !self.holds(condition)? {
                    return Err(Fault::at(statement.span, message));
                }
            }
            StatementKind::Evaluate(expr) => {
                self.run_calls(expr)?;
                self.evaluate_all(expr)?;
            }
        }
        Ok(Flow::Next)
    }

    fn holds(&mut self, condition: &'p Expr) -> Result<bool, Fault> {
        self.run_calls(condition)?;
        Ok(self.evaluate(condition)?.bool())
    }

    fn for_range(&mut self, counter: LocalId, start: &'p Expr, end: &'p Expr, body: &'p Block) -> Result<(), Fault> {
        self.run_calls(start)?;
        self.run_calls(end)?;
        for count in self.evaluate(start)?.int()..self.evaluate(end)?.int() {
            self.define(counter, Value::Int(count));
            if self.run_block(body)? == Flow::Break {
                break;
            }
        }
        Ok(())
    }

    fn for_set(&mut self, element: LocalId, set: SetId, body: &'p Block) -> Result<(), Fault> {
        for number in 0..self.state.size_of(set) {
            self.define(element, Value::element(set, number));
            let flow = self.as_one_element(None, |this| this.run_block(body));
            if flow.map_err(|fault| at_element(fault, set, number))? == Flow::Break {
                break;
            }
        }
        Ok(())
    }

    fn assign(&mut self, targets: &'p [Target], value: &'p Expr) -> Result<(), Fault> {
        self.run_calls(value)?;
        places(targets).try_for_each(|place| self.run_calls(place))?;
        let results = self.evaluate_all(value)?;
        self.fill_targets(targets, results, value)
    }

    /// The calls in the targets must have run.
    pub(crate) fn fill_targets(
        &mut self,
        targets: &'p [Target],
        results: Vec<Value>,
        value: &Expr,
    ) -> Result<(), Fault> {
        for (target, result) in targets.iter().zip(results) {
            match target {
                Target::Declare(local) => self.declare(*local, result, value)?,
                Target::Place(target) => {
                    let place = self.place(target)?;
                    self.store(&place, &result, self.reduction_of(target), target.span)?;
                }
            }
        }
        Ok(())
    }

    fn declare(&mut self, local: LocalId, mut value: Value, source: &Expr) -> Result<(), Fault> {
        if let Type::Tensor(ty) = self.frame.type_of(local)
            && ty.order() > 0
            && !matches!(value, Value::Array(_))
        {
            let fill = std::mem::replace(&mut value, self.zero(ty, source.span)?);
            Write { reduction: None, precision: self.precision }.apply(&mut value, &fill).at(source.span)?;
        }
        self.define(local, value);
        Ok(())
    }

    /// Only a mapped function's own writes to its results are reduced.
    pub(crate) fn reduction_of(&self, target: &Expr) -> Option<Reduction> {
        let reduction = self.frame.reduction?;
        matches!(reads(target).0.kind, ExprKind::Local(local) if self.frame.is_result(local)).then_some(reduction)
    }
}

/// Names the element that a loop had reached, unless an inner one has named its own.
pub fn at_element(fault: Fault, set: SetId, number: usize) -> Fault {
    Fault { element: fault.element.or(Some((set, number))), ..fault }
}
