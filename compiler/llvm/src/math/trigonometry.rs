//! Sine, cosine and tangent, from polynomials on an eighth of a turn to either side of zero.

use super::constants::{COS, SIN};
use super::pair::Pair;
use super::quadrant::Angle;
use super::values::Real;

pub fn sin<'e, 'ctx>(x: Real<'e, 'ctx>) -> Real<'e, 'ctx> {
    sine_in_any_quadrant(Angle::reduce(x.abs())).times_sign_of(x)
}

pub fn cos<'e, 'ctx>(x: Real<'e, 'ctx>) -> Real<'e, 'ctx> {
    let angle = Angle::reduce(x.abs());
    sine_in_any_quadrant(Angle { quadrant: angle.quadrant + 1.0, ..angle })
}

pub fn tan<'e, 'ctx>(x: Real<'e, 'ctx>) -> Real<'e, 'ctx> {
    let Angle { quadrant, offset } = Angle::reduce(x.abs());
    let (sine, cosine) = (sine(offset).normalised(), cosine(offset).normalised());
    let odd = quadrant.low_bits().has_bit(0);
    let ratio = Pair::select(odd, cosine, sine) / Pair::select(odd, sine, cosine);
    odd.negate(ratio.rounded()).times_sign_of(x)
}

fn sine_in_any_quadrant<'e, 'ctx>(Angle { quadrant, offset }: Angle<'e, 'ctx>) -> Real<'e, 'ctx> {
    let quadrant = quadrant.low_bits();
    quadrant.has_bit(1).negate(quadrant.has_bit(0).select(cosine(offset).rounded(), sine(offset).rounded()))
}

fn sine<'e, 'ctx>(Pair { head, tail }: Pair<'e, 'ctx>) -> Pair<'e, 'ctx> {
    let slope = (head * head).mul_add(-0.5, 1.0);
    Pair { head, tail: tail.mul_add(slope, head.odd_tail(&SIN)) }
}

fn cosine<'e, 'ctx>(Pair { head, tail }: Pair<'e, 'ctx>) -> Pair<'e, 'ctx> {
    let square = head * head;
    let parabola = Pair::sum(head.constant(1.0), square * -0.5);
    let rest = (square * square).mul_add(square.polynomial(&COS), tail.mul_add(-head, parabola.tail));
    Pair { tail: rest, ..parabola }
}
