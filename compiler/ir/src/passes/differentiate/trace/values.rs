//! Expressions: a float becomes a node, and an int or a bool an expression that keeps its value.

use simc_model::{Dim, Scalar};
use simc_types::typed::{Intrinsic, Logic};

use super::Trace;
use crate::loops::fold::{compare, int_arithmetic};
use crate::passes::differentiate::code::{new_scalar, number, read, set, truth};
use crate::passes::differentiate::graph::{Node, Op, ZERO};
use crate::tensor::{Access, Constant, Expr, Guard, Operator};

impl Trace<'_, '_> {
    pub(super) fn float(&mut self, expr: &Expr) -> Node {
        if self.graph.check_size().is_err() {
            return ZERO;
        }
        let (op, operands) = match expr {
            Expr::Constant(_) => return self.graph.leaf(expr.clone()),
            Expr::Read(access) => {
                let indices = self.indices(access);
                return self.read(access.variable, indices);
            }
            Expr::Sum(index, operand) => {
                let Dim::Range(extent) = self.names().dim(*index) else {
                    return self.untraced(expr, "a sum over a set inside a larger sum");
                };
                let mut sum = ZERO;
                for value in 0..extent as i32 {
                    self.bound.push((*index, Expr::int(value)));
                    let term = self.float(operand);
                    sum = self.graph.add(sum, term);
                    self.bound.pop();
                }
                return sum;
            }
            Expr::Apply(Operator::Guard(..), operands) => return self.float(&operands[0]),
            Expr::Apply(Operator::Select, operands) => {
                let condition = self.exact(&operands[0]);
                let sides = [self.graph.leaf(condition), self.float(&operands[1]), self.float(&operands[2])];
                return self.graph.apply(Op::Select, &sides);
            }
            Expr::Apply(Operator::Intrinsic(Intrinsic::IntToFloat), operands) => {
                let value =
                    self.exact(&operands[0]).as_int().map_or_else(|| self.capture(expr), |it| number(it.into()));
                return self.graph.leaf(value);
            }
            Expr::Apply(Operator::Intrinsic(Intrinsic::Floor | Intrinsic::Ceil | Intrinsic::Round), _) => {
                let value = self.capture(expr);
                return self.graph.leaf(value);
            }
            Expr::Apply(Operator::Intrinsic(Intrinsic::RealPart | Intrinsic::ImaginaryPart), _) => {
                return self.untraced(expr, "complex numbers");
            }
            Expr::Apply(Operator::Negate, operands) => (Op::Negate, operands),
            Expr::Apply(Operator::Arithmetic(operator), operands) => (Op::Arithmetic(*operator), operands),
            Expr::Apply(Operator::Intrinsic(intrinsic), operands) => (Op::Call(*intrinsic), operands),
            Expr::Index(_) | Expr::Stored(_) | Expr::Apply(..) => unreachable!("nothing else is a float"),
        };
        let operands: Vec<Node> = operands.iter().map(|operand| self.float(operand)).collect();
        self.graph.apply(op, &operands)
    }

    fn untraced(&mut self, expr: &Expr, cause: &str) -> Node {
        let value = self.capture(expr);
        let value = self.graph.leaf(value);
        let depends = self.flows(expr, &|variable| self.depends(variable));
        if depends { self.graph.obstacle(value, self.fault(cause)) } else { value }
    }

