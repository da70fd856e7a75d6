//! The nearest Hessian that has no negative eigenvalue.

use super::Real;
use super::square::Square;
use super::terms::Terms;

pub fn project(terms: &mut Terms) -> Result<(), String> {
    if terms.hessian.iter().any(|(_, entry)| entry.level().is_some()) {
        return Err("a `definite` Hessian cannot be differentiated".to_owned());
    }
    let mut variables: Vec<_> = terms.hessian.iter().flat_map(|(pair, _)| *pair).collect();
    variables.sort_unstable();
    variables.dedup();
    let size = variables.len();
    let (values, vectors) = Square::from_fn(size, |i, j| terms.second(variables[i], variables[j])).eigen();
    if values.iter().all(|&value| value >= 0.0) {
        return Ok(());
    }
    // A NaN is kept.
    let values: Vec<_> = values.into_iter().map(|value| if value < 0.0 { 0.0 } else { value }).collect();
    let entry = |i, j| (0..size).map(|k| vectors[[i, k]].plain() * values[k] * vectors[[j, k]].plain()).sum::<f64>();
    let pairs = (0..size).flat_map(|i| (i..size).map(move |j| (i, j)));
    terms.hessian = pairs.map(|(i, j)| ([variables[i], variables[j]], Real::from(entry(i, j)))).collect();
    Ok(())
}
