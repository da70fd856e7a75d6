//! Simplifies one operation. No rule assumes that a float is finite, or changes the sign of a zero.

use simc_model::Precision;
use simc_types::typed::{Arithmetic, Comparison, Logic, Math};

use super::{Binary, Op, Routine, Unary, ValueId};

pub enum Folded {
    Same(ValueId),
    Op(Op),
}

pub fn fold(op: Op, routine: &Routine, precision: Precision) -> Folded {
    let of = |value: ValueId| routine.value(value).op;
    let real = |value: f64| Folded::Op(Op::Real(precision.round(value).to_bits()));
    match op {
        Op::Unary(unary, operand) => match (unary, of(operand)) {
            (Unary::Not, Op::Bool(value)) => Folded::Op(Op::Bool(!value)),
            (Unary::Negate, Op::Int(value)) => Folded::Op(Op::Int(value.wrapping_neg())),
            (Unary::Abs, Op::Int(value)) => Folded::Op(Op::Int(value.wrapping_abs())),
            (Unary::Negate, Op::Real(bits)) => real(-f64::from_bits(bits)),
            (Unary::ToReal, Op::Int(value)) => real(value.into()),
            (Unary::Not | Unary::Negate, Op::Unary(inner, value)) if inner == unary => Folded::Same(value),
            _ => Folded::Op(op),
        },
        Op::Binary(binary, left, right) => match (of(left), of(right)) {
            (Op::Int(left), Op::Int(right)) => Folded::Op(of_ints(binary, left, right).unwrap_or(op)),
            (Op::Real(left), Op::Real(right)) => match (binary, f64::from_bits(left), f64::from_bits(right)) {
                (Binary::Arithmetic(Arithmetic::Add), left, right) => real(left + right),
                (Binary::Arithmetic(Arithmetic::Subtract), left, right) => real(left - right),
                (Binary::Arithmetic(Arithmetic::Multiply), left, right) => real(left * right),
                (Binary::Arithmetic(Arithmetic::Divide), left, right) => real(left / right),
                (Binary::Compare(comparison), left, right) => Folded::Op(Op::Bool(compare(comparison, left, right))),
                _ => Folded::Op(op),
            },
            _ => identity(binary, left, right, routine),
        },
        Op::Select(condition, then, otherwise) => match of(condition) {
            Op::Bool(holds) => Folded::Same(if holds { then } else { otherwise }),
            _ if then == otherwise => Folded::Same(then),
            _ => Folded::Op(op),
        },
        _ => Folded::Op(op),
    }
}

fn identity(binary: Binary, mut left: ValueId, mut right: ValueId, routine: &Routine) -> Folded {
    use Arithmetic::{Add, Divide, Multiply, Subtract};
    const ONE: u64 = 1f64.to_bits();
    const TWO: u64 = 2f64.to_bits();
    let of = |value: ValueId| routine.value(value).op;
    // One order for operands that commute lets equal values be found. Constants go right.
    let rank = |value: ValueId| (matches!(of(value), Op::Bool(_) | Op::Int(_) | Op::Real(_)), value);
    if matches!(binary, Binary::Arithmetic(Add | Multiply) | Binary::Logic(_)) && rank(left) > rank(right) {
        (left, right) = (right, left);
    }
    match (binary, of(left), of(right)) {
        (Binary::Arithmetic(Multiply | Divide), _, Op::Int(1) | Op::Real(ONE))
        | (Binary::Arithmetic(Add | Subtract), _, Op::Int(0))
        | (Binary::Logic(Logic::And), _, Op::Bool(true))
        | (Binary::Logic(Logic::Or | Logic::Xor), _, Op::Bool(false)) => Folded::Same(left),
        (Binary::Arithmetic(Multiply), _, Op::Int(0)) | (Binary::Logic(Logic::And | Logic::Or), _, Op::Bool(_)) => {
            Folded::Same(right)
        }
        (Binary::Math(Math::Pow), _, Op::Real(TWO)) => Folded::Op(Op::Binary(Binary::Arithmetic(Multiply), left, left)),
        // A bool that has been to memory and back.
        (Binary::Compare(Comparison::NotEqual), Op::Select(condition, one, zero), Op::Int(0))
            if (of(one), of(zero)) == (Op::Int(1), Op::Int(0)) =>
        {
            Folded::Same(condition)
        }
        _ => Folded::Op(Op::Binary(binary, left, right)),
    }
}

fn of_ints(binary: Binary, left: i32, right: i32) -> Option<Op> {
    Some(match binary {
        Binary::Arithmetic(operator) => Op::Int(int_arithmetic(operator, left, right)),
        Binary::Remainder => Op::Int(left.checked_rem(right).unwrap_or(0)),
        Binary::Min => Op::Int(left.min(right)),
        Binary::Max => Op::Int(left.max(right)),
        Binary::Compare(comparison) => Op::Bool(compare(comparison, left, right)),
        Binary::Logic(_) | Binary::ShiftLeft | Binary::ShiftRight | Binary::Math(_) => return None,
    })
}

pub fn int_arithmetic(operator: Arithmetic, left: i32, right: i32) -> i32 {
    match operator {
        Arithmetic::Add => left.wrapping_add(right),
        Arithmetic::Subtract => left.wrapping_sub(right),
        Arithmetic::Multiply => left.wrapping_mul(right),
        Arithmetic::Divide if right == 0 => 0,
        Arithmetic::Divide => left.wrapping_div(right),
    }
}

pub fn compare<T: PartialOrd>(comparison: Comparison, left: T, right: T) -> bool {
    match comparison {
        Comparison::Equal => left == right,
        Comparison::NotEqual => left != right,
        Comparison::Less => left < right,
        Comparison::LessOrEqual => left <= right,
        Comparison::Greater => left > right,
        Comparison::GreaterOrEqual => left >= right,
    }
}
