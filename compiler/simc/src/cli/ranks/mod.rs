//! The processes that run one simulation together. A single process is the case of one rank.
//!
//! Invariants: only rank 0 speaks. A rank that fails alone goes straight to [`Ranks::conclude`], so the others must
//! [`Ranks::meet`] between anything that can fail alone and the next thing that they do together.

mod launcher;
mod partitioner;
pub mod process;
mod spread;
#[cfg_attr(not(feature = "mpi"), path = "no_world.rs")]
mod world;

use std::cell::Cell;
use std::hash::Hash;
use std::sync::Arc;

use simc_ranks::{Alone, Network, Total};

pub use self::launcher::Launch;
pub use self::partitioner::partition;
pub use self::spread::Spread;
pub use self::world::join;
use super::session::{Failure, Outcome};

pub struct Ranks {
    network: Arc<dyn Network>,
    pub node: Node,
    /// All ranks know of a failure, and are on their way out.
    has_failed: Cell<bool>,
}

/// This rank's place on its machine.
#[derive(Clone, Copy)]
pub struct Node {
    pub is_first: bool,
    /// How many ranks may run on this one's cores, itself included.
    pub ranks_on_cores: usize,
}

impl Default for Ranks {
    fn default() -> Self {
        Self::new(Arc::new(Alone), Node { is_first: true, ranks_on_cores: 1 })
    }
}

impl Ranks {
    fn new(network: Arc<dyn Network>, node: Node) -> Self {
        Self { network, node, has_failed: Cell::new(false) }
    }

    pub fn network(&self) -> &dyn Network {
        &*self.network
    }

    pub fn shared_network(&self) -> Arc<dyn Network> {
        Arc::clone(&self.network)
    }

    pub fn are_several(&self) -> bool {
        self.network.rank_count() > 1
    }

    pub fn is_first(&self) -> bool {
        self.network.rank() == 0
    }

    /// Waits for all ranks, and fails if one of them has.
    pub fn meet(&self) -> Outcome {
        self.conclude(Ok(()))
    }

    /// Gives all ranks the failure of the lowest that has one.
    pub fn conclude(&self, outcome: Outcome) -> Outcome {
        if self.has_failed.get() {
            return outcome;
        }
        let Some(rank) = self.network().first_where(outcome.is_err()) else { return outcome };
        self.has_failed.set(true);
        let errors = outcome.err().map(|failure| failure.0).unwrap_or_default();
        if rank == 0 {
            return Err(Failure(errors));
        }
        // A place in that rank's sources may mean nothing in rank 0's.
        let message = self.network().broadcast(rank, errors.first().map_or("", |error| &error.message).as_bytes());
        Err(format!("on rank {rank}: {}", String::from_utf8_lossy(&message)).into())
    }

    /// The largest of the ranks' values, for each place.
    pub fn largest<const N: usize>(&self, values: [u8; N]) -> [u8; N] {
        let mut values = values.map(f64::from);
        self.network.all_reduce(Total::Max, &mut values);
        values.map(|value| value as u8)
    }

    pub fn any(&self, holds: bool) -> bool {
        self.largest([holds.into()]) == [1]
    }

    /// Rank 0's answer, where clocks or views of a file system could give several.
    pub fn as_first_finds(&self, holds: bool) -> bool {
        self.any(holds && self.is_first())
    }

    /// Ranks that run different things would wait for each other for ever, or mix their numbers.
    pub fn expect_same(&self, what: &str, value: impl Hash) -> Outcome {
        match self.network().first_to_differ(value) {
            Some(rank) => Err(format!("ranks 0 and {rank} do not have the same {what}").into()),
            None => Ok(()),
        }
    }
}
