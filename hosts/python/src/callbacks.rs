//! Passes `print` and extern functions on to the Python object that made a call, and keeps what that raises.
#![allow(unsafe_code)]

use std::ffi::{c_char, c_void};
use std::sync::{Mutex, MutexGuard, PoisonError};

use pyo3::prelude::*;
use pyo3::types::PyBytes;
use simc_capi::*;

use crate::abi::{Abi, slice};
use crate::description::Function;
use crate::values::{Value, items_to_python, matrix_to_python};

/// The `user` of both callbacks.
pub struct Listener {
    abi: &'static Abi,
    /// Present only during a call, so that it can be part of no cycle that Python's collector would miss.
    call: Mutex<Option<Call>>,
}

struct Call {
    host: Py<PyAny>,
    raised: Option<PyErr>,
}

impl Listener {
    pub fn new(abi: &'static Abi) -> Self {
        Self { abi, call: Mutex::new(None) }
    }

    pub fn as_user(&self) -> *mut c_void {
        (&raw const *self).cast_mut().cast()
    }

    /// The first exception of a callback takes the place of the call's outcome.
    pub fn during(&self, host: Py<PyAny>, call: impl FnOnce() -> PyResult<()>) -> PyResult<()> {
        *self.call() = Some(Call { host, raised: None });
        let outcome = call();
        let finished = self.call().take();
        finished.and_then(|call| call.raised).map_or(outcome, Err)
    }

    fn relay(&self, action: impl FnOnce(&Bound<PyAny>) -> PyResult<()>) -> simc_status {
        Python::attach(|py| {
            let Some(host) = self.call().as_ref().map(|call| call.host.clone_ref(py)) else {
                return SIMC_ERROR_FAULT;
            };
            let Err(error) = action(host.bind(py)) else { return SIMC_OK };
            if let Some(Call { raised: first @ None, .. }) = &mut *self.call() {
                *first = Some(error);
            }
            SIMC_ERROR_FAULT
        })
    }

    fn call(&self) -> MutexGuard<'_, Option<Call>> {
        self.call.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

pub unsafe extern "C" fn print(user: *mut c_void, text: *const c_char, length: usize) {
    // SAFETY: the listener outlives its simulation, and the library gives this many bytes.
    let (listener, text) = unsafe { (&*user.cast::<Listener>(), slice(text.cast::<u8>(), length)) };
    listener.relay(|host| host.call_method1("print", (PyBytes::new(host.py(), text),)).map(drop));
}

pub unsafe extern "C" fn answer(user: *mut c_void, frame: *const simc_frame) -> simc_status {
    // SAFETY: the listener outlives its simulation, and the frame is the library's until this returns.
    let (listener, function, arguments) = unsafe {
        let function = &*(*frame).function;
        (&*user.cast::<Listener>(), Function::copy(function), slice((*frame).arguments, function.parameter_count))
    };
    listener.relay(|host| {
        // SAFETY: the library made the arguments.
        let arguments = arguments.iter().map(|argument| unsafe {
            match argument.matrix.as_ref() {
                Some(matrix) => matrix_to_python(host.py(), matrix),
                None => items_to_python(host.py(), argument.r#type, argument.data, argument.count),
            }
        });
        let arguments = arguments.collect::<PyResult<Vec<_>>>()?;
        let results: Vec<Value> = host.call_method1("answer", (function, arguments))?.extract()?;
        for (position, result) in results.iter().enumerate() {
            // SAFETY: the frame is still open, and the value outlives this call.
            listener.abi.check(unsafe { (listener.abi.simc_give)(frame, position, &result.argument()) })?;
        }
        Ok(())
    })
}
