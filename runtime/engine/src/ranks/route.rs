//! Carries blocks from their owners to the halos, in one message to each neighbour for all that a kernel reads.

use simc_ranks::Message;

use crate::sparsity::ABSENT;

/// A message starts with a byte that says whether its sender has stopped, and this keeps its blocks aligned.
const HEADER_BYTES: usize = 8;

/// The positions of blocks, each list after the rank at its other end. The ranks ascend.
#[derive(Default)]
pub struct Route {
    /// An absent entry of a matrix is sent as zeros.
    pub sends: Vec<(usize, Vec<u32>)>,
    pub receives: Vec<(usize, Vec<u32>)>,
}

impl Route {
    /// Each has a list for every rank.
    pub fn new(sends: Vec<Vec<u32>>, receives: Vec<Vec<u32>>) -> Self {
        let used = |lists: Vec<Vec<u32>>| lists.into_iter().enumerate().filter(|(_, list)| !list.is_empty()).collect();
        Self { sends: used(sends), receives: used(receives) }
    }
}

/// The messages of one exchange. Their memory serves the next.
#[derive(Default)]
pub struct Parcels {
    pub sends: Pile,
    pub receives: Pile,
    /// How much of each received message has been unpacked.
    unpacked: Vec<usize>,
}

#[derive(Default)]
pub struct Pile {
    pub messages: Vec<Message>,
    spare: Vec<Vec<u8>>,
}

impl Pile {
    fn clear(&mut self) {
        self.spare.extend(self.messages.drain(..).rev().map(|message| message.bytes));
    }

    fn for_rank(&mut self, rank: usize) -> &mut Vec<u8> {
        let at = self.messages.binary_search_by_key(&rank, |message| message.rank).unwrap_or_else(|at| {
            let mut bytes = self.spare.pop().unwrap_or_default();
            bytes.clear();
            bytes.resize(HEADER_BYTES, 0);
            self.messages.insert(at, Message { rank, bytes });
            at
        });
        &mut self.messages[at].bytes
    }
}

impl Parcels {
    pub fn clear(&mut self) {
        self.sends.clear();
        self.receives.clear();
        self.unpacked.clear();
    }

    /// Adds one buffer's blocks to what is sent, and makes room for those that will come.
    pub fn pack(&mut self, route: &Route, blocks: &[u8], block: usize) {
        for (rank, positions) in &route.sends {
            let bytes = self.sends.for_rank(*rank);
            let start = bytes.len();
            bytes.resize(start + positions.len() * block, 0);
            for (to, &position) in bytes[start..].chunks_exact_mut(block.max(1)).zip(positions) {
                if position != ABSENT {
                    to.copy_from_slice(&blocks[position as usize * block..][..block]);
                }
            }
        }
        for (rank, positions) in &route.receives {
            let bytes = self.receives.for_rank(*rank);
            bytes.resize(bytes.len() + positions.len() * block, 0);
        }
    }

    /// Buffers are unpacked in the order of their packing.
    pub fn unpack(&mut self, route: &Route, blocks: &mut [u8], block: usize) {
        self.unpacked.resize(self.receives.messages.len(), HEADER_BYTES);
        for (rank, positions) in &route.receives {
            let at = self.receives.messages.partition_point(|message| message.rank < *rank);
            let bytes = &self.receives.messages[at].bytes[self.unpacked[at]..];
            for (from, &position) in bytes.chunks_exact(block.max(1)).zip(positions) {
                blocks[position as usize * block..][..block].copy_from_slice(from);
            }
            self.unpacked[at] += positions.len() * block;
        }
    }

    /// Tells the neighbours that these blocks mean nothing.
    pub fn spoil(&mut self) {
        self.sends.messages.iter_mut().for_each(|message| message.bytes[0] = 1);
    }

    pub fn is_spoilt(&self) -> bool {
        self.receives.messages.iter().any(|message| message.bytes[0] != 0)
    }
}
