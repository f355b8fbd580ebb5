//! `enumerate`: the likeliest strings.

use clap::Args;

use super::{Command, Ending, Handle, Run};
use crate::error::Result;
use crate::formats::strings::Words;
use crate::generate::Ranked;
use crate::number::{Arithmetic, Word};
use crate::table::column::*;
use crate::table::{Columns, RowWriter, Table};

/// Distinct strings, in the order of their best derivations
#[derive(Args)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject), pyo3(from_item_all))]
pub(crate) struct EnumerateRequest {
    /// How many strings to list
    #[arg(short = 'n', long, value_name = "N", default_value_t = 10)]
    count: usize,
}

impl Command for EnumerateRequest {
    fn run(&self, handle: &Handle, run: &mut Run) -> Result<Ending> {
        let found = handle.grammar.enumerate(self.count, run.options)?;
        run.answer(&Rows { strings: found.strings(), words: (!handle.grammar.is_rna()).then(|| handle.words()) })
    }
}

struct Rows<'a> {
    strings: &'a [Ranked<'a>],
    /// Bases need no blanks between them.
    words: Option<Words<'a>>,
}

impl Table for Rows<'_> {
    fn columns(&self) -> Columns {
        &[RANK, LOG_P, STRING]
    }

    fn rows(&self) -> usize {
        self.strings.len()
    }

    fn row(&self, index: usize, row: &mut RowWriter) {
        let Ranked { tokens, log_p, steps } = &self.strings[index];
        let error = f64::EPSILON * (1.0 + log_p.abs()) + 2.0 * steps * Word.last_place().approximate(0);
        let line = self.words.as_ref().map_or_else(|| tokens.concat(), |words| words.line(tokens));
        row.count(index + 1).logarithm_within(*log_p, error).name(&line);
    }
}