    /// An int or a bool. What it gives cannot fault, and reads nothing that changes.
    pub(super) fn exact(&mut self, expr: &Expr) -> Expr {
        let is_exact = |operand: &Expr| matches!(operand.scalar_type(self.names()), Scalar::Int | Scalar::Bool);
        match expr {
            Expr::Constant(_) => expr.clone(),
            Expr::Index(index) => self.bound.iter().rfind(|it| it.0 == *index).map_or(expr, |it| &it.1).clone(),
            Expr::Read(access) => {
                let indices = self.indices(access);
                let value = self.constant(Access { variable: access.variable, indices });
                self.graph.as_expr(value).expect("an int or a bool is a leaf")
            }
            Expr::Apply(operator, operands) if operands.iter().all(is_exact) => {
                let operands: Vec<Expr> = operands.iter().map(|operand| self.exact(operand)).collect();
                match (folded(operator, &operands), operator) {
                    (Some(value), _) => value,
                    (None, Operator::Guard(..) | Operator::Size(_)) => self.capture(expr),
                    (None, _) => {
                        let value = Expr::Apply(operator.clone(), operands);
                        let looks_up = matches!(operator, Operator::Number(_) | Operator::Position(_));
                        if looks_up { self.capture(&value) } else { value }
                    }
                }
            }
            _ => self.capture(expr),
        }
    }

    /// An int or a bool, if it is known now.
    pub(super) fn literal(&mut self, expr: &Expr) -> Option<Node> {
        let value = self.exact(expr);
        matches!(value, Expr::Constant(_)).then(|| self.graph.leaf(value))
    }

    pub(super) fn indices(&mut self, access: &Access) -> Vec<Expr> {
        access.indices.iter().map(|index| self.exact(index)).collect()
    }

    /// Has the code keep the value that an expression has before the statement being traced.
    pub(super) fn capture(&mut self, expr: &Expr) -> Expr {
        let (mut value, scalar) = (expr.clone(), expr.scalar_type(self.names()));
        value.substitute(&self.bound);
        let variable = new_scalar(scalar, self.context.names);
        self.prologue.push(set(self.span, variable, Expr::zero(scalar)));
        self.block.push(set(self.span, variable, value));
        read(variable)
    }
}

pub fn folded(operator: &Operator, operands: &[Expr]) -> Option<Expr> {
    use Constant::{Bool, Int};
    let constant = |operand: &Expr| if let Expr::Constant(constant) = operand { Some(*constant) } else { None };
    Some(match (operator, &operands.iter().map(constant).collect::<Vec<_>>()[..]) {
        (Operator::Select, [Some(Bool(holds)), ..]) => operands[if *holds { 1 } else { 2 }].clone(),
        (Operator::Logic(Logic::And), [Some(Bool(true)), _]) | (Operator::Logic(Logic::Or), [Some(Bool(false)), _]) => {
            operands[1].clone()
        }
        (Operator::Logic(Logic::And), [_, Some(Bool(true))]) | (Operator::Logic(Logic::Or), [_, Some(Bool(false))]) => {
            operands[0].clone()
        }
        (Operator::Logic(Logic::And), [Some(_), _] | [_, Some(_)]) => truth(false),
        (Operator::Logic(Logic::Or), [Some(_), _] | [_, Some(_)]) => truth(true),
        (Operator::Not, [Some(Bool(holds))]) => truth(!holds),
        (Operator::Negate, [Some(Int(value))]) => Expr::int(value.wrapping_neg()),
        (Operator::Intrinsic(Intrinsic::Abs), [Some(Int(value))]) => Expr::int(value.wrapping_abs()),
        (Operator::Guard(Guard::NonZero, _), &[Some(Int(value))]) if value != 0 => Expr::int(value),
        (_, &[Some(Int(left)), Some(Int(right))]) => match operator {
            Operator::Arithmetic(operator) => Expr::int(int_arithmetic(*operator, left, right)),
            Operator::Compare(comparison) => truth(compare(*comparison, left, right)),
            Operator::Intrinsic(intrinsic) => Expr::int(match intrinsic {
                Intrinsic::Mod => left.checked_rem(right)?,
                Intrinsic::Min => left.min(right),
                Intrinsic::Max => left.max(right),
                Intrinsic::BitAnd => left & right,
                Intrinsic::BitOr => left | right,
                Intrinsic::BitXor => left ^ right,
                Intrinsic::ShiftLeft => left.wrapping_shl(right as u32),
                Intrinsic::ShiftRight => (left as u32).wrapping_shr(right as u32) as i32,
                _ => return None,
            }),
            _ => return None,
        },
        _ => return None,
    })
}
