//! Finds the entry of a matrix at each pair of an element's corners.
//!
//! Elements that are close in number share their rows. So each row is spread out by column once for a batch of
//! elements, and all of their entries in it are read off with no search.

use std::borrow::Cow;
use std::ops::Range;

use simc_model::SetId;

use super::CornerPairs;
use crate::manifest::Corners;
use crate::memory::Indices;
use crate::pool::Pool;
use crate::sparsity::{ABSENT, Sparsity};
use crate::topology::Topology;

const ELEMENTS_PER_BATCH: usize = 2048;
/// A row with more entries is searched, since few of them may be wanted.
const LONGEST_ROW_SPREAD: usize = 256;

/// `counts` are those of an element's row corners and column corners.
pub fn find(
    pattern: &Sparsity,
    sets: (SetId, SetId),
    pairs: &CornerPairs,
    counts: [usize; 2],
    topology: &Topology,
    pool: &mut Pool,
) -> Indices {
    let (size, stride) = (topology.size(pairs.set), counts[0] * counts[1]);
    let mut slots = Indices::zeros(size, stride);
    // Each piece has a word for every row and column, so there are no more pieces than threads.
    let piece = size.div_ceil(pool.threads()).max(ELEMENTS_PER_BATCH);
    pool.for_each_piece(&mut slots, piece * stride, |start, piece| {
        let mut finder = Finder::new(pattern, topology.size(sets.0), counts);
        for (number, batch) in piece.chunks_mut(ELEMENTS_PER_BATCH * stride).enumerate() {
            let first = start / stride + number * ELEMENTS_PER_BATCH;
            let within =
                |corners, home| positions(topology, pairs.set, first..first + batch.len() / stride, corners, home);
            finder.fill(&within(&pairs.rows, sets.0), &within(&pairs.columns, sets.1), batch);
        }
    });
    slots
}

/// Those of the corners of these elements, with [`ABSENT`] for a corner that is not in `home`.
fn positions<'t>(
    topology: &'t Topology,
    set: SetId,
    elements: Range<usize>,
    corners: &Corners,
    home: SetId,
) -> Cow<'t, [u32]> {
    let edges = topology.set(set);
    if *corners == Corners::Endpoints && edges.joins_only(home) {
        let arity = edges.endpoint_sets().len();
        return edges.endpoints[elements.start * arity..elements.end * arity].into();
    }
    let corners = elements.flat_map(|element| topology.corners(set, element, corners));
    corners.map(|(set, position)| if set == home { position } else { ABSENT }).collect()
}

/// A line is one row corner of one element of the batch. Lines and entries are counted from 1 here, and 0 is none.
struct Finder<'a> {
    pattern: &'a Sparsity,
    counts: [usize; 2],
    /// The last line in each row. Between batches it is all zeros.
    last_lines: Vec<u32>,
    /// The entry at each column. Between rows it is all zeros.
    entries: Vec<u32>,
}

impl<'a> Finder<'a> {
    fn new(pattern: &'a Sparsity, rows: usize, counts: [usize; 2]) -> Self {
        Self { pattern, counts, last_lines: vec![0; rows], entries: vec![0; pattern.column_count] }
    }

    fn fill(&mut self, rows: &[u32], columns: &[u32], slots: &mut [u32]) {
        let (pattern, [height, width]) = (self.pattern, self.counts);
        let (last_lines, entries) = (&mut self.last_lines[..], &mut self.entries[..]);
        // For each line, the one before it in its row, and where its element's columns start.
        let mut links = Vec::with_capacity(rows.len());
        for (rows, first_column) in rows.chunks_exact(height).zip((0..).step_by(width)) {
            for &row in rows {
                let Some(last) = last_lines.get_mut(row as usize) else {
                    slots[links.len() * width..][..width].fill(ABSENT);
                    links.push((ABSENT, 0));
                    continue;
                };
                links.push((std::mem::replace(last, links.len() as u32 + 1), first_column as u32));
            }
        }
        for (&row, _) in rows.iter().zip(&links).filter(|(_, (before, _))| *before == 0) {
            let is_spread = pattern.entries(row as usize).len() <= LONGEST_ROW_SPREAD;
            if is_spread {
                pattern.for_each_in_row(row as usize, |column, entry| entries[column as usize] = entry + 1);
            }
            let mut next = std::mem::take(&mut last_lines[row as usize]);
            while let Some(line) = (next as usize).checked_sub(1) {
                let (before, first_column) = links[line];
                let wanted = &columns[first_column as usize..][..width];
                for (slot, &column) in slots[line * width..][..width].iter_mut().zip(wanted) {
                    *slot = match entries.get(column as usize) {
                        Some(entry) if is_spread => entry.wrapping_sub(1),
                        Some(_) => pattern.find(row, column),
                        None => ABSENT,
                    };
                }
                next = before;
            }
            if is_spread {
                pattern.for_each_in_row(row as usize, |column, _| entries[column as usize] = 0);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slots_are_what_a_search_finds() {
        let (size, counts, mut rng) = (600, [3, 2], fastrand::Rng::with_seed(4));
        // The first row is too long to spread, and most pairs have no entry in the others.
        let step = |row: usize| if row == 0 { 2 } else { 3 + row % 50 };
        let fill =
            |row, found: &mut crate::topology::Distinct| found.add((row as u32 % 3..size as u32).step_by(step(row)));
        let pattern = Sparsity::from_rows([size; 2], &mut Pool::alone(), fill).unwrap();
        let mut finder = Finder::new(&pattern, size, counts);
        for elements in [500, 1, 700] {
            let mut corner = |_| [ABSENT, 0, rng.u32(..size as u32), rng.u32(..20)][rng.usize(..4)];
            let [rows, columns] = counts.map(|count| (0..elements * count).map(&mut corner).collect::<Vec<_>>());
            let mut slots = vec![7; elements * counts[0] * counts[1]];
            finder.fill(&rows, &columns, &mut slots);
            let search = |row, column| if row == ABSENT { ABSENT } else { pattern.find(row, column) };
            let lines = rows.iter().enumerate().map(|(line, &row)| (row, &columns[line / counts[0] * counts[1]..]));
            let found = lines.flat_map(|(row, columns)| columns[..counts[1]].iter().map(move |&it| search(row, it)));
            assert_eq!(slots, found.collect::<Vec<_>>());
        }
    }
}
