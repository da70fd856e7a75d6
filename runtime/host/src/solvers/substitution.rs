//! Solves with LDL' factors, for up to four right sides in each pass over them.
//!
//! A mesh's factors are mostly narrow panels, on which faer's dense kernels spend longer starting than working.

use faer::sparse::linalg::cholesky::supernodal::SupernodalLdltRef;
use faer::sparse::linalg::cholesky::{SymbolicCholesky, SymbolicCholeskyRaw};

/// The right sides of one pass.
const SIDES: usize = 4;
/// The columns that are applied together, so that each row is loaded once for all.
const COLUMNS: usize = 4;

/// `unknowns` holds the `sides` values of each row in turn.
pub fn substitute(symbolic: &SymbolicCholesky<usize>, values: &[f64], unknowns: &mut [f64], sides: usize) {
    let factors = Factors { symbolic, values };
    if sides == 1 {
        return factors.solve::<1>(unknowns, sides, 0);
    }
    (0..sides).step_by(SIDES).for_each(|first| factors.solve::<SIDES>(unknowns, sides, first));
}

struct Factors<'a> {
    symbolic: &'a SymbolicCholesky<usize>,
    values: &'a [f64],
}

/// Neighbouring columns of L with the same rows below them, and D in place of their unit diagonal.
struct Panel<'a> {
    start: usize,
    width: usize,
    below: &'a [usize],
    /// Column by column: the square on the diagonal, and then the rows below.
    values: &'a [f64],
}

impl Factors<'_> {
    fn solve<const N: usize>(&self, unknowns: &mut [f64], sides: usize, first: usize) {
        let (order, count) = (self.symbolic.perm().map(|order| order.arrays().0), N.min(sides - first));
        let place = |row: usize| order.map_or(row, |order| order[row]) * sides + first;
        let side = |row, side| if side < count { unknowns[place(row) + side] } else { 0.0 };
        let mut x: Vec<[f64; N]> =
            (0..self.symbolic.nrows()).map(|row| std::array::from_fn(|at| side(row, at))).collect();
        pulp::Arch::new().dispatch(Passes { factors: self, x: &mut x });
        for (row, solved) in x.iter().enumerate() {
            unknowns[place(row)..].iter_mut().zip(solved).take(count).for_each(|(unknown, &value)| *unknown = value);
        }
    }

    fn panel_count(&self) -> usize {
        match self.symbolic.raw() {
            SymbolicCholeskyRaw::Simplicial(columns) => columns.ncols(),
            SymbolicCholeskyRaw::Supernodal(panels) => panels.n_supernodes(),
        }
    }

    #[inline(always)]
    fn panel(&self, number: usize) -> Panel<'_> {
        match self.symbolic.raw() {
            SymbolicCholeskyRaw::Simplicial(columns) => {
                let [first, end] = [number, number + 1].map(|column| columns.col_ptr()[column]);
                Panel {
                    start: number,
                    width: 1,
                    below: &columns.row_idx()[first + 1..end],
                    values: &self.values[first..end],
                }
            }
            SymbolicCholeskyRaw::Supernodal(panels) => {
                let panel = SupernodalLdltRef::new(panels, self.values).supernode(number);
                let values = &self.values[panels.col_ptr_for_val()[number]..];
                Panel { start: panel.start(), width: panel.val().ncols(), below: panel.pattern(), values }
            }
        }
    }
}

/// All that this runs is inlined, and so compiled once for each width of vector. That changes no result, since nothing
/// is fused or reordered.
struct Passes<'a, const N: usize> {
    factors: &'a Factors<'a>,
    x: &'a mut [[f64; N]],
}

impl<const N: usize> pulp::WithSimd for Passes<'_, N> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        for panel in 0..self.factors.panel_count() {
            self.factors.panel(panel).forward(self.x);
        }
        for panel in (0..self.factors.panel_count()).rev() {
            self.factors.panel(panel).backward(self.x);
        }
    }
}

impl Panel<'_> {
    #[inline(always)]
    fn column(&self, column: usize) -> (&[f64], &[f64]) {
        let height = self.width + self.below.len();
        self.values[column * height..][..height].split_at(self.width)
    }

    #[inline(always)]
    fn forward<const N: usize>(&self, x: &mut [[f64; N]]) {
        for column in 0..self.width {
            let (square, known) = (self.column(column).0, x[self.start + column]);
            for (target, &factor) in x[self.start..].iter_mut().zip(square).skip(column + 1) {
                subtract(target, factor, known);
            }
        }
        let grouped = self.width / COLUMNS * COLUMNS;
        for first in (0..grouped).step_by(COLUMNS) {
            self.push_down::<N, COLUMNS>(first, x);
        }
        for column in grouped..self.width {
            self.push_down::<N, 1>(column, x);
        }
    }

    #[inline(always)]
    fn push_down<const N: usize, const C: usize>(&self, first: usize, x: &mut [[f64; N]]) {
        let columns: [&[f64]; C] = std::array::from_fn(|column| self.column(first + column).1);
        let known: [[f64; N]; C] = std::array::from_fn(|column| x[self.start + first + column]);
        for (at, &row) in self.below.iter().enumerate() {
            let mut target = x[row];
            for column in 0..C {
                subtract(&mut target, columns[column][at], known[column]);
            }
            x[row] = target;
        }
    }

    #[inline(always)]
    fn backward<const N: usize>(&self, x: &mut [[f64; N]]) {
        for column in 0..self.width {
            let pivot = self.column(column).0[column];
            x[self.start + column] = x[self.start + column].map(|value| value / pivot);
        }
        let grouped = self.width / COLUMNS * COLUMNS;
        for first in (0..grouped).step_by(COLUMNS) {
            self.pull_up::<N, COLUMNS>(first, x);
        }
        for column in grouped..self.width {
            self.pull_up::<N, 1>(column, x);
        }
        for column in (0..self.width).rev() {
            let (square, mut target) = (self.column(column).0, x[self.start + column]);
            for (&known, &factor) in x[self.start..].iter().zip(square).skip(column + 1).rev() {
                subtract(&mut target, factor, known);
            }
            x[self.start + column] = target;
        }
    }

    #[inline(always)]
    fn pull_up<const N: usize, const C: usize>(&self, first: usize, x: &mut [[f64; N]]) {
        let columns: [&[f64]; C] = std::array::from_fn(|column| self.column(first + column).1);
        let mut targets: [[f64; N]; C] = std::array::from_fn(|column| x[self.start + first + column]);
        for (at, &row) in self.below.iter().enumerate() {
            for column in 0..C {
                subtract(&mut targets[column], columns[column][at], x[row]);
            }
        }
        x[self.start + first..][..C].copy_from_slice(&targets);
    }
}

#[inline(always)]
fn subtract<const N: usize>(target: &mut [f64; N], factor: f64, known: [f64; N]) {
    for side in 0..N {
        target[side] -= factor * known[side];
    }
}
