//! Puts off chained requests until the assembly that ends their chain, and then takes each chunk through all.
//!
//! Invariant: the chain is empty between calls. Only its last link can fail.

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use simc_model::Fault;

use super::Instance;
use super::launch::schedule;
use crate::abi::{self, Executable};
use crate::manifest::{BufferId, KernelId, RequestId};
use crate::profile::Work;
use crate::sparsity::Sparsity;

pub struct Link {
    request: RequestId,
    job: Job,
    /// Over all chunks, if there is a profile.
    nanoseconds: AtomicU64,
}

enum Job {
    Clear(Blocks),
    Launch { id: KernelId, records: usize },
}

/// Where a matrix lies. Unless it is stored by halves, its diagonal has no bytes of its own.
struct Blocks {
    matrix: BufferId,
    pattern: Arc<Sparsity>,
    diagonal_bytes: usize,
    block_bytes: usize,
}

impl Blocks {
    fn bytes_of(&self, rows: Range<usize>) -> [Range<usize>; 2] {
        let (starts, after_diagonal) = (&self.pattern.row_starts, self.pattern.row_count() * self.diagonal_bytes);
        let start = |row: usize| after_diagonal + (starts[row] - starts[0]) as usize * self.block_bytes;
        [rows.start * self.diagonal_bytes..rows.end * self.diagonal_bytes, start(rows.start)..start(rows.end)]
    }
}

impl Instance {
    pub(super) fn clear_in_chain(&mut self, request: RequestId, matrix: BufferId) {
        let (pattern, word_bytes) = (Arc::clone(self.pattern(matrix)), self.word_bytes(matrix));
        let [diagonal_bytes, block_bytes] = match self.is_halved(matrix).then(|| self.words_of_half(matrix)) {
            Some(words) => [words.diagonal, words.below].map(|words| words * word_bytes),
            None => [0, self.block_bytes(matrix)],
        };
        let job = Job::Clear(Blocks { matrix, pattern, diagonal_bytes, block_bytes });
        self.chain.push(Link { request, job, nanoseconds: 0.into() });
    }

    pub(super) fn launch_in_chain(
        &mut self,
        executable: &Executable,
        request: RequestId,
        id: KernelId,
    ) -> Result<(), Fault> {
        let (manifest, kernel) = (executable.manifest(), &executable.manifest().kernels[id.index()]);
        self.catch_up(executable);
        self.refresh_tables(manifest, kernel);
        self.forget_live_rows(kernel);
        self.work += kernel.set.map_or(0, |set| self.topology.size(set));
        let job = Job::Launch { id, records: self.kernels[id.index()].records.address() };
        self.chain.push(Link { request, job, nanoseconds: 0.into() });
        if manifest.requests[request.index()].is_chained { Ok(()) } else { self.run_chain(executable) }
    }

    pub(super) fn run_chain(&mut self, executable: &Executable) -> Result<(), Fault> {
        let mut chain = std::mem::take(&mut self.chain);
        let failed_inside = self.run_chunks(executable, &chain);
        let mut outcome = Ok(());
        while !chain.is_empty() {
            let Link { request, job: Job::Launch { id, .. }, .. } = chain.remove(0) else { continue };
            let failed = failed_inside.filter(|_| chain.is_empty()).or_else(|| self.run_groups(executable, id, 1));
            outcome = self.finish_launch(executable.manifest(), id, failed);
            self.profiler.iter_mut().for_each(|profiler| _ = profiler.lap(Work::Kernel, Some(request)));
        }
        self.chain = chain;
        outcome
    }

    /// The first group of each kernel has a task for each chunk. Gives the first that failed.
    fn run_chunks(&mut self, executable: &Executable, chain: &[Link]) -> Option<usize> {
        let kernels = &executable.manifest().kernels;
        let vertices = match chain.first()?.job {
            Job::Clear(Blocks { matrix, .. }) => self.matrix_sets(matrix).0,
            Job::Launch { id, .. } => {
                kernels[id.index()].set.map(|set| *self.topology.set(set).endpoint_sets().first().unwrap_or(&set))?
            }
        };
        let (topology, addresses, is_timed) = (&self.topology, &self.addresses, self.profiler.is_some());
        let (chunks, first_failed) = (&topology.set(vertices).chunks.tasks, AtomicUsize::new(usize::MAX));
        let run = |job: &Job, chunk: usize| match *job {
            Job::Clear(ref blocks) => {
                let rows = chunks[chunk].start as usize..chunks[chunk].end as usize;
                blocks.bytes_of(rows).into_iter().for_each(|bytes| abi::clear(addresses, blocks.matrix, bytes));
            }
            Job::Launch { id, records } => {
                let kernel = &kernels[id.index()];
                let elements = schedule(kernel, topology).tasks[chunk].clone();
                if !executable.run(id, addresses, records + chunk * kernel.record_bytes, elements) {
                    first_failed.fetch_min(chunk, Relaxed);
                }
            }
        };
        self.shares.backwards = false;
        self.shares.run(&mut self.pool, chunks.len(), Some(vertices), &|chunk| {
            for link in chain {
                let start = is_timed.then(Instant::now);
                run(&link.job, chunk);
                start
                    .into_iter()
                    .for_each(|it| _ = link.nanoseconds.fetch_add(it.elapsed().as_nanos() as u64, Relaxed));
            }
        });
        if let Some(profiler) = &mut self.profiler {
            let work = |link: &Link| if matches!(link.job, Job::Clear(_)) { Work::Zeroing } else { Work::Kernel };
            profiler.share_lap(chain.iter().map(|link| (work(link), link.request, link.nanoseconds.load(Relaxed))));
        }
        Some(first_failed.into_inner()).filter(|&chunk| chunk != usize::MAX)
    }
}
