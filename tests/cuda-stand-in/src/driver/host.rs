//! The host's memory, as the driver sees it.
#![allow(unsafe_code)]

use std::ops::Range;

/// What memory holds before its real contents arrive.
const GARBAGE: u8 = 0xa5;

/// Bytes that the caller has lent.
#[derive(Clone, Copy)]
pub struct HostBytes {
    address: usize,
    length: usize,
}

impl HostBytes {
    /// # Safety
    ///
    /// The bytes stay valid while this is used, and are writable if they are written.
    pub unsafe fn new(start: *const u8, length: usize) -> Self {
        Self { address: start.expose_provenance(), length }
    }

    pub fn range(self) -> Range<usize> {
        self.address..self.address + self.length
    }

    pub fn read(self) -> Vec<u8> {
        // SAFETY: `new` was promised that the bytes are valid.
        unsafe { std::slice::from_raw_parts(std::ptr::with_exposed_provenance(self.address), self.length) }.to_vec()
    }

    /// Whatever does not fit is left out.
    pub fn write(self, bytes: &[u8]) {
        let target = std::ptr::with_exposed_provenance_mut::<u8>(self.address);
        // SAFETY: `new` was promised that the bytes are writable, and no more than those are written.
        unsafe { target.copy_from(bytes.as_ptr(), bytes.len().min(self.length)) }
    }

    pub fn scramble(self) {
        self.write(&vec![GARBAGE; self.length]);
    }
}

/// Page-locked memory. It is kept after the caller frees it, so that a later use is noticed.
pub struct Pinned {
    _words: Vec<u128>,
    pub range: Range<usize>,
    pub is_freed: bool,
}

impl Pinned {
    pub fn new(length: usize) -> Self {
        let mut words = vec![u128::from_le_bytes([GARBAGE; 16]); length.div_ceil(16)];
        let address = words.as_mut_ptr().expose_provenance();
        Self { _words: words, range: address..address + length, is_freed: false }
    }
}
