//! Threads and memory, for the engine and what it calls.

mod array;
mod memory;
pub mod pool;

pub use array::Array;
pub use memory::Memory;

/// Generated code counts the entries of a list, and the blocks of a matrix, in ints.
pub const MOST_ITEMS: usize = i32::MAX as usize / 2;
