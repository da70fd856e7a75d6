//! A compiler for Simit, the language for physical simulation.
//!
//! [`compile_file`] or [`compile_text`] gives a [`Program`]. A [`Simulation`] of it holds the data: size its sets,
//! write its fields, call its exported functions, and read the fields back.
//!
#![doc = include_str!("api/guide.md")]

mod api;
mod cache;
#[doc(hidden)]
pub mod package;
#[doc(hidden)]
pub mod pipeline;

pub use simc_embed::{
    Axis, Boundary, Complex, Component, Description, Diagnostic, Error, ErrorKind, Frame, Function, Grid, Lattice,
    Matrix, Opaque, Place, Program, Result, Set, Simulation, Type, Value, Variable,
};
pub use simc_model::Precision;

pub use crate::api::{COMPILER_STACK_BYTES, Options, Target, compile_file, compile_text};

/// Has the tests run the Rust in the manual.
#[cfg(doctest)]
#[allow(rustdoc::invalid_codeblock_attributes)]
#[doc = include_str!("../../../docs/embedding.md")]
struct Manual;
