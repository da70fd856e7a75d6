//! Brings an array up to date without letting another thread write in between, as NumPy would.

use pyo3::buffer::PyBuffer;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

/// Replaces each item of `target` that is still as in `old` by that of `new`.
#[pyfunction]
pub fn merge(py: Python, target: PyBuffer<u8>, old: &[u8], new: &[u8], item_size: usize) -> PyResult<()> {
    if item_size == 0 || old.len() != new.len() || old.len() != target.item_count() {
        return Err(PyValueError::new_err("the arrays to merge differ in length"));
    }
    if old == new {
        return Ok(());
    }
    let mut items = target.to_vec(py)?;
    if items == old {
        return target.copy_from_slice(py, new);
    }
    for (item, (old, new)) in items.chunks_mut(item_size).zip(old.chunks(item_size).zip(new.chunks(item_size))) {
        if item == old {
            item.copy_from_slice(new);
        }
    }
    target.copy_from_slice(py, &items)
}
