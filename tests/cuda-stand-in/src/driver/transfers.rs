//! Allocations and copies.

use super::contexts::Context;
use super::host::{HostBytes, Pinned};
use super::{Answer, Driver, Error, invalid, require};
use crate::events::{Event, Resource};
use crate::machine::Memory;
use crate::status::Status;

/// A copy to or from page-locked memory, which a real device may do at any time until the host waits.
pub struct Pending {
    host: HostBytes,
    bytes: Vec<u8>,
    is_download: bool,
}

impl Driver {
    pub(super) fn allocate(&mut self, bytes: usize) -> Answer<u64> {
        require(bytes > 0, Status::INVALID_VALUE, "an allocation of zero bytes")?;
        if bytes > self.free_memory()?.min(Memory::LARGEST_ALLOCATION) {
            return Err(Error::Refused(Status::OUT_OF_MEMORY));
        }
        let address = self.working()?.machine.memory.allocate(bytes);
        self.log.add(Event::Acquire(Resource::Memory { address, bytes }));
        Ok(address)
    }

    pub(super) fn free(&mut self, address: u64) -> Answer {
        let bytes = self.current()?.machine.memory.free(address).map_err(invalid)?;
        self.released(Resource::Memory { address, bytes })
    }

    pub(super) fn free_memory(&mut self) -> Answer<usize> {
        Ok(self.settings.memory.saturating_sub(self.working()?.machine.memory.bytes_in_use))
    }

    pub(super) fn allocate_pinned(&mut self, bytes: usize) -> Answer<u64> {
        require(bytes > 0, Status::INVALID_VALUE, "an allocation of zero bytes")?;
        let pinned = Pinned::new(bytes);
        let address = pinned.range.start as u64;
        self.working()?.pinned.push(pinned);
        self.log.add(Event::Acquire(Resource::HostMemory { address, bytes }));
        Ok(address)
    }

    pub(super) fn free_pinned(&mut self, address: u64) -> Answer {
        let pinned = self.current()?.pinned.iter_mut().find(|it| it.range.start as u64 == address && !it.is_freed);
        let pinned = pinned.ok_or_else(|| invalid("this is not page-locked memory of the current context".into()))?;
        pinned.is_freed = true;
        let bytes = pinned.range.len();
        self.released(Resource::HostMemory { address, bytes })
    }

    pub(super) fn fill(&mut self, address: u64, value: u8, bytes: usize, stream: u64) -> Answer {
        let context = self.working()?;
        context.stream(stream)?;
        let (region, range) = context.machine.memory.find(address, bytes).map_err(invalid)?;
        region.overwrite(range).fill(value);
        self.log.add(Event::Fill { bytes });
        Ok(())
    }

    pub(super) fn copy(&mut self, target: u64, source: u64, bytes: usize, stream: u64) -> Answer {
        let context = self.working()?;
        context.stream(stream)?;
        require(target.abs_diff(source) >= bytes as u64, Status::INVALID_VALUE, "a copy that overlaps its source")?;
        // A kernel that faulted may not have written the source.
        if context.fault.is_none() {
            let (region, range) = context.machine.memory.find(source, bytes).map_err(invalid)?;
            let contents = region.contents(range).map_err(invalid)?.to_vec();
            let (region, range) = context.machine.memory.find(target, bytes).map_err(invalid)?;
            region.overwrite(range).copy_from_slice(&contents);
        }
        self.log.add(Event::Copy { bytes });
        Ok(())
    }

    pub(super) fn upload(&mut self, address: u64, host: HostBytes, stream: u64) -> Answer {
        let context = self.working()?;
        let is_pinned = context.prepare_copy(host, stream)?;
        let (region, range) = context.machine.memory.find(address, host.range().len()).map_err(invalid)?;
        let bytes = host.read();
        region.overwrite(range).copy_from_slice(&bytes);
        if is_pinned {
            context.stream(stream)?.push(Pending { host, bytes, is_download: false });
        }
        self.log.add(Event::Upload { bytes: host.range().len() });
        Ok(())
    }

    pub(super) fn download(&mut self, host: HostBytes, address: u64, stream: u64) -> Answer {
        let context = self.working()?;
        let is_pinned = context.prepare_copy(host, stream)?;
        let (region, range) = context.machine.memory.find(address, host.range().len()).map_err(invalid)?;
        host.scramble();
        if context.fault.is_none() {
            let bytes = region.contents(range).map_err(invalid)?.to_vec();
            context.stream(stream)?.push(Pending { host, bytes, is_download: true });
        }
        self.log.add(Event::Download { bytes: host.range().len() });
        // Pageable memory is lent only for the call.
        if is_pinned { Ok(()) } else { self.synchronise(stream) }
    }
}

impl Context {
    /// Says whether the host's bytes are page-locked.
    fn prepare_copy(&mut self, host: HostBytes, stream: u64) -> Answer<bool> {
        let range = host.range();
        require(range.start != 0, Status::INVALID_VALUE, "a null pointer")?;
        let overlaps =
            |earlier: &Pending| earlier.host.range().start < range.end && range.start < earlier.host.range().end;
        if self.stream(stream)?.iter().any(overlaps) {
            self.finish_copies(stream)?;
        }
        let Some(pinned) = self.pinned.iter().find(|pinned| pinned.range.contains(&range.start)) else {
            return Ok(false);
        };
        require(!pinned.is_freed, Status::INVALID_VALUE, "use after free of page-locked memory")?;
        require(range.end <= pinned.range.end, Status::INVALID_VALUE, "out of bounds of page-locked memory")?;
        Ok(true)
    }

    pub fn finish_copies(&mut self, stream: u64) -> Answer {
        let copies = std::mem::take(self.stream(stream)?);
        for Pending { host, bytes, is_download } in copies.into_iter().filter(|_| self.error.is_none()) {
            if is_download {
                host.write(&bytes);
            } else {
                require(host.read() == bytes, Status::INVALID_VALUE, "the source of an upload changed before a wait")?;
            }
        }
        Ok(())
    }
}
