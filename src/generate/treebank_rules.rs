//! An annotated or latent grammar's rules as a treebank has them: `S → NP VP .`, without contexts or binarisation.
//!
//! A rule has at most one *inner* symbol, which only binarises. So those are the states of a weighted automaton that reads
//! a node's children from both ends towards the middle. A rule's expected count is the weight of its right side there.

use std::collections::BTreeMap;

use foldhash::HashMap;

use super::uses::RuleUses;
use crate::data::labels::Labels;
use crate::grammar::{Item, SymbolTable};
use crate::number::Round::Down;
use crate::number::{Arithmetic, Float, Wide, Word};

/// The state after the last child.
const FINAL: usize = 0;

/// The first or the last of the children that are still to be read.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum OuterChild {
    First(Item),
    Last(Item),
}

#[derive(Clone, Copy)]
struct ChildArc {
    child: OuterChild,
    target: usize,
    weight: Wide,
}

#[derive(Clone)]
struct ChildrenState {
    /// In the order of their children.
    arcs: Vec<ChildArc>,
    /// The weight of having no more children.
    ending: Wide,
}

/// Labels and words are those of a [`SymbolTable`].
pub(crate) struct TreebankRules {
    states: Vec<ChildrenState>,
    /// By label, the state in which its children begin, and its expected count.
    labels: Vec<(usize, Wide)>,
    /// The expected number of nodes in a derivation, with those that only binarise.
    size: Wide,
}

/// Which nonterminals are inner. Of those that trees leave out, one keeps its own name instead if it stands before
/// another in a rule, or alone below another.
fn inner_symbols(uses: &RuleUses, labels: &Labels) -> Vec<bool> {
    let is_hidden = |symbol: &usize| labels.place(*symbol).is_none();
    let mut is_inner: Vec<_> = (0..uses.counts.len()).map(|symbol| is_hidden(&symbol)).collect();
    for rule in uses.rules() {
        let may_stay = usize::from(rule.items().len() > 1 || !is_hidden(&rule.head));
        let hidden = rule.items().iter().rev().filter_map(|item| item.nonterminal()).filter(is_hidden);
        hidden.skip(may_stay).for_each(|symbol| is_inner[symbol] = false);
    }
    is_inner
}

/// Sorts arcs, and adds up those with the same child and target.
fn merge(arcs: &mut Vec<ChildArc>) {
    arcs.sort_by_key(|arc| (arc.child, arc.target));
    arcs.dedup_by(|next, kept| {
        let is_same = (next.child, next.target) == (kept.child, kept.target);
        is_same.then(|| kept.weight = kept.weight.add(next.weight, Down)).is_some()
    });
}

fn scaled(arcs: &[ChildArc], factor: Wide) -> impl Iterator<Item = ChildArc> {
    arcs.iter().map(move |arc| ChildArc { weight: arc.weight.mul(factor, Down), ..*arc })
}

fn targets(arcs: &[ChildArc]) -> impl Iterator<Item = (usize, Wide)> {
    arcs.iter().map(|arc| (arc.target, arc.weight))
}

/// The children from left to right, given in the order in which they were read.
fn in_order(read: &[OuterChild]) -> Vec<Item> {
    let firsts = read.iter().filter_map(|child| if let OuterChild::First(item) = child { Some(*item) } else { None });
    let lasts = read.iter().filter_map(|child| if let OuterChild::Last(item) = child { Some(*item) } else { None });
    firsts.chain(lasts.rev()).collect()
}

