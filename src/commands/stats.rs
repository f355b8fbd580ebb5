//! `stats`: what a grammar generates on average.

use clap::Args;

use super::flags::{named, one_of};
use super::{Command, Ending, Handle, Run};
use crate::error::{Error, Result};
use crate::formats::push_symbols;
use crate::generate::{ExpectedElements, SampledBits, Stats};
use crate::grammar::{Grammar, Listing, Rule};
use crate::number::{Float, Wide};
use crate::table::column::*;
use crate::table::{Columns, RowWriter, Table};

/// A sampled mean is printed to this share of its standard error, or to the rounding of a chart.
const SHARE_OF_ERROR_SHOWN: f64 = 1e-3;
const ROUNDING_OF_MEANS: f64 = 1e-11;
const DIGITS_OF_ERROR: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
enum RowKind {
    Nonterminal,
    Terminal,
    Rule,
    Element,
}

const ROW_KINDS: &[(&str, RowKind)] = &[
    ("nonterminal", RowKind::Nonterminal),
    ("terminal", RowKind::Terminal),
    ("rule", RowKind::Rule),
    ("element", RowKind::Element),
];

/// What it generates on average: length, entropy and counts
#[derive(Args)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject), pyo3(from_item_all))]
pub(crate) struct StatsRequest {
    /// What the rows are
    #[arg(long, default_value = "nonterminal", value_parser = one_of(ROW_KINDS))]
    by: String,
    /// For the elements of RNA structures, take only the sequences of this length
    #[arg(long, value_name = "N")]
    length: Option<usize>,
    #[command(flatten)]
    sampling: SamplingFlags,
}

#[derive(Args, Clone, Copy)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject), pyo3(from_item_all))]
pub(super) struct SamplingFlags {
    /// Also measure the strings, whatever their derivations, from N samples
    #[arg(long, value_name = "N")]
    pub samples: Option<usize>,
    /// The same seed gives the same samples
    #[arg(long, value_name = "S", default_value_t = 0, requires = "samples")]
    pub seed: u64,
}

/// Writes a mean and its standard error.
pub(super) fn write_sampled(sampled: Option<&SampledBits>, row: &mut RowWriter) {
    let error = sampled.and_then(|sampled| sampled.standard_error);
    let precision = (SHARE_OF_ERROR_SHOWN * error.unwrap_or(0.0)).max(ROUNDING_OF_MEANS);
    row.optional(sampled, |row, sampled| row.logarithm_within(sampled.bits, precision));
    row.optional(error, |row, error| row.estimate_to(Wide::from_f64(error), DIGITS_OF_ERROR));
}

impl Command for StatsRequest {
    fn run(&self, Handle { grammar, .. }: &Handle, run: &mut Run) -> Result<Ending> {
        let options = run.options;
        let stats = || grammar.stats(options).map(|stats| (stats.digits(), stats));
        let SamplingFlags { samples, seed } = self.sampling;
        match named(ROW_KINDS, "kind of row", &self.by)? {
            by if by != RowKind::Nonterminal && samples.is_some() => {
                Err(Error::Refused("only the rows by `nonterminal` have a column for the samples".into()))
            }
            RowKind::Element => run.answer(&grammar.elements(self.length, options)?),
            _ if self.length.is_some() => {
                Err(Error::Refused("only the rows by `element` can be had at one length".into()))
            }
            RowKind::Nonterminal => {
                let (digits, stats) = &stats()?;
                let strings = samples.map(|samples| grammar.string_entropy(samples, seed, options)).transpose()?;
                run.answer(&ByNonterminal { grammar, stats, strings, listing: grammar.listing(), digits: *digits })
            }
            RowKind::Terminal => {
                let (digits, stats) = stats()?;
                run.answer(&ByTerminal { grammar, counts: stats.terminal_counts(), digits })
            }
            RowKind::Rule => {
                let (digits, stats) = &stats()?;
                run.notes(stats.note_on_gradient());
                run.answer(&ByRule { stats, rules: grammar.rules().collect(), digits: *digits })
            }
        }
    }
}

impl Table for ExpectedElements {
    fn columns(&self) -> Columns {
        &[ELEMENT, EXPECTED_COUNT]
    }

    fn rows(&self) -> usize {
        self.counts.len()
    }

    fn row(&self, index: usize, row: &mut RowWriter) {
        let (element, count) = self.counts[index];
        row.word(element).estimate_to(count, self.digits);
    }
}

struct ByNonterminal<'a> {
    grammar: &'a Grammar,
    stats: &'a Stats<'a>,
    /// The entropy of the start symbol's strings, if it was asked for.
    strings: Option<SampledBits>,
    listing: Listing,
    digits: usize,
}

impl Table for ByNonterminal<'_> {
    fn columns(&self) -> Columns {
        const ALL: Columns = &[
            NONTERMINAL,
            EXPECTED_LENGTH,
            LENGTH_SD,
            ENTROPY_BITS,
            EXPECTED_COUNT,
            EXPECTED_PAIRS,
            STRING_ENTROPY_BITS,
            STANDARD_ERROR,
        ];
        if self.strings.is_some() { ALL } else { &ALL[..ALL.len() - 2] }
    }

    fn rows(&self) -> usize {
        self.listing.len()
    }

    fn row(&self, index: usize, row: &mut RowWriter) {
        let grammar = self.grammar;
        let nonterminal = self.listing.get(index);
        let mut cells =
            self.stats.of(nonterminal).map_or([None, None, None, Some(Wide::ZERO), None], |values| values.map(Some));
        cells[4] = cells[4].filter(|_| grammar.is_rna());
        cells.into_iter().fold(row.name(grammar.nonterminals.get(nonterminal)), |row, cell| {
            row.optional(cell, |row, cell| row.estimate_to(cell, self.digits))
        });
        if let Some(strings) = &self.strings {
            write_sampled((nonterminal == grammar.start).then_some(strings), row);
        }
    }
}

struct ByTerminal<'a> {
    grammar: &'a Grammar,
    counts: Vec<Wide>,
    digits: usize,
}

impl Table for ByTerminal<'_> {
    fn columns(&self) -> Columns {
        &[TERMINAL, EXPECTED_COUNT]
    }

    fn rows(&self) -> usize {
        self.counts.len()
    }

    fn row(&self, index: usize, row: &mut RowWriter) {
        row.name(self.grammar.terminals.get(index)).estimate_to(self.counts[index], self.digits);
    }
}

struct ByRule<'a> {
    stats: &'a Stats<'a>,
    rules: Vec<Rule<'a>>,
    digits: usize,
}

impl Table for ByRule<'_> {
    fn columns(&self) -> Columns {
        &[LHS, RHS, EXPECTED_COUNT, GRADIENT]
    }

    fn rows(&self) -> usize {
        self.rules.len()
    }

    fn row(&self, index: usize, row: &mut RowWriter) {
        let (rule, mut rhs) = (self.rules[index], String::new());
        push_symbols(&mut rhs, rule.rhs());
        row.name(rule.lhs()).name(rhs.trim_start_matches(' ')).estimate_to(self.stats.uses(rule), self.digits);
        row.optional(self.stats.gradient(rule), |row, gradient| row.estimate_to(gradient, self.digits));
    }
}
