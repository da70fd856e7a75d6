//! What is known of every component of a value at a quiet point. A zero's sign counts, as its bits can be seen.

use simc_model::Precision;
use simc_types::typed::{Arithmetic, Comparison, Intrinsic, Logic};

use crate::loops::fold::compare;
use crate::tensor::{Constant, Guard, Operator};

/// Products of more factors than this are not followed.
const HIGHEST_DEGREE: u32 = 4;
/// A product of moderate factors lies between 2 to this power and its inverse, so it is a normal `f32`.
pub const WIDEST_EXPONENT: u32 = 120;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Known {
    /// The float whose bits are all zero.
    Zero,
    EitherZero,
    /// A float other than zero, of moderate size.
    Literal(f64),
    /// A product of `degree` moderate floats. Unless positive, it may be tiny or zero.
    Moderate {
        degree: u32,
        is_positive: bool,
    },
    Int(i32),
    Bool(bool),
    Nothing,
}

use Known::{Bool, EitherZero, Int, Literal, Moderate, Nothing, Zero};

impl Known {
    pub fn of(constant: Constant, precision: Precision) -> Self {
        match constant {
            Constant::Int(value) => Int(value),
            Constant::Bool(value) => Bool(value),
            Constant::Float(value) => match precision.round(value) {
                value if value.to_bits() == 0 => Zero,
                0.0 => EitherZero,
                value if value.abs().log2().abs() <= WIDEST_EXPONENT.into() => Literal(value),
                _ => Nothing,
            },
            Constant::Complex(_) => Nothing,
        }
    }

    pub fn has_zero_bits(self) -> bool {
        matches!(self, Zero | Int(0) | Bool(false))
    }

    pub fn degree(self) -> u32 {
        if let Moderate { degree, .. } = self { degree } else { 0 }
    }

    /// What holds of a value that is one or the other.
    pub fn or(self, other: Self) -> Self {
        match (self, other) {
            _ if self == other => self,
            (Zero | EitherZero, Zero | EitherZero) => EitherZero,
            _ => Nothing,
        }
    }

    pub fn passes(self, guard: Guard) -> bool {
        match guard {
            Guard::NonZero => matches!(self, Int(value) if value != 0),
            Guard::FitsInt => self.is_zero(),
            Guard::Finite => self.is_finite(),
        }
    }

    pub fn apply(operator: &Operator, operands: &[Self]) -> Self {
        match (operator, operands) {
            (Operator::Arithmetic(operator), &[left, right]) => left.arithmetic(*operator, right),
            (Operator::Compare(comparison), &[left, right]) => left.compare(*comparison, right),
            (Operator::Guard(..), &[operand]) => operand,
            (Operator::Negate, [Zero | EitherZero]) => EitherZero,
            (Operator::Negate, [Literal(value)]) => Literal(-value),
            (Operator::Negate, [Int(value)]) => Int(value.wrapping_neg()),
            (Operator::Negate, &[Moderate { degree, .. }]) => Moderate { degree, is_positive: false },
            (Operator::Not, [Bool(truth)]) => Bool(!truth),
            (Operator::Logic(Logic::And), [Bool(false), _] | [_, Bool(false)]) => Bool(false),
            (Operator::Logic(Logic::Or), [Bool(true), _] | [_, Bool(true)]) => Bool(true),
            (Operator::Logic(Logic::And | Logic::Or), &[Bool(_), other] | &[other, Bool(_)]) => other,
            (Operator::Select, &[Bool(true), chosen, _] | &[Bool(false), _, chosen]) => chosen,
            (Operator::Select, &[_, then, otherwise]) => then.or(otherwise),
            (Operator::Intrinsic(intrinsic), _) => Self::intrinsic(*intrinsic, operands),
            _ => Nothing,
        }
    }

    fn intrinsic(intrinsic: Intrinsic, operands: &[Self]) -> Self {
        use Intrinsic::{Abs, Ceil, FloatToInt, Floor, IntToFloat, Max, Min, Round, Sqrt};
        match (intrinsic, operands) {
            (Abs, [Zero | EitherZero]) | (IntToFloat, [Int(0)]) => Zero,
            (Abs, [Int(0)]) | (FloatToInt, [Zero | EitherZero]) => Int(0),
            (Sqrt | Floor | Ceil | Round, &[zero @ (Zero | EitherZero)]) => zero,
            (Min | Max, &[left, right]) => match left.compare(Comparison::Less, right) {
                Bool(true) if intrinsic == Min => left,
                Bool(true) => right,
                _ if right.compare(Comparison::Less, left) != Bool(true) => left.or(right),
                _ if intrinsic == Min => right,
                _ => left,
            },
            _ => Nothing,
        }
    }

