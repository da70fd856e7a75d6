//! The memory that generated code sees.

pub use simc_machine::Memory;

/// Indices that generated code reads, with zeros after them for its spare lanes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Indices {
    padded: Vec<u32>,
    len: usize,
}

impl Indices {
    /// `stride` is the number of indices for each element.
    pub fn new(mut indices: Vec<u32>, stride: usize) -> Self {
        let len = indices.len();
        indices.reserve_exact(crate::abi::SPARE_BLOCKS * stride);
        indices.resize(len + crate::abi::SPARE_BLOCKS * stride, 0);
        Self { padded: indices, len }
    }

    pub fn zeros(elements: usize, stride: usize) -> Self {
        Self { padded: vec![0; (elements + crate::abi::SPARE_BLOCKS) * stride], len: elements * stride }
    }

    pub fn insert(&mut self, position: usize, index: u32) {
        self.padded.insert(position, index);
        self.len += 1;
    }

    pub fn address(&self) -> usize {
        self.padded.as_ptr().expose_provenance()
    }
}

impl std::ops::Deref for Indices {
    type Target = [u32];

    fn deref(&self) -> &[u32] {
        &self.padded[..self.len]
    }
}

impl std::ops::DerefMut for Indices {
    fn deref_mut(&mut self) -> &mut [u32] {
        &mut self.padded[..self.len]
    }
}
