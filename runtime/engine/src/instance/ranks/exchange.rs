//! Brings the stale halos that a kernel reads, while the tasks that need none of them run.

use std::sync::Arc;

use simc_model::Fault;
use simc_ranks::Total;

use super::{Instance, Ranks};
use crate::abi::Executable;
use crate::instance::launch::schedule;
use crate::manifest::{BufferId, Halo, KernelId, Manifest};
use crate::ranks::{Part, Route};
use crate::sparsity::{ABSENT, Sparsity};

impl Instance {
    /// Gives the first task that failed. A rank that has stopped only takes part in the exchange.
    pub(in crate::instance) fn run_with_halo(
        &mut self,
        executable: &Executable,
        id: KernelId,
        Halo { reads, .. }: &Halo,
    ) -> Result<Option<usize>, Fault> {
        let kernel = &executable.manifest().kernels[id.index()];
        // Tasks decide the bits of sums, so they never depend on what is stale.
        let has_batches = kernel.runs_in_batches();
        let overlaps = has_batches && self.ranks.as_ref().is_some_and(|ranks| !ranks.has_given_rows);
        let failed = self.refresh_halos(reads, |instance, parts| {
            kernel.halved.into_iter().for_each(|matrix| instance.multiply_early(executable, id, matrix));
            overlaps.then(|| instance.run_batch(executable, id, parts, true)).flatten()
        });
        self.work += kernel.set.map_or(0, |set| self.shown(set).len());
        if failed.is_some() {
            return Ok(failed);
        }
        if !self.link().is_running() {
            return Err(Fault::new("another fault came first"));
        }
        if !kernel.tilings.is_empty() {
            return self.run_scattering(executable, id);
        }
        if !has_batches {
            return Ok(self.run_all(executable, id));
        }
        let mut left = [true, false].into_iter().skip(overlaps.into());
        Ok(self.with_ranks(|instance, ranks| {
            left.find_map(|is_inner| instance.run_batch(executable, id, &ranks.parts, is_inner))
        }))
    }

    fn run_batch(&mut self, executable: &Executable, id: KernelId, parts: &[Part], is_inner: bool) -> Option<usize> {
        let kernel = &executable.manifest().kernels[id.index()];
        let batches = parts[kernel.set?.index()].batches_of(kernel);
        let (tasks, state) = (&schedule(kernel, &self.topology).tasks, &mut self.kernels[id.index()]);
        self.shares.backwards ^= is_inner;
        if is_inner { &batches.inner } else { &batches.outer }.iter().find_map(|group| {
            let task = |number: usize| (group[number], tasks[group[number]].clone());
            state.run_group(
                (executable, id),
                (&mut self.pool, &self.shares, &self.addresses),
                (group.len(), None),
                task,
            )
        })
    }

    /// `meanwhile` runs unless the rank has stopped, and gives the task that failed.
    pub(super) fn refresh_halos(
        &mut self,
        buffers: &[BufferId],
        mut meanwhile: impl FnMut(&mut Self, &[Part]) -> Option<usize>,
    ) -> Option<usize> {
        let executable = Arc::clone(&self.executable);
        self.with_ranks(|instance, Ranks { link, parts, row_routes, parcels, .. }| {
            let route = |buffer: BufferId| match (row_routes.get(&buffer), executable.manifest().set_of(buffer)) {
                (Some((_, rows)), _) => rows,
                (None, set) => &parts[set.expect("only a tensor over a set has a halo").index()].route,
            };
            parcels.clear();
            for &buffer in buffers.iter().filter(|buffer| !instance.slots[buffer.index()].is_shared) {
                parcels.pack(route(buffer), instance.slots[buffer.index()].contents(), instance.block_bytes(buffer));
            }
            let (is_running, mut failed) = (link.is_running(), None);
            link.exchange(parcels, &mut || failed = is_running.then(|| meanwhile(instance, parts)).flatten());
            if failed.is_none() {
                link.hear(parcels);
            }
            for &buffer in buffers {
                let (block, slot) = (instance.block_bytes(buffer), &mut instance.slots[buffer.index()]);
                if !std::mem::replace(&mut slot.is_shared, true) {
                    parcels.unpack(route(buffer), slot.contents_mut(), block);
                }
            }
            failed
        })
    }

    /// Finds the way for the rows of each stale matrix, unless no rank's pattern has changed.
    pub(super) fn plan_rows(&mut self, buffers: &[BufferId]) -> Result<(), Fault> {
        let executable = Arc::clone(&self.executable);
        for &matrix in buffers {
            let (slot, manifest) = (&self.slots[matrix.index()], executable.manifest());
            let Some(pattern) = slot.pattern.clone().filter(|_| !slot.is_shared) else { continue };
            self.with_ranks(|_, ranks| {
                let is_known = ranks.row_routes.get(&matrix).is_some_and(|(id, _)| *id == pattern.id);
                let mut changed = [f64::from(!is_known), 0.0];
                ranks.link.combine(Total::Max, &mut changed)?;
                if changed[0] > 0.0 {
                    let route = ranks.route_rows(manifest, matrix, &pattern);
                    ranks.row_routes.insert(matrix, (pattern.id, route));
                }
                Ok(())
            })?;
        }
        Ok(())
    }

    /// Lends the two apart. Meanwhile the instance looks like a single process's.
    fn with_ranks<T>(&mut self, work: impl FnOnce(&mut Self, &mut Ranks) -> T) -> T {
        let mut ranks = self.ranks.take().expect("this is one of several ranks");
        let result = work(self, &mut ranks);
        self.ranks = Some(ranks);
        result
    }
}

impl Ranks {
    /// A rank may hold only some entries of a row in its halo, so it names their columns to the owner.
    fn route_rows(&self, manifest: &Manifest, matrix: BufferId, pattern: &Sparsity) -> Route {
        let sets = manifest.tensor_type(matrix).and_then(|ty| ty.sparse_sets()).expect("a pattern is a matrix's");
        let (rows, numbers) = (&self.parts[sets.0.index()].route, &self.parts[sets.1.index()].numbers);
        let [mut questions, mut sends, mut receives] =
            [(); 3].map(|()| vec![Vec::new(); self.link.network.rank_count()]);
        for (owner, positions) in &rows.receives {
            for row in positions.iter().map(|&row| row as usize) {
                questions[*owner].push(pattern.row(row).len() as u32);
                questions[*owner].extend(pattern.row(row).iter().map(|&column| numbers[column as usize]));
                receives[*owner].extend(pattern.entries(row).map(|entry| entry as u32));
            }
        }
        let questions = self.link.network.deliver(questions);
        for (holder, positions) in &rows.sends {
            let mut asked = questions[*holder].iter().copied();
            for &row in positions {
                let mut stored: Vec<_> = pattern
                    .entries(row as usize)
                    .map(|at| (numbers[pattern.columns[at] as usize], at as u32))
                    .collect();
                stored.sort_unstable();
                let find = |column| stored.binary_search_by_key(&column, |it| it.0).map_or(ABSENT, |at| stored[at].1);
                let count = asked.next().unwrap_or(0);
                sends[*holder].extend(asked.by_ref().take(count as usize).map(find));
            }
        }
        Route::new(sends, receives)
    }
}
