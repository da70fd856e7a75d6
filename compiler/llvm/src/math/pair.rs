//! Extra precision: a number held as the unevaluated sum of two floats.

use std::ops::{Add, Div, Mul};

use super::format::Table;
use super::values::{Mask, Real};

#[derive(Clone, Copy)]
pub struct Pair<'e, 'ctx> {
    pub head: Real<'e, 'ctx>,
    pub tail: Real<'e, 'ctx>,
}

impl<'e, 'ctx> Pair<'e, 'ctx> {
    /// The tail is -0 because LLVM knows that adding it changes nothing.
    pub fn exact(head: Real<'e, 'ctx>) -> Self {
        Pair { head, tail: head.constant(-0.0) }
    }

    pub fn constant(pieces: &Table, like: Real<'e, 'ctx>) -> Self {
        let pieces = pieces.get(like.format());
        Pair { head: like.constant(pieces[0]), tail: like.constant(pieces[1]) }
    }

    /// Exact if `first` is the larger, or any multiple of the last place of `second`.
    pub fn sum(first: Real<'e, 'ctx>, second: Real<'e, 'ctx>) -> Self {
        let head = first + second;
        Pair { head, tail: (first - head) + second }
    }

    /// Products of half-length factors are exact, so this needs no fused multiply-add.
    pub fn product(left: Real<'e, 'ctx>, right: Real<'e, 'ctx>) -> Self {
        let [(left_high, left_low), (right_high, right_low)] = [left, right].map(|factor| {
            let high = factor.truncated(factor.format().precision() / 2);
            (high, factor - high)
        });
        let head = left * right;
        let tail = [(left_high, right_high), (left_high, right_low), (left_low, right_high), (left_low, right_low)]
            .into_iter()
            .fold(-head, |sum, (left, right)| left.mul_add(right, sum));
        Pair { head, tail }
    }

    pub fn select(mask: Mask<'e, 'ctx>, chosen: Self, otherwise: Self) -> Self {
        Pair { head: mask.select(chosen.head, otherwise.head), tail: mask.select(chosen.tail, otherwise.tail) }
    }

    /// Multiplies each part, so the product with the head should be exact.
    pub fn scaled(self, factor: Real<'e, 'ctx>) -> Self {
        Pair { head: self.head * factor, tail: self.tail * factor }
    }

    /// The same number with a tail below the last place of its head.
    pub fn normalised(self) -> Self {
        Pair::sum(self.head, self.tail)
    }

    pub fn rounded(self) -> Real<'e, 'ctx> {
        self.head + self.tail
    }
}

/// The heads must meet the condition of [`Pair::sum`].
impl Add for Pair<'_, '_> {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        let Pair { head, tail } = Pair::sum(self.head, other.head);
        Pair { head, tail: tail + (self.tail + other.tail) }
    }
}

impl Mul for Pair<'_, '_> {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        let Pair { head, tail } = Pair::product(self.head, other.head);
        Pair { head, tail: self.head.mul_add(other.tail, self.tail.mul_add(other.head, tail)) }
    }
}

impl Div for Pair<'_, '_> {
    type Output = Self;

    fn div(self, divisor: Self) -> Self {
        let head = self.head / divisor.head;
        let covered = Pair::product(head, divisor.head);
        let remainder = (self.head - covered.head) - covered.tail + (-head).mul_add(divisor.tail, self.tail);
        Pair { head, tail: remainder / divisor.head }
    }
}
