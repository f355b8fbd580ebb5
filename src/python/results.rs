//! Collects a command's results for Python.

use std::io::Write;
use std::path::PathBuf;

use pyo3::prelude::*;
use pyo3::types::{PyList, PyString};

use super::grammar::Native;
use super::objects;
use super::spelling::{in_message, respelled};
use super::table::NativeTable;
use crate::commands::{Frontend, Training};
use crate::error::{Error, Result};
use crate::formats::strings::StructureFormat;
use crate::grammar::Grammar;
use crate::memory::{self, Growth};
use crate::remedy::{Message, RemedySpelling};
use crate::replace::Replacement;
use crate::table::Table;
use crate::table::typed::TypedTable;

/// What a line takes here and as Python's `str`, beside its text.
const BYTES_PER_LINE: f64 = 100.0;

#[derive(Default)]
pub(super) struct Collected {
    pub notes: Vec<String>,
    pub structure_format: Option<StructureFormat>,
    table: TypedTable,
    lines: Vec<String>,
    bytes_of_lines: f64,
    growth_of_lines: Growth,
    text: String,
    side_text: Option<String>,
    grammar: Option<Grammar>,
    training: Option<Training>,
}

/// It reaches Python as a dictionary.
#[derive(IntoPyObject)]
pub(super) struct Answer {
    /// Python raises it. A training has a result beside it.
    error: Option<PyErr>,
    notes: Vec<String>,
    table: NativeTable,
    lines: Py<PyList>,
    text: Py<PyString>,
    side_text: Option<Py<PyString>>,
    grammar: Option<Native>,
    /// The log-likelihoods, whether it has settled, how many examples it left out, and the checkpoint if that
    /// differs from the grammar.
    training: Option<(Vec<f64>, bool, usize, Option<Native>)>,
}

impl Collected {
    pub fn into_answer(self, py: Python<'_>, error: Option<PyErr>) -> PyResult<Answer> {
        let Collected { notes, table, lines, text, side_text, mut grammar, training, .. } = self;
        let string = |text: String| objects::string(py, &text).map(Bound::unbind);
        // Nobody sees the lines before an error, which may well be that they are too many.
        let lines = if error.is_some() { Vec::new() } else { lines };
        let training = training.map(|training| {
            let was_mended = training.was_mended();
            let Training { grammar: trained, checkpoint, log_likelihoods, has_settled, left_out, .. } = training;
            grammar = Some(trained);
            (log_likelihoods, has_settled, left_out, was_mended.then(|| Native::new(checkpoint)))
        });
        Ok(Answer {
            error,
            notes,
            table: NativeTable(table),
            lines: objects::list(py, lines.into_iter().map(string))?.unbind(),
            text: string(text)?,
            side_text: side_text.map(string).transpose()?,
            grammar: grammar.map(Native::new),
            training,
        })
    }
}

impl Frontend for Collected {
    fn note(&mut self, note: Message) {
        self.notes.push(note.spelled(in_message));
    }

    fn remark(&mut self, _: Message) {}

    fn status(&mut self, _: &str) {}

    fn refusal(&mut self, error: Error) {
        self.notes.push(respelled(&format!("{error}, so it has no row")));
    }

    fn rows(&mut self, table: &dyn Table) -> Result<()> {
        self.table.extend(table)
    }

    fn structure_format(&self) -> Option<StructureFormat> {
        self.structure_format
    }

    fn lines(&mut self, lines: Vec<String>, total: usize) -> Result<()> {
        let what = || format!("a list of {total} strings");
        if self.lines.is_empty() {
            memory::require(BYTES_PER_LINE * total as f64, what)?;
        }
        self.bytes_of_lines += lines.iter().map(|line| BYTES_PER_LINE + line.capacity() as f64).sum::<f64>();
        self.growth_of_lines.reach(self.bytes_of_lines, what)?;
        self.lines.extend(lines);
        Ok(())
    }

    fn text(&mut self, text: String) -> Result<()> {
        self.text += &text;
        Ok(())
    }

    fn grammar(&mut self, grammar: Grammar) -> Result<()> {
        self.grammar = Some(grammar);
        Ok(())
    }

    fn side_text(&mut self, text: String) -> Result<()> {
        self.side_text = Some(text);
        Ok(())
    }

    fn begin_training(&mut self, _: &Grammar) -> Result<()> {
        Ok(())
    }

    fn takes_checkpoint(&self, training: &Training) -> bool {
        training.is_stopped
    }

    fn training(&mut self, training: Training) -> Result<()> {
        self.notes.extend(training.grammar.notes().iter().map(|note| respelled(note)));
        self.training = Some(training);
        Ok(())
    }

    fn spelling(&self) -> RemedySpelling {
        in_message
    }

    fn ends_process(&self) -> bool {
        false
    }
}

/// Replaces a file in one step.
#[pyfunction]
pub(super) fn write_file(py: Python<'_>, path: PathBuf, text: &str) -> PyResult<()> {
    let write = || {
        let mut file = Replacement::new(&path)?;
        file.write_all(text.as_bytes())?;
        file.finish()
    };
    Ok(py.detach(write)?)
}
