//! One method for each command.

use std::path::PathBuf;
use std::sync::Arc;

use pyo3::prelude::*;

use super::charts::{self, Answer, Asking, NativePrefix, Strings};
use super::rules::{self, ListedRule};
use super::training::{self, Data, Evaluating, Training};
use super::work::{Stoppable, run};
use super::{Reading, Solving, named};
use crate::chart::{Engines, Prefix};
use crate::error::Result;
use crate::formats::FORMATS;
use crate::generate::{SampleOptions, SampleStyle, StatsBy};
use crate::grammar::Grammar;
use crate::normalize::Normalization;
use crate::options::Options;
use crate::paper::{Method, TraceOptions};
use crate::progress::Progress;
use crate::table::{Layout, Table, TableWriter};
use crate::train::InduceOptions;
use crate::transform::NormalForm;

pub(super) fn answer(table: &dyn Table, notes: impl IntoIterator<Item = String>) -> Result<Answer> {
    let mut lines = Vec::new();
    TableWriter::new(&mut lines, Layout::Json).write(table)?;
    Ok((crate::table::names(table.columns()), lines, notes.into_iter().collect()))
}

#[pyclass(frozen, eq, module = "scfgkit._native")]
pub(super) struct Native(pub Grammar, Arc<Engines>);

impl PartialEq for Native {
    fn eq(&self, other: &Native) -> bool {
        self.0 == other.0
    }
}

impl Native {
    pub fn new(grammar: Grammar) -> Native {
        Native(grammar, Arc::default())
    }

    pub fn solving<T: Send>(
        &self,
        py: Python<'_>,
        solving: Solving,
        work: impl FnOnce(&Grammar, &Options) -> Result<T> + Send,
    ) -> PyResult<T> {
        run(py, |progress| work(&self.0, &solving.options(progress)?))
    }
}

