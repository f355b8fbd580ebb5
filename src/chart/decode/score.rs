//! The total weight of a string, and of each of its prefixes.

use crate::chart::engine::Engine;
use crate::chart::engines::Purpose;
use crate::chart::logs::LOG_ZERO;
use crate::error::Result;
use crate::grammar::Grammar;
use crate::options::Options;

/// A grammar compiled for the total weight of strings. It can be shared between threads.
///
/// For RNA, each token is one letter: a base in either case, T for U, or an IUPAC code.
#[derive(Clone, Debug)]
pub struct Scorer(pub(crate) Engine);

/// A grammar compiled for the weight of prefixes. It can be shared between threads.
#[derive(Clone, Debug)]
pub struct PrefixScorer(pub(crate) Engine);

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
        self.engine(Purpose::Sums, options).map(Scorer)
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
        self.engine(Purpose::Prefixes, options).map(PrefixScorer)
    }
}

impl Scorer {
    /// Reads every token that is no terminal as this terminal.
    pub fn unknown(mut self, token: &str) -> Result<Scorer> {
        self.0.vocabulary.set_stand_in(token).map(|()| self)
    }

    /// Skips the unlikely cells of each chart. Weights are then lower bounds, and posteriors estimates.
    pub fn prune(self) -> Scorer {
        Scorer(self.0.pruned())
    }

    /// The natural logarithm of the string's total weight: −∞ outside the language, and ∞ if the
    /// weight is infinite. A string whose chart would not fit in memory is refused.
    pub fn score(&self, tokens: &[impl AsRef<str>]) -> Result<f64> {
        self.0.vocabulary.encode(tokens).map_or(Ok(LOG_ZERO), |evidence| self.0.total(&evidence))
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
        let mut totals = self.0.totals(&self.0.vocabulary.encode_known(tokens))?;
        totals.resize(tokens.len() + 1, LOG_ZERO);
        Ok(totals)
    }
}
