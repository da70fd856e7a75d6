//! A compiler for Simit, the language for physical simulation.

mod cache;
#[doc(hidden)]
pub mod pipeline;
