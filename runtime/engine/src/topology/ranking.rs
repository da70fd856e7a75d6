//! A counting sort on all threads. It keeps the order of equal keys, so the threads change nothing.

use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use crate::memory::Indices;
use crate::pool::Pool;

const SMALLEST_PIECE: usize = 1 << 13;
/// Each piece has a counter for every key.
const MOST_PIECES: usize = 64;

pub struct Ranking {
    /// The first position of each key, and the end of the last.
    pub starts: Vec<u32>,
    /// The number at each position.
    pub numbers: Indices,
    /// The position of each number.
    pub positions: Indices,
}

impl Ranking {
    /// Sorts the numbers below `count` by their keys, which are below `keys`.
    pub fn new(count: usize, keys: usize, key_of: impl Fn(usize) -> usize + Sync, pool: &mut Pool) -> Self {
        let piece = count.div_ceil(MOST_PIECES).max(SMALLEST_PIECE);
        // Each number's key waits in the place of its position.
        let mut positions = Indices::zeros(count, 1);
        let mut cursors = pool.map(positions.chunks_mut(piece).enumerate().collect(), |(rank, own)| {
            let mut counts = vec![0; keys];
            for (key, number) in own.iter_mut().zip(rank * piece..) {
                *key = key_of(number) as u32;
                counts[*key as usize] += 1;
            }
            counts
        });

        let (mut starts, mut next) = (vec![0], 0);
        for key in 0..keys {
            cursors.iter_mut().for_each(|counts| next += std::mem::replace(&mut counts[key], next));
            starts.push(next);
        }
        let mut numbers = Vec::with_capacity(count + crate::abi::SPARE_BLOCKS);
        numbers.resize_with(count, AtomicU32::default);
        pool.map(positions.chunks_mut(piece).zip(cursors).enumerate().collect(), |(rank, (own, mut next))| {
            for (position, number) in own.iter_mut().zip(rank * piece..) {
                let cursor = &mut next[*position as usize];
                (*position, *cursor) = (*cursor, *cursor + 1);
                numbers[*position as usize].store(number as u32, Relaxed);
            }
        });
        Self { starts, numbers: Indices::new(numbers.into_iter().map(AtomicU32::into_inner).collect(), 1), positions }
    }
}
