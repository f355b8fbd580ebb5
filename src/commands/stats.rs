//! `stats`: what a grammar generates on average.

use clap::Args;

use super::flags::{named, one_of};
use super::sampling::{SamplingFlags, write_sampled};
use super::{Command, Ending, Handle, Run};
use crate::error::{Error, Result};
use crate::formats::push_symbols;
use crate::generate::{ExpectedElements, ExpectedSizes, SampledBits, Stats};
use crate::grammar::{Grammar, Listing, Rule};
use crate::number::{Float, Wide};
use crate::table::column::*;
use crate::table::{Columns, RowWriter, Table};

#[derive(Clone, Copy, PartialEq, Eq)]
enum RowKind {
    Nonterminal,
    Terminal,
    Rule,
    Element,
    Size,
}

const ROW_KINDS: &[(&str, RowKind)] = &[
    ("nonterminal", RowKind::Nonterminal),
    ("terminal", RowKind::Terminal),
    ("rule", RowKind::Rule),
    ("element", RowKind::Element),
    ("size", RowKind::Size),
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
    /// For the sizes of helices and loops, the greatest one
    #[arg(long, value_name = "N", default_value_t = 30)]
    max_size: usize,
    #[command(flatten)]
    sampling: SamplingFlags,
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
            RowKind::Size => run.answer(&grammar.element_sizes(self.length, self.max_size, options)?),
            _ if self.length.is_some() => {
                Err(Error::Refused("only the rows by `element` and `size` can be had at one length".into()))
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
        row.word(element.name()).estimate_to(count, self.digits);
    }
}

impl Table for ExpectedSizes {
    fn columns(&self) -> Columns {
        &[ELEMENT, SIZE, EXPECTED_COUNT]
    }

    fn rows(&self) -> usize {
        self.counts.len()
    }

    fn row(&self, index: usize, row: &mut RowWriter) {
        let (element, size, count) = self.counts[index];
        row.word(element.name()).count(size).estimate_to(count, self.digits);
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
