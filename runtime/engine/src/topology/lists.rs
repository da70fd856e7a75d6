//! Many short lists in one array.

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

    /// Keeps the first of each item in each list. Items are below `limit`.
    pub fn without_repeats(mut self, limit: usize) -> Self {
        let mut last_list = vec![usize::MAX; limit];
        let (mut start, mut kept) = (0, 0);
        for list in 0..self.count() {
            let end = self.starts[list + 1] as usize;
            for position in start..end {
                let item = self.items[position];
                self.items[kept] = item;
                kept += usize::from(std::mem::replace(&mut last_list[item as usize], list) != list);
            }
            (start, self.starts[list + 1]) = (end, kept as u32);
        }
        self.items.truncate(kept);
        self.items.shrink_to_fit();
        self
    }
}
