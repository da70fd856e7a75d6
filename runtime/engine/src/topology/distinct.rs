//! Collects numbers without their repeats, and without branches that could not be predicted.

/// Repeats are dropped once this many numbers wait, so that they take little room.
const MOST_WAITING: usize = 2048;
/// No element has a number with this bit.
const REPEATED: u32 = 1 << 31;

pub struct Distinct {
    mark: u32,
    marks: Vec<u32>,
    items: Vec<u32>,
    /// There are no repeats among this many of the first items.
    sifted: usize,
}

impl Distinct {
    pub fn below(limit: usize) -> Self {
        Self { mark: 1, marks: vec![0; limit], items: Vec::new(), sifted: 0 }
    }

    pub fn clear(&mut self) {
        self.items.clear();
        (self.mark, self.sifted) = (self.mark + 1, 0);
    }

    #[inline]
    pub fn add(&mut self, items: impl IntoIterator<Item = u32>) {
        self.items.extend(items);
        if self.items.len() > self.sifted + MOST_WAITING {
            self.sift();
        }
    }

    /// Adds all the ends of these edges, each of which has `arity` of the `endpoints`.
    pub fn add_ends(&mut self, edges: &[u32], endpoints: &[u32], arity: usize) {
        match arity {
            2 => self.add_rows::<2>(edges, endpoints),
            3 => self.add_rows::<3>(edges, endpoints),
            4 => self.add_rows::<4>(edges, endpoints),
            8 => self.add_rows::<8>(edges, endpoints),
            _ => edges.iter().for_each(|&edge| self.add(endpoints[edge as usize * arity..][..arity].iter().copied())),
        }
    }

    fn add_rows<const WIDTH: usize>(&mut self, rows: &[u32], table: &[u32]) {
        let (table, start) = (table.as_chunks::<WIDTH>().0, self.items.len());
        self.items.resize(start + rows.len() * WIDTH, 0);
        let places = self.items[start..].as_chunks_mut().0;
        places.iter_mut().zip(rows).for_each(|(place, &row)| *place = table[row as usize]);
    }

    pub fn items(&mut self) -> &[u32] {
        self.sift();
        &self.items
    }

    pub fn sort(&mut self) {
        self.sift();
        match self.items.len() {
            0..=3 | 33.. => self.items.sort_unstable(),
            4..=16 => sort_few::<16>(&mut self.items),
            17..=32 => sort_few::<32>(&mut self.items),
        }
    }

    fn sift(&mut self) {
        self.sifted += keep_unmarked(&mut self.items[self.sifted..], &mut self.marks, self.mark);
        self.items.truncate(self.sifted);
    }
}

/// Marks the items, moves to the front those that had no mark, and gives their count.
///
/// In a single loop, each look at a mark would wait to learn where the item before it was stored.
pub fn keep_unmarked<Mark: Copy + Eq>(items: &mut [u32], marks: &mut [Mark], mark: Mark) -> usize {
    for item in &mut *items {
        *item |= REPEATED * u32::from(std::mem::replace(&mut marks[*item as usize], mark) == mark);
    }
    let mut kept = 0;
    for at in 0..items.len() {
        let item = items[at];
        items[kept] = item;
        kept += usize::from(item < REPEATED);
    }
    kept
}

/// Each item's place is the count of those below it, which vector instructions find for all at once.
fn sort_few<const MOST: usize>(items: &mut [u32]) {
    let (mut all, mut places) = ([0; MOST], [0_u32; MOST]);
    all[..items.len()].copy_from_slice(items);
    for &item in &*items {
        places.iter_mut().zip(all).for_each(|(place, other)| *place += u32::from((item as i32) < other as i32));
    }
    (0..items.len()).for_each(|at| items[places[at] as usize] = all[at]);
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn lists_of_any_length_come_out_rising_with_no_repeats() {
        let (mut rng, mut found) = (fastrand::Rng::with_seed(1), Distinct::below(5000));
        for (count, arity) in (0..60).chain([3000]).flat_map(|count| (1..=9).map(move |arity| (count, arity))) {
            let endpoints: Vec<u32> = (0..50 * arity).map(|_| rng.u32(..40)).collect();
            let edges: Vec<u32> = (0..count / 4).map(|_| rng.u32(..50)).collect();
            let singles: Vec<u32> = (0..count).map(|_| rng.u32(..=count)).collect();
            found.clear();
            singles.iter().for_each(|&item| found.add([item]));
            found.add_ends(&edges, &endpoints, arity);
            found.sort();
            let ends = edges.iter().flat_map(|&edge| &endpoints[edge as usize * arity..][..arity]);
            assert!(found.items().iter().eq(ends.chain(&singles).collect::<BTreeSet<_>>()));
        }
    }
}
