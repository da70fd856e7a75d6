//! Shows a simulation in a browser: live from a server on loopback, or recorded in one file.
//!
//! Invariant: both are the same page, which is built into the binary and fetches nothing from elsewhere.

mod describe;
mod exhibit;
mod messages;
mod overlays;
mod packet;
mod page;
mod recording;
mod server;

pub use exhibit::Exhibit;
pub use messages::{Command, Control, Pointer, Problem, Setting, Status, Switch};
pub use overlays::{Findings, Overlays};
pub use packet::Packet;
pub use recording::Recording;
pub use server::{Server, Update};
