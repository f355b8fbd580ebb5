//! The distribution of the strings' lengths.

use super::distribution::{Distribution, Scope};
use crate::chart::LengthTable;
use crate::error::Result;
use crate::grammar::Grammar;
use crate::memory;
use crate::number::ESTIMATE_DIGITS;
use crate::number::Round::{Down, Up};
use crate::number::{Float, Wide, Word};
use crate::options::Options;
use crate::transform::Binarized;

/// The probability of each length from 0 to a maximum, given that the derivation ends.
#[derive(Clone, Debug)]
pub struct Lengths {
    log_probabilities: Vec<f64>,
    pub(crate) rows: Vec<LengthProbability>,
}

#[derive(Clone, Debug)]
pub(crate) struct LengthProbability {
    pub(crate) probability: Wide,
    pub(crate) cumulative: Wide,
    pub(crate) pairs: Option<Wide>,
    /// How many digits of each are known.
    pub(crate) digits: usize,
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
        let mut distribution = Distribution::new(self, settings.clone(), Scope::Start, None)?;
        let start = distribution.slot(self.start);
        distribution.fixed.sharpen(vec![start], ESTIMATE_DIGITS + 1)?;
        let (z, z_error) = (distribution.fixed.value(Word, start), distribution.fixed.value_error(Word, start));
        let binarized = Binarized::for_charts(self);
        let counting = self.is_rna().then_some(binarized.len() + self.start);
        let binarized = if self.is_rna() { binarized.with_pairs_counted() } else { binarized };
        let (table, mut cumulative) = (LengthTable::new(&binarized, most, settings)?, Wide::ZERO);
        let row = |length: usize| {
            let weight = table.get(self.start, length);
            let probability = weight.div(z, Down).min(Wide::ONE);
            cumulative = cumulative.add(probability, Down).min(Wide::ONE);
            let pairs =
                counting.filter(|_| !weight.is_zero()).map(|counting| table.get(counting, length).div(weight, Down));
            let digits = table.error(length).add(z_error, Up).known_digits(ESTIMATE_DIGITS).max(1);
            LengthProbability { probability, cumulative, pairs, digits }
        };
        let bytes = (size_of::<LengthProbability>() + size_of::<f64>()) as f64 * most as f64;
        memory::require_in_one_piece(bytes, || format!("the table of lengths up to {most}"))?;
        let rows: Vec<_> = (0..=most).map(row).collect();
        Ok(Lengths { log_probabilities: rows.iter().map(|row| row.probability.ln()).collect(), rows })
    }
}

impl Lengths {
    /// The natural logarithm of each length's probability.
    pub fn log_probabilities(&self) -> &[f64] {
        &self.log_probabilities
    }

    /// The probability of this length or a shorter one, if the table goes that far.
    pub fn cumulative(&self, length: usize) -> Option<f64> {
        Some(self.rows.get(length)?.cumulative.approximate(0))
    }

    /// For RNA, the mean number of base pairs among the strings of this length, if there are any.
    pub fn expected_pairs(&self, length: usize) -> Option<f64> {
        Some(self.rows.get(length)?.pairs?.approximate(0))
    }

    /// At most `most` bins of equal width, each with its first and last length and its probability.
    pub(crate) fn bins(&self, most: usize) -> Vec<(usize, usize, f64)> {
        let width = self.rows.len().div_ceil(most);
        let bin = |(index, logs): (usize, &[f64])| {
            (index * width, index * width + logs.len() - 1, logs.iter().map(|logarithm| logarithm.exp()).sum())
        };
        self.log_probabilities.chunks(width).enumerate().map(bin).collect()
    }
}
