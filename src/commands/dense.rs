//! The commands that a grammar in dense blocks answers without its rules. Only Python has such grammars.

use super::strings::{StringFlags, StringWork};
use super::{Handle, Run};
use crate::chart::Parse;
use crate::chart::logs::{LOG_ZERO, SUM_ERROR};
use crate::data::vocabulary::Vocabulary;
use crate::dense::{DenseGrammar, DenseStats};
use crate::error::Result;
use crate::explain::strings::{Asked, Told, fault_of_weight};
use crate::formats::strings::Record;
use crate::generate::SampleOptions;
use crate::number::Wide;
use crate::progress::Progress;
use crate::table::column::*;
use crate::table::{Columns, RowWriter, Table};

/// Expectations in doubles lose a digit against the values that they come from.
const STATS_DIGITS: usize = 11;

/// A dense grammar, with what reads and spells its words.
pub(crate) struct DenseHandle {
    pub grammar: DenseGrammar,
    outline: Handle,
}

pub(crate) enum DenseRequest {
    Check,
    Score(StringFlags),
    Parse(StringFlags),
    Stats { by_terminal: bool },
    Sample { count: usize, sampling: SampleOptions },
}

impl DenseHandle {
    pub fn new(grammar: DenseGrammar) -> DenseHandle {
        DenseHandle { outline: Handle::new(grammar.outline.clone()), grammar }
    }

    /// Returns false, and hands over nothing, if the answer needs the rules after all.
    pub fn run(&self, request: &DenseRequest, run: &mut Run) -> Result<bool> {
        let grammar = &self.grammar;
        match request {
            DenseRequest::Check => {
                let Some(check) = grammar.check_in_doubles(run.options)? else { return Ok(false) };
                run.frontend.rows(&check)?;
            }
            DenseRequest::Score(strings) | DenseRequest::Parse(strings) => {
                let mut vocabulary = self.outline.engines.vocabulary(&self.outline.grammar);
                strings.unknown.iter().try_for_each(|token| vocabulary.set_stand_in(token))?;
                let (with_trees, progress) =
                    (matches!(request, DenseRequest::Parse(_)), run.options.settings()?.progress);
                strings.answer_all(
                    &self.outline,
                    &DenseStrings { grammar, vocabulary, with_trees, progress },
                    run,
                    |_, _| {},
                )?;
            }
            &DenseRequest::Stats { by_terminal } => {
                run.frontend.rows(&DenseStatsRows { grammar, stats: grammar.stats(run.options)?, by_terminal })?;
            }
            DenseRequest::Sample { count, sampling } => {
                let Some(samples) = grammar.sample_in_doubles(*count, sampling, run.options)? else { return Ok(false) };
                let words = self.outline.words();
                let lines = samples.into_iter().map(|sample| sample.tree.unwrap_or_else(|| words.line(&sample.tokens)));
                run.frontend.lines(lines.collect(), *count)?;
            }
        }
        Ok(true)
    }
}

struct DenseStrings<'a> {
    grammar: &'a DenseGrammar,
    vocabulary: Vocabulary,
    with_trees: bool,
    progress: Progress,
}

impl StringWork for DenseStrings<'_> {
    type Answer = Parse;

    fn columns(&self) -> Columns {
        if self.with_trees { &[ID, LENGTH, LOG_P, TREE, STRUCTURE] } else { &[ID, LENGTH, LOG_P] }
    }

    fn bytes(&self, record: &Record) -> f64 {
        self.grammar.chart_bytes(record.tokens.len())
    }

    fn answer(&self, Record { tokens, .. }: &Record) -> Result<Parse> {
        let words =
            tokens.iter().enumerate().map(|(position, token)| self.vocabulary.terminals(token, position).next());
        match words.collect::<Option<Vec<_>>>() {
            Some(words) => self.grammar.answer(&words, self.with_trees, &self.progress, |position| tokens[position]),
            None => Ok(Parse::without_tree(LOG_ZERO)),
        }
    }

    fn fault(&self, record: &Record, parse: &Parse, _: Told) -> Option<String> {
        fault_of_weight(&self.grammar.outline, &self.vocabulary, &record.tokens, Asked::Weight, parse.log_p)
    }

    fn row(&self, Record { tokens, .. }: &Record, parse: &Parse, _: usize, row: &mut RowWriter) {
        let error = tokens.len() as f64 * (SUM_ERROR + f64::EPSILON * (1.0 + parse.log_p.abs()));
        row.count(tokens.len()).logarithm_within(parse.log_p, error);
        if self.with_trees {
            row.optional(parse.tree.as_deref(), RowWriter::name).empty();
        }
    }
}

struct DenseStatsRows<'a> {
    grammar: &'a DenseGrammar,
    stats: DenseStats,
    by_terminal: bool,
}

impl Table for DenseStatsRows<'_> {
    fn columns(&self) -> Columns {
        match self.by_terminal {
            true => &[TERMINAL, EXPECTED_COUNT],
            false => &[NONTERMINAL, EXPECTED_LENGTH, LENGTH_SD, ENTROPY_BITS, EXPECTED_COUNT, EXPECTED_PAIRS],
        }
    }

    fn rows(&self) -> usize {
        if self.by_terminal { self.stats.word_counts.len() } else { self.stats.expected_count.len() }
    }

    fn row(&self, index: usize, row: &mut RowWriter) {
        let (DenseStats { expected_length, length_sd, expected_count, word_counts }, outline) =
            (&self.stats, &self.grammar.outline);
        let (name, cells) = match self.by_terminal {
            true => (outline.terminals.get(index), &[word_counts[index]][..]),
            false => (
                outline.nonterminals.get(index),
                &[expected_length[index], length_sd[index], f64::NAN, expected_count[index], f64::NAN][..],
            ),
        };
        cells.iter().fold(row.name(name), |row, &cell| match cell.is_nan() {
            true => row.empty(),
            false => row.estimate_to(Wide::from_f64(cell), STATS_DIGITS),
        });
    }
}
