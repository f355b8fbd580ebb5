//! What each token of a string tells its reader: surprisal, and the entropy that it removes.

use std::f64::consts::LN_2;
use std::fmt;
use std::sync::Arc;

use super::score::{PrefixScorer, Scorer};
use crate::chart::engine::Engine;
use crate::chart::engines::{Engines, Purpose};
use crate::chart::forward::{ForwardEntropies, ForwardGrammar, ForwardNumber, ForwardWeights, Weighed, WideningChart};
use crate::chart::mask::Keep;
use crate::error::Result;
use crate::grammar::{Grammar, base_letter};
use crate::number::Float;
use crate::options::Options;

/// Pruning drops the cells with less than this share of their prefix's weight. If that leaves a prefix without any
/// weight, the string is read again with the next.
const BEAMS: [f64; 3] = [1e-7, 1e-30, 0.0];

/// What [`Grammar::surprisal_scorer`] measures.
#[derive(Clone, Debug, Default)]
pub struct SurprisalOptions {
    pub(crate) entropy: bool,
    pub(crate) end: bool,
    pub(crate) prune: bool,
    pub(crate) unknown: Option<String>,
}

impl SurprisalOptions {
    /// The exact surprisal of each token.
    pub fn new() -> SurprisalOptions {
        SurprisalOptions::default()
    }

    /// Also the entropy after each token. Z must be positive and finite.
    pub fn entropy(self, entropy: bool) -> SurprisalOptions {
        SurprisalOptions { entropy, ..self }
    }

    /// Takes the end of the string as one more token.
    pub fn end(self, end: bool) -> SurprisalOptions {
        SurprisalOptions { end, ..self }
    }

    /// Drops unlikely analyses as it reads. Weights are then lower bounds, and all else estimates.
    pub fn prune(self, prune: bool) -> SurprisalOptions {
        SurprisalOptions { prune, ..self }
    }

    /// Reads every token that is no terminal as this terminal.
    pub fn unknown(self, token: &str) -> SurprisalOptions {
        SurprisalOptions { unknown: Some(token.into()), ..self }
    }
}

/// One prefix of a string, and what its last token tells. A number that does not exist is `None`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Surprisal<'a> {
    /// The terminal or class that the token was read as.
    pub read_as: Option<&'a str>,
    /// The natural logarithm of the total weight of the strings that begin so.
    pub log_prefix: f64,
    /// −log₂ of the token's probability, given those before it.
    pub surprisal_bits: Option<f64>,
    /// The entropy of the derivations that begin so.
    pub entropy_bits: Option<f64>,
    /// How far the token lowers that entropy, or 0 if it rises.
    pub entropy_reduction: Option<f64>,
    /// Estimates of the rounding error: in `log_prefix`, and in the entropy and its reduction.
    pub(crate) log_error: f64,
    pub(crate) entropy_error: f64,
}

enum PrefixMethod {
    /// The engine's chart of rows, and for the end another. They also take infinite weights.
    Rows(Option<Scorer>),
    Weights(Arc<ForwardWeights>),
    Entropies(Arc<ForwardEntropies>),
}

/// A grammar compiled for the measures of reading. It can be shared between threads.
pub struct SurprisalScorer<'a> {
    grammar: &'a Grammar,
    pub(crate) engine: Engine,
    method: PrefixMethod,
    pub(crate) how: SurprisalOptions,
}

impl fmt::Debug for SurprisalScorer<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("SurprisalScorer").field("how", &self.how).finish_non_exhaustive()
    }
}

impl Grammar {
    /// Compiles the grammar for [`SurprisalScorer::score`].
    ///
    /// ```
    /// use scfgkit::{Grammar, Options, SurprisalOptions};
    ///
    /// let grammar: Grammar = "S -> 'a' A [0.9] | 'b' [0.1]\nA -> 'x' [0.5] | 'y' [0.5]".parse()?;
    /// let scorer = grammar.surprisal_scorer(&SurprisalOptions::new().entropy(true), &Options::new())?;
    /// let after_x = &scorer.score(&["a", "x"])?[2];
    /// assert!((after_x.entropy_reduction.unwrap() - 1.0).abs() < 1e-12);
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn surprisal_scorer(&self, how: &SurprisalOptions, options: &Options) -> Result<SurprisalScorer<'_>> {
        SurprisalScorer::new(self, &Engines::default(), how, options)
    }
}

impl<'a> SurprisalScorer<'a> {
    pub(crate) fn new(
        grammar: &'a Grammar,
        engines: &Engines,
        how: &SurprisalOptions,
        options: &Options,
    ) -> Result<Self> {
        let engine = |purpose| engines.get(grammar, purpose, options)?.reading_unknown_as(how.unknown.as_deref());
        let forward = if how.entropy {
            Some(PrefixMethod::Entropies(engines.forward_entropies(grammar, options)?))
        } else if how.prune || engines.is_faster_forward(grammar) {
            engines.forward_if_finite(grammar, options)?.map(PrefixMethod::Weights)
        } else {
            None
        };
        let (engine, method) = match forward {
            Some(method) => (engine(Purpose::NextToken)?, method),
            None => {
                let ends = how.end.then(|| engine(Purpose::Sums)).transpose()?;
                (engine(Purpose::Prefixes)?, PrefixMethod::Rows(ends.map(Scorer)))
            }
        };
        Ok(SurprisalScorer { grammar, engine, method, how: how.clone() })
    }

