//! The tensor IR, the loop IR and their passes.
//!
//! Invariants: nothing here knows of LLVM, and no pass knows a program by its name or shape.

mod build;
mod explain;
pub mod loops;
mod lower;
mod passes;
mod pipeline;
pub mod tensor;

pub use explain::{Processor, Remark, explain};
pub use pipeline::{Settings, check_derivatives, loop_ir, tensor_ir};
