//! Folding: the structures of a sequence in which ambiguous bases stay unpaired.

use super::mea::require_gamma;
use super::parse::Parse;
use super::samples::PosteriorDraws;
use super::score::Scorer;
use crate::chart::logs::LOG_ZERO;
use crate::data::Example;
use crate::data::clue_evidence::require_rna;
use crate::data::evidence::Evidence;
use crate::error::Result;

impl Scorer {
    /// The structure of maximum expected accuracy, given all the evidence that the example has. It is that of
    /// [`Scorer::mea_of`], but an ambiguous base such as N stays unpaired unless a constraint pairs it.
    ///
    /// ```
    /// use scfgkit::{Example, Grammar, Options};
    ///
    /// let scorer = Grammar::builtin_rna().scorer(&Options::new())?;
    /// let hairpin = Example::string(&"GGGCGCAAGCCC".matches(|_| true).collect::<Vec<_>>());
    /// assert_eq!(scorer.fold(&hairpin, None)?.structure.as_deref(), Some("((((....))))"));
    /// let frayed = hairpin.with_constraint("x|..........")?;
    /// assert_eq!(scorer.fold(&frayed, None)?.structure.as_deref(), Some(".(((....)))."));
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn fold(&self, example: &Example, gamma: Option<f64>) -> Result<Parse> {
        require_gamma(gamma)?;
        let evidence = self.evidence_for_folding(example)?;
        evidence.map_or(Ok(Parse::without_tree(LOG_ZERO)), |evidence| self.best_structure(&evidence, gamma))
    }

    /// So many structures, drawn as by [`Scorer::samples`], but without trees, and with ambiguous bases unpaired.
    pub fn fold_samples(&self, example: &Example, count: usize, seed: u64) -> Result<Vec<Parse>> {
        self.draw(example, self.evidence_for_folding(example)?, PosteriorDraws { count, seed, with_trees: false })
    }

    fn evidence_for_folding(&self, example: &Example) -> Result<Option<Evidence>> {
        let vocabulary = &self.0.vocabulary;
        require_rna(vocabulary.is_rna, "folding")?;
        Ok(self.0.evidence(example)?.map(|evidence| evidence.without_ambiguous_pairs(&example.tokens, vocabulary)))
    }
}
