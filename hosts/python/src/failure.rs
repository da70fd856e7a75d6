//! Turns failures into the exceptions of `simc._errors`.
#![allow(unsafe_code)]

use pyo3::prelude::*;
use simc_capi::*;

use crate::abi::{Abi, text};

/// A failure that needs no interpreter yet.
pub struct Failure {
    status: simc_status,
    message: String,
    /// The file, line and column.
    place: Option<(String, usize, usize)>,
    element: Option<(String, usize)>,
}

impl Failure {
    pub fn new(status: simc_status, message: impl Into<String>) -> Self {
        Self { status, message: message.into(), place: None, element: None }
    }
}

impl Abi {
    /// `status` is what this thread's latest call returned.
    pub fn check(&self, status: simc_status) -> Result<(), Failure> {
        if status == SIMC_OK {
            return Ok(());
        }
        // SAFETY: the error and its strings are valid until this thread's next failure.
        Err(unsafe {
            let error = &*(self.simc_last_error)();
            let place = (!error.file.is_null()).then(|| (text(error.file), error.line, error.column));
            let element = (!error.set.is_null()).then(|| (text(error.set), error.element));
            Failure { status, message: text(error.message), place, element }
        })
    }
}

impl From<simc::Error> for Failure {
    fn from(error: simc::Error) -> Self {
        let status = match error.kind() {
            simc::ErrorKind::Argument | simc::ErrorKind::Name => SIMC_ERROR_ARGUMENT,
            simc::ErrorKind::Internal => SIMC_ERROR_INTERNAL,
            _ => SIMC_ERROR_COMPILE,
        };
        let place = error.place().map(|place| (place.file.clone(), place.line, place.column));
        Self { place, ..Self::new(status, error.to_string()) }
    }
}

impl From<Failure> for PyErr {
    fn from(Failure { status, message, place, element }: Failure) -> Self {
        Python::attach(|py| {
            let errors = py.import("simc._errors");
            let error = errors.and_then(|errors| errors.call_method1("from_status", (status, message, place, element)));
            error.map_or_else(|other| other, PyErr::from_value)
        })
    }
}
