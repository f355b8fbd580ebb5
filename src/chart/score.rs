//! The total weight of a string, and of each of its prefixes.

use super::compiled::Compiled;
use super::fill::{self, Chart};
use super::logs::{Mode, ZERO, outward};
use super::vocabulary::{Encoded, Vocabulary};
use crate::transform::Binarized;
use crate::{Grammar, Options, Progress, Result};

/// A compiled grammar with all that is needed to run it on tokens.
pub(crate) struct Engine {
    pub(super) compiled: Compiled,
    pub(super) vocabulary: Vocabulary,
    pub(super) progress: Progress,
    background: Option<[f64; 4]>,
}

impl Engine {
    pub(super) fn new(grammar: &Grammar, binarized: Binarized, mode: Mode, options: &Options) -> Result<Engine> {
        let settings = options.settings()?;
        let progress = settings.progress.clone();
        let compiled = Compiled::new(binarized, grammar.terminals.len(), mode, settings)?;
        Ok(Engine { compiled, vocabulary: Vocabulary::new(grammar), progress, background: grammar.about.background })
    }

    pub(super) fn bytes(&self, length: usize) -> f64 {
        fill::bytes(&self.compiled, length, self.compiled.mode == Mode::Best)
    }

    /// The weight's score in bits against a covariance model's null model.
    pub(super) fn bit_score(&self, tokens: &[impl AsRef<str>], log_p: f64) -> Option<f64> {
        let (background, Encoded::Bases(bases)) = (self.background?, self.vocabulary.encode(tokens)) else {
            return None;
        };
        let frequency = |set: u8| (0..4).filter(|base| set >> base & 1 == 1).map(|base| background[base]).sum::<f64>();
        Some((log_p - bases.into_iter().map(|set| frequency(set).ln()).sum::<f64>()) / std::f64::consts::LN_2)
    }

    /// The start symbol's weight for each prefix of the tokens.
    fn weights(&self, tokens: &[impl AsRef<str>]) -> Result<Vec<f64>> {
        let encoded = self.vocabulary.encode(tokens);
        let mut weights = Chart::fill(&self.compiled, encoded.input(), false, &self.progress)?.prefixes;
        weights.resize(tokens.len() + 1, ZERO);
        Ok(weights.into_iter().map(outward).collect())
    }
}

/// A grammar compiled for the total weight of strings. It can be shared between threads.
///
/// For RNA, each token is one letter: a base in either case, T for U, or an IUPAC code.
pub struct Scorer(pub(super) Engine);

/// A grammar compiled for the weight of prefixes. It can be shared between threads.
pub struct PrefixScorer(pub(super) Engine);

impl Grammar {
    /// Compiles the grammar for [`Scorer::score`].
    ///
    /// ```
    /// use scfgkit::{Grammar, Options};
    ///
    /// let grammar: Grammar = "s -> 'UP' s 'down' [0.3] | 'mid' [0.7]".parse()?;
    /// let log_p = grammar.scorer(&Options::new())?.score(&["UP", "mid", "down"])?;
    /// assert!((log_p.exp() - 0.21).abs() < 1e-12);
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn scorer(&self, options: &Options) -> Result<Scorer> {
        Engine::new(self, Binarized::for_charts(self), Mode::Total, options).map(Scorer)
    }

    /// Compiles the grammar for [`PrefixScorer::score`].
    ///
    /// ```
    /// use scfgkit::{Grammar, Options};
    ///
    /// let grammar: Grammar = "Row -> Row 'cell' [0.5] | 'cell' [0.5]".parse()?;
    /// let logs = grammar.prefix_scorer(&Options::new())?.score(&["cell", "cell"])?;
    /// assert!((logs[2].exp() - 0.5).abs() < 1e-12);
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn prefix_scorer(&self, options: &Options) -> Result<PrefixScorer> {
        Engine::new(self, Binarized::for_charts(self).prefixes(), Mode::Total, options).map(PrefixScorer)
    }
}

impl Scorer {
    /// Reads every token that is no terminal as this terminal.
    pub fn unknown(mut self, token: &str) -> Result<Scorer> {
        self.0.vocabulary.set_stand_in(token).map(|()| self)
    }

    /// The natural logarithm of the string's total weight: −∞ outside the language, and ∞ if the
    /// weight is infinite. A string whose chart would not fit in memory is refused.
    pub fn score(&self, tokens: &[impl AsRef<str>]) -> Result<f64> {
        if self.0.vocabulary.first_unknown(tokens).is_some() {
            return Ok(ZERO);
        }
        Ok(self.0.weights(tokens)?[tokens.len()])
    }
}

impl PrefixScorer {
    /// Reads every token that is no terminal as this terminal.
    pub fn unknown(mut self, token: &str) -> Result<PrefixScorer> {
        self.0.vocabulary.set_stand_in(token).map(|()| self)
    }

    /// For each k from 0 to the number of tokens, the natural logarithm of the total weight of all
    /// strings that begin with the first k. So the first entry is ln Z.
    pub fn score(&self, tokens: &[impl AsRef<str>]) -> Result<Vec<f64>> {
        self.0.weights(tokens)
    }
}
