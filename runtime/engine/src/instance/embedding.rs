//! What an application needs beside [`access`](super::access): it keeps an instance for long, and copies every frame.

use simc_host::Host;
use simc_model::{Dim, ExternId, Scalar, SetId, Tensor, Values};

use super::Instance;
use crate::gpu::Need;
use crate::manifest::{BufferId, Role};
use crate::pool::Pool;

impl Instance {
    pub fn host_mut(&mut self) -> &mut Host {
        &mut self.host
    }

    /// If the threads cannot start, the former ones stay.
    pub fn use_threads(&mut self, threads: usize) -> Result<(), String> {
        self.pool = Pool::new(threads)?;
        Ok(())
    }

    /// Copies the fields and externs from a GPU, after which `into_state` cannot fail.
    pub fn fetch_state(&mut self) -> Result<(), String> {
        let is_state = |&buffer: &BufferId| matches!(self.role(buffer), Some(Role::Field { .. } | Role::Extern(_)));
        let buffers: Vec<_> = (0..self.slots.len()).map(BufferId::new).filter(is_state).collect();
        self.fetch(&buffers, Need::Read).map_err(|fault| fault.message)
    }

    /// The value that the last call of an entry left in one of its parameters.
    pub fn parameter(&self, entry: usize, parameter: usize) -> Result<Tensor, String> {
        self.export(self.executable.manifest().entries[entry].parameters[parameter])
    }

    /// Zero unless the extern is a system matrix.
    pub fn stored_blocks(&self, id: ExternId) -> usize {
        match self.buffer_with(&Role::Extern(id)) {
            Some(buffer) => self.slots[buffer.index()].pattern.as_ref().map_or(0, |pattern| pattern.columns.len()),
            None => self.untouched.externs[id.index()].pattern.as_ref().map_or(0, |pattern| pattern.columns.len()),
        }
    }

    /// `values` have the field's type and length.
    pub fn set_field(&mut self, set: SetId, field: usize, values: Values) {
        match self.buffer_with(&Role::Field { set, field }) {
            Some(buffer) => self.import_dense(buffer, &values),
            None => self.untouched.sets[set.index()].fields[field] = values,
        }
    }

    /// A host may write new strings for ever to a program that makes none.
    pub fn forget_unused_strings(&mut self) {
        if self.strings.wants_collection() {
            // If a GPU fails here, the strings stay, and its next use reports the failure.
            _ = self.collect_strings();
        }
    }

    /// Copies out the ints or floats of a field or system vector as they are stored, but in the host's order. It says
    /// whether it did: any other data must be converted, by `field` or `extern_value`.
    pub fn read_words(&self, role: &Role, bytes: &mut [u8]) -> Result<bool, String> {
        let Some((buffer, set, block)) = self.plain_blocks(role, bytes.len()) else { return Ok(false) };
        let newer = self.newer_copy(buffer)?;
        let stored = newer.as_ref().unwrap_or(&self.slots[buffer.index()]).words::<u8>();
        for (to, &position) in bytes.chunks_exact_mut(block).zip(self.shown(set)) {
            copy_block(to, &stored[position as usize * block..][..block]);
        }
        Ok(true)
    }

    /// The inverse of `read_words`.
    pub fn write_words(&mut self, role: &Role, bytes: &[u8]) -> bool {
        let Some((buffer, set, block)) = self.plain_blocks(role, bytes.len()) else { return false };
        let stored = self.slots[buffer.index()].words_mut::<u8>();
        if let Some(ranks) = &self.ranks {
            for (from, &position) in bytes.chunks_exact(block).zip(&ranks.parts[set.index()].own) {
                copy_block(&mut stored[position as usize * block..][..block], from);
            }
        } else {
            for (to, &number) in stored.chunks_exact_mut(block).zip(self.topology.set(set).numbers.iter()) {
                copy_block(to, &bytes[number as usize * block..][..block]);
            }
        }
        self.overwritten(buffer);
        true
    }

    /// The buffer, its set and the bytes of each element, if it holds `bytes` of numbers, one element after another.
    fn plain_blocks(&self, role: &Role, bytes: usize) -> Option<(BufferId, SetId, usize)> {
        let buffer = self.buffer_with(role)?;
        let (ty, block) = (self.tensor_type(buffer), self.block_bytes(buffer));
        let Dim::Set(set) = ty.axes().next()? else { return None };
        let is_plain = matches!(ty.scalar, Scalar::Int | Scalar::Float)
            && ty.axes().skip(1).all(|dim| matches!(dim, Dim::Range(_)))
            && bytes == block * self.shown(set).len();
        is_plain.then_some((buffer, set, block))
    }
}

/// The usual sizes are named so that they become moves, and not calls.
#[inline(always)]
fn copy_block(to: &mut [u8], from: &[u8]) {
    match from.len() {
        4 => to[..4].copy_from_slice(&from[..4]),
        8 => to[..8].copy_from_slice(&from[..8]),
        12 => to[..12].copy_from_slice(&from[..12]),
        24 => to[..24].copy_from_slice(&from[..24]),
        _ => to.copy_from_slice(from),
    }
}