#[pymethods]
impl Native {
    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf, reading: Reading) -> PyResult<Native> {
        run(py, |progress| Grammar::load(path, &reading.options(progress)?).map(Native::new))
    }

    #[staticmethod]
    fn load_all(py: Python<'_>, path: PathBuf, reading: Reading) -> PyResult<Vec<Native>> {
        run(py, |progress| {
            Grammar::load_all(path, &reading.options(progress)?)?
                .into_iter()
                .map(|grammar| grammar.map(Native::new))
                .collect()
        })
    }

    #[staticmethod]
    fn loads(py: Python<'_>, bytes: &[u8], reading: Reading) -> PyResult<Native> {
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
        run(py, |_| self.0.to_stored())
    }

    /// The start symbol, the format, the model's name, whether it is RNA, and the number of rules.
    fn about(&self) -> (&str, &str, Option<&str>, bool, usize) {
        (self.0.start(), self.0.format(), self.0.name(), self.0.is_rna(), self.0.rule_count())
    }

    /// The warnings concern the rules and their names, and take a pass over them.
    fn notes(&self, with_warnings: bool) -> Vec<String> {
        self.0.notes().iter().cloned().chain(with_warnings.then(|| self.0.warnings()).into_iter().flatten()).collect()
    }

    fn names(&self, terminals: bool) -> Vec<&str> {
        if terminals { self.0.terminals().collect() } else { self.0.nonterminals().collect() }
    }

    fn head(&self, most: usize) -> Vec<String> {
        self.0.rules().take(most).map(|rule| rule.to_string()).collect()
    }

    fn rules(&self, py: Python<'_>) -> PyResult<Vec<ListedRule>> {
        run(py, |progress| self.0.rules().map(|rule| progress.go_on().map(|()| rules::listed(rule))).collect())
    }

    fn convert(&self, py: Python<'_>, format: &str) -> PyResult<(Vec<u8>, Vec<String>)> {
        let mut text = Vec::new();
        let write = |progress: Progress| {
            let options = Options::new().progress(progress.clone());
            self.0.write_with(format, Stoppable(&mut text, progress), &options)
        };
        run(py, write).map(|notes| (text, notes))
    }

    fn check(&self, py: Python<'_>, solving: Solving) -> PyResult<Answer> {
        self.solving(py, solving, |grammar, options| answer(&grammar.check(options)?, []))
    }

    fn solve(&self, py: Python<'_>, certify: bool, solving: Solving) -> PyResult<(Answer, Option<String>)> {
        self.solving(py, solving, |grammar, options| {
            let (solution, certificate) = if certify {
                grammar.solve_certified(options).map(|pair| (pair.0, Some(pair.1)))?
            } else {
                (grammar.solve(options)?, None)
            };
            Ok((answer(&solution, solution.note())?, certificate))
        })
    }

    fn verify(&self, py: Python<'_>, certificate: &str, solving: Solving) -> PyResult<Answer> {
        self.solving(py, solving, |grammar, options| {
            let verified = grammar.verify(certificate, options)?;
            // A proved verdict is in the table. Only its absence is worth a warning.
            let is_open = verified.verdict() == crate::Verdict::Undecided;
            answer(&verified, verified.notes().iter().filter(|_| is_open).cloned())
        })
    }

    fn cnf(&self, py: Python<'_>, binary: bool, proper: bool, solving: Solving) -> PyResult<Native> {
        self.solving(py, solving, |grammar, options| grammar.normal_form(NormalForm::of(binary, proper)?, options))
            .map(Native::new)
    }

    fn normalize(&self, py: Python<'_>, local: bool, mean_length: Option<f64>, solving: Solving) -> PyResult<Native> {
        self.solving(py, solving, |grammar, options| grammar.normalize(Normalization::of(local, mean_length)?, options))
            .map(Native::new)
    }

    fn stats(&self, py: Python<'_>, by: &str, solving: Solving) -> PyResult<Answer> {
        self.solving(py, solving, |grammar, options| {
            let by = super::named(StatsBy::NAMES, "kind of row", by)?;
            let stats = grammar.stats(options)?;
            answer(&*stats.table(by), stats.note(by))
        })
    }

    fn lengths(&self, py: Python<'_>, most: usize, solving: Solving) -> PyResult<Answer> {
        self.solving(py, solving, |grammar, options| answer(&grammar.lengths(most, options)?, []))
    }

    /// `sampling` holds the seed, the length, the cap on length, and whether to give trees.
    fn sample(
        &self,
        py: Python<'_>,
        count: usize,
        sampling: (u64, Option<usize>, Option<usize>, bool),
        fasta: bool,
        solving: Solving,
    ) -> PyResult<(Vec<String>, Vec<String>)> {
        let (seed, length, max_length, trees) = sampling;
        self.solving(py, solving, |grammar, options| {
            crate::memory::require(100.0 * count as f64, || format!("a list of {count} samples"))?;
            let (style, mut samples) = (SampleStyle::new(grammar, fasta)?, Vec::new());
            let sampler = grammar.sampler(&SampleOptions { seed, length, max_length, trees }, options)?;
            let note = sampler.stream(count, &style, |texts| {
                samples.extend(texts);
                Ok(())
            })?;
            Ok((samples, sampler.notes().iter().cloned().chain(note).collect()))
        })
    }

    fn enumerate(&self, py: Python<'_>, count: usize, solving: Solving) -> PyResult<Answer> {
        self.solving(py, solving, |grammar, options| answer(&grammar.enumerate(count, options)?.table(), []))
    }

    fn run_strings(
        &self,
        py: Python<'_>,
        strings: Strings,
        asking: Asking,
        solving: Solving,
    ) -> PyResult<(Answer, String)> {
        self.solving(py, solving, |grammar, options| {
            charts::answer_strings((grammar, &self.1), &strings, &asking, options)
        })
    }

    fn expected_counts(
        &self,
        py: Python<'_>,
        strings: Strings,
        asking: Asking,
        solving: Solving,
    ) -> PyResult<(Vec<u8>, Vec<String>)> {
        self.solving(py, solving, |grammar, options| {
            charts::expected_counts((grammar, &self.1), &strings, &asking, options)
        })
    }

    fn prefix(&self, py: Python<'_>, unknown: Option<&str>, solving: Solving) -> PyResult<NativePrefix> {
        self.solving(py, solving, |grammar, options| {
            let prefix = Prefix::from_engines(grammar, &self.1, options)?;
            if let Some(token) = unknown { prefix.unknown(token) } else { Ok(prefix) }.map(NativePrefix)
        })
    }

    /// `markov` holds the siblings, the ancestors and how often a rare word occurs.
    #[staticmethod]
    fn induce(
        py: Python<'_>,
        treebanks: (Vec<PathBuf>, String),
        markov: (usize, usize, usize),
        smoothing: f64,
        solving: Solving,
    ) -> PyResult<Native> {
        let ((files, trees), (horizontal, vertical, rare)) = (treebanks, markov);
        let how = InduceOptions { horizontal, vertical, rare, smoothing };
        run(py, |progress| training::induce(&files, &trees, &how, &solving.options(progress)?).map(Native::new))
    }

    /// `keep` is called with the last finished iteration, also before an exception.
    fn train(&self, data: Data, how: Training, solving: Solving, keep: Bound<'_, PyAny>) -> PyResult<()> {
        let mut reached = None;
        let outcome = self.solving(keep.py(), solving, |grammar, options| {
            training::train((grammar, &data), how, options, &mut reached)
        });
        if let Some(training::Trained { grammar, log_likelihoods, has_settled, left_out }) = reached {
            keep.call1((Native::new(grammar), log_likelihoods, has_settled, left_out))?;
        }
        outcome
    }

    fn reestimate(&self, py: Python<'_>, counts: Vec<f64>, pseudocount: f64, solving: Solving) -> PyResult<Native> {
        self.solving(py, solving, |grammar, options| grammar.reestimate(&counts, pseudocount, options)).map(Native::new)
    }

    fn evaluate(&self, py: Python<'_>, data: Data, how: Evaluating, solving: Solving) -> PyResult<Answer> {
        self.solving(py, solving, |grammar, options| {
            let found = training::evaluate(grammar, &data, how, options)?;
            answer(&found.table(false), found.notes.clone())
        })
    }

    fn trace(
        &self,
        py: Python<'_>,
        method: &str,
        steps: usize,
        quadratic: bool,
        summary: bool,
        solving: Solving,
    ) -> PyResult<Answer> {
        self.solving(py, solving, |grammar, options| {
            let tracing =
                TraceOptions::new(named::<Method>(Method::NAMES, "method", method)?, steps).quadratic(quadratic);
            if summary {
                answer(&grammar.guarantees(quadratic, options)?, [])
            } else {
                answer(&grammar.trace(&tracing, options)?, [])
            }
        })
    }

    fn report(&self, py: Python<'_>, path: Option<PathBuf>, solving: Solving) -> PyResult<String> {
        self.solving(py, solving, |grammar, options| {
            let page = grammar.report(options)?;
            path.iter().try_for_each(|path| charts::write_file(path, &page))?;
            Ok(page)
        })
    }
}
