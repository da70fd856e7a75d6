//! What generated code is told about one task of a product by halves.
//!
//! A plan is ints: the first row and the end, and then three lists, each after its length in ints.
//!
//! | List | Each item |
//! |---|---|
//! | Stretches | Its end, and how many words ahead to prefetch. With 1 nothing is, and with 0 its rows are skipped. |
//! | Foreign rows | A row of another task that a block multiplies, or would if it were not skipped. |
//! | Images | The entry, row and column of a later task's block whose column is in this one, in the order of rows. |

use std::ops::Range;

use super::Sparsity;
use crate::memory::Indices;

/// The processor's own prefetcher starts too late on each page of the matrix.
const PREFETCH_BYTES: usize = 2048;
/// A matrix up to this size stays in the cache, where prefetching only costs instructions.
const CACHED_BYTES: usize = 8 << 20;

pub type Image = [u32; 3];

/// The rows that are zero left of the diagonal are not `live`.
#[derive(Clone, Copy)]
pub struct Planner<'a> {
    pub half: &'a Sparsity,
    pub live: &'a [bool],
    pub word_bytes: usize,
    /// Those of a block below the diagonal.
    pub block_words: usize,
}

impl Planner<'_> {
    pub fn whole(self, rows: &Range<u32>, images: &[Image]) -> Indices {
        plan(rows, [&[rows.end, self.words_ahead(0)], &[], images.as_flattened()])
    }

    pub fn skipping(self, rows: &Range<u32>, images: &[Image]) -> Indices {
        let kept: Vec<Image> = images.iter().copied().filter(|&[_, row, _]| self.live[row as usize]).collect();
        plan(rows, [self.stretches(rows).as_flattened(), &self.foreign_rows(rows, images), kept.as_flattened()])
    }

    fn foreign_rows(self, rows: &Range<u32>, images: &[Image]) -> Vec<u32> {
        let earlier = |row: u32| self.half.row(row as usize).iter().copied().take_while(|&column| column < rows.start);
        let mut foreign: Vec<u32> = rows.clone().flat_map(earlier).chain(images.iter().map(|image| image[1])).collect();
        foreign.sort_unstable();
        foreign.dedup();
        foreign
    }

    /// Prefetching leaps over the rows that are skipped.
    fn stretches(self, rows: &Range<u32>) -> Vec<[u32; 2]> {
        let words = |row: u32| self.half.entries(row as usize).len() * self.block_words;
        let mut stretches: Vec<[u32; 2]> = Vec::new();
        // The row that is being prefetched, and the live and the skipped words between the present row and that.
        let (mut front, mut between) = (rows.start, [0, 0]);
        for row in rows.clone() {
            while front < rows.end && (front <= row || between[0] < self.distance() + words(row) / 2) {
                between[usize::from(!self.live[front as usize])] += words(front);
                front += 1;
            }
            let ahead = if self.live[row as usize] { self.words_ahead(between[1]) } else { 0 };
            between[usize::from(ahead == 0)] -= words(row);
            match stretches.last_mut() {
                Some([end, same]) if *same == ahead => *end = row + 1,
                _ => stretches.push([row + 1, ahead]),
            }
        }
        stretches
    }

    fn words_ahead(self, skipped_words: usize) -> u32 {
        let is_cached = self.half.columns.len() * self.block_words * self.word_bytes <= CACHED_BYTES;
        if is_cached { 1 } else { (self.distance() + skipped_words) as u32 }
    }

    fn distance(self) -> usize {
        PREFETCH_BYTES / self.word_bytes
    }
}

fn plan(rows: &Range<u32>, lists: [&[u32]; 3]) -> Indices {
    let mut ints = vec![rows.start, rows.end];
    for list in lists {
        ints.push(list.len() as u32);
        ints.extend_from_slice(list);
    }
    // Code looks some images ahead.
    Indices::new(ints, size_of::<Image>() / size_of::<u32>())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sparsity::division::tests::banded;

    #[test]
    fn a_plan_leaps_over_skipped_rows_and_lists_the_rows_of_other_tasks() {
        // From row 300 on, each row has three blocks, and so a quarter of the distance.
        let (half, live) = (banded(20_000), (0..20_000).map(|row| !(410..420).contains(&row) && row != 500));
        let planner = Planner { half: &half, live: &live.collect::<Vec<_>>(), word_bytes: 8, block_words: 21 };
        let plan = planner.skipping(&(400..500), &[[7, 500, 498], [8, 501, 499]]);
        let stretches = [8, 406, 256, 410, 256 + 10 * 63, 420, 0, 500, 256];
        let foreign: Vec<u32> = [104].into_iter().chain(100..200).chain([398, 399, 500, 501]).collect();
        assert_eq!(*plan, [&[400, 500], &stretches[..], &foreign, &[3, 8, 501, 499]].concat());
    }
}
