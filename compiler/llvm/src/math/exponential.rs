//! The exponential and the hyperbolic functions. With x = k ln 2 + r, exp x is 2ᵏ exp r.

use std::f64::consts::{LN_2, LOG2_E};

use super::constants::{self, EXP, SINH, TANH};
use super::pair::Pair;
use super::values::Real;

pub fn exp<'e, 'ctx>(x: Real<'e, 'ctx>) -> Real<'e, 'ctx> {
    let (exponent, excess) = reduce(Pair::exact(x));
    scale(excess.rounded() + 1.0, exponent)
}

/// Close enough before its last rounding that a result which is a float comes out exactly.
pub fn exp_extended<'e, 'ctx>(x: Pair<'e, 'ctx>) -> Real<'e, 'ctx> {
    let in_range = x.head.abs().less(saturation(x.head));
    let (exponent, excess) = reduce(Pair { tail: (!in_range).select(0.0, x.tail), ..x });
    scale((Pair::exact(x.head.constant(1.0)) + excess).rounded(), exponent)
}

pub fn sinh<'e, 'ctx>(x: Real<'e, 'ctx>) -> Real<'e, 'ctx> {
    let size = x.abs();
    let half = half_exp(size);
    size.less(1.0).select(size + size.odd_tail(&SINH), half - 0.25 / half).times_sign_of(x)
}

pub fn cosh<'e, 'ctx>(x: Real<'e, 'ctx>) -> Real<'e, 'ctx> {
    let half = half_exp(x.abs());
    half + 0.25 / half
}

pub fn tanh<'e, 'ctx>(x: Real<'e, 'ctx>) -> Real<'e, 'ctx> {
    let size = x.abs();
    let far = 1.0 - 2.0 / (exp(size + size) + 1.0);
    size.less(0.625).select(size + size.odd_tail(&TANH), far).times_sign_of(x)
}

/// Finite a little beyond where `exp` overflows, as sinh and cosh are.
fn half_exp<'e, 'ctx>(x: Real<'e, 'ctx>) -> Real<'e, 'ctx> {
    let (exponent, excess) = reduce(Pair::exact(x));
    scale(excess.rounded() + 1.0, exponent - 1.0)
}

/// The integer k and the e for which exp x = 2ᵏ (1 + e).
fn reduce<'e, 'ctx>(x: Pair<'e, 'ctx>) -> (Real<'e, 'ctx>, Pair<'e, 'ctx>) {
    let limit = saturation(x.head);
    let capped = x.head.greater(limit).select(limit, x.head);
    let clamped = capped.less(-limit).select(-limit, capped);
    let exponent = clamped.rounded_product(LOG2_E);

    let ln_2 = Pair::constant(&constants::LN_2, clamped);
    let (head, tail) = (exponent.mul_add(-ln_2.head, clamped), exponent.mul_add(-ln_2.tail, x.tail));
    let r = head + tail;
    (exponent, Pair { head, tail: (r * r).mul_add(r.polynomial(&EXP), tail) })
}

/// The size of argument from which every result is zero or infinite.
fn saturation(like: Real) -> f64 {
    f64::from(like.format().bias() + like.format().precision() + 1) * LN_2
}

/// `x` times 2 to the `exponent`, in two steps so that it can overflow or become subnormal.
fn scale<'e, 'ctx>(x: Real<'e, 'ctx>, exponent: Real<'e, 'ctx>) -> Real<'e, 'ctx> {
    let half = exponent.rounded_product(0.5);
    x * half.power_of_two() * (exponent - half).power_of_two()
}
