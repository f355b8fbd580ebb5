//! `compare`: how far a second grammar diverges from the first, and what changed.

use clap::Args;

use super::flags::{named, one_of};
use super::sampling::{SamplingFlags, write_sampled};
use super::{Ending, Run};
use crate::compare::{Change, DivergenceTerm};
use crate::error::{Error, Result};
use crate::generate::SampledBits;
use crate::grammar::Grammar;
use crate::table::column::*;
use crate::table::{Columns, RowWriter, Table};

#[derive(Clone, Copy, PartialEq, Eq)]
enum ComparedBy {
    Grammar,
    Rule,
    Nonterminal,
}

const ROW_KINDS: &[(&str, ComparedBy)] =
    &[("grammar", ComparedBy::Grammar), ("rule", ComparedBy::Rule), ("nonterminal", ComparedBy::Nonterminal)];

/// How far a second grammar diverges from it, and what changed
#[derive(Args)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject), pyo3(from_item_all))]
pub(crate) struct CompareRequest {
    /// One row for the whole, or one for each change, the most important first
    #[arg(long, default_value = "grammar", value_parser = one_of(ROW_KINDS))]
    by: String,
    #[command(flatten)]
    sampling: SamplingFlags,
}

impl CompareRequest {
    pub fn run(&self, grammar: &Grammar, other: &Grammar, run: &mut Run) -> Result<Ending> {
        let (by, SamplingFlags { samples, seed }) = (named(ROW_KINDS, "kind of row", &self.by)?, self.sampling);
        if by != ComparedBy::Grammar && samples.is_some() {
            return Err(Error::Refused(
                "samples measure whole strings, and so give no rows by rule or nonterminal".into(),
            ));
        }
        let comparison = grammar.compare(other, run.options)?;
        let changes = match by {
            ComparedBy::Rule => comparison.rules(),
            ComparedBy::Nonterminal => comparison.nonterminals(),
            ComparedBy::Grammar => {
                run.notes(comparison.notes());
                let strings = samples.map(|samples| comparison.string_kl(samples, seed, run.options)).transpose()?;
                run.notes(strings.iter().flat_map(|strings| &strings.notes));
                return run.answer(&Divergences { derivations: comparison.kl, strings });
            }
        };
        run.remarks(changes.is_empty().then_some("no rule has another probability"));
        run.answer(&Changes { changes, are_rules: by == ComparedBy::Rule })
    }
}

fn write_term<'r, 'a>(row: &'r mut RowWriter<'a>, term: DivergenceTerm) -> &'r mut RowWriter<'a> {
    row.estimate_to(term.bits, term.digits())
}

struct Divergences {
    derivations: Option<DivergenceTerm>,
    strings: Option<SampledBits>,
}

impl Table for Divergences {
    fn columns(&self) -> Columns {
        &[KL_BITS, STRING_KL_BITS, STANDARD_ERROR]
    }

    fn rows(&self) -> usize {
        1
    }

    fn row(&self, _: usize, row: &mut RowWriter) {
        write_sampled(self.strings.as_ref(), row.optional(self.derivations, write_term));
    }
}

struct Changes {
    changes: Vec<Change>,
    are_rules: bool,
}

impl Table for Changes {
    fn columns(&self) -> Columns {
        match self.are_rules {
            true => &[LHS, RHS, PROBABILITY, OTHER_PROBABILITY, EXPECTED_COUNT, OTHER_EXPECTED_COUNT, KL_BITS, JS_BITS],
            false => &[NONTERMINAL, EXPECTED_COUNT, OTHER_EXPECTED_COUNT, KL_BITS, JS_BITS],
        }
    }

    fn rows(&self) -> usize {
        self.changes.len()
    }

    fn row(&self, index: usize, row: &mut RowWriter) {
        let change = &self.changes[index];
        row.name(&change.lhs);
        if let Some(rhs) = &change.rhs {
            row.name(rhs);
            for probability in change.probabilities {
                row.optional(probability, |row, probability| row.estimate_to(probability, change.digits));
            }
        }
        row.estimate_to(change.counts[0], change.digits).estimate_to(change.counts[1], change.digits);
        write_term(write_term(row, change.kl), change.js);
    }
}
