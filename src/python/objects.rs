//! Python's objects for large results. PyO3's own conversions panic where Python runs out of memory.

use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyList, PyString};

use super::work::raised;
use crate::memory;

/// What a `str` or a number takes in a list, beside any text.
pub(super) const BYTES_PER_OBJECT: f64 = 72.0;

/// Raises `RefusedError` unless so much memory can be spared.
pub(super) fn require_memory(py: Python<'_>, bytes: f64, what: impl FnOnce() -> String) -> PyResult<()> {
    memory::require_in_one_piece(bytes, what).map_err(|error| raised(py, error))
}

pub(super) fn string<'py>(py: Python<'py>, text: &str) -> PyResult<Bound<'py, PyString>> {
    PyString::from_bytes(py, text.as_bytes())
}

pub(super) fn bytes<'py>(py: Python<'py>, content: &[u8]) -> PyResult<Bound<'py, PyBytes>> {
    PyBytes::new_with(py, content.len(), |buffer| {
        buffer.copy_from_slice(content);
        Ok(())
    })
}

pub(super) fn list<'py, T: IntoPyObject<'py>>(
    py: Python<'py>,
    mut items: impl Iterator<Item = PyResult<T>>,
) -> PyResult<Bound<'py, PyList>> {
    let list = PyList::empty(py);
    items.try_for_each(|item| list.append(item?))?;
    Ok(list)
}

/// For the package, before it hands over data that the library will copy.
#[pyfunction]
pub(super) fn require_memory_for(py: Python<'_>, what: String, bytes: f64) -> PyResult<()> {
    require_memory(py, bytes, || what)
}