    /// Whether cells are dropped. That needs a Z which is positive and finite.
    pub(crate) fn prunes(&self) -> bool {
        self.how.prune && !matches!(self.method, PrefixMethod::Rows(_))
    }

    /// What the work on so many tokens takes at most.
    pub(crate) fn bytes(&self, tokens: usize) -> f64 {
        match &self.method {
            PrefixMethod::Rows(_) => self.engine.bytes(tokens, Keep::Totals),
            PrefixMethod::Weights(forward) => forward.bytes(tokens),
            PrefixMethod::Entropies(forward) => forward.bytes(tokens),
        }
    }

    /// Entry k is for the first k tokens, so the first is for the empty prefix. The end, if it was asked for, comes last.
    pub fn score(&self, tokens: &[impl AsRef<str>]) -> Result<Vec<Surprisal<'a>>> {
        let tokens = &tokens.iter().map(AsRef::as_ref).collect::<Vec<_>>()[..];
        let logs_of = |weighed: &[Weighed]| weighed.iter().map(|prefix| prefix.weight.ln()).collect();
        let (logs, entropies): (Vec<f64>, Vec<(f64, f64)>) = match &self.method {
            PrefixMethod::Rows(ends) => {
                let mut logs = PrefixScorer(self.engine.clone()).score(tokens)?;
                logs.extend(ends.as_ref().map(|ends| ends.score(tokens)).transpose()?);
                (logs, Vec::new())
            }
            PrefixMethod::Weights(forward) => (logs_of(&self.weigh(forward, tokens)?), Vec::new()),
            PrefixMethod::Entropies(forward) => {
                let weighed = self.weigh(forward, tokens)?;
                let entropies = weighed.iter().zip(0..).map(|(&prefix, length)| forward.entropy(prefix, length));
                (logs_of(&weighed), entropies.map(|(nats, error)| (nats / LN_2, error / LN_2)).collect())
            }
        };
        let existing = |number: f64| Some(number).filter(|number| !number.is_nan());
        // A longer prefix never weighs more, but for rounding. Unlike `max`, `clamp` keeps the NaN of ∞ − ∞.
        let drop = |before: f64, after: f64| existing((before - after).clamp(0.0, f64::INFINITY));
        let entry = |position: usize| {
            let (before, entropy) = (position.checked_sub(1), entropies.get(position));
            let earlier_entropy = before.and_then(|before| entropies.get(before));
            Surprisal {
                read_as: before.and_then(|before| self.read_as(tokens.get(before)?, before)),
                log_prefix: logs[position],
                surprisal_bits: before.and_then(|before| drop(logs[before], logs[position])).map(|nats| nats / LN_2),
                entropy_bits: entropy.and_then(|entropy| existing(entropy.0)),
                entropy_reduction: earlier_entropy.zip(entropy).and_then(|(earlier, now)| drop(earlier.0, now.0)),
                log_error: self.engine.compiled.error(position, logs[position]),
                entropy_error: entropy.into_iter().chain(earlier_entropy).map(|entropy| entropy.1).sum(),
            }
        };
        Ok((0..logs.len()).map(entry).collect())
    }

    /// The derivations that begin with each prefix, and perhaps those of the whole string. The beam widens until none
    /// of them is lost to it.
    fn weigh<Fast: ForwardNumber, Safe: ForwardNumber>(
        &self,
        forward: &Arc<ForwardGrammar<Fast, Safe>>,
        tokens: &[&str],
    ) -> Result<Vec<Weighed>> {
        let (known, mut weighed) = (self.engine.vocabulary.encode_known(tokens), Vec::new());
        forward.require_room(known.len())?;
        for &beam in if self.how.prune { &BEAMS[..] } else { &[0.0] } {
            let mut chart = WideningChart::new(forward, beam)?;
            weighed = vec![chart.prefix()];
            chart.read(&known, &self.engine.progress, |chart| weighed.push(chart.prefix()))?;
            weighed.extend((self.how.end && known.len() == tokens.len()).then(|| chart.whole()));
            if weighed.iter().all(|derivations| !derivations.weight.is_zero()) {
                break;
            }
        }
        weighed.resize(tokens.len() + 1 + usize::from(self.how.end), Weighed::NONE);
        Ok(weighed)
    }

    fn read_as(&self, token: &str, position: usize) -> Option<&'a str> {
        let code = self.engine.vocabulary.read(token, position)? as usize;
        Some(if self.grammar.is_rna() { base_letter(code) } else { self.grammar.terminals.get(code) })
    }
}
