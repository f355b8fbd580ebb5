//! The rules of two grammars side by side: as they are written, or as a treebank has them.

use std::borrow::Cow;

use foldhash::{HashMap, HashSet};

use super::vocabulary::SharedVocabulary;
use crate::data::labels::Labels;
use crate::formats::push_symbols;
use crate::generate::{RuleUses, TreebankRules};
use crate::grammar::{Item, SymbolTable};
use crate::number::Round::Down;
use crate::number::{Arithmetic, Float, Rational, Wide, Word};

/// A treebank's rules have no end, so those with a smaller share of the nodes in both grammars are taken together.
const LEAST_SHARE_OF_NODES: f64 = 1e-5;
/// What is left of a label's probability has the error of the whole. Below so many times that it counts as 0, and so a
/// row needs one grammar's to be as many times larger again.
const LEAST_REST_OVER_ERROR: f64 = 1e3;
/// The right side that stands for all of a label's rare rules.
const RARE_RULES: &str = "…";

/// Each array is for the first grammar and the second.
pub(super) struct PairedRule {
    pub head: usize,
    /// `None` stands for all of the label's rare rules.
    body: Option<Box<[Item]>>,
    pub probabilities: [Wide; 2],
    /// The relative error of each, and of their ratio.
    pub error: f64,
    /// Whether both grammars are known to give it exactly one weight.
    pub has_same_weight: bool,
}

impl PairedRule {
    /// The rare rules of a label, if they are more than rounding. `error` is that of their probabilities, absolutely.
    fn of_rests(head: usize, rests: [f64; 2], error: f64) -> Option<PairedRule> {
        let least = LEAST_REST_OVER_ERROR * error;
        let smallest = rests.into_iter().filter(|&rest| rest >= least).reduce(f64::min)?;
        let probabilities = rests.map(|rest| if rest < least { Wide::ZERO } else { Wide::from_f64(rest) });
        let rule = PairedRule { head, body: None, probabilities, error: error / smallest, has_same_weight: false };
        (rests[0].max(rests[1]) >= LEAST_REST_OVER_ERROR * least).then_some(rule)
    }
}

pub(super) struct PairedRules<'a> {
    pub symbols: SymbolTable<'a>,
    /// By left side, its expected count in each grammar.
    pub counts: Vec<[Wide; 2]>,
    /// Those that either grammar uses.
    pub rules: Vec<PairedRule>,
}

impl<'a> PairedRules<'a> {
    /// Rules correspond if they have the same symbols. Repeated ones count as one.
    pub fn as_written(both: &[RuleUses<'a>; 2]) -> PairedRules<'a> {
        let (mut symbols, error) = (SymbolTable::default(), both[0].error + both[1].error);
        let numbers = both.each_ref().map(|uses| symbols.adopt(uses.grammar.nonterminals(), uses.grammar.terminals()));
        let items: [Vec<_>; 2] =
            [0, 1].map(|side| both[side].grammar.all_items().iter().map(|&item| numbers[side].item(item)).collect());
        let (mut counts, mut rules) = (vec![[Wide::ZERO; 2]; symbols.nonterminal_count()], Vec::new());
        let (mut places, mut weights) = (HashMap::default(), Vec::<[Option<Cow<Rational>>; 2]>::new());
        for (side, uses) in both.iter().enumerate() {
            numbers[side].nonterminals.iter().zip(&uses.counts).for_each(|(&head, &count)| counts[head][side] = count);
            for rule in uses.rules() {
                let (head, body) =
                    (numbers[side].nonterminals[rule.head], &items[side][uses.grammar.item_span(rule.index)]);
                let place = *places.entry((head, body)).or_insert_with(|| {
                    let (body, probabilities) = (Some(body.into()), [Wide::ZERO; 2]);
                    rules.push(PairedRule { head, body, probabilities, error, has_same_weight: false });
                    weights.push([None, None]);
                    rules.len() - 1
                });
                let (probability, weight) = (&mut rules[place].probabilities[side], &mut weights[place][side]);
                *probability = probability.add(uses.probabilities[rule.index], Down);
                *weight =
                    Some(weight.take().map_or(Cow::Borrowed(rule.weight()), |sum| Cow::Owned(sum.plus(rule.weight()))));
            }
        }
        rules.iter_mut().zip(weights).for_each(|(rule, [first, second])| rule.has_same_weight = first == second);
        PairedRules { symbols, counts, rules }
    }

    /// There are none if a grammar's derivations have an infinite mean size.
    pub fn of_treebank(both: &[RuleUses<'a>; 2], labels: [&'a Labels; 2]) -> Option<PairedRules<'a>> {
        let mut symbols = SymbolTable::default();
        let vocabulary = SharedVocabulary::new(both.each_ref().map(|uses| uses.grammar));
        let listed_as = |word| vocabulary.as_ref().map_or(word, |vocabulary| vocabulary.listed_as(word));
        let [first, second] = [0, 1].map(|side| {
            TreebankRules::new(&both[side], labels[side], both[side].grammar.terminals().map(listed_as), &mut symbols)
        });
        let automata = [first?, second?];
        let label_counts = |label| automata.each_ref().map(|automaton| automaton.label_count(label));
        let counts: Vec<_> = (0..symbols.nonterminal_count()).map(label_counts).collect();
        let (mut rules, mut seen, mut listed) = (Vec::new(), HashSet::default(), vec![[vec![], vec![]]; counts.len()]);
        let error = both[0].error + both[1].error;
        for (head, body) in automata.iter().flat_map(|automaton| automaton.frequent(LEAST_SHARE_OF_NODES)) {
            if seen.insert((head, body.clone())) {
                let probabilities = [0, 1].map(|side| match automata[side].count(head, &body) {
                    count if count.is_zero() => count,
                    count => count.div(counts[head][side], Down),
                });
                listed[head].iter_mut().zip(probabilities).for_each(|(listed, probability)| listed.push(probability));
                // Each child brings a factor, and the label's count two more.
                let error = (body.len() + 2) as f64 * error;
                rules.push(PairedRule { head, body: Some(body.into()), probabilities, error, has_same_weight: false });
            }
        }
        let error = rules.iter().map(|rule| rule.error).fold(error, f64::max);
        for (head, listed) in listed.iter().enumerate() {
            let rest = |side: usize| match counts[head][side].is_zero() {
                true => 0.0,
                false => 1.0 - Word.sum(listed[side].iter().copied(), Down).approximate(0),
            };
            rules.extend(PairedRule::of_rests(head, [rest(0), rest(1)], error));
        }
        Some(PairedRules { symbols, counts, rules })
    }

    /// A rule's right side in our notation.
    pub fn right_side(&self, rule: &PairedRule) -> String {
        let Some(body) = &rule.body else { return RARE_RULES.into() };
        let mut text = String::new();
        push_symbols(&mut text, body.iter().map(|&item| self.symbols.symbol(item)));
        text.trim_start_matches(' ').into()
    }

    /// A rule's expected count in each grammar.
    pub fn uses(&self, rule: &PairedRule) -> [Wide; 2] {
        [0, 1].map(|side| self.counts[rule.head][side].mul(rule.probabilities[side], Down))
    }
}
