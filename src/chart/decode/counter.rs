//! A grammar compiled for examples: strings, perhaps with their structures or trees.

use std::fmt;
use std::sync::{Arc, OnceLock};

use crate::chart::compile::compiled::Compiled;
use crate::chart::engine::{Engine, FailingPart};
use crate::chart::engines::{Engines, Purpose};
use crate::chart::logs::{LOG_ZERO, Mode};
use crate::data::brackets::Brackets;
use crate::data::evidence::Evidence;
use crate::data::example::{Example, Given};
use crate::data::tree::Subtree;
use crate::error::{Error, Result, counted};
use crate::formats::strings::Structure;
use crate::grammar::Grammar;
use crate::number::Round::Down;
use crate::number::{Arithmetic, Rational, Word};
use crate::options::Options;
use crate::parallel::try_made_once;
use crate::transform::Carrier;

/// Compiling again pays if less than this share of the rules is left.
const WORTH_THINNING: f64 = 0.75;

/// A grammar compiled for [`Example`]s. It can be shared between threads.
///
/// ```
/// use scfgkit::{Example, Grammar, Options};
///
/// let grammar: Grammar = "S -> S S [0.3] | S 'a' [0.2] | 'a' [0.5]".parse()?;
/// let counter = grammar.counter(&Options::new());
/// let tree = Example::tree("(S (S a) a)".parse()?);
/// assert!((counter.score(&tree)?.exp() - 0.1).abs() < 1e-12);
/// let counts = counter.expected_counts(&[tree, Example::string(&["a", "a"])])?;
/// assert!((counts.by_rule[1] - (1.0 + 4.0 / 7.0)).abs() < 1e-12);
/// # Ok::<(), scfgkit::Error>(())
/// ```
pub struct Counter<'a> {
    pub(crate) grammar: &'a Grammar,
    setup: CounterSetup,
    strings: OnceLock<Engine>,
    trees: OnceLock<(Engine, Brackets<'a>)>,
}

/// What a counter's engines are made from.
#[derive(Clone)]
struct CounterSetup {
    options: Options,
    /// They hold the shapes, which other weights keep.
    engines: Arc<Engines>,
    /// The grammar of those engines, if it has fewer positive weights than the counter's.
    thinned: Option<Arc<Grammar>>,
    /// By rule, if they are not the grammar's own.
    weights: Option<Arc<[Rational]>>,
    stand_in: Option<String>,
    prunes: bool,
}

