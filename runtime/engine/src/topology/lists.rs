//! Many short lists in one array.

pub use simc_machine::MOST_ITEMS;

use super::distinct::Distinct;
use crate::pool::Pool;

const SMALLEST_PIECE: usize = 2048;

pub struct Lists {
    pub starts: Vec<u32>,
    pub items: Vec<u32>,
}

impl Lists {
    /// Sorts `(list, item)` pairs into `count` lists, keeping their order. It walks the pairs twice.
    pub fn group<Pairs: Iterator<Item = (u32, u32)>>(count: usize, pairs: impl Fn() -> Pairs) -> Self {
        let mut starts = vec![0; count + 2];
        let counts = &mut starts[2..];
        pairs().for_each(|(list, _)| counts[list as usize] += 1);
        let mut total = 0;
        for count in counts {
            total += *count;
            *count = total;
        }
        let mut items = vec![0; total as usize];
        let (cursors, places) = (&mut starts[1..], &mut items[..]);
        pairs().for_each(move |(list, item)| {
            let next = cursors[list as usize];
            (places[next as usize], cursors[list as usize]) = (item, next + 1);
        });
        starts.pop();
        Self { starts, items }
    }

    /// For each of `count` vertices, the edges that end there. Each edge has `arity` of the `endpoints`.
    pub fn edges_at(count: usize, endpoints: &[u32], arity: usize) -> Self {
        let edges = || endpoints.chunks_exact(arity).zip(0..);
        Self::group(count, || edges().flat_map(|(ends, edge)| ends.iter().map(move |&end| (end, edge))))
    }

    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn list(&self, list: usize) -> &[u32] {
        &self.items[self.starts[list] as usize..self.starts[list + 1] as usize]
    }

    /// These lists end to end, at the start of `room`.
    pub fn copy_lists<'r>(&self, lists: &[u32], room: &'r mut Vec<u32>) -> &'r mut [u32] {
        /// Copying this many items takes no loop, so it is quicker than copying fewer.
        const AT_ONCE: usize = 24;
        let mut end = 0;
        for &list in lists {
            let [start, stop] = [0, 1].map(|next| self.starts[list as usize + next] as usize);
            let length = stop - start;
            if room.len() < end + length + AT_ONCE {
                room.resize(2 * (end + length + AT_ONCE), 0);
            }
            match self.items[start..].first_chunk::<AT_ONCE>() {
                Some(items) if length <= AT_ONCE => room[end..][..AT_ONCE].copy_from_slice(items),
                _ => room[end..][..length].copy_from_slice(&self.items[start..stop]),
            }
            end += length;
        }
        &mut room[..end]
    }

    /// `fill` names each list's items, which are below `limit`, in any order and with repeats. They come out rising.
    pub fn distinct(
        sizes: [usize; 2],
        pool: &mut Pool,
        fill: impl Fn(usize, &mut Distinct) + Sync,
    ) -> Result<Self, TooLong> {
        Self::as_met(sizes, pool, |list, found| {
            fill(list, found);
            found.sort();
        })
    }

    /// As `distinct`, with each list's items in the order in which they were first named.
    pub fn as_met(
        [count, limit]: [usize; 2],
        pool: &mut Pool,
        fill: impl Fn(usize, &mut Distinct) + Sync,
    ) -> Result<Self, TooLong> {
        // Each piece has a mark for every item, so there are no more pieces than threads.
        let piece = count.div_ceil(pool.threads()).max(SMALLEST_PIECE);
        let pieces = pool.map((0..count).step_by(piece).collect(), |first| {
            let (mut found, mut items, mut ends) = (Distinct::below(limit), Vec::new(), Vec::new());
            for list in first..count.min(first + piece) {
                found.clear();
                fill(list, &mut found);
                append(&mut items, found.items())?;
                ends.push(items.len() as u32);
            }
            Ok((ends, items))
        });
        let mut all = Self { starts: Vec::with_capacity(count + 1), items: Vec::new() };
        all.starts.push(0);
        for piece in pieces {
            let ((ends, items), before) = (piece?, all.items.len());
            if before == 0 {
                all.items = items
            } else {
                append(&mut all.items, &items)?
            }
            all.starts.extend(ends.iter().map(|end| before as u32 + end));
        }
        all.items.shrink_to_fit();
        Ok(all)
    }
}

pub enum TooLong {
    ForMemory,
    ToCount,
}

fn append(items: &mut Vec<u32>, more: &[u32]) -> Result<(), TooLong> {
    if items.len() + more.len() > MOST_ITEMS {
        return Err(TooLong::ToCount);
    }
    // A product can outgrow memory, and the growth of a `Vec` would then end the process.
    items.try_reserve(more.len()).map_err(|_| TooLong::ForMemory)?;
    items.extend_from_slice(more);
    Ok(())
}
