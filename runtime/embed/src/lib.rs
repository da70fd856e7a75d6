//! A simulation as a host program sees it: the safe core under the Rust, C and Python interfaces.
//!
//! Invariants: this crate knows nothing of the compiler, and a request that is refused changes nothing.

mod component;
mod description;
mod error;
mod frame;
mod matrix;
mod memory;
mod package;
mod program;
mod simulation;
mod slot;
mod value;

pub use component::{Complex, Component, Opaque, Type};
pub use description::{Axis, Boundary, Description, Function, Grid, Lattice, Set, Variable};
pub use error::{Diagnostic, Error, ErrorKind, Place, Result, agree};
pub use frame::Frame;
pub use matrix::Matrix;
pub use memory::collect;
pub use package::{Excerpt, Legend, Package, Signature};
pub use program::Program;
pub use simulation::Simulation;
pub use slot::Slot;
pub use value::Value;
