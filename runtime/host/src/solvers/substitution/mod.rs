//! Solves with LDL' factors, for up to four right sides in each pass over them.
//!
//! The elimination tree is cut into pieces, and those of one level run side by side. A piece works on rows of its own,
//! and on copies of the later rows that it reaches, which their owners add up in a fixed order.
//! Invariant: the pieces depend on the matrix alone, so a solution has the same bits on any number of threads.

mod layout;
mod levels;
mod strips;

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use simc_machine::pool::{Pool, split};

use self::strips::Strip;

/// The right sides of one pass.
const SIDES: usize = 4;

pub struct Substitution {
    /// Level by level, as are their slots.
    pieces: Vec<Piece>,
    levels: Vec<Range<usize>>,
    values: Vec<f64>,
    /// The slot of each row of the matrix.
    homes: Vec<usize>,
    /// A slot holds one row of a piece for the sides of a pass. They are kept, to stay in their threads' caches.
    slots: Mutex<Vec<f64>>,
}

#[derive(Default)]
struct Piece {
    slots: Range<usize>,
    /// The rows of the matrix that its first slots hold.
    own: Vec<usize>,
    /// For each of its other slots, the one of a later level that it is a copy of.
    originals: Vec<usize>,
    /// Each copy of one of its own slots, with that slot counted from its first.
    copies: Vec<(usize, u32)>,
    strips: Vec<Strip>,
    /// The slots below each strip in turn, counted likewise.
    below: Vec<u32>,
}

impl Substitution {
    /// `unknowns` holds the `sides` values of each row in turn.
    pub fn solve(&self, unknowns: &mut [f64], sides: usize, pool: &mut Pool) {
        if sides == 1 {
            return self.solve_sides::<1>(unknowns, sides, 0, pool);
        }
        (0..sides).step_by(SIDES).for_each(|first| self.solve_sides::<SIDES>(unknowns, sides, first, pool));
    }

    fn solve_sides<const N: usize>(&self, unknowns: &mut [f64], sides: usize, first: usize, pool: &mut Pool) {
        let (count, mut memory) = (N.min(sides - first), self.slots.lock().unwrap_or_else(PoisonError::into_inner));
        let slots = aligned::<N>(&mut memory, self.pieces.last().map_or(0, |piece| piece.slots.end));
        for level in &self.levels {
            let pieces = &self.pieces[level.clone()];
            let (earlier, rest) = slots.split_at_mut(pieces[0].slots.start);
            for_each_piece(pieces, rest, pool, |piece, x| {
                for (slot, row) in x.iter_mut().zip(&piece.own) {
                    let given = &unknowns[row * sides + first..][..count];
                    *slot = std::array::from_fn(|side| given.get(side).copied().unwrap_or(0.0));
                }
                x[piece.own.len()..].fill([0.0; N]);
                for &(copy, slot) in &piece.copies {
                    x[slot as usize] = std::array::from_fn(|side| x[slot as usize][side] + earlier[copy][side]);
                }
                strips::forward(&piece.strips, &piece.below, &self.values, x);
            });
        }
        for level in self.levels.iter().rev() {
            let pieces = &self.pieces[level.clone()];
            let end = pieces[pieces.len() - 1].slots.end;
            let (rest, later) = slots.split_at_mut(end);
            for_each_piece(pieces, &mut rest[pieces[0].slots.start..], pool, |piece, x| {
                x[piece.own.len()..].iter_mut().zip(&piece.originals).for_each(|(copy, at)| *copy = later[at - end]);
                strips::backward(&piece.strips, &piece.below, &self.values, x);
            });
        }
        for (row, &home) in unknowns.chunks_exact_mut(sides).zip(&self.homes) {
            (0..N).filter(|&side| side < count).for_each(|side| row[first + side] = slots[home][side]);
        }
    }
}

/// No slot crosses a line of the cache.
fn aligned<const N: usize>(memory: &mut Vec<f64>, count: usize) -> &mut [[f64; N]] {
    memory.resize(memory.len().max((count + 1) * N), 0.0);
    let skip = memory.as_ptr().align_offset(size_of::<[f64; N]>()).min(N);
    &mut memory[skip..].as_chunks_mut().0[..count]
}

/// `slots` start with those of the first piece.
fn for_each_piece<T: Send>(pieces: &[Piece], slots: &mut [T], pool: &mut Pool, task: impl Fn(&Piece, &mut [T]) + Sync) {
    let parts = split(slots, pieces.iter().map(|piece| piece.slots.len()));
    pool.map(pieces.iter().zip(parts).collect(), |(piece, slots)| task(piece, slots));
}
