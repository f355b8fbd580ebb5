//! One column of a table's rows, so that Python builds no object for a row or for a number in an array.

use std::collections::HashMap;

use memchr::memmem::Finder;
use numpy::{IntoPyArray, PyArray1};
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::column::{ALL, Kind};
use crate::number::{Rational, Round};

/// The rest of each line from its cell in this column on. A quote inside a text is escaped, so only a key looks like one.
fn rests<'a>(lines: &'a [u8], column: &str) -> impl Iterator<Item = &'a [u8]> + use<'a> {
    let key = Finder::new(format!("\"{column}\":").as_bytes()).into_owned();
    let mut start = 0;
    memchr::memchr_iter(b'\n', lines).map(move |end| {
        let line = &lines[std::mem::replace(&mut start, end + 1)..end];
        key.find(line).map_or(&[][..], |at| &line[at + key.needle().len()..])
    })
}

/// The cell at the start, which is no user's text.
fn word(rest: &[u8]) -> Option<&str> {
    Some(str::from_utf8(&rest[..memchr::memchr2(b',', b'}', rest)?]).ok()?.trim_matches('"'))
}

/// The kind of each column, as `Text`, `Flag` and so on.
pub(super) fn kinds() -> HashMap<&'static str, String> {
    ALL.iter().map(|column| (column.name, format!("{:?}", column.kind))).collect()
}

fn damaged() -> PyErr {
    PyValueError::new_err("the table is damaged")
}

/// Each cell as `None`, a bool or a str. A number keeps all its digits.
#[pyfunction]
pub(super) fn cells<'py>(py: Python<'py>, lines: &[u8], column: &str) -> PyResult<Vec<Bound<'py, PyAny>>> {
    let cell = |rest: &[u8]| match rest.first() {
        Some(b'"') => {
            let text = serde_json::Deserializer::from_slice(rest).into_iter::<String>().next();
            text.and_then(Result::ok).ok_or_else(damaged)?.into_bound_py_any(py)
        }
        Some(b'n') => Ok(py.None().into_bound(py)),
        Some(&first @ (b't' | b'f')) => (first == b't').into_bound_py_any(py),
        _ => word(rest).ok_or_else(damaged)?.into_bound_py_any(py),
    };
    rests(lines, column).map(cell).collect()
}

/// Each cell as a double, with NaN for an empty one. A bound stays a bound.
#[pyfunction]
pub(super) fn numbers<'py>(py: Python<'py>, lines: &[u8], column: &str) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let kind = ALL.iter().find(|known| known.name == column).map(|known| known.kind);
    let number = |rest: &[u8]| match (word(rest)?, kind) {
        ("null", _) => Some(f64::NAN),
        (text, Some(Kind::Lower)) => bound(text, Round::Down),
        (text, Some(Kind::Upper)) => bound(text, Round::Up),
        (text, _) => text.parse().ok(),
    };
    let numbers: Option<Vec<f64>> = py.detach(|| rests(lines, column).map(number).collect());
    Ok(numbers.ok_or_else(damaged)?.into_pyarray(py))
}

/// The nearest double on one side of a decimal. One that is too long to compare gets the next double out.
fn bound(text: &str, side: Round) -> Option<f64> {
    let nearest: f64 = text.parse().ok()?;
    let order =
        Rational::from_f64(nearest).zip(text.parse::<Rational>().ok()).map(|(double, exact)| double.cmp(&exact));
    Some(match side {
        _ if text == "inf" => nearest,
        Round::Down if order.is_none_or(|order| order.is_gt()) => nearest.next_down().max(0.0),
        Round::Up if order.is_none_or(|order| order.is_lt()) => nearest.next_up(),
        _ => nearest,
    })
}
