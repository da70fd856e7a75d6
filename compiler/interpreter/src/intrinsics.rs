//! The built-in functions of scalars.

use simc_model::Precision;
use simc_types::typed::{Intrinsic, Math, Reduction};

use crate::cells::item_or_fill;
use crate::derivatives::rules;
use crate::value::Value::{self, Complex, Float, Int};

pub fn apply(intrinsic: Intrinsic, arguments: &[Value], precision: Precision) -> Result<Value, String> {
    if let Some(Value::Array(shape)) = arguments.iter().find(|argument| matches!(argument, Value::Array(_))) {
        let at = |position| Vec::from_iter(arguments.iter().map(|argument| item_or_fill(argument, position).clone()));
        return shape.map(|position, _| apply(intrinsic, &at(position), precision)).map(Value::from);
    }
    if arguments.iter().any(|argument| matches!(argument, Value::Jet(_))) {
        let value = apply(intrinsic, &Vec::from_iter(arguments.iter().map(Value::without_derivatives)), precision)?;
        return Ok(rules::intrinsic(intrinsic, &Vec::from_iter(arguments.iter().cloned().map(Into::into)), value));
    }
    let float = |value| Float(precision.round(value));
    Ok(match (intrinsic, arguments) {
        (Intrinsic::Math(Math::Atan2), &[Float(y), Float(x)]) => float(y.atan2(x)),
        (Intrinsic::Math(Math::Pow), &[Float(base), Float(exponent)]) => float(base.powf(exponent)),
        (Intrinsic::Math(function), &[Float(x)]) => float(unary(function)(x)),
        (Intrinsic::Sqrt, &[Float(x)]) => float(x.sqrt()),
        (Intrinsic::Floor, &[Float(x)]) => Float(x.floor()),
        (Intrinsic::Ceil, &[Float(x)]) => Float(x.ceil()),
        (Intrinsic::Round, &[Float(x)]) => Float(x.round()),
        (Intrinsic::Abs, &[Float(x)]) => Float(x.abs()),
        (Intrinsic::Abs, &[Int(value)]) => Int(value.wrapping_abs()),
        (Intrinsic::Min, [left, right]) => left.reduce(Reduction::Min, right, precision)?,
        (Intrinsic::Max, [left, right]) => left.reduce(Reduction::Max, right, precision)?,
        (Intrinsic::Mod, [_, Int(0)]) => return Err("division of an int by zero".into()),
        (Intrinsic::Mod, &[Int(left), Int(right)]) => Int(left.wrapping_rem(right)),
        (Intrinsic::IntToFloat, &[Int(value)]) => float(value.into()),
        (Intrinsic::BoolToInt, &[Value::Bool(value)]) => Int(value.into()),
        (Intrinsic::FloatToInt, &[Float(x)]) => Int(truncate(x)?),
        (Intrinsic::BitAnd, &[Int(left), Int(right)]) => Int(left & right),
        (Intrinsic::BitOr, &[Int(left), Int(right)]) => Int(left | right),
        (Intrinsic::BitXor, &[Int(left), Int(right)]) => Int(left ^ right),
        (Intrinsic::ShiftLeft, &[Int(value), Int(count)]) => Int(value.wrapping_shl(count as u32)),
        (Intrinsic::ShiftRight, &[Int(value), Int(count)]) => Int((value as u32).wrapping_shr(count as u32) as i32),
        (Intrinsic::CreateComplex, &[Float(real), Float(imaginary)]) => Complex([real, imaginary]),
        (Intrinsic::RealPart, &[Complex([real, _])]) => Float(real),
        (Intrinsic::ImaginaryPart, &[Complex([_, imaginary])]) => Float(imaginary),
        _ => unreachable!("the checker does not allow {intrinsic:?} of {arguments:?}"),
    })
}

pub fn unary(function: Math) -> fn(f64) -> f64 {
    match function {
        Math::Sin => f64::sin,
        Math::Cos => f64::cos,
        Math::Tan => f64::tan,
        Math::Asin => f64::asin,
        Math::Acos => f64::acos,
        Math::Atan => f64::atan,
        Math::Sinh => f64::sinh,
        Math::Cosh => f64::cosh,
        Math::Tanh => f64::tanh,
        Math::Exp => f64::exp,
        Math::Log => f64::ln,
        Math::Cbrt => f64::cbrt,
        Math::Atan2 | Math::Pow => unreachable!("{function:?} takes two arguments"),
    }
}

fn truncate(value: f64) -> Result<i32, String> {
    let fits = (f64::from(i32::MIN)..=f64::from(i32::MAX)).contains(&value.trunc());
    fits.then_some(value as i32).ok_or_else(|| format!("no int can hold {value:?}"))
}
