//! `lengths`: the distribution of lengths, and a histogram of it.

use clap::Args;

use super::{Command, Ending, Handle, Run};
use crate::error::Result;
use crate::generate::{LengthProbability, Lengths};
use crate::table::column::*;
use crate::table::{Columns, RowWriter, Table};

const BARS: usize = 25;
/// A bar is made of these, and the tallest has so many eighths of a letter's width.
const EIGHTHS: [&str; 8] = ["", "▏", "▎", "▍", "▌", "▋", "▊", "▉"];
const TALLEST_BAR: f64 = 400.0;

/// The distribution of lengths
#[derive(Args)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject), pyo3(from_item_all))]
pub(crate) struct LengthsRequest {
    /// The greatest length
    #[arg(long, value_name = "N", default_value_t = 50)]
    max: usize,
}

impl Command for LengthsRequest {
    fn run(&self, handle: &Handle, run: &mut Run) -> Result<Ending> {
        run.answer(&handle.grammar.lengths(self.max, run.options)?)
    }
}

fn histogram(lengths: &Lengths) -> String {
    let bins = lengths.bins(BARS);
    let tallest = bins.iter().map(|bin| bin.2).fold(f64::MIN_POSITIVE, f64::max);
    let line = |&(first, last, probability): &(usize, usize, f64)| {
        let range = if first == last { first.to_string() } else { format!("{first}–{last}") };
        let eighths = (probability / tallest * TALLEST_BAR) as usize;
        format!("\n{range:>11} {:5.1}% {}{}", 100.0 * probability, "█".repeat(eighths / 8), EIGHTHS[eighths % 8])
    };
    bins.iter().map(line).collect::<String>() + "\n"
}

impl Table for Lengths {
    fn columns(&self) -> Columns {
        &[LENGTH, PROBABILITY, CUMULATIVE, EXPECTED_PAIRS]
    }

    fn rows(&self) -> usize {
        self.rows.len()
    }

    fn row(&self, length: usize, row: &mut RowWriter) {
        let LengthProbability { probability, cumulative, pairs, digits } = self.rows[length];
        row.count(length).estimate_to(probability, digits).estimate_to(cumulative, digits);
        row.optional(pairs, |row, pairs| row.estimate_to(pairs, digits));
    }

    fn picture(&self) -> Option<String> {
        Some(histogram(self))
    }
}
