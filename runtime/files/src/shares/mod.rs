//! Cuts a state into the shares of ranks, and puts it together again.
//!
//! Invariant: a function that takes a network is called by all ranks, and fails on all of them or on none.

mod assign;
mod bisect;
mod combine;
mod cut;
mod ghosts;
mod graph;
mod keys;
mod layout;
mod owners;
mod transport;
mod wire;

pub use assign::assign;
pub use bisect::bisect;
pub(crate) use combine::{merge, pick, select};
pub use cut::{Cut, cut, keep};
pub(crate) use ghosts::Ghosts;
pub use graph::{Graph, Partitioner};
pub use keys::number_keys;
pub(crate) use layout::{Spread, planes_of, run_of, settle_planes};
pub use layout::{check_divisible, even_run};
pub(crate) use owners::Division;
pub(crate) use transport::move_planes;
pub use transport::{deal, gather};
pub(crate) use wire::{decode, encode, read_plain_externs, write_plain_externs};
