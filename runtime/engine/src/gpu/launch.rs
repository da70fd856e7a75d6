//! Queues the launches of a kernel, with the parameters that `abi` lists.
#![allow(unsafe_code)]

use std::collections::HashMap;
use std::collections::hash_map::Entry;
use std::ops::Range;

use simc_cuda::{Allocation, Device, Function};
use simc_model::SetId;

use super::abi::{self, GpuCode, GpuKernel, MOST_ADDRESS_PARAMETERS, MOST_BLOCKS};
use super::accumulators::{Accumulators, Plan};
use super::tiles::{self, Launch};
use super::{Gpu, copy_of, reserve};
use crate::abi::kernel_symbol;
use crate::manifest::{BufferId, KernelId, Manifest};

/// A kernel that reduces into large tensors runs on fewer blocks.
const MOST_RECORD_BYTES: usize = 64 << 20;

pub struct Launcher {
    kernels: Vec<Loaded>,
    /// By set and size of tile: the starts of the tiles, and the launches.
    tilings: HashMap<(SetId, usize), (Allocation, Vec<Launch>)>,
    /// Launches run in order, so all share one.
    records: Option<Allocation>,
    accumulators: Accumulators,
    parameters: Vec<u64>,
    /// The addresses of a measuring run.
    measuring: Vec<u64>,
}

struct Loaded {
    function: Function,
    shape: GpuKernel,
    buffers: Vec<BufferId>,
    addresses: Vec<u64>,
    more: More,
    plan: Plan,
}

/// The addresses that are not parameters.
#[derive(Default)]
struct More {
    allocation: Option<Allocation>,
    uploaded: Vec<u64>,
}

/// The elements that a kernel visits.
pub struct Sweep<'a> {
    pub size: usize,
    /// For an assembly, the set and its colours.
    pub colours: Option<(SetId, &'a [Range<u32>])>,
}

impl Launcher {
    pub fn new(device: &mut Device, manifest: &Manifest, code: &GpuCode) -> Result<Self, String> {
        let mut kernels = Vec::new();
        for (number, (kernel, &shape)) in manifest.kernels.iter().zip(&code.kernels).enumerate() {
            let (function, buffers) = (device.function(&kernel_symbol(number))?, abi::buffers(kernel));
            let (addresses, plan) = (vec![0; buffers.len()], Plan::new(kernel, &buffers, manifest));
            kernels.push(Loaded { function, shape, buffers, addresses, more: More::default(), plan });
        }
        let accumulators = Accumulators::new(device, manifest)?;
        Ok(Self {
            kernels,
            tilings: HashMap::new(),
            records: None,
            accumulators,
            parameters: Vec::new(),
            measuring: Vec::new(),
        })
    }
}

impl More {
    fn address(&mut self, device: &mut Device, addresses: &[u64]) -> Result<u64, String> {
        let Some(more @ [_, ..]) = addresses.get(MOST_ADDRESS_PARAMETERS..) else { return Ok(0) };
        let allocation = reserve(device, &mut self.allocation, size_of_val(more))?;
        if self.uploaded != more {
            self.uploaded.clear();
            device.upload(allocation, 0, bytemuck::cast_slice(more))?;
            self.uploaded.extend(more);
        }
        Ok(allocation.address())
    }
}

impl Loaded {
    fn blocks(&self, launch: &Launch) -> usize {
        let most = (MOST_RECORD_BYTES / self.shape.record_bytes.max(1)).clamp(1, MOST_BLOCKS);
        if launch.is_serial { 1 } else { launch.tiles.len().clamp(1, most) }
    }
}

impl Gpu {
    /// Takes the address of each of a kernel's buffers from `locate`, which must make it current on the device.
    pub fn bind(
        &mut self,
        id: KernelId,
        mut locate: impl FnMut(&mut Self, BufferId) -> Result<u64, String>,
    ) -> Result<(), String> {
        for position in 0..self.launcher.kernels[id.index()].buffers.len() {
            let address = locate(self, self.launcher.kernels[id.index()].buffers[position])?;
            self.launcher.kernels[id.index()].addresses[position] = address;
        }
        Ok(())
    }

    /// A set has new edges.
    pub fn forget_colours(&mut self, set: SetId) -> Result<(), String> {
        let mut stale = self.launcher.tilings.extract_if(|&(own, _), _| own == set).collect::<Vec<_>>().into_iter();
        stale.try_for_each(|(_, (starts, _))| self.device.free(starts))
    }

    /// Queues the kernel that was bound last.
    pub fn launch(&mut self, id: KernelId, Sweep { size, colours }: Sweep) -> Result<(), String> {
        let Self { device, mirrors, launcher, .. } = self;
        let Launcher { kernels, tilings, records, accumulators, parameters, measuring } = launcher;
        let kernel = &mut kernels[id.index()];
        let tile_elements = kernel.shape.tile_elements.max(1);
        let whole = [Launch { tiles: 0..size.div_ceil(tile_elements), is_serial: false }];
        let (tile_starts, launches) = match colours {
            None => (0, &whole[..]),
            Some((set, colours)) => {
                let (starts, launches) = match tilings.entry((set, tile_elements)) {
                    Entry::Occupied(known) => known.into_mut(),
                    Entry::Vacant(place) => {
                        let tiling = tiles::cut(colours, tile_elements);
                        place.insert((copy_of(device, bytemuck::cast_slice(&tiling.starts))?, tiling.launches))
                    }
                };
                (starts.address(), &launches[..])
            }
        };
        let most_blocks = launches.iter().map(|launch| kernel.blocks(launch)).max().unwrap_or_default();
        let records = reserve(device, records, most_blocks * kernel.shape.record_bytes)?.address();
        let bytes_at = |position: usize| mirrors.on_device(kernel.buffers[position]).1;
        accumulators.open(device, &kernel.plan, bytes_at, &mut kernel.addresses)?;
        let written = (&kernel.plan, &*mirrors, &kernel.buffers[..]);
        let measures = accumulators.prepare_measuring(device, written, &kernel.addresses, measuring)?;
        for is_measuring in measures.then_some(true).into_iter().chain([false]) {
            let addresses = if is_measuring { &*measuring } else { &kernel.addresses };
            let more = kernel.more.address(device, addresses)?;
            for (number, launch) in launches.iter().enumerate() {
                let flags = [number + 1 == launches.len() && !is_measuring, is_measuring];
                parameters.clear();
                parameters.extend([self.status.for_launch(device)?, records, tile_starts, more]);
                parameters.extend([launch.tiles.start, launch.tiles.end, size].map(|value| value as u64));
                parameters.extend(flags.map(u64::from));
                parameters.extend(addresses.iter().take(MOST_ADDRESS_PARAMETERS));
                let (blocks, threads) = (kernel.blocks(launch) as u32, kernel.shape.threads as u32);
                // SAFETY: the PTX was generated with the manifest and takes these parameters. Each buffer has the size
                // that the manifest says, and the code checks every index that a program computes.
                unsafe { device.launch(kernel.function, blocks, threads, parameters)? };
            }
        }
        accumulators.settle(device)
    }
}
