//! `next`: the distribution of the token after each prefix.

use std::path::Path;

use clap::Args;

use super::strings::{BYTES_PER_TOKEN, StringFlags, StringWork, digits_of_ratio};
use super::{Command, Ending, Handle, Run};
use crate::chart::engine::Engine;
use crate::chart::{END, Prefix};
use crate::error::{Error, Result};
use crate::explain::strings::{Asked, Told, fault};
use crate::formats::strings::Record;
use crate::grammar::Grammar;
use crate::number::Wide;
use crate::table::column::*;
use crate::table::{Columns, RowWriter};

const NOTE_ON_WHOLE_CHARTS: &str = "no cell is skipped, since any may matter to what follows a prefix";

/// The distribution of the token after each prefix
#[derive(Args)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject), pyo3(from_item_all))]
pub(crate) struct NextRequest {
    /// Only the K likeliest tokens
    #[arg(long, value_name = "K")]
    top: Option<usize>,
    #[command(flatten)]
    strings: StringFlags,
}

impl Command for NextRequest {
    fn run(&self, handle: &Handle, run: &mut Run) -> Result<Ending> {
        if self.top == Some(0) {
            return Err(Error::Refused("ask for at least one row for each string".into()));
        }
        let grammar = &handle.grammar;
        let empty = Prefix::new(grammar, &handle.engines, self.strings.unknown.as_deref(), run.options)?;
        run.notes(self.strings.prune.then_some(NOTE_ON_WHOLE_CHARTS));
        run.notes(note_on_end(&empty.engine));
        let work = NextTokens { grammar, empty, top: self.top.unwrap_or(usize::MAX) };
        self.strings.answer_all(handle, &work, run, |_, _| {})
    }

    fn inputs(&self) -> Vec<&Path> {
        self.strings.inputs()
    }
}

/// For rows that name the end of a string, in case a word is spelled the same.
pub(super) fn note_on_end(engine: &Engine) -> Option<String> {
    let is_word = engine.vocabulary.has_terminal(END);
    is_word.then(|| format!("the token {END} is both a terminal of the grammar and the end of a string"))
}

struct NextTokens<'a> {
    grammar: &'a Grammar,
    empty: Prefix,
    top: usize,
}

struct Continuations {
    /// The logarithm of the prefix's weight.
    log_prefix: f64,
    tokens: Vec<(Box<str>, Wide)>,
    /// Those that the probabilities have.
    digits: usize,
}

impl StringWork for NextTokens<'_> {
    type Answer = Continuations;

    fn columns(&self) -> Columns {
        &[ID, TOKEN, PROBABILITY]
    }

    fn bytes(&self, record: &Record) -> f64 {
        self.empty.chart.grammar.bytes(record.tokens.len()) + BYTES_PER_TOKEN * self.grammar.terminals.len() as f64
    }

    fn answer(&self, Record { tokens, .. }: &Record) -> Result<Continuations> {
        let mut prefix = self.empty.clone();
        prefix.chart.grammar.require_room(tokens.len())?;
        tokens.iter().try_for_each(|token| prefix.push(token))?;
        let ranked = prefix.ranked(self.top).into_iter();
        Ok(Continuations {
            log_prefix: prefix.log_weight(),
            tokens: ranked.map(|(token, share)| (token.unwrap_or(END).into(), share)).collect(),
            // These sums are never logarithms, so their size adds no error.
            digits: digits_of_ratio(prefix.engine.compiled.error(tokens.len() + 1, 0.0)),
        })
    }

    fn fault(&self, record: &Record, next: &Continuations, _: Told) -> Option<String> {
        fault(self.grammar, &self.empty.engine, &record.tokens, Asked::NextToken, next.log_prefix)
    }

    fn row_count(&self, next: &Continuations) -> usize {
        next.tokens.len().max(1)
    }

    fn row(&self, _: &Record, next: &Continuations, place: usize, row: &mut RowWriter) {
        let entry = next.tokens.get(place);
        row.optional(entry.map(|entry| &*entry.0), RowWriter::name);
        row.optional(entry, |row, entry| row.estimate_to(entry.1, next.digits));
    }
}
