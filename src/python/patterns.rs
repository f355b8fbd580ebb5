//! `match` and `restrict`.

use std::path::PathBuf;

use pyo3::prelude::*;

use super::Solving;
use super::charts::Answer;
use super::grammar::{Native, answer};
use crate::error::Result;

/// Expressions, the files of acceptors, and whether to take the complements.
type Patterns = (Vec<String>, Vec<PathBuf>, bool);

#[pyfunction]
pub(super) fn matching(py: Python<'_>, grammar: &Native, patterns: Patterns, solving: Solving) -> PyResult<Answer> {
    grammar.solving(py, solving, |grammar, options| {
        let patterns = grammar.patterns(&patterns.0, &patterns.1, patterns.2)?;
        let matches = patterns.iter().map(|pattern| grammar.matching(pattern, options)).collect::<Result<Vec<_>>>()?;
        answer(&matches, matches.iter().flat_map(|found| found.notes()).cloned())
    })
}

/// There is just one pattern.
#[pyfunction]
pub(super) fn restrict(py: Python<'_>, grammar: &Native, patterns: Patterns, solving: Solving) -> PyResult<Native> {
    grammar.solving(py, solving, |grammar, options| {
        grammar.restrict(&grammar.patterns(&patterns.0, &patterns.1, patterns.2)?[0], options).map(Native::new)
    })
}
