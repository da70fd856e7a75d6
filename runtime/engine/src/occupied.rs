//! The points of a lattice at which a vector may be other than zero, in runs of a SIMD vector's length.
//!
//! Invariant: all work is proportional to the runs that are present, and to a 65,536th of the lattice.

use std::ops::Range;

pub const RUN_POINTS: usize = 16;
const BITS: usize = u64::BITS as usize;

#[derive(Default)]
pub struct Occupied {
    /// A bit for each run.
    runs: Vec<u64>,
    /// A bit for each word of `runs` that is not zero.
    summary: Vec<u64>,
    /// Without this, any point may be occupied.
    is_known: bool,
}

impl Occupied {
    /// No point of a lattice. Only a set that starts so can ever be known.
    pub fn none_of(points: usize) -> Self {
        let words = points.div_ceil(RUN_POINTS * BITS);
        Self { runs: vec![0; words], summary: vec![0; words.div_ceil(BITS)], is_known: words > 0 }
    }

    pub fn is_known(&self) -> bool {
        self.is_known
    }

    pub fn forget(&mut self) {
        self.is_known = false;
    }

    pub fn clear(&mut self) {
        for (group, bits) in self.summary.iter_mut().enumerate() {
            ones(std::mem::take(bits)).for_each(|bit| self.runs[group * BITS + bit] = 0);
        }
        self.is_known = !self.runs.is_empty();
    }

    /// Adds some points, at least one.
    #[inline]
    pub fn insert(&mut self, points: Range<usize>) {
        for run in points.start / RUN_POINTS..points.end.div_ceil(RUN_POINTS) {
            self.include(run / BITS, 1 << (run % BITS));
        }
    }

    pub fn unite(&mut self, other: &Self) {
        self.is_known &= other.is_known;
        if self.is_known {
            other.words().for_each(|(word, bits)| self.include(word, bits));
        }
    }

    /// Lists the points in order, in ranges of at most 1,024. The last run is cut off at `size`.
    pub fn list(&self, size: usize, ranges: &mut Vec<Range<u32>>) {
        ranges.clear();
        for (word, mut bits) in self.words() {
            let point = |bit: u32| ((word * BITS + bit as usize) * RUN_POINTS).min(size) as u32;
            while bits != 0 {
                let start = bits.trailing_zeros();
                let end = start + (bits >> start).trailing_ones();
                ranges.push(point(start)..point(end));
                bits &= u64::MAX.checked_shl(end).unwrap_or(0);
            }
        }
    }

    #[inline]
    fn include(&mut self, word: usize, bits: u64) {
        self.runs[word] |= bits;
        self.summary[word / BITS] |= 1 << (word % BITS);
    }

    fn words(&self) -> impl Iterator<Item = (usize, u64)> {
        let groups = self.summary.iter().enumerate();
        groups.flat_map(|(group, &bits)| ones(bits).map(move |bit| group * BITS + bit)).map(|at| (at, self.runs[at]))
    }
}

fn ones(bits: u64) -> impl Iterator<Item = usize> {
    let unless_empty = |bits: u64| (bits != 0).then_some(bits);
    let rests = std::iter::successors(unless_empty(bits), move |rest| unless_empty(rest & (rest - 1)));
    rests.map(|rest| rest.trailing_zeros() as usize)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn points_are_listed_in_whole_runs() {
        let (mut first, mut second, mut ranges) = (Occupied::none_of(70_001), Occupied::none_of(70_001), Vec::new());
        [3..4, 17..33, 1000..1030].into_iter().for_each(|points| first.insert(points));
        second.insert(70_000..70_001);
        first.unite(&second);
        first.list(70_001, &mut ranges);
        assert_eq!(ranges, [0..48, 992..1024, 1024..1040, 70_000..70_001]);

        second.forget();
        first.unite(&second);
        assert!(!first.is_known());
        first.clear();
        first.list(70_001, &mut ranges);
        assert!(first.is_known() && ranges.is_empty());
    }
}