    fn arithmetic(self, operator: Arithmetic, other: Self) -> Self {
        use Arithmetic::{Add, Divide, Multiply, Subtract};
        let zero_times = |zero, factor: Self| if zero == Zero && factor.is_unsigned() { Zero } else { EitherZero };
        match (operator, self, other) {
            (Multiply, Int(0), _) | (Multiply, _, Int(0)) | (Divide, Int(0), _) => Int(0),
            (Add | Subtract, Int(value), Int(0)) | (Add, Int(0), Int(value)) => Int(value),
            (Add | Subtract, Zero, Zero | EitherZero) | (Add, EitherZero, Zero) => Zero,
            (Add | Subtract, kept, Zero | EitherZero) | (Add, Zero | EitherZero, kept) => kept,
            (Multiply, zero, factor) | (Multiply, factor, zero) if zero.is_zero() && factor.is_finite() => {
                zero_times(zero, factor)
            }
            (Divide, Zero | EitherZero, _) if other.is_far_from_zero() => zero_times(self, other),
            (Multiply, ..) => self.product(other),
            (Divide, ..) if other.is_far_from_zero() => self.product(other),
            _ => Nothing,
        }
    }

    fn product(self, other: Self) -> Self {
        let degree = |factor| match factor {
            Moderate { degree, .. } => Some(degree),
            // It must count as moderate whatever the highest degree turns out to be.
            Literal(value) if value.abs().log2().abs() <= (WIDEST_EXPONENT / HIGHEST_DEGREE).into() => Some(1),
            _ => None,
        };
        match degree(self).zip(degree(other)).map(|(left, right)| left + right) {
            Some(degree @ ..=HIGHEST_DEGREE) => {
                Moderate { degree, is_positive: self.is_unsigned() && other.is_unsigned() }
            }
            _ => Nothing,
        }
    }

    fn compare(self, comparison: Comparison, other: Self) -> Self {
        // Against zero, any positive number compares as one does.
        let number = |known, against: Self| match known {
            Zero | EitherZero => Some(0.0),
            Literal(value) => Some(value),
            Int(value) => Some(value.into()),
            Moderate { is_positive: true, .. } if against.is_zero() => Some(1.0),
            _ => None,
        };
        let numbers = number(self, other).zip(number(other, self));
        numbers.map_or(Nothing, |(left, right)| Bool(compare(comparison, left, right)))
    }

    fn is_zero(self) -> bool {
        matches!(self, Zero | EitherZero)
    }

    fn is_finite(self) -> bool {
        matches!(self, Zero | EitherZero | Literal(_) | Moderate { .. })
    }

    fn is_unsigned(self) -> bool {
        matches!(self, Zero | Literal(0.0..) | Moderate { is_positive: true, .. })
    }

    fn is_far_from_zero(self) -> bool {
        matches!(self, Literal(_) | Moderate { is_positive: true, .. })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Some floats that each kind of knowledge covers.
    const SAMPLES: [(Known, &[f32]); 7] = [
        (Zero, &[0.0]),
        (EitherZero, &[0.0, -0.0]),
        (Literal(-2.5), &[-2.5]),
        (Literal(0.5), &[0.5]),
        (Moderate { degree: 1, is_positive: true }, &[1e-9, 0.5, 1e9]),
        (Moderate { degree: 1, is_positive: false }, &[-1e9, -0.0, 0.0, 1e-40, 1e9]),
        (Nothing, &[f32::NAN, f32::INFINITY, f32::NEG_INFINITY, -1.0, -0.0, 0.0, 1.0]),
    ];

    fn covers(known: Known, value: f32) -> bool {
        match known {
            Zero => value.to_bits() == 0,
            EitherZero => value == 0.0,
            Literal(literal) => f64::from(value) == literal,
            Moderate { is_positive, .. } => value.is_finite() && (!is_positive || value > 0.0),
            Bool(truth) => truth == (value == 1.0),
            Int(_) => false,
            Nothing => true,
        }
    }

    #[test]
    fn what_is_known_holds_of_real_floats() {
        type Compute = fn(f32, f32) -> f32;
        let operators: [(_, Compute); 8] = [
            (Operator::Arithmetic(Arithmetic::Add), |a, b| a + b),
            (Operator::Arithmetic(Arithmetic::Subtract), |a, b| a - b),
            (Operator::Arithmetic(Arithmetic::Multiply), |a, b| a * b),
            (Operator::Arithmetic(Arithmetic::Divide), |a, b| a / b),
            (Operator::Intrinsic(Intrinsic::Min), f32::min),
            (Operator::Intrinsic(Intrinsic::Max), f32::max),
            (Operator::Compare(Comparison::Less), |a, b| (a < b).into()),
            (Operator::Compare(Comparison::Equal), |a, b| (a == b).into()),
        ];
        let samples = || SAMPLES.iter().flat_map(|&(known, values)| values.iter().map(move |&value| (known, value)));
        for (operator, compute) in operators {
            for ((left, a), (right, b)) in samples().flat_map(|first| samples().map(move |second| (first, second))) {
                let known = Known::apply(&operator, &[left, right]);
                assert!(covers(known, compute(a, b)), "{operator:?} of {a} and {b} is not {known:?}");
            }
        }
    }
}
