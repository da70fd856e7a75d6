//! Which thread starts on which tasks, and from which end. No result depends on either.

use simc_model::SetId;

use crate::pool::{Pool, share_start};

#[derive(Default)]
pub struct Shares {
    /// Launches alternate in direction, so that each starts on what the last one left in the cache.
    pub backwards: bool,
    /// For each set, each thread's first chunk in its latest product by halves, and the end.
    borders: Vec<Vec<usize>>,
}

impl Shares {
    /// Later sweeps over the set give each thread the rows that it multiplies, so that few of them change caches.
    pub fn follow(&mut self, set: SetId, borders: Vec<usize>) {
        self.borders.resize_with(self.borders.len().max(set.index() + 1), Vec::new);
        self.borders[set.index()] = borders;
    }

    /// If the tasks are the chunks of a set, `chunks_of` names it.
    pub fn run(&self, pool: &mut Pool, count: usize, chunks_of: Option<SetId>, task: &(dyn Fn(usize) + Sync)) {
        let threads = pool.threads();
        // The set may have changed its size since.
        let fits = |borders: &&Vec<usize>| borders.len() == threads + 1 && borders[threads] == count;
        let borders = chunks_of.and_then(|set| self.borders.get(set.index())).filter(fits);
        let border = |thread| borders.map_or_else(|| share_start(count, thread, threads), |borders| borders[thread]);
        pool.run_shares(border, self.backwards, task);
    }
}
