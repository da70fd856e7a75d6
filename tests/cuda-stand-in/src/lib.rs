//! A CUDA driver for tests, which interprets PTX.
//!
//! Invariant: it follows the PTX and driver manuals, and shares no code with the compiler or the runtime. Whatever
//! they forbid, and whatever it does not know, is a violation that fails the test.
//!
//! A test makes a [`Gpu`], and attaches it to the commands that it runs. Those load this crate as `libcuda.so`.

mod code;
mod decode;
mod driver;
mod events;
mod gpu;
mod machine;
mod ptx;
mod settings;
mod status;

pub use events::{Event, Resource, leaks};
pub use gpu::Gpu;
pub use settings::{Failure, Settings};
