//! A simulation, with a method for each function of the C ABI. Whatever may take long releases the GIL.
//!
//! Invariant: each pointer that C gets is to memory here of the stated count, which outlives the call.
#![allow(unsafe_code)]

use std::ffi::CString;
use std::ptr;

use pyo3::prelude::*;
use simc_capi::*;

use crate::abi::Abi;
use crate::callbacks::{self, Listener};
use crate::program::Program;
use crate::results::Destination;
use crate::values::{Items, Value, items_to_python};

#[pyclass(module = "simc._native")]
pub struct Simulation {
    abi: &'static Abi,
    handle: *mut simc_sim,
    listener: Box<Listener>,
}

// SAFETY: the ABI lets any thread use any object.
unsafe impl Send for Simulation {}
// SAFETY: likewise, and it refuses a second call at the same time.
unsafe impl Sync for Simulation {}

/// Calls a function of the ABI on the simulation, and checks its status.
macro_rules! invoke {
    ($simulation:expr, $function:ident($($argument:expr),*)) => {{
        let owner = &$simulation;
        // SAFETY: the invariant of this module.
        owner.abi.check(unsafe { (owner.abi.$function)(owner.handle, $($argument),*) })
    }};
}

#[pymethods]
impl Simulation {
    #[new]
    fn new(program: &Program) -> PyResult<Self> {
        let (abi, mut handle) = (program.abi, ptr::null_mut());
        invoke!(program, simc_instantiate(&raw mut handle))?;
        let simulation = Self { abi, handle, listener: Box::new(Listener::new(abi)) };
        invoke!(simulation, simc_on_print(Some(callbacks::print), simulation.listener.as_user()))?;
        Ok(simulation)
    }

    fn use_threads(&mut self, py: Python, threads: usize) -> PyResult<()> {
        Ok(py.detach(|| invoke!(self, simc_use_threads(threads)))?)
    }

    fn use_device(&mut self, py: Python, device: usize) -> PyResult<()> {
        Ok(py.detach(|| invoke!(self, simc_use_device(device)))?)
    }

    fn resize(&mut self, py: Python, set: CString, size: usize) -> PyResult<()> {
        Ok(py.detach(|| invoke!(self, simc_resize(set.as_ptr(), size)))?)
    }

    fn connect(&mut self, py: Python, set: CString, endpoints: &Bound<PyAny>) -> PyResult<()> {
        let ends = Items::copy(SIMC_INT, endpoints)?;
        Ok(py.detach(|| invoke!(self, simc_connect(set.as_ptr(), ends.as_ptr().cast(), ends.count)))?)
    }

    fn shape_grid(&mut self, py: Python, grid: CString, sizes: Vec<usize>) -> PyResult<()> {
        Ok(py.detach(|| invoke!(self, simc_shape_grid(grid.as_ptr(), sizes.as_ptr(), sizes.len())))?)
    }

    fn add(&mut self, py: Python, set: CString, elements: usize, endpoints: &Bound<PyAny>) -> PyResult<()> {
        let ends = Items::copy(SIMC_INT, endpoints)?;
        Ok(py.detach(|| invoke!(self, simc_add(set.as_ptr(), elements, ends.as_ptr().cast(), ends.count)))?)
    }

    fn remove(&mut self, py: Python, set: CString, elements: &Bound<PyAny>) -> PyResult<()> {
        let numbers = Items::copy(SIMC_INT, elements)?;
        Ok(py.detach(|| invoke!(self, simc_remove(set.as_ptr(), numbers.as_ptr().cast(), numbers.count)))?)
    }

    fn size(&self, set: CString) -> PyResult<usize> {
        let mut size = 0;
        invoke!(self, simc_size(set.as_ptr(), &raw mut size))?;
        Ok(size)
    }

