//! Programs: compiled here, or loaded from a built library.
#![allow(unsafe_code)]

use std::path::PathBuf;
use std::ptr;

use pyo3::prelude::*;
use simc_capi::{SIMC_ERROR_SYSTEM, simc_program};

use crate::abi::{self, Abi, LINKED};
use crate::description::Description;
use crate::failure::Failure;

#[pyclass(frozen, module = "simc._native")]
pub struct Program {
    pub abi: &'static Abi,
    pub handle: *mut simc_program,
}

// SAFETY: the ABI lets any thread use any object.
unsafe impl Send for Program {}
// SAFETY: likewise, and a program never changes.
unsafe impl Sync for Program {}

#[pyfunction]
pub fn compile_file(py: Python, path: PathBuf, options: Vec<(String, String)>) -> Result<Program, Failure> {
    py.detach(|| compile(&options, |options| simc::compile_file(&path, options)))
}

#[pyfunction]
pub fn compile_text(py: Python, name: &str, text: &str, options: Vec<(String, String)>) -> Result<Program, Failure> {
    py.detach(|| compile(&options, |options| simc::compile_text(name, text, options)))
}

fn compile(
    settings: &[(String, String)],
    compile: impl FnOnce(&simc::Options) -> Result<simc::Program, simc::Error>,
) -> Result<Program, Failure> {
    let mut options = simc::Options::new();
    for (key, value) in settings {
        options.set(key, value)?;
    }
    Ok(Program { abi: &LINKED, handle: simc_capi::adopt(compile(&options)?) })
}

#[pyfunction]
pub fn load(path: PathBuf) -> Result<Program, Failure> {
    let refusal = |cause| Failure::new(SIMC_ERROR_SYSTEM, format!("cannot load {}: {cause}", path.display()));
    let (abi, load) = abi::open(&path).map_err(refusal)?;
    let mut handle = ptr::null_mut();
    // SAFETY: the function only stores a handle there.
    abi.check(unsafe { load(&raw mut handle) })?;
    Ok(Program { abi, handle })
}

#[pymethods]
impl Program {
    fn describe(&self) -> Result<Description, Failure> {
        let mut description = ptr::null();
        // SAFETY: the description is the library's, and lasts as long as the program.
        unsafe {
            self.abi.check((self.abi.simc_describe)(self.handle, &raw mut description))?;
            Ok(Description::copy(&*description))
        }
    }
}

impl Drop for Program {
    fn drop(&mut self) {
        // SAFETY: the handle is this object's alone.
        unsafe { (self.abi.simc_program_destroy)(self.handle) };
    }
}
