//! The derivative of each operation.
//!
//! Quotients are products with a reciprocal, which the components of a vector then share.

use simc_types::typed::Arithmetic::{Add, Divide, Multiply, Subtract};
use simc_types::typed::{Comparison, Intrinsic, Logic, Math};

use super::graph::{FALSE, Graph, Node, ONE, Op, ZERO};
use super::reverse::Share;

fn always(operand: Node, value: Node) -> (Node, Share) {
    (operand, Share { when: Vec::new(), value })
}

fn either(condition: Node, then: (Node, Node), otherwise: (Node, Node)) -> Vec<(Node, Share)> {
    let side = |holds, (operand, value)| (operand, Share { when: vec![(condition, holds)], value });
    vec![side(true, then), side(false, otherwise)]
}

impl Graph {
    /// What a node that varies hands on of its adjoint to each operand.
    pub(super) fn shares_of_operands(&mut self, node: Node, adjoint: Node) -> Vec<(Node, Share)> {
        match (self.op(node), &self.operands(node).to_vec()[..]) {
            (Op::Input, _) => Vec::new(),
            (Op::Change, &[x]) => vec![always(x, adjoint)],
            (Op::Negate, &[x]) => vec![always(x, self.negate(adjoint))],
            (Op::Arithmetic(Add), &[x, y]) => vec![always(x, adjoint), always(y, adjoint)],
            (Op::Arithmetic(Subtract), &[x, y]) => vec![always(x, adjoint), always(y, self.negate(adjoint))],
            (Op::Arithmetic(Multiply), &[x, y]) if x == y => {
                let twice = self.scale(2.0, adjoint);
                vec![always(x, self.multiply(twice, x))]
            }
            (Op::Arithmetic(Multiply), &[x, y]) => {
                vec![always(x, self.multiply(adjoint, y)), always(y, self.multiply(adjoint, x))]
            }
            (Op::Arithmetic(Divide), &[x, y]) => {
                let share = self.over(adjoint, y);
                let opposite = self.multiply(share, node);
                vec![always(x, share), always(y, self.negate(opposite))]
            }
            (Op::Select, &[condition, x, y]) => either(condition, (x, adjoint), (y, adjoint)),
            (Op::Call(Intrinsic::Sqrt), &[x]) => {
                let half = self.scale(0.5, adjoint);
                vec![always(x, self.over(half, node))]
            }
            (Op::Call(Intrinsic::Abs), &[x]) => {
                either(self.compare(Comparison::Less, x, ZERO), (x, self.negate(adjoint)), (x, adjoint))
            }
            (Op::Call(extreme @ (Intrinsic::Min | Intrinsic::Max)), &[x, y]) => {
                let beats = if extreme == Intrinsic::Min { Comparison::Less } else { Comparison::Greater };
                let is_beaten = self.compare(beats, y, x);
                let is_nan = if self.as_number(x).is_some() { FALSE } else { self.compare(Comparison::NotEqual, x, x) };
                either(self.logic(Logic::Or, is_beaten, is_nan), (y, adjoint), (x, adjoint))
            }
            (Op::Call(Intrinsic::Math(Math::Atan2)), &[y, x]) => {
                let square = self.dot(&[x, y], &[x, y]);
                let scaled = self.over(adjoint, square);
                let opposite = self.multiply(scaled, y);
                vec![always(y, self.multiply(scaled, x)), always(x, self.negate(opposite))]
            }
            (Op::Call(Intrinsic::Math(Math::Pow)), &[x, y]) => self.shares_of_power(node, x, y, adjoint),
            (Op::Call(Intrinsic::Math(function)), &[x]) => {
                let slope = self.slope(function, x, node);
                vec![always(x, self.multiply(adjoint, slope))]
            }
            (op, _) => unreachable!("{op:?} does not vary"),
        }
    }

    fn over(&mut self, dividend: Node, divisor: Node) -> Node {
        let reciprocal = self.divide(ONE, divisor);
        self.multiply(dividend, reciprocal)
    }

    fn math(&mut self, function: Math, operands: &[Node]) -> Node {
        self.call(Intrinsic::Math(function), operands)
    }

    /// At zero, `x^0` and `0^y` are flat, where the formulas would multiply zero by infinity.
    fn shares_of_power(&mut self, power: Node, x: Node, y: Node, adjoint: Node) -> Vec<(Node, Share)> {
        let lowered = self.subtract(y, ONE);
        let (lower, logarithm) = (self.math(Math::Pow, &[x, lowered]), self.math(Math::Log, &[x]));
        let [has_base, has_exponent] = [x, y].map(|operand| self.compare(Comparison::NotEqual, operand, ZERO));
        let has_either = self.logic(Logic::Or, has_base, has_exponent);
        let share = |(operand, counts, [first, second]): (Node, Node, [Node; 2])| {
            let slope = self.multiply(first, second);
            (operand, Share { when: vec![(counts, true)], value: self.multiply(adjoint, slope) })
        };
        [(x, has_either, [y, lower]), (y, has_base, [power, logarithm])].map(share).to_vec()
    }

    /// The derivative of `y = function(x)`.
    fn slope(&mut self, function: Math, x: Node, y: Node) -> Node {
        let denominator = match function {
            Math::Exp => return y,
            Math::Sin => return self.math(Math::Cos, &[x]),
            Math::Sinh => return self.math(Math::Cosh, &[x]),
            Math::Cosh => return self.math(Math::Sinh, &[x]),
            Math::Cos => {
                let sine = self.math(Math::Sin, &[x]);
                return self.negate(sine);
            }
            Math::Tan => return self.dot(&[ONE, y], &[ONE, y]),
            Math::Tanh => return self.one_less_square(y),
            Math::Log => x,
            Math::Atan => self.dot(&[ONE, x], &[ONE, x]),
            Math::Asin | Math::Acos => {
                let square = self.one_less_square(x);
                let root = self.call(Intrinsic::Sqrt, &[square]);
                if function == Math::Asin { root } else { self.negate(root) }
            }
            Math::Cbrt => {
                let square = self.multiply(y, y);
                self.scale(3.0, square)
            }
            Math::Atan2 | Math::Pow => unreachable!("these take two operands"),
        };
        self.divide(ONE, denominator)
    }

    /// As a product, which keeps its digits near 1.
    fn one_less_square(&mut self, x: Node) -> Node {
        let (below, above) = (self.subtract(ONE, x), self.add(ONE, x));
        self.multiply(below, above)
    }
}
