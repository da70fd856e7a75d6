//! The natural logarithm. With x = 2ᵏ m and s = (m - 1)/(m + 1), it is k ln 2 + 2 atanh s.

use std::f64::consts::FRAC_1_SQRT_2;

use super::constants::{LN_2, LOG, LOG_EXTENDED, TWO_THIRDS};
use super::pair::Pair;
use super::values::Real;

pub fn log<'e, 'ctx>(x: Real<'e, 'ctx>) -> Real<'e, 'ctx> {
    let (exponent, significand) = decompose(x);
    let excess = significand - 1.0;
    let s = excess / (significand + 1.0);
    let square = s * s;
    let ln_2 = Pair::constant(&LN_2, x);
    // 2s = excess - s * excess, which leaves the rounding of s to the smaller term.
    let correction = s.mul_add(square.mul_add(square.polynomial(&LOG), -excess), exponent * ln_2.tail);
    with_special_cases(x, exponent.mul_add(ln_2.head, excess + correction))
}

/// The logarithm with as many extra bits as an exponent has. The tail means nothing unless the head is finite.
pub fn log_extended<'e, 'ctx>(x: Real<'e, 'ctx>) -> Pair<'e, 'ctx> {
    let (exponent, significand) = decompose(x);
    let s = Pair::exact(significand - 1.0) / Pair::sum(x.constant(1.0), significand);
    let square = s * s;
    let rounded_square = square.rounded();
    let series =
        Pair::constant(&TWO_THIRDS, x) + Pair::exact(rounded_square * rounded_square.polynomial(&LOG_EXTENDED));
    let of_significand = s.scaled(x.constant(2.0)) + s * square * series;
    let Pair { head, tail } = (Pair::constant(&LN_2, x).scaled(exponent) + of_significand).normalised();
    Pair { head: with_special_cases(x, head), tail }
}

/// The integer k and the m between √½ and √2 for which a positive finite `x` is 2ᵏ m.
pub fn decompose<'e, 'ctx>(x: Real<'e, 'ctx>) -> (Real<'e, 'ctx>, Real<'e, 'ctx>) {
    let format = x.format();
    let subnormal = x.less(format.smallest_normal());
    let normal = subnormal.select(x * format.integer_threshold(), x);
    let bias = subnormal.select(f64::from(format.bias() + format.fraction_bits), x.constant(format.bias().into()));

    // Adding the distance from √½ to 1 makes significands from √2 up carry into the exponent.
    let lowest = format.bits_of(FRAC_1_SQRT_2);
    let carried = normal.bits() + (format.bits_of(1.0) - lowest);
    let exponent = (carried >> u64::from(format.fraction_bits)).number() - bias;
    (exponent, ((carried & format.fraction_mask()) + lowest).real())
}

fn with_special_cases<'e, 'ctx>(x: Real<'e, 'ctx>, logarithm: Real<'e, 'ctx>) -> Real<'e, 'ctx> {
    let not_positive = x.equals(0.0).select(f64::NEG_INFINITY, x.constant(f64::NAN));
    x.greater(0.0).select(x.less(f64::INFINITY).select(logarithm, x), not_positive)
}
