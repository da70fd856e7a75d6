//! The prolongation: the modes, made orthonormal on each aggregate, after one step of Jacobi's method.
//!
//! A row takes only from the aggregates to which it is strongly tied. It counts any other neighbour as a member of its
//! own, which keeps the matrix sparse and still reproduces the modes.

use std::hint::select_unpredictable;
use std::ops::Range;

use simc_model::Pattern;

use crate::aggregates::{Aggregates, NONE};
use crate::blocks::{add_product, add_transposed_product, block, block_mut, transpose, with_sides};
use crate::dense::Factor;
use crate::diagonal::Unknown;
use crate::jacobi::Jacobi;
use crate::sparse::pattern_of_lengths;
use crate::tasks::{even_parts, parts, tasks};
use crate::{Array, Matrix, Pool, Real, Sparse, System};

const BOLDNESS: f64 = 1.7;
/// A row that is tied to more aggregates takes only from its own, or a hub would make the coarse matrix dense.
const MOST_SOURCES: usize = 16;
/// A mode counts on an aggregate if this much of its square is left by the modes before it.
const LEAST_INDEPENDENCE: f64 = 1e-12;

pub struct Basis<'a, T> {
    jacobi: &'a Jacobi<'a, T>,
    aggregates: &'a [u32],
    mode_count: usize,
    /// With zeros for the unknowns that are not free.
    modes: Array<T>,
    /// For each aggregate, what its modes are multiplied by to make them orthonormal.
    normalisers: Vec<T>,
    /// The inverses of those.
    pub coarse_modes: Vec<T>,
}

impl<'a, T: Real> Basis<'a, T> {
    pub fn new(
        system: &System<T>,
        jacobi: &'a Jacobi<'a, T>,
        aggregates: &'a Aggregates,
        pool: &mut Pool,
    ) -> Result<Self, String> {
        let (side, count, diagonal) = (system.matrix.height, system.mode_count, jacobi.diagonal);
        let (words, mut modes) = (count * count, Array::zeros(diagonal.unknowns.len() * count)?);
        pool.map(even_parts(&mut modes, count).collect(), |(unknowns, modes)| {
            modes.copy_from_slice(&system.modes[unknowns.start * count..unknowns.end * count]);
            let lines = modes.chunks_exact_mut(count).zip(&diagonal.unknowns[unknowns]);
            lines.filter(|(_, unknown)| **unknown != Unknown::Free).for_each(|(line, _)| line.fill(T::ZERO));
        });
        let mut grams = vec![0.0; aggregates.count() * words];
        with_sides!((side, count) => add_grams(&mut grams, &modes, &aggregates.of_row, [side, count]));

        let (mut normalisers, mut coarse_modes) = (vec![T::ZERO; grams.len()], vec![T::ZERO; grams.len()]);
        let parts = even_parts(&mut normalisers, words).zip(even_parts(&mut coarse_modes, words));
        pool.map(parts.collect(), |((aggregates, normalisers), (_, coarse_modes))| {
            let (mut factor, mut upper) = (Factor::new(count), vec![0.0; words]);
            for (rank, aggregate) in aggregates.enumerate() {
                factor.lower.copy_from_slice(block(&grams, aggregate, words));
                factor.factorise(LEAST_INDEPENDENCE);
                for (all, lower) in [(&mut *normalisers, &factor.lower_inverse), (&mut *coarse_modes, &factor.lower)] {
                    transpose(&mut upper, lower, [count; 2]);
                    block_mut(all, rank, words).iter_mut().zip(&upper).for_each(|(to, &from)| *to = T::of(from));
                }
            }
        });
        Ok(Self { jacobi, aggregates: &aggregates.of_row, mode_count: count, modes, normalisers, coarse_modes })
    }

    /// With no `grades`, every tie counts as weak.
    pub fn prolongation(&self, matrix: Matrix<T>, grades: Option<&[u8]>, pool: &mut Pool) -> Result<Sparse<T>, String> {
        let (side, count) = (matrix.height, self.mode_count);
        let mut prolongation = Sparse::zeros(self.pattern(matrix, grades, pool)?, [side, count])?;
        prolongation.fill(pool, |rows, pattern, values| {
            with_sides!((side, count) => self.smooth(matrix, (rows, pattern, values), [side, count]));
        });
        Ok(prolongation)
    }

