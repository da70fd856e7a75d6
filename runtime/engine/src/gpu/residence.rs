//! Knows where each tensor that kernels touch is current, and copies it to the side that needs it.
//!
//! Invariant: a side counts as current only once its copy is whole, so an error never leaves stale numbers in use.

use simc_cuda::Allocation;

use super::abi::{self, GpuCode};
use super::layout::Format;
use super::{Gpu, reserve};
use crate::manifest::{BufferId, Manifest, block_words};

/// What the driver aligns allocations to.
const ALIGNMENT: usize = 256;

/// One for each buffer that is a tensor and that a kernel touches. The others are always on the host.
pub struct Mirrors(Vec<Option<Mirror>>);

struct Mirror {
    residence: Residence,
    allocation: Option<Allocation>,
    format: Format,
    /// The zeros before the first block.
    lead: usize,
    /// Those of the allocation that are in use.
    bytes: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Residence {
    /// It is all zeros, which the first side to need it writes for itself.
    Nowhere,
    Host,
    Device,
    Both,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Need {
    Read,
    /// Perhaps only a part is written, so the rest must be current.
    Write,
}

impl Mirrors {
    pub fn new(manifest: &Manifest, code: &GpuCode) -> Self {
        let mut mirrors: Vec<_> = manifest.buffers.iter().map(|_| None).collect();
        for id in manifest.kernels.iter().flat_map(abi::buffers) {
            mirrors[id.index()] = manifest.tensor_type(id).map(|ty| {
                let word_bytes = manifest.word_bytes(ty.scalar);
                let lead = if ty.sparse_sets().is_some() { block_words(ty) * word_bytes } else { 0 };
                let format = Format { layout: code.layouts[id.index()], word_bytes };
                Mirror {
                    residence: Residence::Nowhere,
                    allocation: None,
                    format,
                    lead: lead.next_multiple_of(ALIGNMENT),
                    bytes: 0,
                }
            });
        }
        Self(mirrors)
    }

    /// The memory of a tensor that has been brought to the device, and how many of its bytes are in use.
    pub fn on_device(&self, id: BufferId) -> (&Allocation, usize) {
        let place = self.0[id.index()].as_ref().and_then(|mirror| Some((mirror.allocation.as_ref()?, mirror.bytes)));
        place.expect("a kernel is bound before its launch")
    }

    fn residence(&self, id: BufferId) -> Residence {
        self.0[id.index()].as_ref().map_or(Residence::Host, |mirror| mirror.residence)
    }

    fn set(&mut self, id: BufferId, residence: Residence) {
        if let Some(mirror) = &mut self.0[id.index()] {
            mirror.residence = residence;
        }
    }
}

impl Gpu {
    pub fn is_on_host(&self, id: BufferId) -> bool {
        matches!(self.mirrors.residence(id), Residence::Host | Residence::Both)
    }

    pub fn is_only_on_device(&self, id: BufferId) -> bool {
        self.mirrors.residence(id) == Residence::Device
    }

    /// Makes a tensor zero without touching its memory. It is false, and does nothing, if no kernel touches it.
    pub fn discard(&mut self, id: BufferId) -> bool {
        self.mirrors.set(id, Residence::Nowhere);
        !self.is_on_host(id)
    }

    /// The host has written all of a tensor.
    pub fn overwritten(&mut self, id: BufferId) {
        self.mirrors.set(id, Residence::Host);
    }

    /// Makes `host`, which is the host's copy of a tensor, current.
    pub fn bring_to_host(&mut self, id: BufferId, host: &mut [u8], need: Need) -> Result<(), String> {
        self.read(id, host)?;
        let is_on_device = matches!(self.mirrors.residence(id), Residence::Device | Residence::Both);
        self.mirrors.set(id, if is_on_device && need == Need::Read { Residence::Both } else { Residence::Host });
        Ok(())
    }

    /// Fills `target` with a tensor, unless the host's copy is current.
    pub fn read(&self, id: BufferId, target: &mut [u8]) -> Result<(), String> {
        match &self.mirrors.0[id.index()] {
            Some(Mirror { residence: Residence::Device, allocation: Some(allocation), format, lead, .. }) => {
                format.fill_host(target, |bytes| self.device.download(allocation, *lead, bytes))?;
            }
            Some(Mirror { residence: Residence::Nowhere, .. }) => target.fill(0),
            _ => {}
        }
        Ok(())
    }

    /// Makes the device's copy of a tensor current, and gives its address. `host` is the host's copy.
    pub fn bring_to_device(&mut self, id: BufferId, host: &[u8]) -> Result<u64, String> {
        let Mirror { residence, allocation, format, lead, bytes } =
            self.mirrors.0[id.index()].as_mut().expect("each tensor of a kernel has a mirror");
        // Only a new pattern changes the size, and it leaves no current copy on the device.
        *bytes = *lead + format.device_bytes(host.len());
        let allocation = reserve(&mut self.device, allocation, *bytes)?;
        match residence {
            Residence::Nowhere => {
                self.device.zero(allocation, 0, *bytes)?;
                *residence = Residence::Device;
            }
            Residence::Host => {
                self.device.zero(allocation, 0, *lead)?;
                self.device.upload(allocation, *lead, &format.for_device(host))?;
                *residence = Residence::Both;
            }
            Residence::Device | Residence::Both => {}
        }
        Ok(allocation.address() + *lead as u64)
    }

    /// A kernel is about to change a tensor that is current on the device.
    pub fn leave_on_device(&mut self, id: BufferId) {
        self.mirrors.set(id, Residence::Device);
    }
}
