//! The weights of examples, and the expected uses of each rule in them.

use std::sync::{Arc, OnceLock};

use foldhash::HashMap;

use super::sweep::Wanted;
use crate::chart::engine::{Engine, Engines, Purpose};
use crate::chart::logs::ZERO;
use crate::data::example::{Example, Given};
use crate::data::input::{Input, SETS};
use crate::data::tree::Tree;
use crate::data::vocabulary::Vocabulary;
use crate::error::{Error, Result, counted, shown};
use crate::formats::strings::Words;
use crate::formats::trees::{WRAPPERS, category, push_atom};
use crate::grammar::Grammar;
use crate::number::Round::Down;
use crate::number::{Arithmetic, Rational, Wide, Word};
use crate::options::Options;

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
    options: Options,
    /// Those of the grammar as it was read, which hold the shapes.
    engines: Arc<Engines>,
    /// What they are compiled from, if that has fewer positive weights than the grammar.
    thinned: Option<Arc<Grammar>>,
    /// By rule, if they are not the grammar's own.
    weights: Option<Vec<f64>>,
    stand_in: Option<String>,
    prunes: bool,
    strings: OnceLock<Engine>,
    trees: OnceLock<(Engine, Brackets<'a>)>,
}

/// What [`Counter::expected_counts`] finds.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Counts {
    /// Each rule's expected uses in all examples, in the order of [`Grammar::rules`].
    pub by_rule: Vec<f64>,
    /// The natural logarithm of each example's weight. An example for which it is not finite adds no counts.
    pub log_p: Vec<f64>,
}

/// How a tree becomes a string of the bracketed grammar.
struct Brackets<'a> {
    words: Words<'a>,
    closing: u32,
    /// By label, as trees spell it.
    openings: HashMap<String, u32>,
    root: u32,
}

impl Grammar {
    /// Prepares to weigh [`Example`]s and to count the rules in them. The grammar is compiled when it is needed.
    pub fn counter(&self, options: &Options) -> Counter<'_> {
        Counter::new(self, Default::default(), options)
    }

    /// Each rule's expected uses in the derivations of these strings, in the order of [`Grammar::rules`].
    pub fn expected_counts<T: AsRef<str>>(&self, strings: &[impl AsRef<[T]>], options: &Options) -> Result<Counts> {
        let examples: Vec<_> = strings.iter().map(|tokens| Example::string(tokens.as_ref())).collect();
        self.counter(options).expected_counts(&examples)
    }
}

impl<'a> Brackets<'a> {
    fn new(grammar: &'a Grammar, engine: &Engine) -> Brackets<'a> {
        let closing = if grammar.is_rna() { SETS } else { grammar.terminals.len() } as u32;
        let opening = |(name, code): (&String, u32)| {
            let mut atom = String::new();
            push_atom(&mut atom, name);
            (atom, code)
        };
        let openings = engine.labels.names.iter().zip(closing + 1..).map(opening).collect();
        let root = closing + 1 + engine.labels.place(grammar.start).unwrap_or(0) as u32;
        Brackets { words: Words::new(grammar), closing, openings, root }
    }

    fn opening(&self, label: &str) -> Option<u32> {
        self.openings.get(label).or_else(|| self.openings.get(category(label))).copied()
    }

    /// A tree whose root is not the start symbol is put below that, as treebanks leave it out.
    /// A wrapper that the grammar lacks is dropped.
    fn encode(&self, engine: &Engine, tree: &Tree) -> Option<Input> {
        let (mut codes, root) = (Vec::new(), tree.root());
        let is_wrapper = WRAPPERS.contains(&root.label()) && self.opening(root.label()).is_none();
        let only_child = root.children().next().filter(|child| !child.is_leaf() && root.children().count() == 1);
        for (node, closings) in only_child.filter(|_| is_wrapper).unwrap_or(root).with_closings() {
            codes.push(match node.label() {
                leaf if node.is_leaf() => engine.vocabulary.read(self.words.of_leaf(leaf), node.span().start)?,
                label => self.opening(label)?,
            });
            codes.extend(std::iter::repeat_n(self.closing, closings));
        }
        if codes[0] != self.root {
            codes = [&[self.root], &codes[..], &[self.closing]].concat();
        }
        Some(Input { codes, are_bases: engine.vocabulary.is_rna, partners: None })
    }
}

impl<'a> Counter<'a> {
    pub(crate) fn new(grammar: &'a Grammar, engines: Arc<Engines>, options: &Options) -> Counter<'a> {
        let (thinned, weights, stand_in, strings, trees) = Default::default();
        Counter {
            grammar,
            options: options.clone(),
            engines,
            thinned,
            weights,
            stand_in,
            prunes: false,
            strings,
            trees,
        }
    }

    fn unused_copy(&self) -> Counter<'a> {
        let fresh = Counter::new(self.grammar, self.engines.clone(), &self.options);
        let (thinned, weights, stand_in) = (self.thinned.clone(), self.weights.clone(), self.stand_in.clone());
        Counter { thinned, weights, stand_in, prunes: self.prunes, ..fresh }
    }

