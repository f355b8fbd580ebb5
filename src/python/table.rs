//! A table's typed columns as Python's lists and NumPy's arrays.

use numpy::{IntoPyArray, PyArray1};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::{PyKeyError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyList};

use super::objects::{self, BYTES_PER_OBJECT, require_memory};
use super::work::raised;
use crate::number::{Round, double_toward};
use crate::table::column::ColumnType;
use crate::table::typed::{TypedCell, TypedColumn, TypedTable};

#[pyclass(frozen, module = "scfgkit._native")]
pub(super) struct NativeTable(pub TypedTable);

impl NativeTable {
    fn column(&self, name: &str) -> PyResult<&TypedColumn> {
        self.0.columns.iter().find(|column| column.name == name).ok_or_else(|| {
            PyKeyError::new_err(format!("there is no column '{name}'; the columns are {}", self.names().join(", ")))
        })
    }
}

fn damaged() -> PyErr {
    PyValueError::new_err("the table is damaged")
}

#[pymethods]
impl NativeTable {
    #[staticmethod]
    fn from_json_lines(py: Python<'_>, names: Vec<String>, lines: &[u8]) -> PyResult<NativeTable> {
        let table = py.detach(|| TypedTable::from_json_lines(&names, str::from_utf8(lines).ok()?));
        table.map(NativeTable).ok_or_else(damaged)
    }

    fn to_json_lines<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        let lines = py.detach(|| self.0.to_json_lines()).map_err(|error| raised(py, error))?;
        objects::bytes(py, lines.as_bytes())
    }

    fn __len__(&self) -> usize {
        self.0.len()
    }

    fn has_same_cells(&self, other: &NativeTable) -> bool {
        self.0.columns == other.0.columns
    }

    fn names(&self) -> Vec<&str> {
        self.0.columns.iter().map(|column| column.name.as_str()).collect()
    }

    /// As `Text`, `Flag` and so on.
    fn kind(&self, name: &str) -> PyResult<String> {
        Ok(format!("{:?}", self.column(name)?.kind))
    }

    /// The fields of a row that have no column, as a JSON object.
    fn details(&self, row: usize) -> String {
        format!("{{{}}}", self.0.details(row).trim_start_matches(','))
    }

    /// Some cells of a column as `None`, `bool`, `int`, `float` or `str`. A fraction is a `str`, and with `digits`
    /// so is a decimal.
    fn cells<'py>(
        &self,
        py: Python<'py>,
        name: &str,
        start: usize,
        end: usize,
        digits: bool,
    ) -> PyResult<Bound<'py, PyList>> {
        let (column, rows) = (self.column(name)?, start..end.min(self.0.len()));
        let bytes_per_cell = BYTES_PER_OBJECT + column.bytes() as f64 / self.0.len().max(1) as f64;
        require_memory(py, bytes_per_cell * rows.len() as f64, || format!("a list of {} cells", rows.len()))?;
        let cell = |row: usize| match column.get(row) {
            None => Ok(py.None().into_bound(py)),
            Some(TypedCell::Flag(flag)) => flag.into_bound_py_any(py),
            Some(TypedCell::Integer(integer)) => integer.into_bound_py_any(py),
            Some(TypedCell::Text(text)) if digits || matches!(column.kind, ColumnType::Text | ColumnType::Fraction) => {
                objects::string(py, text).map(Bound::into_any)
            }
            Some(TypedCell::Text(text)) => double(text, column.kind).ok_or_else(damaged)?.into_bound_py_any(py),
        };
        objects::list(py, rows.map(cell))
    }

    /// A column as doubles, with NaN for an empty cell.
    fn numbers<'py>(&self, py: Python<'py>, name: &str) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let column = self.column(name)?;
        // The vector grows by doubling.
        let bytes = 2 * size_of::<f64>() * self.0.len();
        require_memory(py, bytes as f64, || format!("an array of {} numbers", self.0.len()))?;
        let number = |row: usize| match column.get(row) {
            None => Some(f64::NAN),
            Some(TypedCell::Flag(flag)) => Some(f64::from(flag)),
            Some(TypedCell::Integer(integer)) => Some(integer as f64),
            Some(TypedCell::Text(text)) => double(text, column.kind),
        };
        let numbers: Option<Vec<f64>> = py.detach(|| (0..self.0.len()).map(number).collect());
        Ok(numbers.ok_or_else(damaged)?.into_pyarray(py))
    }
}

/// The nearest double, but a bound stays a bound.
fn double(decimal: &str, kind: ColumnType) -> Option<f64> {
    match kind {
        ColumnType::Lower => double_toward(decimal, Round::Down),
        ColumnType::Upper => double_toward(decimal, Round::Up),
        _ => decimal.parse().ok(),
    }
}
