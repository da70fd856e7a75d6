//! The derivatives of singular values, eigenvalues and polar factors.
//!
//! The decomposition runs as it is written. Each result stands in the graph as its Taylor polynomial in the change of
//! the matrix, up to the second order.

use simc_types::typed::{Comparison, Intrinsic, Logic};

use super::Derived;
use super::graph::{Graph, Node, ONE, TRUE, ZERO};
use super::hessian::{Matrix, square, transposed};
use super::reverse::Share;

/// Singular values or eigenvalues, to the first order. Their second order divides by the gaps between them, which can
/// be zero, so it is added for the whole function of them at once.
#[derive(Clone)]
pub struct Spectrum {
    values: Vec<Node>,
    /// The change of the matrix, in the frames that make it diagonal.
    change: Matrix,
    is_singular: bool,
}

impl Graph {
    /// For `matrix = left * diag(values) * right'`, where an eigendecomposition has no `left` of its own.
    pub fn spectrum(&mut self, matrix: &Matrix, left: Option<&Matrix>, values: &[Node], right: &Matrix) -> Vec<Node> {
        let change = self.change_between(left.unwrap_or(right), matrix);
        let change = self.product(&change, right);
        let values: Vec<Node> = values.iter().enumerate().map(|(at, &value)| self.add(value, change[at][at])).collect();
        self.spectra.push(Spectrum { values: values.clone(), change, is_singular: left.is_some() });
        values
    }

    /// Adds terms that have no value and no slope, and the curvature that `spectrum` leaves out.
    pub fn with_spectral_curvature(&mut self, mut root: Node) -> Derived<Node> {
        for Spectrum { values, change, is_singular } in self.spectra.clone().into_iter().rev() {
            let slopes = self.gradient(root, &values)?;
            let bends = slopes.iter().map(|&slope| self.gradient(slope, &values)).collect::<Derived<Matrix>>()?;
            let sizes = self.size_of(&values);
            let scale = self.add(ONE, sizes);
            for (i, j) in (0..values.len()).flat_map(|i| (0..i).map(move |j| (i, j))) {
                // A singular value can change sign with its vector, so it also meets the negative of each other one.
                for sign in [1.0, -1.0].into_iter().take(1 + usize::from(is_singular)) {
                    let mut known = [values[i], values[j], slopes[i], slopes[j], bends[i][i], bends[j][j], bends[i][j]];
                    let when = self.strip_common_conditions(&mut known[2..]);
                    [1, 3, 6].into_iter().for_each(|at| known[at] = self.scale(sign, known[at]));
                    let quotient = self.divided_difference(known, scale);
                    let (quotient, mirror) = (self.evaluated(&[quotient])[0], self.scale(sign, change[j][i]));
                    let mode = self.add(change[i][j], mirror);
                    let (factor, square) = (self.scale(0.25, quotient), self.multiply(mode, mode));
                    let value = self.multiply(factor, square);
                    let term = self.as_node(&Share { when, value });
                    root = self.add(root, term);
                }
            }
        }
        Ok(root)
    }

    /// `(f_x - f_y) / (x - y)`, or its limit for a symmetric `f` where the quotient would be mostly rounding. The limit
    /// errs by the square of the gap, so the two are equally good at the cube root of epsilon.
    fn divided_difference(&mut self, [x, y, f_x, f_y, f_xx, f_yy, f_xy]: [Node; 7], scale: Node) -> Node {
        let (gap, rise) = (self.subtract(x, y), self.subtract(f_x, f_y));
        let (both, apart) = (self.add(f_xx, f_yy), self.subtract(f_xx, f_yy));
        let mean = self.scale(0.5, both);
        let (limit, quotient) = (self.subtract(mean, f_xy), self.divide(rise, gap));
        let (tolerance, pair) = (self.epsilon.cbrt(), self.size_of(&[x, y]));
        let is_close = self.is_within(gap, tolerance, pair);

        // Values near zero, such as strains at rest, can be all rounding. They coincide if `f` cannot tell them apart.
        let (predicted, curvature) = (self.multiply(limit, gap), self.size_of(&[both]));
        let (error, reach) = (self.subtract(rise, predicted), self.multiply(curvature, scale));
        let rounded = self.size_of(&[f_x, f_y, reach]);
        let tests = [(gap, tolerance, scale), (apart, tolerance, curvature), (error, tolerance * tolerance, rounded)];
        let is_flat = tests.into_iter().fold(TRUE, |all, (value, share, whole)| {
            let holds = self.is_within(value, share, whole);
            self.logic(Logic::And, all, holds)
        });
        let coincide = self.logic(Logic::Or, is_close, is_flat);
        self.select(coincide, limit, quotient)
    }

