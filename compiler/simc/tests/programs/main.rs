//! Runs the `simc` command as users do: on the programs under `tests/`, on the documentation, and on bad input.
//!
//! `SIMC_ONLY=text` keeps the program runners to the files whose paths contain that text.

mod agreement;
mod cli;
mod documents;
mod expectation;
mod gpu_agreement;
mod gpu_device;
mod length;
mod library;
mod libsimc;
mod multigrid;
mod ptx;
mod queries;
mod rust_api;
mod scatter;
mod states;
mod suites;
mod support;
mod targets;
