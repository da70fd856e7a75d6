//! The rules that simplify a node as it is made.

use simc_types::typed::Arithmetic::{self, Add, Divide, Multiply, Subtract};
use simc_types::typed::{Intrinsic, Logic, Math};

use super::graph::{FALSE, Graph, Node, ONE, Op, TRUE, ZERO};
use crate::loops::fold::compare;

impl Graph {
    pub(super) fn simplified(&mut self, op: Op, operands: &[Node]) -> Option<Node> {
        match (op, operands) {
            (Op::Number(bits), _) => (bits == (-0f64).to_bits()).then_some(ZERO),
            (Op::Change, &[operand]) => (!self.varies(operand)).then_some(ZERO),
            (Op::Negate, &[operand]) => match self.as_number(operand) {
                Some(value) => Some(self.number(-value)),
                None => self.operand_of(Op::Negate, operand),
            },
            (Op::Arithmetic(operator), &[left, right]) => self.simplified_arithmetic(operator, left, right),
            (Op::Call(Intrinsic::Math(Math::Pow)), &[base, exponent]) => self.small_power(base, exponent),
            (Op::Call(Intrinsic::Sqrt | Intrinsic::Abs), &[operand @ (ZERO | ONE)]) => Some(operand),
            (Op::Compare(comparison), &[left, right]) => {
                Some(if compare(comparison, self.as_number(left)?, self.as_number(right)?) { TRUE } else { FALSE })
            }
            (Op::Not, [TRUE]) | (Op::Logic(Logic::And), [FALSE, _] | [_, FALSE]) => Some(FALSE),
            (Op::Not, [FALSE]) | (Op::Logic(Logic::Or), [TRUE, _] | [_, TRUE]) => Some(TRUE),
            (Op::Logic(Logic::And), &[TRUE, other] | &[other, TRUE])
            | (Op::Logic(Logic::Or), &[FALSE, other] | &[other, FALSE]) => Some(other),
            (Op::Select, &[TRUE, chosen, _] | &[FALSE, _, chosen] | &[chosen, TRUE, FALSE]) => Some(chosen),
            (Op::Select, &[_, then, otherwise]) => (then == otherwise).then_some(then),
            _ => None,
        }
    }

    /// Signs move outward, where sums absorb them, so a product and its negative are computed once.
    fn simplified_arithmetic(&mut self, operator: Arithmetic, left: Node, right: Node) -> Option<Node> {
        let negated = [left, right].map(|operand| self.operand_of(Op::Negate, operand));
        Some(match (operator, [left, right], [left, right].map(|operand| self.as_number(operand)), negated) {
            (Add, _, [Some(left), Some(right)], _) => self.number(left + right),
            (Subtract, _, [Some(left), Some(right)], _) => self.number(left - right),
            (Multiply, _, [Some(left), Some(right)], _) => self.number(left * right),
            (Divide, _, [Some(left), Some(right)], _) => self.number(left / right),
            (Multiply | Divide, [ZERO, _], ..) | (Multiply, [_, ZERO], ..) => ZERO,
            (Add | Subtract, [other, ZERO], ..) | (Add, [ZERO, other], ..) => other,
            (Multiply | Divide, [other, ONE], ..) | (Multiply, [ONE, other], ..) => other,
            (Subtract, [ZERO, other], ..) => self.negate(other),
            (Subtract, ..) if left == right => ZERO,
            (Add, ..) if left == right => self.scale(2.0, left),
            (Add, [other, _], _, [None, Some(positive)]) | (Add, [_, other], _, [Some(positive), None]) => {
                self.subtract(other, positive)
            }
            (Subtract, _, _, [_, Some(right)]) => self.add(left, right),
            (Add | Subtract, _, _, [Some(left), positive]) => {
                let sum = self.add(left, positive.unwrap_or(right));
                self.negate(sum)
            }
            (Multiply | Divide, _, _, [Some(_), _] | [_, Some(_)]) => {
                let result =
                    self.apply(Op::Arithmetic(operator), &[0, 1].map(|at| negated[at].unwrap_or([left, right][at])));
                if negated.contains(&None) { self.negate(result) } else { result }
            }
            (Multiply, [_, other], [Some(factor), _], _) | (Multiply, [other, _], [_, Some(factor)], _) => {
                return self.simplified_multiple(factor, other);
            }
            // The square of a length is smooth where the length is not.
            (Multiply, ..) if left == right => return self.operand_of(Op::Call(Intrinsic::Sqrt), left),
            _ => return None,
        })
    }

    fn simplified_multiple(&mut self, factor: f64, operand: Node) -> Option<Node> {
        if factor < 0.0 {
            let positive = self.scale(-factor, operand);
            return Some(self.negate(positive));
        }
        let inner = self.as_number(self.operand_of(Op::Arithmetic(Multiply), operand)?)?;
        ((factor * inner) as f32).is_normal().then(|| self.scale(factor * inner, self.operands(operand)[1]))
    }

    fn small_power(&mut self, base: Node, exponent: Node) -> Option<Node> {
        let exponent = self.as_number(exponent).filter(|exponent| exponent.fract() == 0.0 && exponent.abs() <= 8.0)?;
        let power = (0..exponent.abs() as usize).fold(ONE, |power, _| self.multiply(power, base));
        Some(if exponent < 0.0 { self.divide(ONE, power) } else { power })
    }
}
