//! A prefix that grows by a token at a time.

use pyo3::prelude::*;

use super::grammar::Native;
use super::work::run;
use crate::chart::{END, Prefix};
use crate::commands::flags::SolvingFlags;

#[pyfunction]
pub(super) fn empty_prefix(
    py: Python<'_>,
    grammar: &Native,
    unknown: Option<&str>,
    solving: SolvingFlags,
) -> PyResult<NativePrefix> {
    run(py, |progress| {
        Prefix::new(&grammar.0.grammar, &grammar.0.engines, unknown, &solving.options(progress)?).map(NativePrefix)
    })
}

#[pyclass(frozen, module = "scfgkit._native")]
pub(super) struct NativePrefix(pub Prefix);

#[pymethods]
impl NativePrefix {
    fn after(&self, py: Python<'_>, tokens: Vec<String>) -> PyResult<NativePrefix> {
        run(py, |progress| {
            let mut prefix = self.0.clone().watched_by(progress);
            tokens.iter().try_for_each(|token| prefix.push(token))?;
            Ok(NativePrefix(prefix))
        })
    }

    fn log_weight(&self) -> f64 {
        self.0.log_weight()
    }

    fn next_tokens(&self, most: usize) -> Vec<(&str, f64)> {
        self.0.ranked(most).into_iter().map(|(token, share)| (token.unwrap_or(END), share.approximate(0))).collect()
    }
}
