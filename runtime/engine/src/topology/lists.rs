//! Many short lists in one array.

pub use simc_machine::MOST_ITEMS;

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
        pairs().for_each(|(list, _)| starts[list as usize + 2] += 1);
        for list in 2..starts.len() {
            starts[list] += starts[list - 1];
        }
        let mut items = vec![0; starts[count + 1] as usize];
        pairs().for_each(|(list, item)| {
            let next = &mut starts[list as usize + 1];
            items[*next as usize] = item;
            *next += 1;
        });
        starts.pop();
        Self { starts, items }
    }

    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    pub fn list(&self, list: usize) -> &[u32] {
        &self.items[self.starts[list] as usize..self.starts[list + 1] as usize]
    }

    /// `fill` names each list's items, which are below `limit`, in any order and with repeats. They come out rising.
    pub fn distinct(
        [count, limit]: [usize; 2],
        pool: &mut Pool,
        fill: impl Fn(usize, &mut Distinct) + Sync,
    ) -> Result<Self, TooLong> {
        // Each piece has a mark for every item, so there are no more pieces than threads.
        let piece = count.div_ceil(pool.threads()).max(SMALLEST_PIECE);
        let pieces = pool.map((0..count).step_by(piece).collect(), |first| {
            let (mut own, mut ends) = (Distinct { mark: 0, marks: vec![0; limit], items: Vec::new() }, Vec::new());
            for list in first..count.min(first + piece) {
                let start = own.items.len();
                own.mark += 1;
                // A product can outgrow memory, and the growth of a `Vec` would then end the process.
                own.items.try_reserve(limit + 1).map_err(|_| TooLong::ForMemory)?;
                fill(list, &mut own);
                own.items[start..].sort_unstable();
                ends.push(counted(own.items.len())?);
            }
            Ok((ends, own.items))
        });
        let mut all = Self { starts: vec![0], items: Vec::new() };
        for piece in pieces {
            let ((ends, items), before) = (piece?, all.items.len());
            counted(before + items.len())?;
            all.starts.extend(ends.iter().map(|end| before as u32 + end));
            if before == 0 {
                all.items = items;
            } else {
                all.items.try_reserve(items.len()).map_err(|_| TooLong::ForMemory)?;
                all.items.extend(items);
            }
        }
        all.items.shrink_to_fit();
        Ok(all)
    }
}

/// The list being built.
pub struct Distinct {
    mark: u32,
    marks: Vec<u32>,
    items: Vec<u32>,
}

impl Distinct {
    #[inline]
    pub fn add(&mut self, items: impl IntoIterator<Item = u32>) {
        items.into_iter().for_each(|item| {
            // A branch here could not be predicted.
            let is_new = std::mem::replace(&mut self.marks[item as usize], self.mark) != self.mark;
            self.items.push(item);
            self.items.truncate(self.items.len() - usize::from(!is_new));
        });
    }
}

pub enum TooLong {
    ForMemory,
    ToCount,
}

fn counted(items: usize) -> Result<u32, TooLong> {
    if items > MOST_ITEMS { Err(TooLong::ToCount) } else { Ok(items as u32) }
}
