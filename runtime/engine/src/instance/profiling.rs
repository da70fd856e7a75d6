//! Times requests and the host code between them, and counts the bytes of kernels.

use std::sync::Arc;

use simc_model::{Fault, Service};

use super::Instance;
use super::launch::schedule;
use crate::manifest::{Action, BufferId, Contents, Kernel, Manifest, RequestId, Table};
use crate::profile::{Profile, Profiler, Work};

impl Instance {
    pub fn start_profile(&mut self) {
        self.profiler = Some(Box::new(Profiler::new()));
    }

    /// The costs since the profile was started or last taken.
    pub fn take_profile(&mut self) -> Profile {
        self.profiler.as_mut().map(|profiler| std::mem::take(&mut profiler.profile)).unwrap_or_default()
    }

    /// Ends a part of the present request that has a row of its own.
    pub(super) fn lap(&mut self, work: Work) {
        if let Some(profiler) = &mut self.profiler {
            profiler.lap(work, profiler.request.filter(|_| work != Work::Transfer)).calls += 1;
        }
    }

    /// Times `answer`, which answers the request.
    pub(super) fn profiled(
        &mut self,
        id: RequestId,
        answer: impl FnOnce(&mut Self) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let executable = Arc::clone(&self.executable);
        let (manifest, work_before) = (executable.manifest(), self.work);
        let Some(profiler) = &mut self.profiler else { return answer(self) };
        let (host_code, action) = (profiler.lap_host_code(), &manifest.requests[id.index()].action);
        if let &Action::Serial { begins } = action {
            host_code.calls += u64::from(!begins);
            profiler.serial = begins.then_some(id);
            return Ok(());
        }
        profiler.request = Some(id);
        answer(self)?;
        match action {
            Action::Launch(kernel) => {
                self.wait_for_gpu()?;
                self.lap_kernel(manifest, &manifest.kernels[kernel.index()], self.work - work_before);
            }
            &Action::Shape { matrix, zeroed: true, .. } if self.gpu.is_none() => {
                self.lap_with(Work::Zeroing, self.slots[matrix.index()].bytes, [0, 0]);
            }
            // Its pattern has had a lap, and a GPU zeroes a matrix when it next needs it.
            Action::Shape { .. } => {}
            Action::Insert(_) | Action::InsertDiagonal(_) => self.lap(Work::Pattern),
            Action::Query { .. } => self.lap(Work::Query),
            Action::Service { service, .. } => self.lap(if is_solver(service) { Work::Solve } else { Work::Service }),
            Action::Fetch { .. } | Action::Resume(_) => self.lap(Work::Transfer),
            _ => self.lap(Work::Engine),
        }
        Ok(())
    }

    fn lap_kernel(&mut self, manifest: &Manifest, kernel: &Kernel, visited: usize) {
        let buffers = kernel.reads.iter().chain(&kernel.writes);
        let mut bytes: usize = buffers.map(|&buffer| self.bytes_reached(manifest, kernel, buffer)).sum();
        let Some(size) = kernel.set.map(|set| self.topology.size(set)) else {
            return self.lap_with(Work::Kernel, bytes, [0, 0]);
        };
        let schedule = schedule(kernel, &self.topology);
        let (tasks, colours) = match self.gpu {
            Some(_) => (0, schedule.tasks.len()),
            None => (schedule.tasks.len(), schedule.groups.len()),
        };
        if self.gpu.is_none() && visited < size {
            bytes = (bytes as f64 * visited as f64 / size as f64) as usize;
        }
        self.lap_with(Work::Kernel, bytes, [tasks, if kernel.coloured { colours } else { 0 }]);
    }

    fn lap_with(&mut self, work: Work, bytes: usize, [tasks, colours]: [usize; 2]) {
        if let Some(profiler) = &mut self.profiler {
            let cost = profiler.lap(work, profiler.request);
            (cost.calls, cost.bytes) = (cost.calls + 1, cost.bytes + bytes as u64);
            (cost.tasks, cost.colours) = (tasks, colours);
        }
    }

    /// All of a buffer, except that a kernel which finds a matrix's blocks only by slots reaches no more than those.
    fn bytes_reached(&self, manifest: &Manifest, kernel: &Kernel, buffer: BufferId) -> usize {
        if let Contents::Table(table) = &manifest.buffers[buffer.index()].contents {
            return self.table_length(manifest, buffer, table) * size_of::<u32>();
        }
        let (whole, mut slots) = (self.slots[buffer.index()].bytes, None);
        for &read in &kernel.reads {
            match &manifest.buffers[read.index()].contents {
                Contents::Table(table @ Table::Slots { matrix, .. }) if *matrix == buffer => {
                    *slots.get_or_insert(0) += self.table_length(manifest, read, table);
                }
                Contents::Table(Table::RowStarts(matrix) | Table::Alignment { source: matrix, .. })
                    if *matrix == buffer =>
                {
                    return whole;
                }
                _ => {}
            }
        }
        slots.map_or(whole, |slots| whole.min(slots * self.block_bytes(buffer)))
    }

    fn table_length(&self, manifest: &Manifest, buffer: BufferId, table: &Table) -> usize {
        match table {
            Table::Numbers(set) | Table::Positions(set) => self.topology.size(*set),
            Table::Corners { set, corners } => self.topology.size(*set) * corners.count(*set, &manifest.schema),
            Table::RowStarts(matrix) => self.pattern(*matrix).row_starts.len(),
            Table::Columns(matrix) => self.pattern(*matrix).columns.len(),
            _ => self.slots[buffer.index()].table.as_ref().map_or(0, |indices| indices.len()),
        }
    }
}

fn is_solver(service: &Service) -> bool {
    use Service::{Cholesky, FreeFactors, Lu, Solve, SolveFactored, TriangularSolve};
    matches!(service, Solve | SolveFactored | TriangularSolve | Lu | Cholesky | FreeFactors)
}
