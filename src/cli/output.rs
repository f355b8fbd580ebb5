//! Where data goes: standard output, or a file that is replaced in one step.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::Result;

use super::console::Console;
use crate::error::{counted, printable, shown};
use crate::grammar::Grammar;
use crate::replace::Replacement;
use crate::table::TableWriter;

pub(super) enum Output<'a> {
    Standard,
    /// Standard output shares the screen with the progress bar.
    Terminal(&'a Console),
    File(Replacement),
}

impl<'a> Output<'a> {
    pub fn open(path: Option<&Path>, console: &'a Console) -> Result<Output<'a>> {
        match path {
            None if io::stdout().is_terminal() => Ok(Output::Terminal(console)),
            None => Ok(Output::Standard),
            Some(path) => Ok(Output::File(Replacement::new(path)?)),
        }
    }

    pub fn is_terminal(&self) -> bool {
        matches!(self, Output::Terminal(_))
    }

    /// Writes text with styles, which only a terminal gets.
    pub fn styled(&mut self, text: &str) -> io::Result<()> {
        match self {
            Output::Terminal(console) => console.aside(|| anstream::stdout().write_all(text.as_bytes())),
            _ => self.write_all(anstream::adapter::strip_str(text).to_string().as_bytes()),
        }
    }

    pub fn finish(mut self) -> Result<()> {
        self.flush()?;
        let Output::File(file) = self else { return Ok(()) };
        Ok(file.finish()?)
    }

    /// Ends a run that was stopped. Returns the file beside the output that keeps its result.
    pub fn finish_beside(self) -> Result<Option<PathBuf>> {
        let Output::File(file) = self else { return self.finish().map(|()| None) };
        Ok(file.finish_beside()?)
    }

    /// Ends a run in which some inputs failed. Its rows are kept, but replace no earlier file.
    pub fn finish_partly(self, console: &Console) -> Result<()> {
        let Output::File(file) = self else { return self.finish() };
        let beside = file.finish_partly()?;
        console.notes(beside.map(|path| {
            format!("the output file is left as it was; the rows that succeeded are in {}", path.display())
        }));
        Ok(())
    }
}

impl Write for Output<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        match self {
            Output::Standard => io::stdout().write(bytes).map_err(naming_standard_output),
            Output::Terminal(console) => console.aside(|| io::stdout().write(bytes)).map_err(naming_standard_output),
            Output::File(file) => file.write(bytes),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        if matches!(self, Output::File(_)) { Ok(()) } else { io::stdout().flush().map_err(naming_standard_output) }
    }
}

fn naming_standard_output(error: io::Error) -> io::Error {
    io::Error::new(error.kind(), format!("cannot write to standard output: {error}"))
}

/// What was read, and how.
pub(super) fn title(grammar: &Grammar) -> String {
    let file = grammar.about.files.first().map_or(String::new(), |file| printable(&file.0));
    let name = grammar.name().map_or(String::new(), |name| format!(", model {}", shown(name)));
    format!(
        "{file}{name}: format {}, start {}, {}",
        grammar.format(),
        shown(grammar.start()),
        counted(grammar.rule_count(), "rule")
    )
}

pub(super) fn note_guard(writer: &TableWriter, console: &Console) {
    console.notes(
        writer
            .has_guarded()
            .then_some("names that a spreadsheet would evaluate got a leading '; --raw-names turns that off"),
    );
}