    fn endpoints<'py>(&self, py: Python<'py>, set: CString, count: usize) -> PyResult<Bound<'py, PyAny>> {
        let mut ends = Items::zeros(SIMC_INT, count)?;
        py.detach(|| invoke!(self, simc_endpoints(set.as_ptr(), ends.as_mut_ptr().cast(), count)))?;
        // SAFETY: it has that many.
        unsafe { items_to_python(py, SIMC_INT, ends.as_ptr(), count) }
    }

    fn grid_shape(&self, grid: CString, axes: u16) -> PyResult<Vec<usize>> {
        let mut sizes = vec![0; axes.into()];
        invoke!(self, simc_grid_shape(grid.as_ptr(), sizes.as_mut_ptr(), sizes.len()))?;
        Ok(sizes)
    }

    fn index_builds(&self) -> PyResult<usize> {
        let mut builds = 0;
        invoke!(self, simc_index_builds(&raw mut builds))?;
        Ok(builds)
    }

    fn read<'py>(&mut self, py: Python<'py>, name: CString, ty: simc_type) -> PyResult<Bound<'py, PyAny>> {
        let mut count = 0;
        invoke!(self, simc_count(name.as_ptr(), &raw mut count))?;
        let mut items = Items::zeros(ty, count)?;
        py.detach(|| invoke!(self, simc_read(name.as_ptr(), ty, items.as_mut_ptr(), count)))?;
        // SAFETY: the library filled it, and its strings last until the next read.
        unsafe { items_to_python(py, ty, items.as_ptr(), count) }
    }

    fn read_matrix<'py>(&mut self, py: Python<'py>, name: CString, ty: simc_type) -> PyResult<Bound<'py, PyAny>> {
        let mut destination = Destination::new(self.abi, ty, None)?;
        py.detach(|| invoke!(self, simc_matrix_read(name.as_ptr(), ty, destination.result().matrix)))?;
        // SAFETY: the library filled it.
        unsafe { destination.to_python(py) }
    }

    fn write(&mut self, py: Python, name: CString, value: Value) -> PyResult<()> {
        Ok(py.detach(|| match value.argument() {
            simc_argument { matrix, .. } if !matrix.is_null() => {
                invoke!(self, simc_matrix_write(name.as_ptr(), matrix))
            }
            simc_argument { r#type: ty, data, count, .. } => invoke!(self, simc_write(name.as_ptr(), ty, data, count)),
        })?)
    }

    fn supply(&mut self, function: CString, defined: bool) -> PyResult<()> {
        let callback: simc_extern_callback = defined.then_some(callbacks::answer);
        Ok(invoke!(self, simc_supply(function.as_ptr(), callback, self.listener.as_user()))?)
    }

    fn link(&mut self, path: &[u8]) -> PyResult<()> {
        let path = CString::new(path)?;
        Ok(invoke!(self, simc_link(path.as_ptr()))?)
    }

    /// Each of `results` is a type and a count, which a matrix lacks.
    fn call<'py>(
        &mut self,
        py: Python<'py>,
        function: CString,
        arguments: Vec<Value>,
        results: Vec<(simc_type, Option<usize>)>,
        host: Py<PyAny>,
    ) -> PyResult<Vec<Bound<'py, PyAny>>> {
        let destinations = results.into_iter().map(|(ty, count)| Destination::new(self.abi, ty, count));
        let mut destinations = destinations.collect::<PyResult<Vec<_>>>()?;
        let call = || {
            let given: Vec<_> = arguments.iter().map(Value::argument).collect();
            let wanted: Vec<_> = destinations.iter_mut().map(Destination::result).collect();
            invoke!(self, simc_call(function.as_ptr(), given.as_ptr(), given.len(), wanted.as_ptr(), wanted.len()))
        };
        self.listener.during(host, || Ok(py.detach(call)?))?;
        // SAFETY: the library filled them, and their strings last until the next call.
        destinations.iter().map(|destination| unsafe { destination.to_python(py) }).collect()
    }
}

impl Drop for Simulation {
    fn drop(&mut self) {
        // SAFETY: the handle is this object's alone.
        unsafe { (self.abi.simc_destroy)(self.handle) };
    }
}
