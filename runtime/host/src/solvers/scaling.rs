//! Ruiz equilibration, so that pivoting and the test for singularity do not depend on units.

use super::matrix::Matrix;

const MAX_ROUNDS: usize = 32;

/// Powers of two, so that scaling rounds nothing. A symmetric matrix stays symmetric.
pub struct Scaling {
    pub rows: Vec<f64>,
    pub columns: Vec<f64>,
}

/// Scales `matrix` until the largest magnitude in each row and column is near one.
pub fn equilibrate(matrix: &mut Matrix) -> Result<Scaling, String> {
    let mut total = Scaling { rows: vec![1.0; matrix.size()], columns: vec![1.0; matrix.size()] };
    for _ in 0..MAX_ROUNDS {
        let Scaling { rows, columns } = next_round(matrix)?;
        if rows.iter().chain(&columns).all(|&factor| factor == 1.0) {
            break;
        }
        matrix.values = matrix.entries().map(|(row, column, value)| value * rows[row] * columns[column]).collect();
        scale(&mut total.rows, 1, &rows);
        scale(&mut total.columns, 1, &columns);
    }
    Ok(total)
}

/// Each factor applies to a row of `width` values.
pub fn scale(values: &mut [f64], width: usize, factors: &[f64]) {
    for (row, factor) in values.chunks_exact_mut(width).zip(factors) {
        row.iter_mut().for_each(|value| *value *= factor);
    }
}

fn next_round(matrix: &Matrix) -> Result<Scaling, String> {
    let (mut rows, mut columns) = (vec![0.0; matrix.size()], vec![0.0; matrix.size()]);
    for (row, column, value) in matrix.entries() {
        rows[row] = value.abs().max(rows[row]);
        columns[column] = value.abs().max(columns[column]);
    }
    Ok(Scaling { rows: inverse_roots("row", &rows)?, columns: inverse_roots("column", &columns)? })
}

fn inverse_roots(line: &str, largest: &[f64]) -> Result<Vec<f64>, String> {
    match largest.iter().position(|&magnitude| magnitude == 0.0) {
        Some(index) => Err(format!("the matrix is singular: {line} {index} is all zeros")),
        None => Ok(largest.iter().map(|magnitude| 2f64.powi((-magnitude.log2() / 2.0) as i32)).collect()),
    }
}
