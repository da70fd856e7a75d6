//! The memory with which a kernel updates floats at computed points, as `abi` describes.
//!
//! Invariant: every accumulator is zero between launches, so all kernels share them and none is cleared again.
#![allow(unsafe_code)]

use std::collections::HashMap;

use simc_cuda::{Allocation, Device, Function};
use simc_model::Precision;

use super::abi::{MOST_BLOCKS, SETTLING_THREADS, limbs, settle_symbol};
use super::reserve;
use super::residence::Mirrors;
use crate::manifest::{BufferId, Combine, Kernel, Manifest};

/// What a kernel's buffers are to its updates, by their positions among its addresses.
#[derive(Default)]
pub struct Plan {
    accumulated: Vec<(usize, Combine)>,
    /// Its other writes, which a measuring run makes to copies. It is `None` if there is no sum to measure.
    copied: Option<Vec<usize>>,
}

pub struct Accumulators {
    precision: Precision,
    settling: HashMap<Combine, Function>,
    sums: Vec<Option<Allocation>>,
    copies: Vec<Option<Allocation>>,
    /// Those that are in use. An error may leave some here.
    open: Vec<Open>,
}

struct Open {
    combine: Combine,
    /// Those of the kernel that settles it.
    parameters: [u64; 3],
}

impl Plan {
    pub fn new(kernel: &Kernel, buffers: &[BufferId], manifest: &Manifest) -> Self {
        let scatter = |position: usize| kernel.scatters.iter().find(|scatter| scatter.buffer == buffers[position]);
        let real = |position| Some((position, scatter(position).filter(|it| it.is_real(manifest))?.combine));
        let accumulated: Vec<_> = (0..buffers.len()).filter_map(real).collect();
        let is_copied = |&position: &usize| scatter(position).is_none() && kernel.changes(buffers[position]);
        let has_sum = accumulated.iter().any(|&(_, combine)| combine == Combine::Add);
        Self { accumulated, copied: has_sum.then(|| (0..buffers.len()).filter(is_copied).collect()) }
    }
}

impl Accumulators {
    pub fn new(device: &mut Device, manifest: &Manifest) -> Result<Self, String> {
        let mut settling = HashMap::new();
        for scatter in manifest.kernels.iter().flat_map(|kernel| &kernel.scatters).filter(|it| it.is_real(manifest)) {
            settling.insert(scatter.combine, device.function(settle_symbol(scatter.combine))?);
        }
        Ok(Self { precision: manifest.precision, settling, sums: Vec::new(), copies: Vec::new(), open: Vec::new() })
    }

    /// Puts accumulators in the place of the vectors that a kernel updates.
    pub fn open(
        &mut self,
        device: &mut Device,
        plan: &Plan,
        bytes_at: impl Fn(usize) -> usize,
        addresses: &mut [u64],
    ) -> Result<(), String> {
        if !self.open.is_empty() {
            self.sums.iter().flatten().try_for_each(|sums| device.zero(sums, 0, sums.bytes()))?;
            self.open.clear();
        }
        self.sums.resize_with(self.sums.len().max(plan.accumulated.len()), || None);
        for (place, &(position, combine)) in self.sums.iter_mut().zip(&plan.accumulated) {
            let words = bytes_at(position) / if self.precision == Precision::F32 { 4 } else { 8 };
            let tops = (words * size_of::<i32>()).next_multiple_of(32);
            let bytes = tops + words * limbs(self.precision) * size_of::<i64>();
            let is_new = place.as_ref().is_none_or(|sums| sums.bytes() < bytes);
            let sums = reserve(device, place, bytes)?;
            let start = sums.address() + tops as u64;
            let vector = std::mem::replace(&mut addresses[position], start);
            self.open.push(Open { combine, parameters: [start, vector, words as u64] });
            if is_new {
                device.zero(sums, 0, sums.bytes())?;
            }
        }
        Ok(())
    }

    /// Gives `measuring` the addresses of a measuring run, and says whether there is to be one.
    pub fn prepare_measuring(
        &mut self,
        device: &mut Device,
        (plan, mirrors, buffers): (&Plan, &Mirrors, &[BufferId]),
        addresses: &[u64],
        measuring: &mut Vec<u64>,
    ) -> Result<bool, String> {
        let Some(copied) = &plan.copied else { return Ok(false) };
        measuring.clear();
        measuring.extend(addresses);
        self.copies.resize_with(self.copies.len().max(copied.len()), || None);
        for (place, &position) in self.copies.iter_mut().zip(copied) {
            let (original, bytes) = mirrors.on_device(buffers[position]);
            let copy = reserve(device, place, bytes)?;
            device.copy(copy, original, bytes)?;
            measuring[position] = copy.address() + (addresses[position] - original.address());
        }
        Ok(true)
    }

    /// Queues the kernels that combine the accumulators into their vectors, and clear them.
    pub fn settle(&mut self, device: &Device) -> Result<(), String> {
        for Open { combine, parameters } in &self.open {
            let blocks = (parameters[2] as usize).div_ceil(SETTLING_THREADS).clamp(1, MOST_BLOCKS);
            // SAFETY: the kernel takes these parameters, and both arrays have room for that many words.
            unsafe { device.launch(self.settling[combine], blocks as u32, SETTLING_THREADS as u32, parameters)? };
        }
        self.open.clear();
        Ok(())
    }
}
