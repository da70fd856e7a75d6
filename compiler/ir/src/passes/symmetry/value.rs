//! The values that a proof computes with.
//!
//! Floats are residues and bools are residues too, with `and` as a product, so a branch blends its two outcomes.
//! Every other function is an unknown that depends on its arguments.

use simc_types::typed::{Arithmetic, Comparison, Intrinsic, Logic};

use super::field::Residue;
use crate::loops::fold::{compare, int_arithmetic};
use crate::tensor::Operator;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    Int(i32),
    Element,
    Endpoint(i32),
    /// A float or a bool.
    Real(Residue),
    /// Anything else: only its identity is known.
    Opaque(Residue),
}

impl Value {
    pub fn residue(self) -> Residue {
        if let Self::Real(residue) = self { residue } else { Residue::unknown(self) }
    }

    pub fn truth(holds: bool) -> Self {
        Self::Real(if holds { Residue::ONE } else { Residue::ZERO })
    }

    pub fn blend(condition: Residue, then: Self, otherwise: Self) -> Self {
        match (then, otherwise) {
            _ if then == otherwise || condition == Residue::ONE => then,
            _ if condition == Residue::ZERO => otherwise,
            (Self::Real(then), Self::Real(otherwise)) => Self::Real(otherwise + condition * (then - otherwise)),
            _ => Self::Opaque(Residue::unknown((condition, then, otherwise))),
        }
    }

    pub fn is_known(&self) -> bool {
        !matches!(self, Self::Real(_) | Self::Opaque(_))
    }
}

pub fn apply(operator: &Operator, mut operands: Vec<Value>) -> Value {
    use Value::{Int, Real};
    match (operator, &operands[..]) {
        (Operator::Guard(..), &[value]) => value,
        (Operator::Negate, &[Int(value)]) => Int(value.wrapping_neg()),
        (Operator::Negate, &[Real(value)]) => Real(Residue::ZERO - value),
        (Operator::Not, &[Real(value)]) => Real(Residue::ONE - value),
        (Operator::Arithmetic(operator), &[left, right]) => arithmetic(*operator, left, right),
        (Operator::Logic(Logic::And), &[Real(left), Real(right)]) => Real(left * right),
        (Operator::Logic(Logic::Or), &[Real(left), Real(right)]) => Real(left + right - left * right),
        (Operator::Compare(comparison), &[Int(left), Int(right)]) => Value::truth(compare(*comparison, left, right)),
        (Operator::Select, &[condition, then, otherwise]) => Value::blend(condition.residue(), then, otherwise),
        (Operator::Endpoint(_), &[Value::Element, Int(which)]) => Value::Endpoint(which),
        (Operator::Intrinsic(Intrinsic::IntToFloat), &[Int(value)]) if value.unsigned_abs() < 1 << 24 => {
            Real(Residue::of_float(value.into()))
        }
        (Operator::Intrinsic(Intrinsic::Mod), &[Int(left), Int(right)]) if right != 0 => Int(left.wrapping_rem(right)),
        _ => {
            let commutes = matches!(
                operator,
                Operator::Logic(_)
                    | Operator::Compare(Comparison::Equal | Comparison::NotEqual)
                    | Operator::Intrinsic(Intrinsic::Min | Intrinsic::Max)
            );
            let gives_real = match operator {
                Operator::Intrinsic(Intrinsic::FloatToInt | Intrinsic::CreateComplex) => false,
                Operator::Intrinsic(Intrinsic::IntToFloat | Intrinsic::RealPart | Intrinsic::ImaginaryPart)
                | Operator::Compare(_) => true,
                _ => matches!(operands.first(), Some(Real(_))),
            };
            if commutes {
                operands.sort_by_key(|operand| operand.residue());
            }
            let unknown = Residue::unknown((format!("{operator:?}"), operands));
            if gives_real { Real(unknown) } else { Value::Opaque(unknown) }
        }
    }
}

pub fn arithmetic(operator: Arithmetic, left: Value, right: Value) -> Value {
    match (left, right) {
        (Value::Int(left), Value::Int(right)) => Value::Int(int_arithmetic(operator, left, right)),
        (Value::Real(left), Value::Real(right)) => Value::Real(match operator {
            Arithmetic::Add => left + right,
            Arithmetic::Subtract => left - right,
            Arithmetic::Multiply => left * right,
            Arithmetic::Divide => left * right.reciprocal(),
        }),
        _ if matches!(operator, Arithmetic::Add | Arithmetic::Multiply) && left.residue() > right.residue() => {
            arithmetic(operator, right, left)
        }
        _ => Value::Opaque(Residue::unknown((operator, left, right))),
    }
}
