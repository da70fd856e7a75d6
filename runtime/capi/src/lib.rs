//! The C ABI. `include/simc.h` documents it, and is the safety contract of every function here.
//!
//! Invariants: no panic leaves a function, no handle is dereferenced, and no array is touched until its type and count
//! have been checked against the program's.
#![allow(non_camel_case_types, clippy::missing_safety_doc)]

mod arena;
mod arrays;
mod calls;
mod data;
mod description;
mod failure;
mod fork;
mod frames;
mod matrices;
mod network;
mod objects;
pub mod pointers;
mod ranks;
mod registry;
mod sets;
mod types;

pub use calls::*;
pub use data::*;
pub use failure::{guard, simc_last_error, simc_message};
pub use frames::*;
pub use matrices::simc_matrix_destroy;
pub use objects::*;
pub use ranks::*;
pub use sets::*;
pub use types::*;

pub const HEADER: &str = include_str!("../include/simc.h");
