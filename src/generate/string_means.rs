//! Means over a grammar's strings that no equation gives, and that are therefore estimated from samples.

use std::f64::consts::LN_2;

use super::sample::SampleOptions;
use super::uses::RuleUses;
use crate::chart::batches::{BYTES_IN_BATCH, in_batches};
use crate::chart::decode::whole_weight::StringWeigher;
use crate::error::{Error, Result, counted};
use crate::grammar::Grammar;
use crate::number::Float;
use crate::options::Options;
use crate::remedy::{Setting, Task};

/// A chart with more products than this would take hours.
const MOST_PRODUCTS: f64 = 1e14;
/// A mean below this is 0, but for the rounding of charts.
const ROUNDING: f64 = 1e-11;

/// A mean in bits, estimated from samples.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SampledBits {
    /// The mean of the samples.
    pub bits: f64,
    /// Their standard deviation over the root of their number. An infinite mean has none.
    pub standard_error: Option<f64>,
    /// What the user should know, such as the string that makes the mean infinite.
    pub notes: Vec<String>,
}

impl Grammar {
    /// The entropy of the strings, which is the least loss that a language model can have on one. It is below that of
    /// the derivations if the grammar is ambiguous. The strings are those of [`Grammar::sampler`] with this seed.
    ///
    /// ```
    /// use scfgkit::{Grammar, Options};
    ///
    /// let grammar: Grammar = "S -> A [0.5] | 'a' [0.5]\nA -> 'a' [1]".parse()?;
    /// assert!(grammar.string_entropy(10, 0, &Options::new())?.bits.abs() < 1e-12);
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn string_entropy(&self, samples: usize, seed: u64, options: &Options) -> Result<SampledBits> {
        let (uses, weigher) = (RuleUses::new(self, options)?, StringWeigher::new(self, options)?);
        let surprisal = |tokens: &[&str]| Ok((uses.log_z - weigher.log_weight_of_tokens(tokens)?).max(0.0));
        Ok(uses.mean_over_strings(samples, seed, &[&weigher], options, surprisal)?.0)
    }
}

impl<'a> RuleUses<'a> {
    /// The mean of `nats`, which fills a chart of each weigher. If that is infinite, also the first string where it is.
    pub(crate) fn mean_over_strings(
        &self,
        samples: usize,
        seed: u64,
        weighers: &[&StringWeigher],
        options: &Options,
        nats: impl Fn(&[&str]) -> Result<f64> + Sync,
    ) -> Result<(SampledBits, Option<Vec<&'a str>>)> {
        let shorten = Task::Normalize.with(Setting::MeanLength.number("L"));
        if samples < 2 {
            return Err(Error::Refused("a standard error needs at least 2 samples".into()));
        } else if self.rules().any(|rule| rule.terminal_count() > 0 && !self.of(rule).is_finite()) {
            let cause = "the strings' mean length is infinite, so samples give no estimate with an error";
            return Err(Error::NoAnswer(format!("{cause}; {shorten} makes it finite")));
        }
        let (sampler, progress) =
            (self.grammar.sampler(&SampleOptions::new().seed(seed), options)?, options.settings()?.progress);
        let strings = (0..samples as u64).map(|index| sampler.sample(index).map(|sample| sample.tokens));
        let bytes = |string: &Result<Vec<&str>>| {
            let length = string.as_ref().map_or(0, Vec::len);
            weighers.iter().map(|weigher| weigher.bytes(length)).sum()
        };
        let score = |string: &Result<Vec<&str>>| {
            let Ok(tokens) = string else { return Ok(0.0) };
            let products = |weigher: &StringWeigher| weigher.engine.compiled.shape.products_and_runs(tokens.len()).0;
            if weighers.iter().any(|weigher| products(weigher) > MOST_PRODUCTS) {
                let cause = format!("a sample of {} tokens is too long to score", tokens.len());
                return Err(Error::Refused(format!("{cause}; {shorten} shortens the strings")));
            }
            nats(tokens)
        };
        progress.begin(format!("scoring {}", counted(samples, "sample")), samples);
        // Welford's method.
        let (mut done, mut mean, mut squares) = (0, 0.0, 0.0);
        for (string, nats) in in_batches(strings, BYTES_IN_BATCH, bytes, score).flatten() {
            let (tokens, bits) = (string?, nats? / LN_2);
            if bits.is_infinite() {
                return Ok((SampledBits { bits, standard_error: None, notes: Vec::new() }, Some(tokens)));
            }
            done += 1;
            let gap = bits - mean;
            mean += gap / done as f64;
            squares += gap * (bits - mean);
            progress.reach(done);
        }
        let standard_error = Some((squares / (samples - 1) as f64 / samples as f64).sqrt());
        let note = "all samples gave one value, so the standard error says nothing of rarer strings";
        let notes = Vec::from_iter((squares == 0.0 && mean.abs() > ROUNDING).then(|| note.into()));
        // Neither an entropy nor a divergence is negative.
        Ok((SampledBits { bits: mean.max(0.0), standard_error, notes }, None))
    }
}
