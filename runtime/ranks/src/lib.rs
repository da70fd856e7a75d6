//! What the processes of one simulation hold, and how they talk. Nothing here needs MPI.

mod alone;
mod collectives;
mod directory;
mod network;
mod questions;
mod share;
mod threads;

pub use alone::Alone;
pub use directory::Directory;
pub use network::{Message, Network, Total};
pub use share::{Portion, Share};
pub use threads::on_threads;
