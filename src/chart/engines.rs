//! The engines of one grammar, each compiled at its first use. Grammars with the same rules share their shapes.

use std::sync::{Arc, OnceLock};

use super::compile::compiled::{Compiled, SharedShape};
use super::engine::Engine;
use super::forward::{ForwardEntropies, ForwardWeights, WideningChart};
use super::logs::Mode;
use crate::data::families::Families;
use crate::data::labels::Labels;
use crate::data::vocabulary::Vocabulary;
use crate::error::{Error, Result};
use crate::formats::strings::{WordIndex, Words};
use crate::grammar::Grammar;
use crate::options::Options;
use crate::parallel::{made_once, try_made_once};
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

/// The built-in model was fitted to give probabilities of structures, so it needs less than other grammars do.
const GAMMA_FOR_BUILTIN_RNA: f64 = 1.5;
/// The better a parser is, the surer a bracket must be to pay, and latent grammars are the better ones.
const GAMMA_FOR_SUBSTATES: f64 = 1.25;
/// With fewer pieces beside its words, a grammar's cells are too cheap to be visited one by one.
const LEAST_PHRASES_FOR_FORWARD: usize = 100;

const PURPOSES: usize = Purpose::NextToken as usize + 1;

/// All that depends only on the rules, and on which of them have a positive weight.
#[derive(Default)]
struct OfRules {
    words: OnceLock<Arc<WordIndex>>,
    labels: OnceLock<Arc<Labels>>,
    shapes: [OnceLock<SharedShape>; PURPOSES],
}

/// Every call must name the same grammar.
#[derive(Default)]
pub(crate) struct Engines {
    of_rules: Arc<OfRules>,
    engines: [OnceLock<Engine>; PURPOSES],
    forward_weights: OnceLock<Arc<ForwardWeights>>,
    forward_entropies: OnceLock<Arc<ForwardEntropies>>,
}

impl Engines {
    /// For `other`, which is `grammar` with other weights. It needs new shapes only if other rules have the weight 0.
    #[cfg(any(feature = "python", test))]
    pub fn for_other_weights(&self, grammar: &Grammar, other: &Grammar) -> Engines {
        let mut weights = grammar.weights.iter().zip(&other.weights);
        match weights.all(|(before, after)| before.is_zero() == after.is_zero()) {
            true => Engines { of_rules: self.of_rules.clone(), ..Engines::default() },
            false => Engines::default(),
        }
    }

    fn word_index(&self, grammar: &Grammar) -> Arc<WordIndex> {
        self.of_rules.words.get_or_init(|| Arc::new(WordIndex::new(grammar))).clone()
    }

    pub fn words<'a>(&self, grammar: &'a Grammar) -> Words<'a> {
        Words::with_index(grammar, self.word_index(grammar))
    }

    pub fn vocabulary(&self, grammar: &Grammar) -> Vocabulary {
        Vocabulary::new(grammar, self.word_index(grammar))
    }

    pub fn get(&self, grammar: &Grammar, purpose: Purpose, options: &Options) -> Result<Engine> {
        let settings = options.settings()?;
        let progress = settings.progress.clone();
        let compile = || -> Result<Engine> {
            let labels = self.labels(grammar);
            let mode = if matches!(purpose, Purpose::Best) { Mode::Best } else { Mode::Total };
            let compiled = Compiled::of_rules(self.shape(grammar, labels, purpose), &grammar.weights, mode, settings)?;
            let mut engine = Engine::new(compiled, self.vocabulary(grammar), labels.clone(), grammar.about.background);
            engine.is_for_whole_strings = matches!(purpose, Purpose::Sums | Purpose::Best);
            engine.families = Families::new(grammar, labels.of_treebank()).map(Arc::new);
            engine.gamma = match engine.families.as_ref().is_some_and(|families| families.are_latent) {
                true => Some(GAMMA_FOR_SUBSTATES),
                false => grammar.is_builtin_rna().then_some(GAMMA_FOR_BUILTIN_RNA),
            };
            Ok(engine)
        };
        let mut engine = try_made_once(&self.engines[purpose as usize], compile)?.clone();
        engine.progress = progress;
        Ok(engine)
    }

    pub fn forward_weights(&self, grammar: &Grammar, options: &Options) -> Result<Arc<ForwardWeights>> {
        let compiled = self.get(grammar, Purpose::NextToken, options)?.compiled;
        try_made_once(&self.forward_weights, || ForwardWeights::new(grammar, compiled).map(Arc::new)).cloned()
    }

    /// There are none if Z is 0 or infinite, or if a weight is beyond any exponent. Rows take those too.
    pub fn forward_if_finite(&self, grammar: &Grammar, options: &Options) -> Result<Option<Arc<ForwardWeights>>> {
        match self.forward_weights(grammar, options) {
            Err(Error::NoAnswer(_)) => Ok(None),
            forward => Ok(Some(forward?).filter(|forward| WideningChart::new(forward, 0.0).is_ok())),
        }
    }

    /// Whether a forward chart beats one of rows. It skips what is not predicted, but has neither tables of bases nor
    /// matrix products.
    pub fn is_faster_forward(&self, grammar: &Grammar) -> bool {
        let shape = self.shape(grammar, self.labels(grammar), Purpose::Sums);
        let phrases: usize = shape.edges.iter().map(|edges| edges.phrases.len()).sum();
        let in_blocks: usize = shape.splits.blocks.iter().map(|block| block.pieces.len()).sum();
        !grammar.is_rna() && phrases >= LEAST_PHRASES_FOR_FORWARD && 2 * in_blocks < phrases
    }

    fn labels(&self, grammar: &Grammar) -> &Arc<Labels> {
        self.of_rules.labels.get_or_init(|| Arc::new(Labels::new(grammar)))
    }

    pub fn forward_entropies(&self, grammar: &Grammar, options: &Options) -> Result<Arc<ForwardEntropies>> {
        let compiled = self.get(grammar, Purpose::NextToken, options)?.compiled;
        let make = || ForwardEntropies::with_tangents(grammar, compiled, options.settings()?).map(Arc::new);
        try_made_once(&self.forward_entropies, make).cloned()
    }

    fn shape(&self, grammar: &Grammar, labels: &Labels, purpose: Purpose) -> SharedShape {
        // Sums and maxima have one shape.
        let known = &self.of_rules.shapes[if let Purpose::Best = purpose { Purpose::Sums } else { purpose } as usize];
        let make = || {
            let words = grammar.terminals.len();
            let (binarized, terminals) = match purpose {
                Purpose::Sums | Purpose::Best => (Binarized::for_charts(grammar), words),
                Purpose::Prefixes => (Binarized::for_charts(grammar).prefixes(), words),
                Purpose::Trees => {
                    (Binarized::plain(grammar).bracketed(&labels.places, words), words + 1 + labels.names.len())
                }
                Purpose::NextToken => (Binarized::plain(grammar).trimmed().prefixes_and_strings(), words),
            };
            SharedShape::new(binarized, terminals)
        };
        made_once(known, make).clone()
    }
}

impl Grammar {
    /// An engine that shares nothing with others.
    pub(crate) fn engine(&self, purpose: Purpose, options: &Options) -> Result<Engine> {
        Engines::default().get(self, purpose, options)
    }
}