    fn pattern(&self, matrix: Matrix<T>, grades: Option<&[u8]>, pool: &mut Pool) -> Result<Pattern, String> {
        let pieces = pool.map(tasks(matrix.rows()).collect(), |rows| {
            let (mut lengths, mut columns, mut offers) = (Vec::new(), Vec::new(), Vec::new());
            for row in rows {
                let (own, entries, start) = (self.aggregates[row], matrix.entries(row), columns.len());
                let ties = matrix.columns[entries.clone()].iter().zip(grades.map_or(&[][..], |all| &all[entries]));
                let offer = |(&column, &grade)| select_unpredictable(grade > 0, self.aggregates[column as usize], own);
                offers.clear();
                offers.extend(ties.map(offer).chain([own]));
                columns.extend(ascending(&offers).take(MOST_SOURCES + 1));
                if columns.len() - start > MOST_SOURCES {
                    columns.truncate(start);
                    columns.push(own);
                }
                lengths.push((columns.len() - start) as u32);
            }
            (lengths, columns)
        });
        let mut pattern = pattern_of_lengths(pieces.iter().flat_map(|piece| &piece.0).copied())?;
        let parts = parts(&mut pattern.columns, tasks(matrix.rows()), |row| pattern.row_starts[row] as usize);
        pool.map(parts.zip(&pieces).collect(), |((_, columns), piece)| columns.copy_from_slice(&piece.1));
        Ok(pattern)
    }

    #[inline(always)]
    fn smooth(&self, matrix: Matrix<T>, part: (Range<usize>, &Pattern, &mut [T]), sides: [usize; 2]) {
        let ((rows, pattern, values), [side, count]) = (part, sides);
        let (modes, inverses, words) = (&*self.modes, &*self.jacobi.diagonal.inverses, side * count);
        let (mut sums, mut step) = (vec![T::ZERO; MOST_SOURCES * words], vec![T::ZERO; words]);
        let mut targets = values.chunks_exact_mut(words);
        for row in rows.filter(|&row| self.aggregates[row] != NONE) {
            let sources = &pattern.columns[pattern.row(row)];
            let own = sources.partition_point(|&source| source < self.aggregates[row]);
            for (column, values) in matrix.row(row, side * side) {
                let aggregate = self.aggregates[column];
                let places = sources.iter().enumerate();
                let place = places.fold(own, |found, (place, &source)| if source == aggregate { place } else { found });
                let sum = block_mut(&mut sums, place, words);
                add_product(sum, values, block(modes, column, words), [side, side, count]);
            }
            let weight = self.jacobi.weight(row, BOLDNESS);
            for ((place, &source), target) in sources.iter().enumerate().zip(&mut targets) {
                let sum = block_mut(&mut sums, place, words);
                step.fill(T::ZERO);
                add_product(&mut step, block(inverses, row, side * side), sum, [side, side, count]);
                sum.fill(T::ZERO);
                let share = T::of(f64::from(u8::from(place == own)));
                for (step, &mode) in step.iter_mut().zip(block(modes, row, words)) {
                    *step = share * mode - weight * *step;
                }
                let normaliser = block(&self.normalisers, source as usize, count * count);
                add_product(target, &step, normaliser, [side, count, count]);
            }
        }
    }
}

/// Each aggregate once. There are so few that a pass for each costs less than the branches of a sort.
fn ascending(aggregates: &[u32]) -> impl Iterator<Item = u32> {
    let mut least = 0;
    std::iter::from_fn(move || {
        let step = aggregates.iter().map(|aggregate| aggregate.wrapping_sub(least)).fold(NONE - least, u32::min);
        let next = Some(least + step).filter(|&next| next != NONE)?;
        least = next + 1;
        Some(next)
    })
}

/// The products of the modes with each other, on each aggregate.
#[inline(always)]
fn add_grams<T: Real>(grams: &mut [f64], modes: &[T], aggregates: &[u32], [side, count]: [usize; 2]) {
    let mut wide = vec![0.0; side * count];
    for (modes, &aggregate) in modes.chunks_exact(side * count).zip(aggregates).filter(|(_, at)| **at != NONE) {
        wide.iter_mut().zip(modes).for_each(|(wide, mode)| *wide = mode.wide());
        add_transposed_product(block_mut(grams, aggregate as usize, count * count), &wide, &wide, [count, side, count]);
    }
}
