//! One component of a constant, and the operations on it.

use std::rc::Rc;

use simc_model::{Scalar, Values};

use self::Component::{Bool, Complex, Float, Int, Text};
use crate::typed::{Arithmetic, Comparison, Intrinsic, Math};

#[derive(Clone, PartialEq, PartialOrd)]
pub enum Component {
    Int(i32),
    Float(f64),
    Bool(bool),
    Complex([f64; 2]),
    Text(Rc<str>),
}

pub fn unpack(values: &Values) -> Vec<Component> {
    match values {
        Values::Int(values) => values.iter().copied().map(Int).collect(),
        Values::Float(values) => values.iter().copied().map(Float).collect(),
        Values::Bool(values) => values.iter().copied().map(Bool).collect(),
        Values::Complex(values) => values.iter().copied().map(Complex).collect(),
        Values::String(values) => values.iter().map(|text| Text(text.as_str().into())).collect(),
        Values::Opaque(_) => Vec::new(),
    }
}

pub fn pack(scalar: Scalar, components: impl IntoIterator<Item = Component>) -> Values {
    let mut values = Values::zeros(scalar, 0);
    for component in components {
        match (&mut values, component) {
            (Values::Int(values), Int(value)) => values.push(value),
            (Values::Float(values), Float(value)) => values.push(value),
            (Values::Bool(values), Bool(value)) => values.push(value),
            (Values::Complex(values), Complex(value)) => values.push(value),
            (Values::String(values), Text(value)) => values.push(value.to_string()),
            _ => {}
        }
    }
    values
}

impl Component {
    pub fn scalar(&self) -> Scalar {
        match self {
            Int(_) => Scalar::Int,
            Float(_) => Scalar::Float,
            Bool(_) => Scalar::Bool,
            Complex(_) => Scalar::Complex,
            Text(_) => Scalar::String,
        }
    }

    /// Also the `not` of a bool.
    pub fn negated(self) -> Self {
        match self {
            Int(value) => Int(value.wrapping_neg()),
            Float(value) => Float(-value),
            Bool(value) => Bool(!value),
            Complex(parts) => Complex(parts.map(|part| -part)),
            Text(_) => self,
        }
    }

    /// Gives nothing for an int divided by zero.
    pub fn combine(&self, operator: Arithmetic, other: &Self) -> Option<Self> {
        Some(match (self, operator, other) {
            (Int(left), Arithmetic::Add, Int(right)) => Int(left.wrapping_add(*right)),
            (Int(left), Arithmetic::Subtract, Int(right)) => Int(left.wrapping_sub(*right)),
            (Int(left), Arithmetic::Multiply, Int(right)) => Int(left.wrapping_mul(*right)),
            (Int(left), Arithmetic::Divide, Int(right)) if *right != 0 => Int(left.wrapping_div(*right)),
            (Float(left), Arithmetic::Add, Float(right)) => Float(left + right),
            (Float(left), Arithmetic::Subtract, Float(right)) => Float(left - right),
            (Float(left), Arithmetic::Multiply, Float(right)) => Float(left * right),
            (Float(left), Arithmetic::Divide, Float(right)) => Float(left / right),
            (&Complex([a, b]), _, &Complex([c, d])) => Complex(match operator {
                Arithmetic::Add => [a + c, b + d],
                Arithmetic::Subtract => [a - c, b - d],
                Arithmetic::Multiply => [a * c - b * d, a * d + b * c],
                Arithmetic::Divide => [a * c + b * d, b * c - a * d].map(|part| part / (c * c + d * d)),
            }),
            _ => return None,
        })
    }

    pub fn compare(&self, comparison: Comparison, other: &Self) -> bool {
        match comparison {
            Comparison::Equal => self == other,
            Comparison::NotEqual => self != other,
            Comparison::Less => self < other,
            Comparison::LessOrEqual => self <= other,
            Comparison::Greater => self > other,
            Comparison::GreaterOrEqual => self >= other,
        }
    }
}

/// Gives nothing where a run would stop.
pub fn apply(intrinsic: Intrinsic, arguments: &[Component]) -> Option<Component> {
    Some(match (intrinsic, arguments) {
        (Intrinsic::Math(function), &[Float(x)] | &[Float(x), _]) => {
            let Float(y) = arguments[arguments.len() - 1] else { return None };
            Float(math(function, x, y))
        }
        (Intrinsic::Sqrt, [Float(x)]) => Float(x.sqrt()),
        (Intrinsic::Floor, [Float(x)]) => Float(x.floor()),
        (Intrinsic::Ceil, [Float(x)]) => Float(x.ceil()),
        (Intrinsic::Round, [Float(x)]) => Float(x.round()),
        (Intrinsic::Abs, [Float(x)]) => Float(x.abs()),
        (Intrinsic::Abs, [Int(x)]) => Int(x.wrapping_abs()),
        (Intrinsic::Min, &[Float(x), Float(y)]) => Float(x.min(y)),
        (Intrinsic::Min, &[Int(x), Int(y)]) => Int(x.min(y)),
        (Intrinsic::Max, &[Float(x), Float(y)]) => Float(x.max(y)),
        (Intrinsic::Max, &[Int(x), Int(y)]) => Int(x.max(y)),
        (Intrinsic::Mod, &[Int(x), Int(y)]) if y != 0 => Int(x.wrapping_rem(y)),
        (Intrinsic::IntToFloat, &[Int(x)]) => Float(x.into()),
        (Intrinsic::BoolToInt, &[Component::Bool(x)]) => Int(x.into()),
        (Intrinsic::FloatToInt, &[Float(x)]) if !x.is_nan() => Int(i32::try_from(x as i64).ok()?),
        (Intrinsic::BitAnd, [Int(x), Int(y)]) => Int(x & y),
        (Intrinsic::BitOr, [Int(x), Int(y)]) => Int(x | y),
        (Intrinsic::BitXor, [Int(x), Int(y)]) => Int(x ^ y),
        (Intrinsic::ShiftLeft, &[Int(x), Int(count)]) => Int(x.wrapping_shl(count as u32)),
        (Intrinsic::ShiftRight, &[Int(x), Int(count)]) => Int((x as u32).wrapping_shr(count as u32) as i32),
        (Intrinsic::CreateComplex, &[Float(real), Float(imaginary)]) => Complex([real, imaginary]),
        (Intrinsic::RealPart, &[Complex([real, _])]) => Float(real),
        (Intrinsic::ImaginaryPart, &[Complex([_, imaginary])]) => Float(imaginary),
        _ => return None,
    })
}

/// A function of one argument ignores `y`.
fn math(function: Math, x: f64, y: f64) -> f64 {
    match function {
        Math::Sin => x.sin(),
        Math::Cos => x.cos(),
        Math::Tan => x.tan(),
        Math::Asin => x.asin(),
        Math::Acos => x.acos(),
        Math::Atan => x.atan(),
        Math::Atan2 => x.atan2(y),
        Math::Sinh => x.sinh(),
        Math::Cosh => x.cosh(),
        Math::Tanh => x.tanh(),
        Math::Exp => x.exp(),
        Math::Log => x.ln(),
        Math::Pow => x.powf(y),
        Math::Cbrt => x.cbrt(),
    }
}
