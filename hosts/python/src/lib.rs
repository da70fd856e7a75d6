//! The native half of the Python package: the C ABI as Python methods.
//!
//! A program that was compiled here and one from a built library are reached through the same functions, so they
//! behave alike. Shapes, conversions and all that users see are in the Python half.

mod abi;
mod callbacks;
mod description;
mod failure;
mod merge;
mod program;
mod results;
mod simulation;
mod values;

#[pyo3::pymodule(gil_used = true)]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        merge::merge,
        program::{Program, compile_file, compile_text, load},
        simulation::Simulation,
    };

    #[pymodule_init]
    fn init(module: &Bound<PyModule>) -> PyResult<()> {
        module.add("__version__", env!("CARGO_PKG_VERSION"))
    }
}
