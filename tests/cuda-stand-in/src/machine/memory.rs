//! A device's global memory.
//!
//! Invariant: allocations lie far apart and no address is used twice, so a stray or stale address hits nothing.

use std::ops::Range;

use super::region::Region;

/// The low bits of an address are an offset, and the rest number the allocation.
const OFFSET_BITS: u32 = 32;
const ALLOCATIONS_OF_A_DEVICE: u64 = 1 << 20;

pub struct Memory {
    first: u64,
    /// `None` once freed.
    regions: Vec<Option<Region>>,
    pub bytes_in_use: usize,
}

impl Memory {
    pub const LARGEST_ALLOCATION: usize = 1 << (OFFSET_BITS - 1);

    pub fn new(device: u32) -> Self {
        Self { first: 1 + u64::from(device) * ALLOCATIONS_OF_A_DEVICE, regions: Vec::new(), bytes_in_use: 0 }
    }

    pub fn allocate(&mut self, bytes: usize) -> u64 {
        self.bytes_in_use += bytes;
        self.regions.push(Some(Region::new(bytes)));
        (self.first + self.regions.len() as u64 - 1) << OFFSET_BITS
    }

    /// A variable of a module, which is zero past its initial bytes.
    pub fn allocate_variable(&mut self, bytes: usize, initial: &[u8], is_constant: bool) -> u64 {
        let address = self.allocate(bytes);
        if let Some(Some(region)) = self.regions.last_mut() {
            region.overwrite(0..bytes).iter_mut().enumerate().for_each(|(at, byte)| {
                *byte = initial.get(at).copied().unwrap_or(0);
            });
            region.is_constant = is_constant;
        }
        address
    }

    /// Gives the size that it had.
    pub fn free(&mut self, address: u64) -> Result<usize, String> {
        let (region, bytes) = self.find(address, 0)?;
        if bytes.start != 0 {
            return Err(format!("{address:#x} is not the start of an allocation"));
        }
        let (size, index) = (region.size(), self.index(address));
        self.regions[index] = None;
        self.bytes_in_use -= size;
        Ok(size)
    }

    pub fn free_all(&mut self) {
        self.regions.fill_with(|| None);
        self.bytes_in_use = 0;
    }

    #[inline(always)]
    pub fn find(&mut self, address: u64, bytes: usize) -> Result<(&mut Region, Range<usize>), String> {
        let (index, offset) = (self.index(address), address as u32 as usize);
        if offset >= Self::LARGEST_ALLOCATION {
            return Err(format!("out of bounds: {} bytes before an allocation", (offset as u32).wrapping_neg()));
        }
        let region = self.regions.get_mut(index).ok_or_else(|| format!("{address:#x} is in no allocation"))?;
        let region = region.as_mut().ok_or_else(|| format!("use after free of {address:#x}"))?;
        if offset.saturating_add(bytes) > region.size() {
            return Err(format!("out of bounds: {bytes} bytes at offset {offset} of {}", region.size()));
        }
        Ok((region, offset..offset + bytes))
    }

    fn index(&self, address: u64) -> usize {
        (address >> OFFSET_BITS).wrapping_sub(self.first) as usize
    }
}
