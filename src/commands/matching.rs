//! `match`: the total weight of the strings that match each pattern.

use std::path::PathBuf;

use clap::Args;

use super::solve::write_value;
use super::{Command, Ending, Handle, Run};
use crate::error::Result;
use crate::explain::Match;
use crate::table::column::*;
use crate::table::{Columns, RowWriter, Table};

/// The total weight of the strings that match a pattern, between proved bounds
#[derive(Args)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject), pyo3(from_item_all))]
pub(crate) struct MatchRequest {
    /// Regular expressions for the whole string, such as '.* the heron .*', or for RNA '.*GNRA.*'
    #[arg(value_name = "PATTERN", required_unless_present = "automaton")]
    patterns: Vec<String>,
    /// An acceptor in OpenFst's text format, as one more pattern
    #[arg(long, value_name = "FILE")]
    automaton: Vec<PathBuf>,
    /// Take the strings that do not match
    #[arg(long)]
    complement: bool,
}

impl Command for MatchRequest {
    fn run(&self, Handle { grammar, .. }: &Handle, run: &mut Run) -> Result<Ending> {
        let mut matches = Vec::new();
        for pattern in grammar.patterns(&self.patterns, &self.automaton, self.complement)? {
            let found = grammar.matching(&pattern, run.options)?;
            run.notes(found.notes());
            matches.push(found);
        }
        run.frontend.rows(&matches)?;
        Ok(if matches.iter().all(|found| found.weight().has_digits()) { Ending::Answered } else { Ending::Undecided })
    }
}

impl Table for Vec<Match> {
    fn columns(&self) -> Columns {
        &[PATTERN, WEIGHT, LOWER, UPPER, PROBABILITY]
    }

    fn rows(&self) -> usize {
        self.len()
    }

    fn row(&self, index: usize, row: &mut RowWriter) {
        let Match { pattern, weight, probability, states, .. } = &self[index];
        write_value(weight, row.name(pattern));
        row.optional(*probability, |row, (probability, digits)| row.estimate_to(probability, digits));
        row.extra("exact", || weight.exact().map(ToString::to_string).into()).extra("states", || (*states).into());
    }
}
