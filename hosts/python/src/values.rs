//! Values as C lays them out. Python gives and gets numbers as `bytes`, and strings as a list.
//!
//! Invariant: every count that C is told is that of the memory here, whatever Python passed.
#![allow(unsafe_code)]

use std::ffi::{CString, c_char, c_void};
use std::ptr;

use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyList, PyTuple};
use simc_capi::*;

use crate::abi::{slice, text};

/// What Python gives as `(type, items)` or `(type, matrix)`.
pub enum Value {
    Dense(Items),
    /// The arrays are those that the matrix points to.
    Sparse {
        matrix: simc_matrix,
        _arrays: [Items; 3],
    },
}

// SAFETY: its pointers lead only to memory that it owns, and nothing changes through a shared borrow.
unsafe impl Sync for Value {}

impl Value {
    /// Valid while this value stays where it is.
    pub fn argument(&self) -> simc_argument {
        match self {
            Self::Dense(items) => {
                simc_argument { r#type: items.ty, data: items.as_ptr(), count: items.count, matrix: ptr::null() }
            }
            Self::Sparse { matrix, .. } => simc_argument { r#type: matrix.r#type, data: ptr::null(), count: 0, matrix },
        }
    }
}

impl FromPyObject<'_, '_> for Value {
    type Error = PyErr;

    fn extract(object: Borrowed<PyAny>) -> PyResult<Self> {
        let (ty, value): (simc_type, Bound<PyAny>) = object.extract()?;
        if !value.is_instance_of::<PyTuple>() {
            return Items::copy(ty, &value).map(Self::Dense);
        }
        let ((rows, columns), (block_rows, block_columns), starts, indices, values): ((usize, _), _, _, _, _) =
            value.extract()?;
        let arrays = [Items::copy(SIMC_INT, &starts)?, Items::copy(SIMC_INT, &indices)?, Items::copy(ty, &values)?];
        let [starts, indices, values] = &arrays;
        let blocks = indices.count;
        if starts.count != rows.saturating_add(1)
            || values.count != blocks.saturating_mul(block_rows).saturating_mul(block_columns)
        {
            return Err(PyValueError::new_err("the arrays of this matrix do not agree in length"));
        }
        let (row_starts, indices, values) = (starts.as_ptr().cast(), indices.as_ptr().cast(), values.as_ptr());
        let matrix =
            simc_matrix { r#type: ty, rows, columns, block_rows, block_columns, blocks, row_starts, indices, values };
        Ok(Self::Sparse { matrix, _arrays: arrays })
    }
}

/// An array that is aligned for any type.
pub struct Items {
    pub ty: simc_type,
    pub count: usize,
    words: Vec<u64>,
    /// What an array of strings points to, if Python gave it.
    _strings: Vec<CString>,
}

impl Items {
    pub fn zeros(ty: simc_type, count: usize) -> PyResult<Self> {
        let (mut words, length) = (Vec::new(), count.saturating_mul(item_size(ty)).div_ceil(size_of::<u64>()));
        words.try_reserve_exact(length).map_err(|_| PyMemoryError::new_err(format!("no room for {count} items")))?;
        words.resize(length, 0);
        Ok(Self { ty, count, words, _strings: Vec::new() })
    }

    pub fn copy(ty: simc_type, items: &Bound<PyAny>) -> PyResult<Self> {
        if ty != SIMC_STRING {
            return Self::of_bytes(ty, items.cast::<PyBytes>()?.as_bytes());
        }
        let strings = items.extract::<Vec<String>>()?.into_iter().map(CString::new).collect::<Result<Vec<_>, _>>()?;
        let addresses = strings.iter().flat_map(|string| string.as_ptr().expose_provenance().to_ne_bytes());
        let addresses = Self::of_bytes(ty, &addresses.collect::<Vec<_>>())?;
        Ok(Self { _strings: strings, ..addresses })
    }

    fn of_bytes(ty: simc_type, bytes: &[u8]) -> PyResult<Self> {
        let mut items = Self::zeros(ty, bytes.len() / item_size(ty))?;
        // SAFETY: `zeros` made room for these whole items.
        unsafe { items.as_mut_ptr().cast::<u8>().copy_from(bytes.as_ptr(), items.count * item_size(ty)) };
        Ok(items)
    }

    pub fn as_ptr(&self) -> *const c_void {
        self.words.as_ptr().cast()
    }

    pub fn as_mut_ptr(&mut self) -> *mut c_void {
        self.words.as_mut_ptr().cast()
    }
}

/// # Safety
/// `data` must point to `count` items of the type.
pub unsafe fn items_to_python<'py>(
    py: Python<'py>,
    ty: simc_type,
    data: *const c_void,
    count: usize,
) -> PyResult<Bound<'py, PyAny>> {
    if ty == SIMC_STRING {
        // SAFETY: as the caller promises.
        let strings = unsafe { slice(data.cast::<*const c_char>(), count).iter().map(|&string| text(string)) };
        return Ok(PyList::new(py, strings)?.into_any());
    }
    // SAFETY: as the caller promises.
    let bytes = unsafe { slice(data.cast::<u8>(), count * item_size(ty)) };
    // Unlike `new`, this raises if there is no room.
    let copy = PyBytes::new_with(py, bytes.len(), |room| {
        room.copy_from_slice(bytes);
        Ok(())
    });
    Ok(copy?.into_any())
}

/// # Safety
/// The library must have made the matrix.
pub unsafe fn matrix_to_python<'py>(py: Python<'py>, matrix: &simc_matrix) -> PyResult<Bound<'py, PyAny>> {
    let &simc_matrix { r#type: ty, rows, columns, block_rows, block_columns, blocks, row_starts, indices, values } =
        matrix;
    // SAFETY: these are the lengths that `simc.h` states.
    let (row_starts, indices, values) = unsafe {
        (
            items_to_python(py, SIMC_INT, row_starts.cast(), rows + 1)?,
            items_to_python(py, SIMC_INT, indices.cast(), blocks)?,
            items_to_python(py, ty, values, blocks * block_rows * block_columns)?,
        )
    };
    Ok(((rows, columns), (block_rows, block_columns), row_starts, indices, values).into_pyobject(py)?.into_any())
}

/// The library refuses an unknown type before it touches any item.
fn item_size(ty: simc_type) -> usize {
    match ty {
        SIMC_F32 | SIMC_INT | SIMC_OPAQUE => 4,
        SIMC_F64 | SIMC_COMPLEX_F32 => 8,
        SIMC_COMPLEX_F64 => 16,
        SIMC_STRING => size_of::<*const c_char>(),
        _ => 1,
    }
}
