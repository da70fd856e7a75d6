//! Puts off the launches of stencils until their results are wanted, and then takes them across their lattice together.
//!
//! Invariant: the backlog is empty whenever anything but a stencil uses its buffers, and between calls. Tasks take
//! whole planes, and their sizes depend on the program and the shape alone.

use simc_model::SetId;

use super::Instance;
use crate::abi::{Executable, SPARE_BLOCKS};
use crate::bands::{Bands, Part};
use crate::manifest::{BufferId, Kernel, KernelId, Manifest, block_words};

const MOST_LAUNCHES: usize = 16;
/// A smaller lattice stays in the cache anyway, and has too little work for so many tasks.
const FEWEST_POINTS: usize = 1 << 14;
/// What a sweep reads and writes before the next takes its turn.
const STRIDE_BYTES: usize = 64 << 10;
/// A stencil starts by working on the planes around its own.
const FEWEST_REACHES_PER_STRIDE: usize = 4;

#[derive(Default)]
pub struct Backlog {
    /// As many wait as there are lags.
    launches: Vec<Launch>,
    lags: Vec<usize>,
    plan: Option<Plan>,
    /// Each part starts on what the last one left in the cache.
    backwards: bool,
}

struct Launch {
    kernel: KernelId,
    addresses: Vec<usize>,
    /// The buffers that are passed by value, as they were at the launch.
    values: Vec<u64>,
}

#[derive(Clone, Copy)]
struct Plan {
    lattice: SetId,
    bands: Bands,
    last_reach: usize,
    longest_reach: usize,
}

impl Backlog {
    pub fn new(manifest: &Manifest) -> Self {
        let stencils = manifest.kernels.iter().filter(|kernel| kernel.reach.is_some());
        let words = stencils.map(|kernel| values_of(kernel, manifest).map(|(_, words)| words).sum::<usize>());
        let Some(words) = words.max() else { return Self::default() };
        let launch = |_| Launch {
            kernel: KernelId(0),
            addresses: vec![0; manifest.buffers.len()],
            values: vec![0; words + SPARE_BLOCKS],
        };
        let launches = (0..MOST_LAUNCHES).map(launch).collect();
        Self { launches, lags: Vec::with_capacity(MOST_LAUNCHES), ..Self::default() }
    }
}

/// Each with its words.
fn values_of<'a>(kernel: &'a Kernel, manifest: &'a Manifest) -> impl Iterator<Item = (BufferId, usize)> + 'a {
    let values = kernel.reads.iter().filter(|&&buffer| manifest.is_passed_by_value(buffer));
    values.map(|&buffer| (buffer, manifest.tensor_type(buffer).map_or(0, block_words)))
}

impl Instance {
    /// Whether the launch has joined the backlog.
    pub(super) fn put_off(&mut self, executable: &Executable, id: KernelId) -> bool {
        let (manifest, kernel) = (executable.manifest(), &executable.manifest().kernels[id.index()]);
        let (Some(reach), Some(lattice)) = (kernel.reach, kernel.set) else { return false };
        let (&[_, .., planes], size @ FEWEST_POINTS..) =
            (&self.topology.set(lattice).grid[..], self.topology.size(lattice))
        else {
            return false;
        };
        let stride = STRIDE_BYTES
            .div_ceil(size / planes * self.point_bytes(manifest, kernel))
            .max(FEWEST_REACHES_PER_STRIDE * reach);
        let plan = |longest_reach, lag| {
            Some((
                Plan {
                    lattice,
                    bands: Bands::new(planes, longest_reach, lag, stride)?,
                    last_reach: reach,
                    longest_reach,
                },
                lag,
            ))
        };
        // Nothing is gained unless a second launch like it could follow.
        let Some((alone, _)) = plan(reach, reach) else { return false };
        let Backlog { plan: earlier, lags, .. } = &self.backlog;
        let earlier =
            earlier.filter(|earlier| earlier.lattice == lattice && lags.len() < MOST_LAUNCHES).zip(lags.last());
        let joined = earlier.and_then(|(it, lag)| plan(reach.max(it.longest_reach), lag + reach.max(it.last_reach)));
        if joined.is_none() {
            self.catch_up(executable);
        }
        let ((plan, lag), backlog) = (joined.unwrap_or((alone, 0)), &mut self.backlog);
        let launch = &mut backlog.launches[backlog.lags.len()];
        backlog.lags.push(lag);
        (backlog.plan, launch.kernel) = (Some(plan), id);
        for buffer in kernel.reads.iter().chain(&kernel.writes) {
            launch.addresses[buffer.index()] = self.addresses[buffer.index()];
        }
        let mut first = 0;
        for (buffer, words) in values_of(kernel, manifest) {
            let value = self.slots[buffer.index()].contents();
            bytemuck::cast_slice_mut::<_, u8>(&mut launch.values[first..])[..value.len()].copy_from_slice(value);
            launch.addresses[buffer.index()] = launch.values.as_ptr().wrapping_add(first).expose_provenance();
            first += words;
        }
        self.forget_occupied(kernel);
        self.close_swaps(kernel);
        self.work += size;
        // A profile times each launch by itself.
        if self.profiler.is_some() {
            self.catch_up(executable);
        }
        true
    }

    pub(super) fn catch_up(&mut self, executable: &Executable) {
        let Backlog { launches, lags, plan, backwards } = &mut self.backlog;
        let Some(Plan { lattice, bands, .. }) = plan.take() else { return };
        let plane: usize = self.topology.set(lattice).grid.iter().rev().skip(1).product();
        // A stencil neither fails nor reduces, so it leaves its record alone.
        let record = self.kernels[launches[0].kernel.index()].records.address();
        let has_wedges = lags.last() != Some(&0);
        for part in [Part::Band].into_iter().chain(has_wedges.then_some(Part::Wedge)) {
            *backwards = !*backwards;
            self.pool.run(bands.count, *backwards, &|band| {
                bands.cross(part, band, lags, |sweep, planes| {
                    let Launch { kernel, addresses, .. } = &launches[sweep];
                    let points = (planes.start * plane) as u32..(planes.end * plane) as u32;
                    executable.run(*kernel, addresses, record, points);
                });
            });
        }
        lags.clear();
    }
}
