//! Arc tangent, sine and cosine, each as a multiple of π/4 and a polynomial in an argument of at most 1/2.

use super::constants::{ASIN, ATAN, QUARTER_PI};
use super::pair::Pair;
use super::values::Real;

pub fn atan2<'e, 'ctx>(y: Real<'e, 'ctx>, x: Real<'e, 'ctx>) -> Real<'e, 'ctx> {
    let rise = y.abs();
    // Small angles need no reduction, and get the same bits without it.
    let [numerator, denominator, eighths] =
        x.emitter.patch([rise, x, x.constant(0.0)], !rise.less(x * 0.5), || reduce(rise, x));
    let tangent = numerator / denominator;
    add_eighth_turns(eighths, Pair { head: tangent, tail: tangent.odd_tail(&ATAN) }).times_sign_of(y)
}

/// The angle of a point above the x axis, as the numerator and denominator of a tangent, and eighths of a turn.
fn reduce<'e, 'ctx>(rise: Real<'e, 'ctx>, x: Real<'e, 'ctx>) -> [Real<'e, 'ctx>; 3] {
    let run = x.abs();
    let steep = rise.greater(run);
    let (small, large) = (steep.select(run, rise), steep.select(rise, run));

    // Near the diagonal, measure from it: atan(a/b) = π/4 + atan((a - b)/(a + b)). Halving averts overflow.
    let diagonal = !small.less(large * 0.5) & small.greater(0.0);
    let scale = large.greater(1.0).select(0.5, x.constant(1.0));
    let numerator = diagonal.select((small - large) * scale, small);
    let denominator = diagonal.select(small.mul_add(scale, large * scale), large);
    // Two zeros or two infinities have an angle but no quotient.
    let is_even = small.equals(large);
    let (numerator, denominator) = (is_even.select(0.0, numerator), is_even.select(1.0, denominator));

    let leftward = x.has_sign_bit();
    let eighths = diagonal.select(1.0, steep.select(2.0, x.constant(0.0)));
    [(steep ^ leftward).negate(numerator), denominator, leftward.select(4.0 - eighths, eighths)]
}

pub fn asin<'e, 'ctx>(x: Real<'e, 'ctx>) -> Real<'e, 'ctx> {
    let size = x.abs();
    let outer = size.greater(0.5);
    let arc = small_asin(outer.select(half_angle_sine(size), size));
    let eighths = outer.select(2.0, x.constant(0.0));
    add_eighth_turns(eighths, arc.scaled(outer.select(-2.0, x.constant(1.0)))).times_sign_of(x)
}

pub fn acos<'e, 'ctx>(x: Real<'e, 'ctx>) -> Real<'e, 'ctx> {
    let size = x.abs();
    let outer = size.greater(0.5);
    let arc = small_asin(outer.select(half_angle_sine(size), size));
    let eighths = outer.select(x.less(0.0).select(4.0, x.constant(0.0)), x.constant(2.0));
    add_eighth_turns(eighths, arc.scaled(outer.select(2.0, x.constant(-1.0)).times_sign_of(x)))
}

/// sin(θ/2), given cos θ.
fn half_angle_sine<'e, 'ctx>(cosine: Real<'e, 'ctx>) -> Real<'e, 'ctx> {
    cosine.mul_add(-0.5, 0.5).sqrt()
}

fn small_asin<'e, 'ctx>(x: Real<'e, 'ctx>) -> Pair<'e, 'ctx> {
    Pair { head: x, tail: x.odd_tail(&ASIN) }
}

fn add_eighth_turns<'e, 'ctx>(count: Real<'e, 'ctx>, angle: Pair<'e, 'ctx>) -> Real<'e, 'ctx> {
    (Pair::constant(&QUARTER_PI, count).scaled(count) + angle).rounded()
}
