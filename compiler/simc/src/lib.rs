//! A compiler for Simit, the language for physical simulation.

pub mod pipeline;
