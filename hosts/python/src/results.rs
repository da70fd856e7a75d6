//! Room for what the library gives back.
#![allow(unsafe_code)]

use std::ptr;

use pyo3::prelude::*;
use simc_capi::{simc_matrix, simc_result, simc_type};

use crate::abi::Abi;
use crate::values::{Items, items_to_python, matrix_to_python};

/// An array for a dense value, or else the place for a matrix, which is destroyed with this.
pub struct Destination {
    abi: &'static Abi,
    items: Items,
    is_matrix: bool,
    matrix: *mut simc_matrix,
}

// SAFETY: the ABI lets any thread use any object.
unsafe impl Send for Destination {}

impl Destination {
    /// A matrix has no `count`.
    pub fn new(abi: &'static Abi, ty: simc_type, count: Option<usize>) -> PyResult<Self> {
        let items = Items::zeros(ty, count.unwrap_or(0))?;
        Ok(Self { abi, items, is_matrix: count.is_none(), matrix: ptr::null_mut() })
    }

    /// Valid while this stays where it is.
    pub fn result(&mut self) -> simc_result {
        let (data, matrix) = if self.is_matrix {
            (ptr::null_mut(), &raw mut self.matrix)
        } else {
            (self.items.as_mut_ptr(), ptr::null_mut())
        };
        simc_result { r#type: self.items.ty, data, count: self.items.count, matrix }
    }

    /// # Safety
    /// Only the library may have filled it, and the strings that it gave must still be valid.
    pub unsafe fn to_python<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        // SAFETY: as the caller promises.
        unsafe {
            match self.matrix.as_ref() {
                Some(matrix) => matrix_to_python(py, matrix),
                None => items_to_python(py, self.items.ty, self.items.as_ptr(), self.items.count),
            }
        }
    }
}

impl Drop for Destination {
    fn drop(&mut self) {
        // SAFETY: it is null, or the library made it for this object alone.
        unsafe { (self.abi.simc_matrix_destroy)(self.matrix) };
    }
}
