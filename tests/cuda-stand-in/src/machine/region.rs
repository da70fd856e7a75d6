//! An allocation or a shared variable, with its shadow: what has been written, and who last touched it.
//!
//! Invariant: every access so far has covered whole cells. Cells start at eight bytes, and split on a smaller access.

use std::ops::Range;

use super::order::{History, Order};
use super::{Fault, Outcome};
use crate::code::AccessKind;
use crate::status::Status;

pub struct Region {
    pub is_constant: bool,
    bytes: Vec<u8>,
    cells: Vec<Cell>,
    /// A cell has two to this power of bytes.
    grain: u32,
}

#[derive(Clone, Copy, Default)]
struct Cell {
    is_written: bool,
    history: History,
}

impl Region {
    pub fn new(bytes: usize) -> Self {
        Self { is_constant: false, bytes: vec![0; bytes], cells: vec![Cell::default(); bytes.div_ceil(8)], grain: 3 }
    }

    pub fn size(&self) -> usize {
        self.bytes.len()
    }

    pub fn clear(&mut self) {
        self.cells.fill(Cell::default());
    }

    #[inline(always)]
    pub fn read(&mut self, bytes: Range<usize>, kind: AccessKind, thread: usize, order: &mut Order) -> Outcome<u64> {
        for cell in self.cells(&bytes) {
            if !cell.is_written {
                return Err(fault("a read of uninitialised memory", &bytes));
            }
            order.access(&mut cell.history, kind, thread).map_err(|race| fault(&race, &bytes))?;
        }
        Ok(read_bytes(&self.bytes[bytes]))
    }

    #[inline(always)]
    pub fn write(
        &mut self,
        bytes: Range<usize>,
        value: u64,
        kind: AccessKind,
        thread: usize,
        order: &mut Order,
    ) -> Outcome {
        if self.is_constant {
            return Err(fault("a store to constant memory", &bytes));
        }
        for cell in self.cells(&bytes) {
            cell.is_written = true;
            order.access(&mut cell.history, kind, thread).map_err(|race| fault(&race, &bytes))?;
        }
        write_bytes(&mut self.bytes[bytes], value);
        Ok(())
    }

    /// For the host, which must fill them.
    pub fn overwrite(&mut self, bytes: Range<usize>) -> &mut [u8] {
        self.cells(&bytes).iter_mut().for_each(|cell| cell.is_written = true);
        &mut self.bytes[bytes]
    }

    /// For the host.
    pub fn contents(&mut self, bytes: Range<usize>) -> Result<&[u8], String> {
        match self.cells(&bytes).iter().position(|cell| !cell.is_written) {
            Some(cell) => {
                Err(format!("a read of uninitialised memory, at offset {}", bytes.start + (cell << self.grain)))
            }
            None => Ok(&self.bytes[bytes]),
        }
    }

    #[inline(always)]
    fn cells(&mut self, bytes: &Range<usize>) -> &mut [Cell] {
        let grain = (bytes.start | bytes.end).trailing_zeros();
        if grain < self.grain {
            self.split(grain);
        }
        &mut self.cells[bytes.start >> self.grain..bytes.end >> self.grain]
    }

    #[cold]
    fn split(&mut self, grain: u32) {
        let parts = 1 << (self.grain - grain);
        self.cells = self.cells.iter().flat_map(|&cell| std::iter::repeat_n(cell, parts)).collect();
        self.grain = grain;
    }
}

#[cold]
fn fault(cause: &str, bytes: &Range<usize>) -> Box<Fault> {
    Fault::new(Status::LAUNCH_FAILED, format!("{cause}, at offset {}", bytes.start))
}

/// The usual sizes have arms of their own, which spares a call of `memcpy` in each lane.
#[inline(always)]
pub fn read_bytes(bytes: &[u8]) -> u64 {
    match *bytes {
        [a, b, c, d, e, f, g, h] => u64::from_le_bytes([a, b, c, d, e, f, g, h]),
        [a, b, c, d] => u32::from_le_bytes([a, b, c, d]).into(),
        _ => bytes.iter().rev().fold(0, |value, &byte| value << 8 | u64::from(byte)),
    }
}

#[inline(always)]
pub fn write_bytes(bytes: &mut [u8], value: u64) {
    match bytes.len() {
        8 => bytes.copy_from_slice(&value.to_le_bytes()),
        4 => bytes.copy_from_slice(&value.to_le_bytes()[..4]),
        count => bytes.copy_from_slice(&value.to_le_bytes()[..count]),
    }
}
