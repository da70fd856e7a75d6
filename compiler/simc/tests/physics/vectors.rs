//! Arithmetic and comparisons on lists of vectors.

use std::array::from_fn;

pub type Vector = [f64; 3];

#[track_caller]
pub fn assert_ratio(actual: f64, expected: f64, tolerance: f64) {
    assert!((actual / expected - 1.0).abs() <= tolerance, "{actual} is not within {tolerance} of {expected}");
}

#[track_caller]
pub fn assert_near(actual: &[Vector], expected: &[Vector], tolerance: f64) {
    let error = distance(actual, expected) / size(expected);
    assert!(error <= tolerance, "off by {error:e}: {actual:?} should be {expected:?}");
}

pub fn distance(left: &[Vector], right: &[Vector]) -> f64 {
    size(&combine(left, -1.0, right))
}

pub fn size(vectors: &[Vector]) -> f64 {
    vectors.iter().map(|&vector| dot(vector, vector)).sum::<f64>().sqrt()
}

pub fn combine(left: &[Vector], factor: f64, right: &[Vector]) -> Vec<Vector> {
    assert_eq!(left.len(), right.len());
    left.iter().zip(right).map(|(&left, &right)| add(left, factor, right)).collect()
}

pub fn scale_all(factor: f64, vectors: &[Vector]) -> Vec<Vector> {
    map(vectors, |vector| scale(factor, vector))
}

pub fn map(vectors: &[Vector], function: impl Fn(Vector) -> Vector) -> Vec<Vector> {
    vectors.iter().copied().map(function).collect()
}

pub fn sum(vectors: impl IntoIterator<Item = Vector>) -> Vector {
    vectors.into_iter().fold([0.0; 3], |total, vector| add(total, 1.0, vector))
}

pub fn add(left: Vector, factor: f64, right: Vector) -> Vector {
    from_fn(|axis| left[axis] + factor * right[axis])
}

pub fn scale(factor: f64, vector: Vector) -> Vector {
    vector.map(|component| factor * component)
}

pub fn dot(left: Vector, right: Vector) -> f64 {
    (0..3).map(|axis| left[axis] * right[axis]).sum()
}

pub fn cross(left: Vector, right: Vector) -> Vector {
    from_fn(|axis| left[(axis + 1) % 3] * right[(axis + 2) % 3] - left[(axis + 2) % 3] * right[(axis + 1) % 3])
}
