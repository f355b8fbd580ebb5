//! A grammar: reading, storing and listing it.

use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::PyBytes;

use super::objects::{self, BYTES_PER_OBJECT};
use super::rules::{self, ListedRule};
use super::spelling::respelled;
use super::work::{GuardedBuffer, run};
use crate::commands::Handle;
use crate::commands::flags::{ReadingFlags, SolvingFlags};
use crate::formats::FORMATS;
use crate::grammar::Grammar;
use crate::memory;
use crate::options::Options;
use crate::progress::Progress;

/// What a rule, and each of its symbols, takes on its way into a pickle.
const STORED_BYTES_PER_PART: f64 = 64.0;
/// A listed rule or symbol is a tuple and a `str`, here and in Python, and then an object of the package.
const LISTED_BYTES_PER_PART: f64 = 4.0 * BYTES_PER_OBJECT;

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

    fn require_memory_for_a_copy(&self, bytes_per_part: f64) -> crate::Result<()> {
        let grammar = &self.0.grammar;
        let parts: usize = grammar.rules().map(|rule| 1 + rule.items().len()).sum();
        memory::require_in_one_piece(bytes_per_part * parts as f64, || {
            format!("a copy of {} rules", grammar.rule_count())
        })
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

    fn to_stored<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyBytes>> {
        let store = |_| {
            self.require_memory_for_a_copy(STORED_BYTES_PER_PART)?;
            self.0.grammar.to_stored()
        };
        objects::bytes(py, &run(py, store)?)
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
        run(py, |progress| {
            self.require_memory_for_a_copy(LISTED_BYTES_PER_PART)?;
            self.0.grammar.rules().map(|rule| progress.go_on().map(|()| rules::listed(rule))).collect()
        })
    }

    fn convert<'py>(&self, py: Python<'py>, format: &str) -> PyResult<(Bound<'py, PyBytes>, Vec<String>)> {
        let write = |progress: Progress| {
            let (options, mut text) = (Options::new().progress(progress.clone()), GuardedBuffer::new(progress));
            let notes = self.0.grammar.write_with(format, &mut text, &options);
            text.refusal.map_or(notes, Err).map(|notes| (text.bytes, notes))
        };
        let (text, notes) = run(py, write)?;
        Ok((objects::bytes(py, &text)?, notes.iter().map(|note| respelled(note)).collect()))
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
