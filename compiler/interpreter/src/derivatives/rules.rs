//! The derivatives of operators and intrinsics. Each takes its value from the ordinary code, already rounded.

use simc_types::typed::{Arithmetic, Intrinsic, Math};

use super::Real;
use crate::intrinsics::unary;
use crate::value::Value;

pub fn arithmetic(left: Real, operator: Arithmetic, right: &Real, value: f64) -> Value {
    let result = match operator {
        Arithmetic::Add => left.plus(right),
        Arithmetic::Subtract => left.plus(&-right),
        Arithmetic::Multiply => &left * right,
        Arithmetic::Divide => &left / right,
    };
    result.with_plain(value).into()
}

/// What is not listed is constant between its steps.
pub fn intrinsic(intrinsic: Intrinsic, arguments: &[Real], value: Value) -> Value {
    let result = match (intrinsic, arguments) {
        (Intrinsic::Math(Math::Atan2), [y, x]) => atan2(y, x),
        (Intrinsic::Math(Math::Pow), [base, Real::Plain(2.0)]) => base * base,
        (Intrinsic::Math(Math::Pow), [base, exponent]) => pow(base, exponent),
        (Intrinsic::Math(function), [x]) => math(function, x),
        (Intrinsic::Sqrt, [x]) => sqrt(x),
        (Intrinsic::Abs, [x]) => x.times(if x.plain() < 0.0 { -1.0 } else { 1.0 }),
        (Intrinsic::Min | Intrinsic::Max, [left, right]) => {
            return extreme(&left.clone().into(), &right.clone().into(), value.float());
        }
        _ => return value,
    };
    result.with_plain(value.float()).into()
}

/// Whichever has this value, and the first on a tie.
pub fn extreme(left: &Value, right: &Value, value: f64) -> Value {
    if left.float() == value { left.clone() } else { right.clone() }
}

fn sqrt(x: &Real) -> Real {
    x.chain(f64::sqrt, |x, root| [root.inverse().times(0.5), (x * root).inverse().times(-0.25)]).root_of(x)
}

fn math(function: Math, x: &Real) -> Real {
    let slopes: fn(&Real, &Real) -> [Real; 2] = match function {
        Math::Sin => |x, y| [math(Math::Cos, x), -y],
        Math::Cos => |x, y| [-&math(Math::Sin, x), -y],
        Math::Tan => |_, y| with_ratio(one_plus_square(y, 1.0), |_| y.times(2.0)),
        Math::Asin => |x, _| with_ratio(sqrt(&one_plus_square(x, -1.0)).inverse(), |slope| x * &(slope * slope)),
        Math::Acos => |x, _| with_ratio(-&sqrt(&one_plus_square(x, -1.0)).inverse(), |slope| x * &(slope * slope)),
        Math::Atan => |x, _| with_ratio(one_plus_square(x, 1.0).inverse(), |slope| (x * slope).times(-2.0)),
        Math::Sinh => |x, y| [math(Math::Cosh, x), y.clone()],
        Math::Cosh => |x, y| [math(Math::Sinh, x), y.clone()],
        Math::Tanh => |_, y| with_ratio(one_plus_square(y, -1.0), |_| y.times(-2.0)),
        Math::Exp => |_, y| [y.clone(), y.clone()],
        Math::Log => |x, _| with_ratio(x.inverse(), |slope| -slope),
        Math::Cbrt => |x, y| with_ratio((y * y).times(3.0).inverse(), |_| x.inverse().times(-2.0 / 3.0)),
        Math::Atan2 | Math::Pow => unreachable!("{function:?} takes two arguments"),
    };
    x.chain(unary(function), slopes)
}

/// The first derivative, and the second as a multiple of it.
fn with_ratio(first: Real, ratio: impl FnOnce(&Real) -> Real) -> [Real; 2] {
    let second = &first * &ratio(&first);
    [first, second]
}

fn one_plus_square(x: &Real, sign: f64) -> Real {
    (x * x).times(sign).plus(&1.0.into())
}

fn atan2(y: &Real, x: &Real) -> Real {
    let Some(level) = y.level().max(x.level()) else { return y.plain().atan2(x.plain()).into() };
    let ((y, left), (x, right)) = (y.split(level), x.split(level));
    let radius_squared = (x * x).plus(&(y * y));
    let [by_y, by_x] = [x / &radius_squared, &-y / &radius_squared];
    let twice = (&by_y * &by_x).times(2.0);
    let second = [twice.clone(), &(&by_x * &by_x) - &(&by_y * &by_y), -&twice].map(Some);
    Real::chain_two(level, [left, right], atan2(y, x), [by_y, by_x], second)
}

fn pow(base: &Real, exponent: &Real) -> Real {
    let Some(level) = base.level().max(exponent.level()) else { return base.plain().powf(exponent.plain()).into() };
    let ((x, left), (n, right)) = (base.split(level), exponent.split(level));
    let lowered = |by: f64| n - &by.into();
    // The derivatives of a whole power end, even at a base of zero.
    let term = |factor: Real, by| match factor {
        Real::Plain(0.0) => factor,
        _ => &factor * &pow(x, &lowered(by)),
    };
    let (value, log) = (pow(x, n), math(Math::Log, x));
    let by_exponent = &value * &log;
    let mixed = &pow(x, &lowered(1.0)) * &(n * &log).plus(&1.0.into());
    let second = [term(n * &lowered(1.0), 2.0), mixed, &by_exponent * &log].map(Some);
    Real::chain_two(level, [left, right], value, [term(n.clone(), 1.0), by_exponent], second)
}
