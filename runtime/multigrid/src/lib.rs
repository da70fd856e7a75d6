//! Makes the next level of a smoothed-aggregation hierarchy. The cycle that uses it is in `stdlib/multigrid.sim`.
//!
//! Invariants: no result depends on the number of threads, and the order in which the rows lie changes only rounding.

mod aggregates;
mod blocks;
mod dense;
mod diagonal;
mod digest;
mod galerkin;
mod jacobi;
mod mirror;
mod prolongation;
mod sparse;
mod spectrum;
mod strength;
mod tasks;
mod tensors;

use simc_machine::Array;
use simc_machine::pool::Pool;

pub use self::blocks::Real;
use self::diagonal::Diagonal;
pub use self::digest::digest;
use self::jacobi::Jacobi;
use self::prolongation::Basis;
pub use self::sparse::{Matrix, Sparse};
pub use self::tensors::coarsen_tensors;

/// A system with at most this many unknowns is inverted.
const MOST_INVERTED: usize = 128;
const SMOOTHER_BOLDNESS: f64 = 1.75;
/// A graph without locality fills its coarse matrix. Past this many blocks for each fine one, nothing is smoothed.
const MOST_FILL: usize = 2;

/// A symmetric positive semi-definite matrix, and the vectors that it nearly takes to zero.
pub struct System<'a, T> {
    pub matrix: Matrix<'a, T>,
    /// Whether the matrix is in the engine's form for half of a symmetric one.
    pub is_halved: bool,
    /// For each row, a block with a column for each mode.
    pub modes: &'a [T],
    pub mode_count: usize,
    /// The host's number for each row, and the row of each number.
    pub numbers: &'a [u32],
    pub positions: &'a [u32],
}

pub struct Level<T> {
    /// The host's number for each coarse row.
    pub numbers: Vec<u32>,
    /// Weighted inverses of the diagonal blocks. For a small system it is the inverse, and there are no coarse rows.
    pub smoother: Sparse<T>,
    pub prolongation: Sparse<T>,
    pub restriction: Sparse<T>,
    pub matrix: Sparse<T>,
    pub modes: Vec<T>,
}

/// It fails only for want of memory.
pub fn coarsen<T: Real>(system: &System<T>, pool: &mut Pool) -> Result<Level<T>, String> {
    T::coarsen(system, pool)
}

fn make_level<T: Real>(system: &System<T>, pool: &mut Pool) -> Result<Level<T>, String> {
    let half = system.is_halved.then_some(mirror::Half::DiagonalFirst(system.matrix));
    let whole = half.map(|half| mirror::whole(half, pool)).transpose()?;
    let matrix = whole.as_ref().map_or(system.matrix, Sparse::view);
    let diagonal = Diagonal::of(matrix, pool)?;
    if matrix.rows() * matrix.height <= MOST_INVERTED {
        return last_level(matrix, &diagonal, system.mode_count);
    }
    let ties = strength::measure(matrix, &diagonal, pool)?;
    let aggregates = aggregates::find(matrix, &ties.grades, system.positions, pool);
    let jacobi = Jacobi::new(matrix, &diagonal, &ties.totals, system.numbers, pool)?;
    let basis = Basis::new(system, &jacobi, &aggregates, pool)?;

    let mut project = |grades: Option<&[u8]>, most_blocks: usize| {
        let prolongation = basis.prolongation(matrix, grades, pool)?;
        let restriction = prolongation.view().transposed(aggregates.count(), pool)?;
        let transfers = [prolongation.view(), restriction.view()];
        let coarse = galerkin::product(matrix, &diagonal, transfers, most_blocks, pool)?;
        Ok::<_, String>(coarse.map(|coarse| [prolongation, restriction, coarse]))
    };
    let [prolongation, restriction, coarse] = match project(Some(&ties.grades), MOST_FILL * matrix.columns.len())? {
        Some(matrices) => matrices,
        None => project(None, usize::MAX)?.expect("no count passes the greatest"),
    };
    let (smoother, modes) = (jacobi.smoother(SMOOTHER_BOLDNESS)?, basis.coarse_modes);
    Ok(Level { numbers: aggregates.numbers, smoother, prolongation, restriction, matrix: coarse, modes })
}

fn last_level<T: Real>(matrix: Matrix<T>, diagonal: &Diagonal<T>, mode_count: usize) -> Result<Level<T>, String> {
    let empty = |rows, shape| Sparse::zeros(simc_model::Pattern::empty(rows), shape);
    Ok(Level {
        numbers: Vec::new(),
        smoother: diagonal.whole_inverse(matrix)?,
        prolongation: empty(matrix.rows(), [matrix.height, mode_count])?,
        restriction: empty(0, [mode_count, matrix.height])?,
        matrix: empty(0, [mode_count; 2])?,
        modes: Vec::new(),
    })
}
