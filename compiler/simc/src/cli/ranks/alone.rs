//! The network of a single process.

use simc_ranks::{Message, Network, Total};

pub struct Alone;

impl Network for Alone {
    fn rank(&self) -> usize {
        0
    }

    fn rank_count(&self) -> usize {
        1
    }

    fn exchange(&self, _: &[Message], _: &mut [Message], meanwhile: &mut dyn FnMut()) {
        meanwhile();
    }

    fn all_reduce(&self, _: Total, _: &mut [f64]) {}

    fn all_to_all(&self, sent: &[u64], received: &mut [u64]) {
        received.copy_from_slice(sent);
    }
}
