//! A symmetric matrix that is stored by halves.
//!
//! Entry `i` is the diagonal block of row `i`; its column is [`ABSENT`] if the matrix has none there. The rows then
//! list only the blocks left of the diagonal, which stand for their mirror images too.

use simc_model::SetId;

use super::{ABSENT, Sparsity, check_entry_count};
use crate::memory::Indices;
use crate::pool::Pool;
use crate::topology::OrderedSet;

const EDGES_PER_TASK: usize = 4096;

/// The words of a block on the diagonal, and of one below it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct BlockWords {
    pub diagonal: usize,
    pub below: usize,
}

impl Sparsity {
    pub fn half(&self) -> Result<Self, String> {
        let rows = 0..self.row_count() as u32;
        let mut columns = Vec::with_capacity(rows.len() + self.columns.len() / 2);
        columns.resize(rows.len(), ABSENT);
        let mut starts = Vec::with_capacity(rows.len() + 1);
        for row in rows {
            let all = self.row(row as usize);
            let (below, rest) = all.split_at(all.partition_point(|&column| column < row));
            if rest.first() == Some(&row) {
                columns[row as usize] = row;
            }
            starts.push(columns.len() as u32);
            columns.extend_from_slice(below);
        }
        check_entry_count(columns.len())?;
        starts.push(columns.len() as u32);
        Ok(Self::new(starts, columns, self.column_count))
    }

    /// Where the block of an entry below the diagonal starts.
    pub fn first_word(&self, entry: usize, words: BlockWords) -> usize {
        self.row_count() * words.diagonal + (entry - self.row_count()) * words.below
    }

    /// The contents of [`Table::PairSlots`](crate::manifest::Table::PairSlots), for a matrix over `vertices`.
    pub fn pair_slots(&self, vertices: SetId, edges: &OrderedSet, words: BlockWords, pool: &mut Pool) -> Indices {
        let homes = edges.endpoint_sets();
        let pairs = (0..homes.len()).flat_map(|second| (0..second).map(move |first| [first, second]));
        let pairs: Vec<_> = pairs.map(|pair| pair.iter().all(|&end| homes[end] == vertices).then_some(pair)).collect();
        let (stride, spare) = (pairs.len().max(1), (words.below as u32).wrapping_neg());
        let slot = |[first, second]: [u32; 2]| match self.find(first.max(second), first.min(second)) {
            ABSENT => spare,
            entry => self.first_word(entry as usize, words) as u32,
        };
        let mut slots = Indices::zeros(edges.numbers.len(), stride);
        pool.for_each_piece(&mut slots, EDGES_PER_TASK * stride, |start, piece| {
            let endpoints = edges.endpoints[start / stride * homes.len()..].chunks_exact(homes.len());
            for (slots, ends) in piece.chunks_exact_mut(stride).zip(endpoints) {
                for (place, pair) in slots.iter_mut().zip(&pairs) {
                    *place = pair.map_or(spare, |[first, second]| slot([ends[first], ends[second]]));
                }
            }
        });
        slots
    }
}
