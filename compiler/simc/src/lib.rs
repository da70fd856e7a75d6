//! A compiler for Simit, the language for physical simulation.

#[doc(hidden)]
pub mod pipeline;
