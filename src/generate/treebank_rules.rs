//! An annotated or latent grammar's rules as a treebank has them: `S → NP VP .`, without contexts or binarisation.
//!
//! The symbols that only binarise stand at one end of their rules, so they are the states of a weighted automaton that
//! reads a node's children from the other end. A rule's expected count is the weight of its right side there.

use foldhash::HashMap;

use super::uses::RuleUses;
use crate::data::labels::Labels;
use crate::grammar::{Item, Rule, SymbolTable};
use crate::number::Round::Down;
use crate::number::{Arithmetic, Float, Wide, Word};

/// The state after the last child.
const FINAL: usize = 0;

#[derive(Clone, Copy)]
struct ChildArc {
    child: Item,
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
    /// Whether children are read from the right.
    is_mirrored: bool,
    /// The expected number of nodes in a derivation, with those that only binarise.
    size: Wide,
}

/// Which nonterminals become states, and whether they stand first in their rules. One that trees leave out but that
/// stands elsewhere, or alone, cannot be a state, and keeps its own name.
fn inner_symbols(uses: &RuleUses, labels: &Labels) -> (Vec<bool>, bool) {
    let mut is_inner: Vec<_> = (0..uses.counts.len()).map(|symbol| labels.place(symbol).is_none()).collect();
    let count_with = |end: fn(&[Item]) -> Option<&Item>| {
        let has_inner =
            |rule: &Rule| end(rule.items()).and_then(|item| item.nonterminal()).is_some_and(|at| is_inner[at]);
        uses.rules().filter(has_inner).count()
    };
    let is_mirrored = count_with(<[Item]>::first) > count_with(<[Item]>::last);
    for items in uses.rules().map(|rule| rule.items()) {
        let others = match items {
            [_, others @ ..] if is_mirrored && !others.is_empty() => others,
            [others @ .., _] if !others.is_empty() => others,
            all => all,
        };
        others.iter().filter_map(|item| item.nonterminal()).for_each(|symbol| is_inner[symbol] = false);
    }
    (is_inner, is_mirrored)
}

/// Sorts arcs, and adds up those with the same child and target.
fn merge(arcs: &mut Vec<ChildArc>) {
    arcs.sort_by_key(|arc| (arc.child, arc.target));
    arcs.dedup_by(|next, kept| {
        let is_same = (next.child, next.target) == (kept.child, kept.target);
        is_same.then(|| kept.weight = kept.weight.add(next.weight, Down)).is_some()
    });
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
        let (grammar, (is_inner, is_mirrored)) = (uses.grammar, inner_symbols(uses, labels));
        let label = |(symbol, name)| labels.place(symbol).map_or(name, |place| labels.names[place].as_str());
        let numbers = symbols.adopt(grammar.nonterminals().enumerate().map(label), words);
        // After the final state come one for each nonterminal, one for each label, and those within long rules.
        let (state_of_symbol, first_of_label) = (|symbol: usize| 1 + symbol, 1 + is_inner.len());
        let mut labels: Vec<_> = (0..symbols.nonterminal_count()).map(|at| (first_of_label + at, Wide::ZERO)).collect();
        let mut states = vec![ChildrenState { arcs: Vec::new(), ending: Wide::ZERO }; first_of_label + labels.len()];
        states[FINAL].ending = Wide::ONE;
        let mut within_rules = HashMap::default();
        for rule in uses.rules() {
            let (source, weight) = if is_inner[rule.head] {
                (state_of_symbol(rule.head), uses.probabilities[rule.index])
            } else {
                let (state, count) = &mut labels[numbers.nonterminals[rule.head]];
                *count = count.add(uses.of(rule), Down);
                (*state, uses.of(rule))
            };
            let mut children = rule.items().to_vec();
            if is_mirrored {
                children.reverse();
            }
            let rest = children.pop_if(|last| last.nonterminal().is_some_and(|symbol| is_inner[symbol]));
            let mut target = rest.map_or(FINAL, |rest| state_of_symbol(rest.index()));
            let Some((&first, later)) = children.split_first() else {
                states[source].ending = states[source].ending.add(weight, Down);
                continue;
            };
            for child in later.iter().rev().map(|&child| numbers.item(child)) {
                target = *within_rules.entry((child, target)).or_insert_with(|| {
                    let arcs = vec![ChildArc { child, target, weight: Wide::ONE }];
                    states.push(ChildrenState { arcs, ending: Wide::ZERO });
                    states.len() - 1
                });
            }
            states[source].arcs.push(ChildArc { child: numbers.item(first), target, weight });
        }
        states.iter_mut().for_each(|state| merge(&mut state.arcs));
        Some(TreebankRules { states, labels, is_mirrored, size })
    }

    /// The expected number of nodes with this label.
    pub fn label_count(&self, label: usize) -> Wide {
        self.labels.get(label).map_or(Wide::ZERO, |label| label.1)
    }

    /// The expected number of nodes with this label and these children.
    pub fn count(&self, label: usize, children: &[Item]) -> Wide {
        let Some(&(first, _)) = self.labels.get(label) else { return Wide::ZERO };
        let mut reached = vec![(first, Wide::ONE)];
        for place in 0..children.len() {
            let child = children[if self.is_mirrored { children.len() - 1 - place } else { place }];
            let arcs = self.follow(&reached, |arcs| {
                &arcs[arcs.partition_point(|arc| arc.child < child)..arcs.partition_point(|arc| arc.child <= child)]
            });
            reached = arcs.iter().map(|arc| (arc.target, arc.weight)).collect();
        }
        self.ending(&reached)
    }

    /// Each rule that makes at least this share of a derivation's nodes: its label, its children, and its count.
    pub fn frequent(&self, share: f64) -> Vec<(usize, Vec<Item>, Wide)> {
        let (least, mut rules) = (self.size.mul(Wide::from_f64(share), Down), Vec::new());
        for (label, &(first, _)) in self.labels.iter().enumerate().filter(|(_, label)| label.1 >= least) {
            // Each entry has the number of children before its own, that child, and the states after it.
            let (mut pending, mut children) = (vec![(0, None, vec![(first, Wide::ONE)])], Vec::new());
            while let Some((earlier, child, reached)) = pending.pop() {
                children.truncate(earlier);
                children.extend(child);
                let count = self.ending(&reached);
                if count >= least {
                    let in_order =
                        if self.is_mirrored { children.iter().rev().copied().collect() } else { children.clone() };
                    rules.push((label, in_order, count));
                }
                for arcs in self.follow(&reached, |arcs| arcs).chunk_by(|a, b| a.child == b.child).rev() {
                    if Word.sum(arcs.iter().map(|arc| arc.weight), Down) >= least {
                        let reached = arcs.iter().map(|arc| (arc.target, arc.weight)).collect();
                        pending.push((children.len(), Some(arcs[0].child), reached));
                    }
                }
            }
        }
        rules
    }

    /// The arcs that `select` picks from these states, each times the weight of its state.
    fn follow(&self, reached: &[(usize, Wide)], select: impl Fn(&[ChildArc]) -> &[ChildArc]) -> Vec<ChildArc> {
        let mut arcs = Vec::new();
        for &(state, weight) in reached {
            let picked = select(&self.states[state].arcs).iter();
            arcs.extend(picked.map(|arc| ChildArc { weight: arc.weight.mul(weight, Down), ..*arc }));
        }
        merge(&mut arcs);
        arcs
    }

    fn ending(&self, reached: &[(usize, Wide)]) -> Wide {
        Word.sum(reached.iter().map(|&(state, weight)| weight.mul(self.states[state].ending, Down)), Down)
    }
}
