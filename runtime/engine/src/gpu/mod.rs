//! Runs kernels on a GPU, while host code stays on the CPU.
//!
//! Invariants: data moves only when the side that needs it has no current copy, and the host waits only to read.
//! What is launched depends on the program and the graph alone, so results have the same bits on any GPU.

pub mod abi;
mod accumulators;
mod launch;
mod layout;
mod residence;
mod status;
mod tables;
mod tiles;

use simc_cuda::{Allocation, Device};

use self::abi::GpuCode;
use self::launch::Launcher;
pub(crate) use self::launch::Sweep;
use self::residence::Mirrors;
pub(crate) use self::residence::Need;
use self::status::Status;
pub(crate) use self::tables::HostTable;
use self::tables::Tables;
use crate::manifest::Manifest;

/// An instance's share of a GPU.
pub(crate) struct Gpu {
    device: Device,
    status: Status,
    mirrors: Mirrors,
    tables: Tables,
    launcher: Launcher,
}

impl Gpu {
    pub fn open(number: usize, manifest: &Manifest, code: &GpuCode) -> Result<Self, String> {
        let mut device = Device::open(number, &code.ptx)?;
        Ok(Self {
            status: Status::new(&mut device)?,
            mirrors: Mirrors::new(manifest, code),
            tables: Tables::default(),
            launcher: Launcher::new(&mut device, manifest, code)?,
            device,
        })
    }
}

/// An allocation of at least `bytes` in `place`. One that is too small goes first, with its contents.
fn reserve<'a>(device: &mut Device, place: &'a mut Option<Allocation>, bytes: usize) -> Result<&'a Allocation, String> {
    if let Some(small) = place.take_if(|allocation| allocation.bytes() < bytes) {
        device.free(small)?;
    }
    let allocation = place.take().map_or_else(|| device.allocate(bytes), Ok)?;
    Ok(place.insert(allocation))
}

/// A new allocation that holds `contents`.
fn copy_of(device: &mut Device, contents: &[u8]) -> Result<Allocation, String> {
    let allocation = device.allocate(contents.len())?;
    match device.upload(&allocation, 0, contents) {
        Ok(()) => Ok(allocation),
        Err(error) => {
            _ = device.free(allocation);
            Err(error)
        }
    }
}
