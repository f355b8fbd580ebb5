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
use crate::data::Example;
use crate::data::evidence::Evidence;
use crate::error::{Error, Result};

/// With 1, too few base pairs are predicted.
const GAMMA_FOR_PAIRS: f64 = 4.0;
/// Keeps spans above 1/3, which is the best threshold for an F near 2/3.
const GAMMA_FOR_SPANS: f64 = 2.0;
/// A pair or span that could add less than this to the expected accuracy is not considered.
const NEGLIGIBLE_GAIN: f64 = 1e-6;
/// A pair that loses more counts as losing this, so that a tiny γ leaves the gains their digits.
const MOST_LOSS: f64 = 1e3;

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
    /// A structure maximises Σ 2γ · P(pair) + Σ P(unpaired base), with γ = 4 by default, or 1.5 for the built-in model.
    ///
    /// A tree maximises Σ γ · a − (1 − a) over its brackets, with γ = 2, or 1.25 for a latent grammar. Here a is the mean
    /// of the probabilities that the span is right and that the label is too. The labels are the treebank's, and each
    /// unary chain is one that some derivation has.
    pub fn mea(&self, tokens: &[impl AsRef<str>], gamma: Option<f64>) -> Result<Parse> {
        self.mea_of(&Example::string(tokens), gamma)
    }

    /// The same for an example, with all its evidence. Its own tree or structure is not used.
    pub fn mea_of(&self, example: &Example, gamma: Option<f64>) -> Result<Parse> {
        require_gamma(gamma)?;
        let (Scorer(engine), tokens) = (self, &example.tokens);
        let Some(evidence) = engine.evidence(example)? else { return Ok(Parse::without_tree(LOG_ZERO)) };
        if evidence.are_bases {
            return self.best_structure(&evidence, gamma);
        }
        let gamma = gamma.or(engine.gamma).unwrap_or(GAMMA_FOR_SPANS);
        let thresholds = Thresholds { accuracy: 1.0 / (gamma + 1.0), negligible: NEGLIGIBLE_GAIN / gamma.max(1.0) };
        best_tree::<ScaledSums>(engine, &evidence, tokens, thresholds)
            .or_else(|stop| stop.or(|| best_tree::<LogSums>(engine, &evidence, tokens, thresholds)))
    }

    /// The most accurate of the structures that pair every base which must be paired.
    pub(super) fn best_structure(&self, evidence: &Evidence, gamma: Option<f64>) -> Result<Parse> {
        let (gamma, mut must_pair) = (self.gamma_for_pairs(gamma), vec![false; evidence.width()]);
        (0..evidence.len())
            .for_each(|position| must_pair[evidence.column(position)] = !evidence.may_be_unpaired(position));
        let among_pairs_from = |least: f64| -> Result<Parse> {
            let posteriors = self.posteriors_given(evidence, least)?;
            let structure = posteriors.log_p.is_finite().then(|| structure(&posteriors, gamma, &must_pair));
            Ok(Parse { structure, ..Parse::without_tree(posteriors.log_p) })
        };
        let parse = among_pairs_from(NEGLIGIBLE_GAIN / gamma.max(1.0))?;
        let marks = parse.structure.iter().flat_map(|structure| structure.chars());
        let disobeys = marks.zip(&must_pair).any(|(mark, &must_pair)| must_pair && mark == '.');
        if disobeys { among_pairs_from(0.0) } else { Ok(parse) }
    }

    fn gamma_for_pairs(&self, chosen: Option<f64>) -> f64 {
        chosen.or(self.0.gamma).unwrap_or(GAMMA_FOR_PAIRS)
    }

    /// The structure of maximum expected accuracy among the pairs that have been found, with the default γ.
    pub(crate) fn structure_of(&self, posteriors: &Posteriors) -> String {
        structure(posteriors, self.gamma_for_pairs(None), &vec![false; posteriors.unpaired.len()])
    }
}

fn structure(Posteriors { entries, unpaired, .. }: &Posteriors, gamma: f64, must_pair: &[bool]) -> String {
    // No gain or loss in accuracy outweighs one more base that obeys its constraint.
    let obedience = unpaired.len() as f64 * (1.0 + gamma.recip().min(MOST_LOSS));
    let interval = |&Posterior { first, last, probability, .. }: &Posterior| {
        // A pair gains 2γ · P(pair) and loses its two unpaired bases. That is divided by 2γ, so that no γ overflows.
        let gain = probability - ((unpaired[first] + unpaired[last]) / 2.0 / gamma).min(MOST_LOSS);
        let obeying = u8::from(must_pair[first]) + u8::from(must_pair[last]);
        Interval { span: first..last + 1, inner: first + 1..last, gain: gain + obedience * f64::from(obeying) }
    };
    let intervals: Vec<_> = entries.iter().map(interval).filter(|interval| interval.gain > 0.0).collect();
    let mut marks = vec!['.'; unpaired.len()];
    for Interval { span, .. } in best_nesting(&intervals, unpaired.len()).into_iter().map(|place| &intervals[place]) {
        (marks[span.start], marks[span.end - 1]) = ('(', ')');
    }
    marks.into_iter().collect()
}