/// Why an example has the weight 0.
pub(crate) enum Obstacle<'e> {
    UnknownToken(&'e str),
    UnknownLabel(&'e str),
    Pseudoknot,
    /// With the place, if it was found.
    Structure(&'e Structure, Option<FailingPart>),
    /// With the lowest node that has no derivation, if it was found.
    Tree(Option<Subtree<'e>>),
    OutsideLanguage,
}

impl Grammar {
    /// Prepares to weigh [`Example`]s and to count the rules in them. The grammar is compiled when it is needed.
    pub fn counter(&self, options: &Options) -> Counter<'_> {
        Counter::new(self, Arc::default(), options)
    }
}

impl<'a> Counter<'a> {
    pub(crate) fn new(grammar: &'a Grammar, engines: Arc<Engines>, options: &Options) -> Counter<'a> {
        let options = options.clone();
        let setup = CounterSetup { options, engines, thinned: None, weights: None, stand_in: None, prunes: false };
        Counter { grammar, setup, strings: OnceLock::new(), trees: OnceLock::new() }
    }

    fn changed(&self, change: impl FnOnce(&mut CounterSetup)) -> Counter<'a> {
        let mut setup = self.setup.clone();
        change(&mut setup);
        Counter { grammar: self.grammar, setup, strings: OnceLock::new(), trees: OnceLock::new() }
    }

    pub(super) fn options(&self) -> &Options {
        &self.setup.options
    }

    fn compiled_grammar(&self) -> &Grammar {
        self.setup.thinned.as_deref().unwrap_or(self.grammar)
    }

    /// A counter that is compiled without the rules that these weights give 0, if so many are that it pays.
    pub(crate) fn thinned(&self, weights: &[f64]) -> Option<Counter<'a>> {
        let compiled = self.compiled_grammar().weights.iter().filter(|weight| !weight.is_zero()).count();
        let live = weights.iter().filter(|&&weight| weight > 0.0).count();
        ((live as f64) < WORTH_THINNING * compiled as f64).then(|| {
            let kept = |(own, &weight): (&Rational, &f64)| if weight > 0.0 { own.clone() } else { Rational::ZERO };
            let thinned = self.grammar.with_fractions(self.grammar.weights.iter().zip(weights).map(kept).collect());
            self.changed(|setup| (setup.engines, setup.thinned) = (Arc::default(), Some(thinned.into())))
        })
    }

    /// Reads every token that is no terminal as this terminal.
    pub fn unknown(self, token: &str) -> Result<Counter<'a>> {
        self.setup.engines.vocabulary(self.compiled_grammar()).set_stand_in(token)?;
        Ok(self.changed(|setup| setup.stand_in = Some(token.into())))
    }

    /// Skips the unlikely cells of each chart. Weights are then lower bounds, and counts estimates.
    pub fn prune(self) -> Counter<'a> {
        self.changed(|setup| setup.prunes = true)
    }

    pub(crate) fn reading(self, unknown: Option<&str>, prunes: bool) -> Result<Counter<'a>> {
        let counter = if prunes { self.prune() } else { self };
        if let Some(token) = unknown { counter.unknown(token) } else { Ok(counter) }
    }

    /// The same rules with other weights, in the order of [`Grammar::rules`]. Nothing is compiled again,
    /// so a rule whose weight is 0 in the grammar must keep that weight.
    pub fn with_weights(&self, weights: &[f64]) -> Result<Counter<'a>> {
        if weights.len() != self.grammar.rule_count() {
            let (rules, weights) = (counted(self.grammar.rule_count(), "rule"), counted(weights.len(), "weight"));
            return Err(Error::Refused(format!("the grammar has {rules}, and cannot take {weights}")));
        }
        let exact = |(index, &weight): (usize, &f64)| {
            Rational::from_f64(weight).ok_or_else(|| {
                Error::Refused(format!("the weight at index {index} must be finite and not negative, not {weight}"))
            })
        };
        self.with_fractions(weights.iter().enumerate().map(exact).collect::<Result<_>>()?)
    }

    /// The same with exact weights, one for each rule.
    pub(crate) fn with_fractions(&self, weights: Arc<[Rational]>) -> Result<Counter<'a>> {
        let mut pairs = weights.iter().zip(&self.compiled_grammar().weights);
        if let Some(index) = pairs.position(|(weight, own)| own.is_zero() && !weight.is_zero()) {
            return Err(Error::Refused(format!("the weight at index {index} must stay 0, as it is in the grammar")));
        }
        Ok(self.changed(|setup| setup.weights = Some(weights)))
    }

    fn engine(&self, purpose: Purpose) -> Result<Engine> {
        let CounterSetup { options, engines, weights, stand_in, .. } = &self.setup;
        let mut engine = engines.get(self.compiled_grammar(), purpose, options)?;
        if let Some(weights) = weights {
            let shape = engine.compiled.shape.clone();
            engine = engine.reweighted(Compiled::of_rules(shape, weights, Mode::Total, options.settings()?)?);
        }
        engine.reading_unknown_as(stand_in.as_deref())
    }

    fn for_strings(&self) -> Result<&Engine> {
        try_made_once(&self.strings, || {
            let engine = self.engine(Purpose::Sums)?;
            Ok(if self.setup.prunes { engine.pruned() } else { engine })
        })
    }

    fn for_trees(&self) -> Result<&(Engine, Brackets<'a>)> {
        try_made_once(&self.trees, || {
            let engine = self.engine(Purpose::Trees)?;
            let brackets = Brackets::new(self.grammar, self.setup.engines.words(self.grammar), &engine.labels);
            Ok((engine, brackets))
        })
    }

    /// The engine that takes examples of this kind, which is compiled at its first use.
    pub(crate) fn engine_for(&self, has_tree: bool) -> Result<&Engine> {
        if has_tree { Ok(&self.for_trees()?.0) } else { self.for_strings() }
    }

    /// The example's engine, and its evidence unless it has a token or label that the grammar lacks.
    pub(crate) fn encode(&self, example: &Example) -> Result<(&Engine, Option<Evidence>)> {
        let engine = self.engine_for(example.has_tree())?;
        let evidence = match &example.given {
            Given::Nothing => engine.evidence(example)?,
            Given::Pairs(_) if !self.grammar.is_rna() => {
                return Err(Error::Refused("a structure is given, and the grammar is not one of RNA".into()));
            }
            Given::Pairs(structure) => engine.evidence(example)?.map(|evidence| evidence.with_pairs(&structure.pairs)),
            Given::Tree(None) => None,
            Given::Tree(Some(tree)) => self.for_trees()?.1.encode(&engine.vocabulary, tree),
        };
        Ok((engine, evidence))
    }

    /// The natural logarithm of the total weight of the derivations that agree with the example.
    pub fn score(&self, example: &Example) -> Result<f64> {
        Ok(self.score_with_error(example)?.0)
    }

    pub(crate) fn score_with_error(&self, example: &Example) -> Result<(f64, f64)> {
        let (engine, Some(evidence)) = self.encode(example)? else { return Ok((LOG_ZERO, 0.0)) };
        let log_p = engine.total(&evidence)?;
        Ok((log_p, engine.compiled.error(evidence.len(), log_p)))
    }

    /// For an example that has been found to weigh 0.
    pub(crate) fn obstacle<'e>(&self, example: &'e Example) -> Obstacle<'e> {
        let Ok((engine, evidence)) = self.encode(example) else { return Obstacle::OutsideLanguage };
        if let Some(token) = engine.vocabulary.first_unknown(&example.tokens) {
            return Obstacle::UnknownToken(token);
        }
        let failure = || engine.failure(evidence.as_ref()?);
        match (&example.given, self.trees.get()) {
            (Given::Nothing, _) => Obstacle::OutsideLanguage,
            (Given::Pairs(structure), _) if structure.has_pseudoknot() => Obstacle::Pseudoknot,
            (Given::Pairs(structure), _) => Obstacle::Structure(structure, failure()),
            (Given::Tree(Some(tree)), Some((_, brackets))) => match (brackets.first_unknown_label(tree), failure()) {
                (Some(label), _) => Obstacle::UnknownLabel(label),
                (None, Some(FailingPart::Pair(opening, _))) => Obstacle::Tree(brackets.node_at(tree, opening)),
                (None, _) => Obstacle::Tree(None),
            },
            (Given::Tree(_), _) => Obstacle::Tree(None),
        }
    }

    /// Turns the counts of pieces into those of rules. Repeated rules share their piece's in proportion to their weights.
    pub(super) fn add_to_rules(&self, engine: &Engine, by_piece: &[f64], by_rule: &mut [f64]) {
        let weights = self.setup.weights.as_deref().unwrap_or(&self.grammar.weights);
        for &Carrier { rule, piece } in &engine.compiled.shape.binarized.carriers {
            let (rule, piece) = (rule as usize, piece as usize);
            if by_piece[piece] > 0.0 {
                let weight = Word.round(&weights[rule], Down);
                by_rule[rule] += by_piece[piece] * weight.ratio(engine.compiled.weights[piece], 0);
            }
        }
    }
}

impl fmt::Debug for Counter<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut summary = formatter.debug_struct("Counter");
        summary.field("rules", &self.grammar.rule_count()).field("prunes", &self.setup.prunes).finish_non_exhaustive()
    }
}
