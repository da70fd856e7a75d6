//! A device's memory, and copies to and from it.
//!
//! Invariant: the driver never sees the caller's memory. It makes no promise of when an asynchronous copy is done
//! with pageable memory, so every copy goes through page-locked memory that lives as long as the device.
#![allow(unsafe_code)]

use std::ffi::c_void;
use std::sync::{MutexGuard, PoisonError};

use cudarc::driver::sys::CUresult;

use crate::Device;
use crate::driver::{Driver, Error};

/// Large enough that the wait for each piece of a long copy costs little.
pub const STAGING_BYTES: usize = 1 << 20;

/// It lasts until it is given to [`Device::free`], or its device is dropped.
pub struct Allocation {
    address: u64,
    bytes: usize,
}

pub struct Staging {
    pub memory: *mut c_void,
    /// Queued copies may still be using this many bytes.
    pub used: usize,
}

impl Device {
    /// The contents are unspecified.
    pub fn allocate(&mut self, bytes: usize) -> Result<Allocation, String> {
        let mut address = 0;
        let outcome = self.context.within(|driver| {
            // SAFETY: the pointer is to a local. The driver refuses a size of zero.
            unsafe { driver.cuMemAlloc_v2(&mut address, bytes.max(1))? };
            self.allocations.insert(address);
            Ok(())
        });
        match outcome {
            Ok(()) => Ok(Allocation { address, bytes }),
            Err(error) if error.is(CUresult::CUDA_ERROR_OUT_OF_MEMORY) => Err(self.describe_shortage(bytes)),
            Err(error) => Err(error.into()),
        }
    }

    fn describe_shortage(&self, bytes: usize) -> String {
        let (mut free, mut total) = (0, 0);
        // SAFETY: the pointers are to locals.
        let known = self.context.within(|driver| unsafe { driver.cuMemGetInfo_v2(&mut free, &mut total) });
        let left = known.map(|()| format!(": {} of its {} are free", amount(free), amount(total)));
        format!("the GPU does not have enough memory for another {}{}", amount(bytes), left.unwrap_or_default())
    }

    /// Waits first, for queued work may use the allocation. After an error it lasts as long as the device.
    pub fn free(&mut self, allocation: Allocation) -> Result<(), String> {
        if !self.allocations.contains(&allocation.address) {
            return Err("this memory belongs to another GPU".to_owned());
        }
        // SAFETY: the address is one of this device's, and nothing is using it.
        Ok(self.context.within(|driver| unsafe {
            driver.cuStreamSynchronize(self.stream)?;
            driver.cuMemFree_v2(allocation.address)?;
            self.allocations.remove(&allocation.address);
            Ok(())
        })?)
    }

    /// Queues the zeroing of `bytes` from `offset`.
    pub fn zero(&self, target: &Allocation, offset: usize, bytes: usize) -> Result<(), String> {
        let address = target.part(offset, bytes)?;
        if bytes > 0 {
            // SAFETY: the bytes are within an allocation.
            self.context.within(|driver| unsafe { driver.cuMemsetD8Async(address, 0, bytes, self.stream) })?;
        }
        Ok(())
    }

    /// Queues a copy of the first `bytes` of one allocation to another.
    pub fn copy(&self, target: &Allocation, source: &Allocation, bytes: usize) -> Result<(), String> {
        let (target, source) = (target.part(0, bytes)?, source.part(0, bytes)?);
        if bytes > 0 {
            // SAFETY: the bytes are within both allocations.
            self.context.within(|driver| unsafe { driver.cuMemcpyDtoDAsync_v2(target, source, bytes, self.stream) })?;
        }
        Ok(())
    }

    /// Queues a copy. It waits only when the staging memory is full.
    pub fn upload(&self, target: &Allocation, offset: usize, source: &[u8]) -> Result<(), String> {
        let (address, mut staging) = (target.part(offset, source.len())?, self.staging());
        for (address, piece) in (address..).step_by(STAGING_BYTES).zip(source.chunks(STAGING_BYTES)) {
            self.context.within(|driver| {
                if piece.len() > STAGING_BYTES - staging.used {
                    self.wait(driver, &mut staging)?;
                }
                // SAFETY: the piece fits in a part of the staging memory that no queued copy uses, and in the target.
                unsafe {
                    let staged = staging.memory.byte_add(staging.used);
                    staging.used += piece.len();
                    staged.cast::<u8>().copy_from_nonoverlapping(piece.as_ptr(), piece.len());
                    driver.cuMemcpyHtoDAsync_v2(address, staged, piece.len(), self.stream)
                }
            })?;
        }
        Ok(())
    }

    /// Copies once all queued work is done. An error may be that of any of this work.
    pub fn download(&self, source: &Allocation, offset: usize, target: &mut [u8]) -> Result<(), String> {
        let (address, mut staging) = (source.part(offset, target.len())?, self.staging());
        for (address, piece) in (address..).step_by(STAGING_BYTES).zip(target.chunks_mut(STAGING_BYTES)) {
            // SAFETY: the piece fits in the staging memory. The stream writes there after the uploads that read it,
            // and is done before the piece is read.
            self.context.within(|driver| unsafe {
                staging.used = STAGING_BYTES;
                driver.cuMemcpyDtoHAsync_v2(staging.memory, address, piece.len(), self.stream)?;
                self.wait(driver, &mut staging)?;
                piece.as_mut_ptr().copy_from_nonoverlapping(staging.memory.cast(), piece.len());
                Ok(())
            })?;
        }
        Ok(())
    }

    fn wait(&self, driver: &Driver, staging: &mut Staging) -> Result<(), Error> {
        // SAFETY: the stream lives as long as the device.
        unsafe { driver.cuStreamSynchronize(self.stream)? };
        staging.used = 0;
        Ok(())
    }

    pub(crate) fn staging(&self) -> MutexGuard<'_, Staging> {
        self.staging.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Allocation {
    pub fn address(&self) -> u64 {
        self.address
    }

    pub fn bytes(&self) -> usize {
        self.bytes
    }

    fn part(&self, offset: usize, bytes: usize) -> Result<u64, String> {
        let fits = offset.checked_add(bytes).is_some_and(|end| end <= self.bytes);
        if fits { Ok(self.address + offset as u64) } else { Err("a copy does not fit its place on the GPU".to_owned()) }
    }
}

fn amount(bytes: usize) -> String {
    match bytes {
        ..10_000 => format!("{bytes} bytes"),
        10_000..10_000_000 => format!("{} kB", bytes / 1000),
        _ => format!("{} MB", bytes / 1_000_000),
    }
}
