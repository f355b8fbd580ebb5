//! Neural PCFGs that stay in their arrays: a cube of binary rules, or its factors.

mod normalize;
mod sample;
mod stats;
mod strings;

use std::sync::OnceLock;

pub use stats::DenseStats;
use strings::ChartWeights;

use crate::error::{Error, Result};
use crate::explain::Check;
use crate::grammar::{Arrays, Blocks, FactorArrays, Grammar, word_names};
use crate::number::ESTIMATE_DIGITS;
use crate::options::Options;
use crate::proof::Verdict;
use crate::solve::SolvedBlocks;
use crate::transform::divergent;

/// A neural PCFG that is checked and used by matrix products, with no object for each rule.
///
/// Its answers are those of [`DenseGrammar::to_grammar`], which has every other command. Where doubles cannot
/// prove a verdict, as at a critical point, it makes that grammar by itself.
///
/// ```
/// use scfgkit::{Arrays, DenseGrammar, Options, Verdict};
///
/// let grammar = DenseGrammar::from_arrays(&Arrays::new(&[1.0], &[0.7, 0.0, 0.0, 0.3], &[0.1, 0.9]))?;
/// let check = grammar.check(&Options::new())?;
/// assert_eq!(check.verdict(), Verdict::Inconsistent);
/// assert!((check.value().z().to_f64() - 3.0 / 7.0).abs() < 1e-12);
/// assert!((grammar.score(&[0, 1], &Options::new())?.exp() - 0.3 * 0.1 * 0.9).abs() < 1e-15);
/// # Ok::<(), scfgkit::Error>(())
/// ```
#[derive(Debug)]
pub struct DenseGrammar {
    pub(crate) blocks: Blocks,
    /// The names and the notes, without any rule.
    pub(crate) outline: Grammar,
    in_doubles: OnceLock<ChartWeights>,
    in_logarithms: OnceLock<ChartWeights>,
}

impl DenseGrammar {
    /// Copies the arrays. A logarithm whose weight is neither a mask nor a double needs [`Grammar::from_arrays`].
    pub fn from_arrays<F: Copy + Into<f64>>(arrays: &Arrays<F>) -> Result<DenseGrammar> {
        DenseGrammar::if_doubles(arrays)?.ok_or_else(|| match Grammar::from_arrays(arrays) {
            Ok(_) => Error::Refused("some weight is beyond the range of doubles; Grammar::from_arrays takes it".into()),
            Err(error) => error,
        })
    }

    /// There is none if the exponential of some logarithm is no double, or no number.
    pub(crate) fn if_doubles<F: Copy + Into<f64>>(arrays: &Arrays<F>) -> Result<Option<DenseGrammar>> {
        Blocks::of_cube(arrays)?.map(|blocks| DenseGrammar::new(blocks, arrays.words.as_deref())).transpose()
    }

    /// Copies the factors. Their cube is never formed.
    ///
    /// ```
    /// use scfgkit::{DenseGrammar, FactorArrays, Options};
    ///
    /// // The phrase becomes two children, each of which is the phrase with 0.4, and else the tag.
    /// let factors = FactorArrays::new(&[1.0], &[1.0], &[0.4, 0.6], &[0.4, 0.6], &[1.0]);
    /// let stats = DenseGrammar::from_factors(&factors)?.stats(&Options::new())?;
    /// assert!((stats.expected_length[0] - 6.0).abs() < 1e-9);
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn from_factors<F: Copy + Into<f64>>(factors: &FactorArrays<F>) -> Result<DenseGrammar> {
        DenseGrammar::new(Blocks::of_factors(factors)?, factors.words.as_deref())
    }

    fn new(blocks: Blocks, words: Option<&[String]>) -> Result<DenseGrammar> {
        let outline = blocks.outline(word_names(words, blocks.lexical().ncols())?);
        Ok(DenseGrammar { blocks, outline, in_doubles: OnceLock::new(), in_logarithms: OnceLock::new() })
    }

    /// The same grammar, rule by rule. Factors get two helpers for each rank, which trees and tables leave out.
    pub fn to_grammar(&self) -> Result<Grammar> {
        self.blocks.expanded(&self.outline.terminals)
    }

    /// `ROOT`, the phrases `N0`, … and the tags `T0`, ….
    pub fn nonterminals(&self) -> impl ExactSizeIterator<Item = &str> {
        self.outline.nonterminals()
    }

    /// The words, in the order of their numbers.
    pub fn terminals(&self) -> impl ExactSizeIterator<Item = &str> {
        self.outline.terminals()
    }

    /// What the user should know about how the grammar was made.
    pub fn notes(&self) -> &[String] {
        self.outline.notes()
    }

    /// Decides whether derivations from the root end with total weight 1.
    pub fn check(&self, options: &Options) -> Result<Check> {
        match self.check_in_doubles(options)? {
            Some(check) => Ok(check),
            None => self.to_grammar()?.check(options),
        }
    }

    /// There is none where the rules are needed.
    pub(crate) fn check_in_doubles(&self, options: &Options) -> Result<Option<Check>> {
        let digits = options.settings()?.digits;
        Ok(SolvedBlocks::new(&self.blocks, options)?.and_then(|mut solved| Check::of_blocks(&mut solved, digits)))
    }

    /// The solution, unless it needs the rules. A divergent grammar has no distribution, and gives an error.
    fn distribution(&self, options: &Options) -> Result<Option<SolvedBlocks<'_>>> {
        match SolvedBlocks::new(&self.blocks, &options.clone().digits(ESTIMATE_DIGITS))? {
            Some(solved) if solved.ledger.verdict() == Verdict::Divergent => Err(divergent(&self.outline)),
            solved => Ok(solved),
        }
    }
}
