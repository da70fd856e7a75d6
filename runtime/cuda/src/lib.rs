//! The CUDA driver, behind a small interface: one GPU, one module of PTX and one queue of work.
//!
//! Invariants: the driver is loaded only when a [`Device`] is opened; whatever it lacks or refuses is an error in
//! words; and every function leaves the calling thread's current context as it found it.

mod choice;
mod context;
mod device;
mod driver;
mod memory;
mod requirements;

pub use device::{Device, Function};
pub use memory::Allocation;