    fn compiled_grammar(&self) -> &Grammar {
        self.thinned.as_deref().unwrap_or(self.grammar)
    }

    /// A counter that is compiled without the rules that these weights give 0, if so many are that it pays.
    pub(crate) fn thinned(&self, weights: &[f64]) -> Option<Counter<'a>> {
        let compiled = self.compiled_grammar().weights.iter().filter(|weight| !weight.is_zero()).count();
        let live = weights.iter().filter(|&&weight| weight > 0.0).count();
        ((live as f64) < WORTH_THINNING * compiled as f64).then(|| {
            let kept = |(own, &weight): (&Rational, &f64)| if weight > 0.0 { own.clone() } else { Rational::ZERO };
            let thinned = self.grammar.with_fractions(self.grammar.weights.iter().zip(weights).map(kept).collect());
            Counter { engines: Arc::default(), thinned: Some(thinned.into()), ..self.unused_copy() }
        })
    }

    /// Reads every token that is no terminal as this terminal.
    pub fn unknown(self, token: &str) -> Result<Counter<'a>> {
        Vocabulary::new(self.grammar).set_stand_in(token)?;
        Ok(Counter { stand_in: Some(token.into()), ..self.unused_copy() })
    }

    /// Skips the unlikely cells of each chart. Weights are then lower bounds, and counts estimates.
    pub fn prune(self) -> Counter<'a> {
        Counter { prunes: true, ..self.unused_copy() }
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
        for (index, (&weight, own)) in weights.iter().zip(&self.compiled_grammar().weights).enumerate() {
            if !(weight >= 0.0 && weight.is_finite()) {
                return Err(Error::Refused(format!(
                    "the weight at index {index} must be finite and not negative, not {weight}"
                )));
            } else if weight > 0.0 && own.is_zero() {
                return Err(Error::Refused(format!(
                    "the weight at index {index} must stay 0, as it is in the grammar"
                )));
            }
        }
        Ok(Counter { weights: Some(weights.into()), ..self.unused_copy() })
    }

    fn engine(&self, purpose: Purpose) -> Result<Engine> {
        let mut engine = self.engines.get(self.compiled_grammar(), purpose, &self.options)?;
        if let Some(weights) = &self.weights {
            engine = engine.with_weights(weights, &self.options)?;
        }
        self.stand_in.iter().try_for_each(|token| engine.vocabulary.set_stand_in(token))?;
        Ok(engine)
    }

    /// The engine that takes examples of this kind, which is compiled at its first use.
    pub(crate) fn engine_for(&self, has_tree: bool) -> Result<&Engine> {
        if has_tree && self.trees.get().is_none() {
            let engine = self.engine(Purpose::Trees)?;
            let brackets = Brackets::new(self.grammar, &engine);
            _ = self.trees.set((engine, brackets));
        } else if !has_tree && self.strings.get().is_none() {
            let mut engine = self.engine(Purpose::Sums)?;
            engine.prunes = self.prunes;
            _ = self.strings.set(engine);
        }
        Ok(if has_tree { self.trees.get().map(|trees| &trees.0) } else { self.strings.get() }.expect("it was just set"))
    }

    /// The example's engine, and its input unless it has a token or label that the grammar lacks.
    pub(crate) fn encode(&self, example: &Example) -> Result<(&Engine, Option<Input>)> {
        let engine = self.engine_for(example.has_tree())?;
        let input = match &example.given {
            Given::Nothing => engine.vocabulary.encode(&example.tokens),
            Given::Pairs(_) if !self.grammar.is_rna() => {
                return Err(Error::Refused("a structure is given, and the grammar is not one of RNA".into()));
            }
            Given::Pairs(structure) => {
                engine.vocabulary.encode(&example.tokens).map(|input| input.with_pairs(&structure.pairs))
            }
            Given::Tree(tree) => {
                tree.as_ref().zip(self.trees.get()).and_then(|(tree, (_, brackets))| brackets.encode(engine, tree))
            }
        };
        Ok((engine, input))
    }

    /// The natural logarithm of the total weight of the derivations that agree with the example.
    pub fn score(&self, example: &Example) -> Result<f64> {
        Ok(self.score_with_error(example)?.0)
    }

    pub(crate) fn score_with_error(&self, example: &Example) -> Result<(f64, f64)> {
        let (engine, Some(input)) = self.encode(example)? else { return Ok((ZERO, 0.0)) };
        let log_p = engine.totals(&input)?[input.len()];
        Ok((log_p, engine.compiled.error(input.len(), log_p)))
    }

    /// The expected uses of each rule in the derivations that agree with the examples. The work runs on
    /// the current `rayon` pool.
    pub fn expected_counts(&self, examples: &[Example]) -> Result<Counts> {
        let (progress, mut log_p) = (self.options.settings()?.progress, Vec::with_capacity(examples.len()));
        progress.begin(format!("counting in {}", counted(examples.len(), "string")), examples.len());
        let by_rule =
            self.sweep(examples.iter().map(|example| ((), example)), Wanted::Counts, |(), _, logarithm| {
                log_p.push(logarithm);
                progress.reach(log_p.len());
            })?;
        Ok(Counts { by_rule, log_p })
    }

    /// Why an example has the weight 0, as the end of a sentence about it.
    pub(crate) fn obstacle(&self, example: &Example) -> String {
        let vocabulary = self.engine_for(example.has_tree()).ok().map(|engine| &engine.vocabulary);
        let unknown_label = example.as_tree().zip(self.trees.get()).and_then(|(tree, (_, brackets))| {
            let labels = tree.root().descendants().filter(|node| !node.is_leaf());
            labels.map(|node| node.label()).find(|label| brackets.opening(label).is_none())
        });
        match (vocabulary.and_then(|known| known.first_unknown(&example.tokens)), unknown_label, &example.given) {
            (Some(token), ..) => format!("has the unknown token `{}`", shown(token)),
            (_, Some(label), _) => format!("has the unknown label `{}`", shown(label)),
            (.., Given::Tree(_)) => "has no derivation with its tree".into(),
            (.., Given::Pairs(_)) => "has no derivation with its structure".into(),
            _ if example.tokens.is_empty() => "is empty, and outside the language".into(),
            _ => "is outside the language".into(),
        }
    }

    /// Repeated rules share their piece's count in proportion to their weights.
    pub(crate) fn add_to_rules(&self, engine: &Engine, pieces: &[f64], by_rule: &mut [f64]) {
        for (rule, piece) in engine.compiled.shape.binarized.piece_of_rule.iter().enumerate() {
            if let Some(piece) = piece.map(|piece| piece as usize).filter(|&piece| pieces[piece] > 0.0) {
                let own = || Word.round(&self.grammar.weights[rule], Down);
                let weight = self.weights.as_ref().map_or_else(own, |weights| Wide::from_f64(weights[rule]));
                by_rule[rule] += pieces[piece] * weight.ratio(engine.compiled.weights[piece], 0);
            }
        }
    }
}
