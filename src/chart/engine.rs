//! A compiled grammar with all that is needed to run it on tokens.

use std::f64::consts::LN_2;
use std::sync::{Arc, OnceLock};

use super::bands::{Bands, Keep};
use super::compile::compiled::Compiled;
use super::decode::derivation::Labels;
use super::logs::Mode;
use super::pass::inside::Chart;
use super::prune::bands::{PRUNINGS, Pruner};
use super::semiring::{LogSums, ScaledSums, Semiring};
use super::store::rows::Stop;
use crate::data::input::{Input, terminals};
use crate::data::vocabulary::Vocabulary;
use crate::error::Result;
use crate::grammar::Grammar;
use crate::memory;
use crate::options::Options;
use crate::progress::Progress;
use crate::transform::Binarized;

/// What a grammar is compiled for.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    Sums,
    Best,
    Prefixes,
    /// Strings that are trees with their brackets.
    Trees,
    NextToken,
}

/// The engines that one grammar has needed so far.
#[derive(Default)]
pub(crate) struct Engines([OnceLock<Engine>; Purpose::NextToken as usize + 1]);

impl Engines {
    pub(crate) fn get(&self, grammar: &Grammar, purpose: Purpose, options: &Options) -> Result<Engine> {
        let (known, progress) = (&self.0[purpose as usize], options.settings()?.progress);
        let engine = known.get().cloned().map_or_else(|| Engine::new(grammar, purpose, options), Ok)?;
        Ok(Engine { progress, ..known.get_or_init(|| engine).clone() })
    }
}

/// Clones share all that is large.
#[derive(Clone)]
pub(crate) struct Engine {
    pub compiled: Arc<Compiled>,
    pub vocabulary: Vocabulary,
    pub labels: Arc<Labels>,
    pub progress: Progress,
    pub prunes: bool,
    pruner: Arc<OnceLock<Pruner>>,
    background: Option<[f64; 4]>,
}

impl Engine {
    pub fn new(grammar: &Grammar, purpose: Purpose, options: &Options) -> Result<Engine> {
        let (settings, labels, words) = (options.settings()?, Labels::new(grammar), grammar.terminals.len());
        let (binarized, terminals) = match purpose {
            Purpose::Sums | Purpose::Best => (Binarized::for_charts(grammar), words),
            Purpose::Prefixes => (Binarized::for_charts(grammar).prefixes(), words),
            Purpose::Trees => {
                (Binarized::plain(grammar).bracketed(&labels.places, words), words + 1 + labels.names.len())
            }
            Purpose::NextToken => (Binarized::plain(grammar).trimmed().prefixes_and_strings(), words),
        };
        let mode = if matches!(purpose, Purpose::Best) { Mode::Best } else { Mode::Total };
        Ok(Engine {
            progress: settings.progress.clone(),
            compiled: Arc::new(Compiled::new(binarized, terminals, mode, settings)?),
            vocabulary: Vocabulary::new(grammar),
            labels: Arc::new(labels),
            prunes: false,
            pruner: Arc::default(),
            background: grammar.about.background,
        })
    }

    pub fn with_weights(&self, by_rule: &[f64], options: &Options) -> Result<Engine> {
        let compiled = Arc::new(self.compiled.with_weights(by_rule, options.settings()?)?);
        Ok(Engine { compiled, pruner: Arc::default(), ..self.clone() })
    }

    pub fn pruned(self) -> Engine {
        Engine { prunes: true, ..self }
    }

    /// What a chart without pruning needs at most.
    pub fn bytes(&self, length: usize, keep: Keep) -> f64 {
        Bands::full(&self.compiled.shape, length).bytes(&self.compiled.shape, keep)
    }

    /// The filled chart. Pruning that leaves no derivation is eased, and at last given up.
    pub fn chart<'a, S: Semiring>(&'a self, input: &'a Input, keep: Keep) -> Result<Chart<'a, S>, Stop> {
        let (shape, weights) = (&*self.compiled.shape, self.compiled.weights_in::<S>().ok_or(Stop::OutOfRange)?);
        let fill = |bands: Bands| {
            memory::require(bands.bytes(shape, keep), || format!("the chart for a string of length {}", input.len()))?;
            Chart::<S>::fill((shape, weights), input, &bands, keep, &self.progress)
        };
        for pruning in PRUNINGS.into_iter().filter(|_| self.prunes) {
            let pruner = self.pruner.get_or_init(|| Pruner::new(&self.compiled));
            let chart = fill(pruner.bands(shape, input, pruning, &self.progress)?)?;
            if chart.total().value != S::ZERO {
                return Ok(chart);
            }
        }
        fill(Bands::full(shape, input.len()))
    }

    /// The logarithm of the start symbol's total weight for each prefix, the empty one first.
    pub fn totals(&self, input: &Input) -> Result<Vec<f64>> {
        fn totals<S: Semiring>(engine: &Engine, input: &Input) -> Result<Vec<f64>, Stop> {
            Ok(engine.chart::<S>(input, Keep::Totals)?.prefixes.into_iter().map(S::logarithm).collect())
        }
        totals::<ScaledSums>(self, input).or_else(|stop| stop.or(|| totals::<LogSums>(self, input)))
    }

    /// The weight's score in bits against a covariance model's null model.
    pub fn bit_score(&self, tokens: &[impl AsRef<str>], log_p: f64) -> Option<f64> {
        let background = self.background.filter(|_| self.vocabulary.is_rna)?;
        let log_frequency = |set: u32| terminals(set, true).map(|base| background[base]).sum::<f64>().ln();
        Some((log_p - self.vocabulary.encode_known(tokens).codes.into_iter().map(log_frequency).sum::<f64>()) / LN_2)
    }
}
