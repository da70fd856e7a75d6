//! Exact arithmetic modulo a prime. Two formulas that agree at a random point of it are the same formula,
//! but for a chance of about their degree in 2^62.

use std::hash::{DefaultHasher, Hash, Hasher};

/// A safe prime of no special form, so that no two floats that a person would write fall together.
const PRIME: u64 = 0x6367_c1c4_9fad_3bf7;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Residue(u64);

impl Residue {
    pub const ZERO: Self = Self(0);
    pub const ONE: Self = Self(1);

    /// A value that depends on `key` and has no relation to any other.
    pub fn unknown(key: impl Hash) -> Self {
        let mut hasher = DefaultHasher::new();
        key.hash(&mut hasher);
        Self(hasher.finish() % PRIME)
    }

    /// A finite float is a fraction with a power of two below, so it has an exact image.
    pub fn of_float(value: f64) -> Self {
        if !value.is_finite() {
            return Self::unknown(value.to_bits());
        }
        let (exponent, fraction) = (value.to_bits() >> 52 & 0x7ff, value.to_bits() & ((1 << 52) - 1));
        let mantissa = if exponent == 0 { fraction } else { fraction | 1 << 52 };
        let half = Self(PRIME.div_ceil(2));
        let magnitude = Self(mantissa) * Self(2).power(exponent.max(1)) * half.power(1075);
        if value < 0.0 { Self::ZERO - magnitude } else { magnitude }
    }

    pub fn reciprocal(self) -> Self {
        if self == Self::ZERO { Self::unknown("1/0") } else { self.power(PRIME - 2) }
    }

    fn power(self, exponent: u64) -> Self {
        let step =
            |result: Self, bit: u32| if exponent >> bit & 1 == 1 { result * result * self } else { result * result };
        (0..u64::BITS - exponent.leading_zeros()).rev().fold(Self::ONE, step)
    }
}

impl std::ops::Add for Residue {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self((self.0 + other.0) % PRIME)
    }
}

impl std::ops::Sub for Residue {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self((self.0 + PRIME - other.0) % PRIME)
    }
}

impl std::ops::Mul for Residue {
    type Output = Self;

    fn mul(self, other: Self) -> Self {
        Self((u128::from(self.0) * u128::from(other.0) % u128::from(PRIME)) as u64)
    }
}

#[cfg(test)]
mod tests {
    use super::Residue;

    #[test]
    fn exact_float_arithmetic_carries_over() {
        let of = Residue::of_float;
        assert_eq!(of(1.0), Residue::ONE);
        assert_eq!(of(0.375) * of(-8.0) + of(3.5), of(0.5));
        assert_eq!(of(f64::MIN_POSITIVE / 4.0) * of(4.0), of(f64::MIN_POSITIVE));
        assert_eq!(of(3.0).reciprocal() * of(6.0), of(2.0));
        assert_ne!(of(0.1) * of(10.0), Residue::ONE);
    }
}
