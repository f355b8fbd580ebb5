//! The distribution of the strings' lengths.

use super::distribution::{Distribution, Scope};
use crate::chart::{Compiled, LengthTable, Mode};
use crate::number::Round::Down;
use crate::number::{Float, Wide};
use crate::table::{Columns, Row, Table};
use crate::transform::Binarized;
use crate::{Grammar, Options, Result};

/// The probability of each length from 0 to a maximum, given that the derivation ends.
#[derive(Clone, Debug)]
pub struct Lengths {
    log_probabilities: Vec<f64>,
    cumulative: Vec<Wide>,
    /// Empty unless the grammar is RNA.
    pairs: Vec<f64>,
}

impl Grammar {
    /// The distribution of lengths up to `most`. The time grows with its square.
    ///
    /// ```
    /// use scfgkit::{Grammar, Options};
    ///
    /// let grammar: Grammar = "S -> 'a' S [0.5] | 'a' [0.5]".parse()?;
    /// let lengths = grammar.lengths(2000, &Options::new())?;
    /// assert!((lengths.log_probabilities()[2000] / 0.5f64.ln() - 2000.0).abs() < 1e-8);
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn lengths(&self, most: usize, options: &Options) -> Result<Lengths> {
        let settings = options.settings()?;
        let distribution = Distribution::new(self, settings.clone(), Scope::Start, None)?;
        let log_z = distribution.fixed.wide(distribution.slot(self.start), Down).ln();
        let binarized = Binarized::for_charts(self);
        let (counting, progress) = (binarized.len() + self.start, settings.progress.clone());
        let binarized = if self.is_rna() { binarized.with_pairs_counted() } else { binarized };
        let table =
            LengthTable::new(&Compiled::new(binarized, self.terminals.len(), Mode::Total, settings)?, most, &progress)?;
        let log_probabilities: Vec<_> =
            (0..=most).map(|length| (table.get(self.start, length) - log_z).min(0.0)).collect();
        let add = |sum: &mut Wide, &logarithm: &f64| {
            *sum = sum.add(Wide::exp(logarithm), Down).min(Wide::ONE);
            Some(*sum)
        };
        let pairs = (0..=most)
            .filter(|_| self.is_rna())
            .map(|length| (table.get(counting, length) - table.get(self.start, length)).exp());
        Ok(Lengths {
            cumulative: log_probabilities.iter().scan(Wide::ZERO, add).collect(),
            log_probabilities,
            pairs: pairs.collect(),
        })
    }
}

impl Lengths {
    /// The natural logarithm of each length's probability.
    pub fn log_probabilities(&self) -> &[f64] {
        &self.log_probabilities
    }

    /// The probability of this length or a shorter one, if the table goes that far.
    pub fn cumulative(&self, length: usize) -> Option<f64> {
        Some(self.cumulative.get(length)?.approximate(0))
    }

    /// For RNA, the mean number of base pairs among the strings of this length, if there are any.
    pub fn expected_pairs(&self, length: usize) -> Option<f64> {
        self.pairs.get(length).copied().filter(|pairs| !pairs.is_nan())
    }

    /// At most `most` bins of equal width, each with its first and last length and its probability.
    pub(crate) fn bins(&self, most: usize) -> Vec<(usize, usize, f64)> {
        let width = self.rows().div_ceil(most);
        let bin = |(index, logs): (usize, &[f64])| {
            (index * width, index * width + logs.len() - 1, logs.iter().map(|logarithm| logarithm.exp()).sum())
        };
        self.log_probabilities.chunks(width).enumerate().map(bin).collect()
    }
}

impl Table for Lengths {
    fn columns(&self) -> Columns {
        &["length", "probability", "cumulative", "expected_pairs"]
    }

    fn rows(&self) -> usize {
        self.cumulative.len()
    }

    fn row(&self, length: usize, row: &mut Row) {
        row.count(length).estimate(Wide::exp(self.log_probabilities[length])).estimate(self.cumulative[length]);
        row.optional(self.expected_pairs(length).map(Wide::from_f64), Row::estimate);
    }
}
