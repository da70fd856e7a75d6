//! Keeps factors from step to step, so that a matrix which has not changed is not factorised again.
//!
//! Invariant: factors are reused only for the very same bits, so reuse changes no result.

use std::collections::VecDeque;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use simc_model::{Span, Tensor, Values};

use super::factors::{Factors, Method};

const MOST_KEPT: usize = 8;
const MOST_REMEMBERED: usize = 64;

#[derive(Default)]
pub struct Reuse {
    /// The one used last comes first.
    kept: VecDeque<Kept>,
    /// Hashes of the matrices that were factorised lately.
    seen: VecDeque<u64>,
}

struct Kept {
    method: Method,
    matrix: Tensor,
    factors: Arc<Factors>,
    /// Until its matrix has come twice, it gives way to the next from this statement. So one that keeps changing
    /// holds no more than one set of factors.
    on_trial: Option<Span>,
}

impl Reuse {
    pub fn factors(
        &mut self,
        (method, site): (Method, Span),
        matrix: &Tensor,
        factorise: impl FnOnce() -> Result<Factors, String>,
    ) -> Result<Arc<Factors>, String> {
        let found = self.kept.iter().position(|kept| kept.method == method && are_same(&kept.matrix, matrix));
        let kept = match found.and_then(|position| self.kept.remove(position)) {
            Some(kept) => Kept { on_trial: None, ..kept },
            None => {
                self.kept.retain(|kept| kept.on_trial != Some(site));
                self.kept.truncate(MOST_KEPT - 1);
                let on_trial = self.is_new(matrix).then_some(site);
                Kept { factors: Arc::new(factorise()?), matrix: matrix.clone(), method, on_trial }
            }
        };
        let factors = Arc::clone(&kept.factors);
        self.kept.push_front(kept);
        Ok(factors)
    }

    fn is_new(&mut self, matrix: &Tensor) -> bool {
        let mut hasher = DefaultHasher::new();
        bits(matrix).hash(&mut hasher);
        let is_new = !self.seen.contains(&hasher.finish());
        self.seen.truncate(MOST_REMEMBERED - 1);
        self.seen.push_front(hasher.finish());
        is_new
    }
}

fn are_same(first: &Tensor, second: &Tensor) -> bool {
    (bits(first), &first.levels, &first.pattern) == (bits(second), &second.levels, &second.pattern)
}

fn bits(matrix: &Tensor) -> Option<&[u64]> {
    if let Values::Float(values) = &matrix.values { Some(bytemuck::cast_slice(values)) } else { None }
}

#[cfg(test)]
mod tests {
    use simc_machine::pool::Pool;

    use super::super::factors::Analyses;
    use super::super::matrix::Matrix;
    use super::*;

    /// Which of these 1x1 matrices, all from one statement, are factorised; and how many factors stay.
    fn factorised(values: &[f64]) -> (Vec<f64>, usize) {
        let (mut reuse, mut made) = (Reuse::default(), Vec::new());
        for &value in values {
            let matrix =
                Tensor { levels: vec![vec![1, 1]], row: false, pattern: None, values: Values::Float(vec![value]) };
            let factorise = || {
                made.push(value);
                Factors::new(Method::Lu, Matrix::square(&matrix)?, &mut Analyses::default())
            };
            let mut unknown = [value];
            reuse.factors((Method::Lu, Span::default()), &matrix, factorise).unwrap().solve(
                &mut unknown,
                1,
                &mut Pool::alone(),
            );
            assert_eq!(unknown, [1.0]);
        }
        (made, reuse.kept.len())
    }

    #[test]
    fn only_matrices_that_come_again_are_kept() {
        assert_eq!(factorised(&[2.0, 2.0, 2.0]), (vec![2.0], 1));
        assert_eq!(factorised(&[2.0, 4.0, 8.0]), (vec![2.0, 4.0, 8.0], 1));
        assert_eq!(factorised(&[2.0, 4.0, 2.0, 4.0, 2.0, 4.0]), (vec![2.0, 4.0, 2.0, 4.0], 2));
    }
}
