//! Sets the negative eigenvalues of a Hessian `J' K J` to zero.
//!
//! With `J = L Q` and the rows of `Q` orthonormal, they are those of `L' K L`, which is no larger than the layer.

use simc_types::typed::{Comparison, Intrinsic, Logic};

use super::Derived;
use super::conditions::Literal;
use super::graph::{FALSE, Graph, Node, ONE, Op, TRUE, ZERO};
use super::hessian::{Matrix, column, mirrored, square, transposed};
use super::reverse::Share;

/// Up to this order, the test that can skip the eigensolver is worth its code.
const LARGEST_TESTED: usize = 12;

impl Graph {
    pub(super) fn definite_hessian(&mut self, layer: &[Node], inner: &Matrix, inputs: &[Node]) -> Derived<Matrix> {
        let mut entries = inner.concat();
        let when = self.strip_common_conditions(&mut entries);
        let (mut kept, mut jacobian) = (Vec::new(), Vec::new());
        for (at, &node) in layer.iter().enumerate() {
            let mut row = entries[at * layer.len()..][..layer.len()].to_vec();
            if row.iter().any(|&entry| entry != ZERO) {
                // In a branch that is not taken, the Jacobian may be anything.
                let when = self.strip_common_conditions(&mut row);
                let counts = self.as_node(&Share { when, value: ONE });
                let slopes = self.pull_back(&[node], &[counts], inputs)?;
                jacobian.push(self.evaluated(&slopes));
                kept.push(at);
            }
        }
        if kept.is_empty() {
            return Ok(square(inputs.len(), |_, _| ZERO));
        }
        let inner = square(kept.len(), |row, column| entries[kept[row] * layer.len() + kept[column]]);
        let whole = if kept.len() < inputs.len() {
            let (lower, basis) = self.orthonormal_rows(jacobian);
            let reduced = self.congruent(&inner, &lower);
            let projected = self.projected(&reduced);
            self.congruent(&projected, &basis)
        } else {
            let whole = self.congruent(&inner, &jacobian);
            self.projected(&whole)
        };
        self.check_size()?;
        Ok(square(inputs.len(), |row, column| self.as_node(&Share { when: when.clone(), value: whole[row][column] })))
    }

    /// Removes the choices between a value and zero that all of `values` start with.
    pub(super) fn strip_common_conditions(&self, values: &mut [Node]) -> Vec<Literal> {
        let mut common = Vec::new();
        loop {
            let mut guards = values.iter().filter(|&&value| value != ZERO).map(|&value| self.as_guarded(value));
            let Some(Some((literal, _))) = guards.next() else { return common };
            if !guards.all(|guard| guard.is_some_and(|(other, _)| other == literal)) {
                return common;
            }
            values.iter_mut().for_each(|value| *value = self.as_guarded(*value).map_or(ZERO, |(_, inner)| inner));
            common.push(literal);
        }
    }

    /// `outer' * symmetric * outer`.
    fn congruent(&mut self, symmetric: &Matrix, outer: &Matrix) -> Matrix {
        let half = self.product(symmetric, outer);
        mirrored(self.product(&transposed(outer), &half))
    }

    /// Gram-Schmidt. A row that lies in the span of those before it, to within rounding, gives a row of zeros.
    fn orthonormal_rows(&mut self, rows: Matrix) -> (Matrix, Matrix) {
        let (mut lower, mut basis) = (square(rows.len(), |_, _| ZERO), Matrix::new());
        for (at, mut row) in rows.into_iter().enumerate() {
            let before = self.dot(&row, &row);
            for (earlier, unit) in basis.iter().enumerate() {
                lower[at][earlier] = self.dot(&row, unit);
                for (entry, &along) in row.iter_mut().zip(unit) {
                    let part = self.multiply(lower[at][earlier], along);
                    *entry = self.subtract(*entry, part);
                }
            }
            let (after, noise) = (self.dot(&row, &row), self.scale((32.0 * self.epsilon).powi(2), before));
            lower[at][at] = self.call(Intrinsic::Sqrt, &[after]);
            let (is_dependent, reciprocal) =
                (self.compare(Comparison::LessOrEqual, after, noise), self.divide(ONE, lower[at][at]));
            let factor = self.select(is_dependent, ZERO, reciprocal);
            basis.push(row.into_iter().map(|entry| self.multiply(entry, factor)).collect());
        }
        (lower, basis)
    }

    fn projected(&mut self, matrix: &Matrix) -> Matrix {
        let order = matrix.len();
        if order == 1 {
            let is_negative = self.compare(Comparison::Less, matrix[0][0], ZERO);
            return vec![vec![self.select(is_negative, ZERO, matrix[0][0])]];
        }
        let passes = if order <= LARGEST_TESTED { self.is_semi_definite(matrix.clone()) } else { FALSE };
        let triangle: Vec<Node> = matrix.iter().enumerate().flat_map(|(at, row)| row[..=at].to_vec()).collect();
        let projection = self.apply(Op::Projection(order), &triangle);
        mirrored(square(order, |row, column| {
            let entry = self.apply(Op::Entry(row, column), &[projection]);
            self.select(passes, matrix[row][column], entry)
        }))
    }

    /// Whether Cholesky's pivots are positive, once the diagonal is raised by its rounding: a material at rest has
    /// eigenvalues that are zero.
    fn is_semi_definite(&mut self, mut matrix: Matrix) -> Node {
        let trace = self.sum((0..matrix.len()).map(|at| matrix[at][at]));
        let (slack, mut passes) = (self.scale(4.0 * self.epsilon, trace), TRUE);
        for step in 0..matrix.len() {
            let pivot = self.add(matrix[step][step], slack);
            let (is_positive, reciprocal) = (self.compare(Comparison::Greater, pivot, ZERO), self.divide(ONE, pivot));
            passes = self.logic(Logic::And, passes, is_positive);
            let below = column(&matrix, step);
            for (row, entries) in matrix.iter_mut().enumerate().skip(step + 1) {
                let factor = self.multiply(below[row], reciprocal);
                for (entry, &other) in entries[..=row].iter_mut().zip(&below).skip(step + 1) {
                    let part = self.multiply(factor, other);
                    *entry = self.subtract(*entry, part);
                }
            }
        }
        passes
    }
}
