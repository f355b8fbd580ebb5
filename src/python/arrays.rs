//! NumPy's arrays in and out. The package has checked their shapes, and made them flat and contiguous.

use numpy::{Element, IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;

use super::grammar::Native;
use super::spelling::respelled;
use super::work::run;
use crate::commands::flags::SolvingFlags;
use crate::grammar::{Arrays, Grammar};

#[derive(FromPyObject)]
pub(super) enum Floats<'py> {
    Double(Vec<PyReadonlyArray1<'py, f64>>),
    Single(Vec<PyReadonlyArray1<'py, f32>>),
}

/// The floats are root, binary and lexical.
#[pyfunction]
pub(super) fn from_arrays(py: Python<'_>, floats: Floats, log: bool, words: Option<Vec<String>>) -> PyResult<Native> {
    fn of<F: Element + Copy + Into<f64>>(
        py: Python<'_>,
        floats: &[PyReadonlyArray1<F>],
        log: bool,
        words: Option<Vec<String>>,
    ) -> PyResult<Native> {
        let arrays = Arrays::new(floats[0].as_slice()?, floats[1].as_slice()?, floats[2].as_slice()?).log(log);
        let arrays = if let Some(words) = words { arrays.words(words) } else { arrays };
        run(py, |_| Grammar::from_arrays(&arrays).map(Native::new))
    }
    match floats {
        Floats::Double(floats) => of(py, &floats, log, words),
        Floats::Single(floats) => of(py, &floats, log, words),
    }
}

#[pyfunction]
pub(super) fn with_weights(py: Python<'_>, grammar: &Native, floats: PyReadonlyArray1<f64>) -> PyResult<Native> {
    let floats = floats.as_slice()?;
    run(py, |_| Ok(Native(grammar.0.reweighted(grammar.0.grammar.with_weights(floats)?))))
}

#[pyfunction]
pub(super) fn weights<'py>(py: Python<'py>, grammar: &Native) -> PyResult<Bound<'py, PyArray1<f64>>> {
    Ok(run(py, |_| Ok(grammar.0.grammar.weights()))?.into_pyarray(py))
}

/// How far from 1 a nonterminal's weights sum at most, and how many rules one has at most.
#[pyfunction]
pub(super) fn largest_gap_and_row(py: Python<'_>, grammar: &Native) -> PyResult<(f64, usize)> {
    let grammar = &grammar.0.grammar;
    let heads = || (0..grammar.nonterminals.len()).filter(|&head| grammar.has_rules(head));
    let gaps = heads().map(|head| (grammar.rule_sum(head).total().approximate() - 1.0).abs());
    run(py, |_| Ok((gaps.fold(0.0, f64::max), heads().map(|head| grammar.rule_span(head).len()).fold(1, usize::max))))
}

#[pyfunction]
pub(super) fn with_parameters(py: Python<'_>, grammar: &Native, floats: PyReadonlyArray1<f64>) -> PyResult<Native> {
    let floats = floats.as_slice()?;
    run(py, |_| Ok(Native(grammar.0.reweighted(grammar.0.grammar.with_parameters(floats)?))))
}

#[pyfunction]
pub(super) fn parameters<'py>(py: Python<'py>, grammar: &Native) -> PyResult<Bound<'py, PyArray1<f64>>> {
    Ok(run(py, |_| Ok(grammar.0.grammar.parameters()))?.into_pyarray(py))
}

/// The gradient, and the notes.
#[pyfunction]
pub(super) fn log_z_gradient<'py>(
    py: Python<'py>,
    grammar: &Native,
    solving: SolvingFlags,
) -> PyResult<(Bound<'py, PyArray1<f64>>, Vec<String>)> {
    let gradient = run(py, |progress| grammar.0.grammar.log_z_gradient(&solving.options(progress)?))?;
    Ok((gradient.values.into_pyarray(py), gradient.notes.iter().map(|note| respelled(note)).collect()))
}
