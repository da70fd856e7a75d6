//! Powers and cube roots. Both are exact when the true result is a float.

use super::constants::CBRT;
use super::exponential::exp_extended;
use super::format::Table;
use super::logarithm::{decompose, log_extended};
use super::pair::Pair;
use super::values::{Mask, Real};

pub fn pow<'e, 'ctx>(base: Real<'e, 'ctx>, exponent: Real<'e, 'ctx>) -> Real<'e, 'ctx> {
    let size = base.abs();
    let general = exp_extended(log_extended(size) * Pair::exact(exponent));
    let magnitude = (exponent.equals(0.0) | size.equals(1.0)).select(1.0, general);

    let whole = is_integer(exponent);
    let odd = whole & !is_integer(exponent * 0.5);
    let undefined = base.less(0.0) & size.less(f64::INFINITY) & !whole;
    undefined.select(f64::NAN, odd.select(magnitude.times_sign_of(base), magnitude))
}

/// Infinities count as integers.
fn is_integer<'e, 'ctx>(x: Real<'e, 'ctx>) -> Mask<'e, 'ctx> {
    let (size, threshold) = (x.abs(), x.format().integer_threshold());
    size.greater(threshold) | (size + threshold - threshold).equals(size)
}

/// The binomial series of ((1 - d)^(-1/3) - 1)/d.
const CBRT_CORRECTION: Table = {
    let terms = &[1.0 / 3.0, 2.0 / 9.0, 14.0 / 81.0, 35.0 / 243.0];
    Table { single: terms, double: terms }
};

pub fn cbrt<'e, 'ctx>(x: Real<'e, 'ctx>) -> Real<'e, 'ctx> {
    let size = x.abs();
    let (exponent, significand) = decompose(size);
    let third = exponent.rounded_product(1.0 / 3.0);
    let leftover = third.mul_add(-3.0, exponent);
    let cube = significand * leftover.power_of_two();

    let leftover_root = leftover.greater(0.0).select(2f64.cbrt(), x.constant(1.0));
    let leftover_root = leftover.less(0.0).select(0.5f64.cbrt(), leftover_root);
    // With a third of the bits, the guess has an exact cube.
    let guess = (significand.polynomial(&CBRT) * leftover_root).truncated(x.format().precision() / 3);
    let deficit = (cube - guess * guess * guess) / cube;
    let root = (guess * deficit).mul_add(deficit.polynomial(&CBRT_CORRECTION), guess);

    let ordinary = size.greater(0.0) & size.less(f64::INFINITY);
    ordinary.select((root * third.power_of_two()).times_sign_of(x), x)
}