impl TreebankRules {
    /// `words` names the terminals. There are no rules if a derivation's expected size is infinite.
    pub fn new<'a>(
        uses: &RuleUses<'a>,
        labels: &'a Labels,
        words: impl Iterator<Item = &'a str>,
        symbols: &mut SymbolTable<'a>,
    ) -> Option<TreebankRules> {
        let size = Some(Word.sum(uses.counts.iter().copied(), Down)).filter(Wide::is_finite)?;
        let is_inner = inner_symbols(uses, labels);
        let label = |(symbol, name)| labels.place(symbol).map_or(name, |place| labels.names[place].as_str());
        let numbers = symbols.adopt(uses.grammar.nonterminals().enumerate().map(label), words);
        // After the final state come one for each nonterminal, one for each label, and those within long rules.
        let (state_of_symbol, first_of_label) = (|symbol: usize| 1 + symbol, 1 + is_inner.len());
        let mut labels: Vec<_> = (0..symbols.nonterminal_count()).map(|at| (first_of_label + at, Wide::ZERO)).collect();
        let mut states = vec![ChildrenState { arcs: Vec::new(), ending: Wide::ZERO }; first_of_label + labels.len()];
        states[FINAL].ending = Wide::ONE;
        let (mut within_rules, mut silent_steps) = (HashMap::default(), Vec::new());
        for rule in uses.rules() {
            let (source, weight) = if is_inner[rule.head] {
                (state_of_symbol(rule.head), uses.probabilities[rule.index])
            } else {
                let (state, count) = &mut labels[numbers.nonterminals[rule.head]];
                *count = count.add(uses.of(rule), Down);
                (*state, uses.of(rule))
            };
            let items = rule.items();
            let (before, mut target, after) =
                match items.iter().position(|item| item.nonterminal().is_some_and(|symbol| is_inner[symbol])) {
                    Some(place) => (&items[..place], state_of_symbol(items[place].index()), &items[place + 1..]),
                    None => (items, FINAL, &[][..]),
                };
            let before = before.iter().map(|&item| OuterChild::First(numbers.item(item)));
            let mut children = before.chain(after.iter().rev().map(|&item| OuterChild::Last(numbers.item(item))));
            let Some(first) = children.next() else {
                silent_steps.push((source, target, weight));
                continue;
            };
            for child in children.rev() {
                target = *within_rules.entry((child, target)).or_insert_with(|| {
                    let arcs = vec![ChildArc { child, target, weight: Wide::ONE }];
                    states.push(ChildrenState { arcs, ending: Wide::ZERO });
                    states.len() - 1
                });
            }
            states[source].arcs.push(ChildArc { child: first, target, weight });
        }
        // Empty rules come first. Other silent steps lead from a label to an inner symbol, whose state is then complete.
        silent_steps.sort_by_key(|&(_, target, _)| target);
        for (source, target, weight) in silent_steps {
            let [source, target] = states.get_disjoint_mut([source, target]).expect("no silent step is a loop");
            source.arcs.extend(scaled(&target.arcs, weight));
            source.ending = source.ending.add(target.ending.mul(weight, Down), Down);
        }
        states.iter_mut().for_each(|state| merge(&mut state.arcs));
        Some(TreebankRules { states, labels, size })
    }

    /// The expected number of nodes with this label.
    pub fn label_count(&self, label: usize) -> Wide {
        self.labels.get(label).map_or(Wide::ZERO, |label| label.1)
    }

    /// The expected number of nodes with this label and these children.
    pub fn count(&self, label: usize, children: &[Item]) -> Wide {
        let Some(&(first, _)) = self.labels.get(label) else { return Wide::ZERO };
        // By the place of the first child that is still to be read, the states with their weights.
        let mut reached = BTreeMap::from([(0, vec![(first, Wide::ONE)])]);
        for unread in (1..=children.len()).rev() {
            for (place, states) in std::mem::take(&mut reached) {
                let (first, last) =
                    (OuterChild::First(children[place]), OuterChild::Last(children[place + unread - 1]));
                for (child, next_place) in [(first, place + 1), (last, place)] {
                    let arcs = self.follow(&states, |arcs| {
                        &arcs[arcs.partition_point(|arc| arc.child < child)
                            ..arcs.partition_point(|arc| arc.child <= child)]
                    });
                    targets(&arcs).for_each(|target| reached.entry(next_place).or_default().push(target));
                }
            }
        }
        Word.sum(reached.values().map(|states| self.ending(states)), Down)
    }

    /// The labels and children of the rules that make at least this share of a derivation's nodes, in some order of reading.
    pub fn frequent(&self, share: f64) -> Vec<(usize, Vec<Item>)> {
        let (least, mut rules) = (self.size.mul(Wide::from_f64(share), Down), Vec::new());
        for (label, &(first, _)) in self.labels.iter().enumerate().filter(|(_, label)| label.1 >= least) {
            // Each entry has the number of children read before its own, that child, and the states after it.
            let (mut pending, mut read) = (vec![(0, None, vec![(first, Wide::ONE)])], Vec::new());
            while let Some((earlier, child, states)) = pending.pop() {
                read.truncate(earlier);
                read.extend(child);
                rules.extend((self.ending(&states) >= least).then(|| (label, in_order(&read))));
                for arcs in self.follow(&states, |arcs| arcs).chunk_by(|a, b| a.child == b.child) {
                    if Word.sum(arcs.iter().map(|arc| arc.weight), Down) >= least {
                        pending.push((read.len(), Some(arcs[0].child), targets(arcs).collect()));
                    }
                }
            }
        }
        rules.sort_unstable();
        rules.dedup();
        rules
    }

    /// The arcs that `select` picks from these states, each times the weight of its state.
    fn follow(&self, states: &[(usize, Wide)], select: impl Fn(&[ChildArc]) -> &[ChildArc]) -> Vec<ChildArc> {
        let mut arcs =
            states.iter().flat_map(|&(state, weight)| scaled(select(&self.states[state].arcs), weight)).collect();
        merge(&mut arcs);
        arcs
    }

    fn ending(&self, states: &[(usize, Wide)]) -> Wide {
        Word.sum(states.iter().map(|&(state, weight)| weight.mul(self.states[state].ending, Down)), Down)
    }
}
