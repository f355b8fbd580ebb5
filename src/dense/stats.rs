//! What a grammar in dense blocks generates on average, given that it terminates.

use ndarray::{Array1, ArrayView1};

use super::DenseGrammar;
use crate::error::Result;
use crate::generate::Expectations;
use crate::options::Options;
use crate::solve::SolvedBlocks;

/// Expectations over the finite derivations, computed in doubles and not proved.
///
/// All but the last are in the order of [`DenseGrammar::nonterminals`]. A length is NaN where Z is 0 or infinite.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct DenseStats {
    /// The mean number of words below each nonterminal.
    pub expected_length: Vec<f64>,
    /// The standard deviation of that number.
    pub length_sd: Vec<f64>,
    /// How often each nonterminal occurs in a derivation from the root.
    pub expected_count: Vec<f64>,
    /// How often each word does.
    pub word_counts: Vec<f64>,
}

impl DenseGrammar {
    /// The expected lengths and counts. A divergent grammar or an empty language has none.
    pub fn stats(&self, options: &Options) -> Result<DenseStats> {
        match self.distribution(options)?.and_then(|solved| self.stats_in_doubles(&solved)) {
            Some(stats) => Ok(stats),
            None => self.stats_of_rules(options),
        }
    }

    fn stats_in_doubles(&self, solved: &SolvedBlocks) -> Option<DenseStats> {
        let z = solved.values();
        let (lengths, outside) = (solved.equations.lengths(&z)?, solved.equations.outside(&z)?);
        let mut word_counts = Array1::zeros(self.blocks.lexical().ncols());
        for (words, &outside) in self.blocks.lexical().outer_iter().zip(outside.iter().skip(self.blocks.phrases())) {
            word_counts.scaled_add(outside, &words);
        }
        let (expected_length, length_sd): (Vec<_>, Vec<_>) = lengths.into_iter().unzip();
        let expected_count: Vec<_> = [1.0].into_iter().chain(outside * ArrayView1::from(&z)).collect();
        let is_in_range =
            [&expected_length, &length_sd, &expected_count].iter().flat_map(|all| *all).all(|x| x.is_finite());
        is_in_range.then(|| DenseStats {
            expected_length,
            length_sd,
            expected_count,
            word_counts: word_counts.to_vec(),
        })
    }

    fn stats_of_rules(&self, options: &Options) -> Result<DenseStats> {
        let grammar = self.to_grammar()?;
        let stats = grammar.stats(options)?;
        let all: Vec<_> = self.nonterminals().map(|name| stats.nonterminal(name)).collect();
        let column = |of: fn(&Expectations) -> f64, missing: f64| {
            all.iter().map(|one| one.as_ref().map_or(missing, of)).collect()
        };
        Ok(DenseStats {
            expected_length: column(|one| one.expected_length, f64::NAN),
            length_sd: column(|one| one.length_sd, f64::NAN),
            expected_count: column(|one| one.expected_count, 0.0),
            word_counts: stats.terminals().map(|(_, count)| count).collect(),
        })
    }
}