    fn size_of(&mut self, values: &[Node]) -> Node {
        let sizes: Vec<Node> = values.iter().map(|&value| self.call(Intrinsic::Abs, &[value])).collect();
        self.sum(sizes)
    }

    fn is_within(&mut self, value: Node, share: f64, whole: Node) -> Node {
        let (size, bound) = (self.size_of(&[value]), self.scale(share, whole));
        self.compare(Comparison::LessOrEqual, size, bound)
    }

    /// The factors of `matrix = rotation * stretch`, from their values. The rotation turns by `exp(spin)`, with the
    /// spin that keeps the stretch symmetric. That divides only by sums of singular values.
    pub fn polar(&mut self, matrix: &Matrix, rotation: &Matrix, stretch: &Matrix) -> [Matrix; 2] {
        let order = matrix.len();
        let change = self.change_between(rotation, matrix);
        let first_spin = self.spin(stretch, &change);
        let squared = self.product(&first_spin, &first_spin);
        let half_squared = square(order, |i, j| self.scale(0.5, squared[i][j]));
        let (bent, turned) = (self.product(&half_squared, stretch), self.product(&first_spin, &change));
        let second_change = square(order, |i, j| self.subtract(bent[i][j], turned[i][j]));
        let second_spin = self.spin(stretch, &second_change);
        let spin = square(order, |i, j| self.add(first_spin[i][j], second_spin[i][j]));

        let turn = square(order, |i, j| self.add(spin[i][j], half_squared[i][j]));
        let (turned, undone) = (self.product(rotation, &turn), self.product(&spin, stretch));
        let growth = square(order, |i, j| {
            let both = self.add(change[i][j], second_change[i][j]);
            self.subtract(both, undone[i][j])
        });
        let stretch = square(order, |i, j| self.add(stretch[i][j], growth[i.max(j)][i.min(j)]));
        [square(order, |i, j| self.add(rotation[i][j], turned[i][j])), stretch]
    }

    /// `frame' * d(matrix)`.
    fn change_between(&mut self, frame: &Matrix, matrix: &Matrix) -> Matrix {
        let change = square(matrix.len(), |row, column| self.change(matrix[row][column]));
        self.product(&transposed(frame), &change)
    }

    /// The skew `W` with `W * stretch + stretch * W = change - change'`, by Gauss-Jordan elimination. The system is
    /// semi-definite. Where it is singular two stretches cancel and the rotation jumps; it is then held still.
    fn spin(&mut self, stretch: &Matrix, change: &Matrix) -> Matrix {
        let order = stretch.len();
        let pairs: Vec<(usize, usize)> = (0..order).flat_map(|i| (0..i).map(move |j| (i, j))).collect();
        let unknown = |i: usize, j: usize| i.max(j) * (i.max(j) - 1) / 2 + i.min(j);
        let mut rows = Matrix::new();
        for &(i, j) in &pairs {
            let mut row = vec![ZERO; pairs.len()];
            let terms = (0..order).flat_map(|k| [((i, k), stretch[k][j]), ((k, j), stretch[i][k])]);
            for ((a, b), factor) in terms.filter(|((a, b), _)| a != b) {
                let signed = if a > b { factor } else { self.negate(factor) };
                row[unknown(a, b)] = self.add(row[unknown(a, b)], signed);
            }
            row.push(self.subtract(change[i][j], change[j][i]));
            rows.push(row);
        }
        let trace = self.sum((0..order).map(|at| stretch[at][at]));
        let noise = self.scale(16.0 * self.epsilon, trace);
        for step in 0..pairs.len() {
            let pivot = rows[step][step];
            let (is_singular, reciprocal) =
                (self.compare(Comparison::LessOrEqual, pivot, noise), self.divide(ONE, pivot));
            let reciprocal = self.select(is_singular, ZERO, reciprocal);
            rows[step] = rows[step].iter().map(|&entry| self.multiply(entry, reciprocal)).collect();
            for (row, column) in (0..pairs.len()).flat_map(|row| (step + 1..=pairs.len()).map(move |at| (row, at))) {
                if row != step {
                    let part = self.multiply(rows[row][step], rows[step][column]);
                    rows[row][column] = self.subtract(rows[row][column], part);
                }
            }
        }
        square(order, |i, j| match i.cmp(&j) {
            std::cmp::Ordering::Equal => ZERO,
            std::cmp::Ordering::Greater => rows[unknown(i, j)][pairs.len()],
            std::cmp::Ordering::Less => self.negate(rows[unknown(i, j)][pairs.len()]),
        })
    }
}
