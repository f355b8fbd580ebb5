//! The structure or tree of maximum expected accuracy.

mod chains;
mod nesting;
mod tree;

use nesting::{Interval, best_nesting};
use tree::{Thresholds, best_tree};

use super::parse::Parse;
use super::posteriors::{Posterior, Posteriors};
use super::score::Scorer;
use crate::chart::logs::LOG_ZERO;
use crate::chart::semiring::{LogSums, ScaledSums};
use crate::error::{Error, Result};

/// With 1, too few base pairs are predicted.
const GAMMA_FOR_PAIRS: f64 = 4.0;
/// Keeps spans above 1/3, which is the best threshold for an F near 2/3.
const GAMMA_FOR_SPANS: f64 = 2.0;
/// A pair or span that could add less than this to the expected accuracy is not considered.
const NEGLIGIBLE_GAIN: f64 = 1e-6;

pub(crate) fn require_gamma(gamma: Option<f64>) -> Result<()> {
    match gamma {
        Some(gamma) if !(gamma > 0.0 && gamma.is_finite()) => {
            Err(Error::Refused(format!("gamma must be a positive number, not {gamma}")))
        }
        _ => Ok(()),
    }
}

impl Scorer {
    /// The structure or tree of maximum expected accuracy. It need not be one that the grammar derives,
    /// so `log_p` is the string's total weight.
    ///
    /// A structure maximises Σ 2γ · P(pair) + Σ P(unpaired base), with γ = 4 by default. A tree maximises
    /// Σ γ · a − (1 − a) over its brackets, with γ = 2, where a is the mean of the probabilities that the span is right
    /// and that the label is too. Its labels are the treebank's, and each of its unary chains is one that some
    /// derivation has.
    pub fn mea(&self, tokens: &[impl AsRef<str>], gamma: Option<f64>) -> Result<Parse> {
        require_gamma(gamma)?;
        let Scorer(engine) = self;
        let gamma = gamma.unwrap_or(if engine.vocabulary.is_rna { GAMMA_FOR_PAIRS } else { GAMMA_FOR_SPANS });
        let negligible = NEGLIGIBLE_GAIN / gamma.max(1.0);
        if engine.vocabulary.is_rna {
            let posteriors = self.posteriors(tokens, negligible)?;
            let structure = posteriors.log_p.is_finite().then(|| structure(&posteriors, gamma));
            return Ok(Parse { structure, ..Parse::without_tree(posteriors.log_p) });
        }
        let Some(evidence) = engine.vocabulary.encode(tokens) else { return Ok(Parse::without_tree(LOG_ZERO)) };
        let thresholds = Thresholds { accuracy: 1.0 / (gamma + 1.0), negligible };
        best_tree::<ScaledSums>(engine, &evidence, tokens, thresholds)
            .or_else(|stop| stop.or(|| best_tree::<LogSums>(engine, &evidence, tokens, thresholds)))
    }
}

fn structure(Posteriors { entries, unpaired, .. }: &Posteriors, gamma: f64) -> String {
    let interval = |&Posterior { first, last, probability, .. }: &Posterior| Interval {
        span: first..last + 1,
        inner: first + 1..last,
        // A pair gains 2γ · P(pair) and loses its two unpaired bases. That is divided by 2γ, so that no γ overflows.
        gain: probability - (unpaired[first] + unpaired[last]) / 2.0 / gamma,
    };
    let intervals: Vec<_> = entries.iter().map(interval).filter(|interval| interval.gain > 0.0).collect();
    let mut marks = vec!['.'; unpaired.len()];
    for Interval { span, .. } in best_nesting(&intervals, unpaired.len()).into_iter().map(|place| &intervals[place]) {
        (marks[span.start], marks[span.end - 1]) = ('(', ')');
    }
    marks.into_iter().collect()
}
