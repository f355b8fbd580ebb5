//! A grammar: reading, storing and listing it.

use std::path::PathBuf;

use pyo3::prelude::*;

use super::rules::{self, ListedRule};
use super::spelling::respelled;
use super::work::{Stoppable, run};
use crate::commands::Handle;
use crate::commands::flags::{ReadingFlags, SolvingFlags};
use crate::formats::FORMATS;
use crate::grammar::Grammar;
use crate::options::Options;
use crate::progress::Progress;

#[pyclass(frozen, eq, module = "scfgkit._native")]
pub(super) struct Native(pub Handle);

impl PartialEq for Native {
    fn eq(&self, other: &Native) -> bool {
        self.0.grammar == other.0.grammar
    }
}

impl Native {
    pub fn new(grammar: Grammar) -> Native {
        Native(Handle::new(grammar))
    }
}

#[pymethods]
impl Native {
    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf, reading: ReadingFlags) -> PyResult<Native> {
        run(py, |progress| Grammar::load(path, &reading.options(progress)?).map(Native::new))
    }

    #[staticmethod]
    fn load_all(py: Python<'_>, path: PathBuf, reading: ReadingFlags) -> PyResult<Vec<Native>> {
        run(py, |progress| {
            Grammar::load_all(path, &reading.options(progress)?)?
                .into_iter()
                .map(|grammar| grammar.map(Native::new))
                .collect()
        })
    }

    #[staticmethod]
    fn loads(py: Python<'_>, bytes: &[u8], reading: ReadingFlags) -> PyResult<Native> {
        run(py, |progress| Grammar::from_bytes(bytes, &reading.options(progress)?).map(Native::new))
    }

    #[staticmethod]
    fn from_rules(py: Python<'_>, listed: &Bound<'_, PyAny>, start: Option<&str>, is_rna: bool) -> PyResult<Native> {
        let mut builder = rules::read(listed)?;
        builder.rna(is_rna);
        if let Some(start) = start {
            builder.start(start);
        }
        run(py, |_| builder.build().map(Native::new))
    }

    #[staticmethod]
    fn from_stored(py: Python<'_>, bytes: &[u8]) -> PyResult<Native> {
        let format_named =
            |name: &str| FORMATS.iter().map(|format| format.name).find(|known| *known == name).unwrap_or("nltk");
        run(py, |_| Grammar::from_stored(bytes, format_named).map(Native::new))
    }

    fn to_stored(&self, py: Python<'_>) -> PyResult<Vec<u8>> {
        run(py, |_| self.0.grammar.to_stored())
    }

    /// The start symbol, the format, the model's name, whether it is RNA, and the number of rules.
    fn about(&self) -> (&str, &str, Option<&str>, bool, usize) {
        (
            self.0.grammar.start(),
            self.0.grammar.format(),
            self.0.grammar.name(),
            self.0.grammar.is_rna(),
            self.0.grammar.rule_count(),
        )
    }

    /// The warnings concern the rules and their names, and take a pass over them.
    fn notes(&self, with_warnings: bool) -> Vec<String> {
        let warnings = if with_warnings { self.0.grammar.warnings() } else { Vec::new() };
        self.0.grammar.notes().iter().chain(&warnings).map(|note| respelled(note)).collect()
    }

    fn parameter_count(&self) -> usize {
        let grammar = &self.0.grammar;
        grammar.about.parameters.as_ref().map_or(grammar.rule_count(), |parameters| parameters.values.len())
    }

    fn names(&self, terminals: bool) -> Vec<&str> {
        if terminals { self.0.grammar.terminals().collect() } else { self.0.grammar.nonterminals().collect() }
    }

    fn head(&self, most: usize) -> Vec<String> {
        self.0.grammar.rules().take(most).map(|rule| rule.to_string()).collect()
    }

    fn rules(&self, py: Python<'_>) -> PyResult<Vec<ListedRule>> {
        run(py, |progress| self.0.grammar.rules().map(|rule| progress.go_on().map(|()| rules::listed(rule))).collect())
    }

    fn convert(&self, py: Python<'_>, format: &str) -> PyResult<(Vec<u8>, Vec<String>)> {
        let mut text = Vec::new();
        let write = |progress: Progress| {
            let options = Options::new().progress(progress.clone());
            self.0.grammar.write_with(format, Stoppable(&mut text, progress), &options)
        };
        run(py, write).map(|notes| (text, notes.iter().map(|note| respelled(note)).collect()))
    }

    fn reestimate(
        &self,
        py: Python<'_>,
        counts: Vec<f64>,
        pseudocount: f64,
        solving: SolvingFlags,
    ) -> PyResult<Native> {
        let fit = |progress| self.0.grammar.reestimate(&counts, pseudocount, &solving.options(progress)?);
        run(py, fit).map(|fitted| Native(self.0.reweighted(fitted)))
    }
}
