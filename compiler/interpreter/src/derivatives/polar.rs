//! The derivatives of `A = R S`, from the condition that `R' A` is symmetric.

use super::Real;
use super::square::Square;
use crate::value::Value;

/// Each round turns `R` by a rotation that has derivatives and no value, and makes one more `order` of them right.
/// It divides only by sums of singular values, so those may coincide.
pub fn differentiate(matrix: &Square, [rotation, stretch]: [&Value; 2], order: usize) -> Vec<Value> {
    let (values, axes) = Square::of(stretch).eigen();
    let (size, back) = (matrix.size, axes.transposed());
    let mut turned = Square::of(rotation);
    for _ in 0..order {
        let skew = turned.transposed().times(matrix).part(-1.0).between(&axes, &axes);
        let spin = Square::from_fn(size, |i, j| match i == j {
            true => 0.0.into(),
            false => skew[[i, j]].times(2.0 / (values[i] + values[j])).with_plain(0.0),
        });
        turned = turned.times(&exponential(&spin.between(&back, &back), order));
    }
    let symmetric = turned.transposed().times(matrix).part(1.0);
    vec![turned.around(rotation), symmetric.around(stretch)]
}

/// Horner's form of the series. Its further terms have no derivatives up to this order.
fn exponential(spin: &Square, order: usize) -> Square {
    let identity = |i, j| Real::from(f64::from(i == j));
    (1..=order).rfold(Square::from_fn(spin.size, identity), |rest, power| {
        let product = spin.times(&rest);
        Square::from_fn(spin.size, |i, j| product[[i, j]].times(1.0 / power as f64).plus(&identity(i, j)))
    })
}
