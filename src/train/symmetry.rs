//! Finds nonterminals that nothing tells apart. Inside-outside gives them the same counts, and so keeps them alike.

use std::hash::{DefaultHasher, Hash, Hasher};

use foldhash::HashMap;

use crate::error::shown;
use crate::grammar::{Grammar, Rule};

/// Refinement needs a round for each symbol of a chain. Symbols that are still alike after so many rounds are taken
/// to differ further down.
const MOST_ROUNDS: usize = 64;

fn hash(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

/// Nonterminals with the same rules, uses and weights, up to a renaming.
pub(super) struct Symmetry {
    /// The names of two of them.
    pub twins: [String; 2],
    /// By rule, a hash that is equal for the rules that such a renaming exchanges.
    rule_colours: Vec<u64>,
    /// By rule, whether it has one of them on either side.
    pub involves: Vec<bool>,
}

impl Symmetry {
    /// The share of all counts that the rules with these nonterminals have.
    pub fn share(&self, by_rule: &[f64]) -> f64 {
        let own = by_rule.iter().zip(&self.involves).filter(|pair| *pair.1).map(|pair| pair.0);
        own.sum::<f64>() / by_rule.iter().sum::<f64>()
    }

    /// The counts as they would be if the symmetry had never been broken.
    pub fn averaged(&self, by_rule: &[f64]) -> Vec<f64> {
        let mut sums = HashMap::<u64, (f64, f64)>::default();
        for (&colour, count) in self.rule_colours.iter().zip(by_rule) {
            let (sum, rules) = sums.entry(colour).or_default();
            (*sum, *rules) = (*sum + count, *rules + 1.0);
        }
        self.rule_colours.iter().map(|colour| sums[colour].0 / sums[colour].1).collect()
    }
}

fn rule_colour(rule: Rule, colours: &[u64]) -> u64 {
    let first = hash((colours[rule.head], rule.weight().approximate().to_bits()));
    rule.items().iter().fold(first, |colour, item| match item.nonterminal() {
        Some(child) => hash((colour, colours[child])),
        None => hash((colour, item)),
    })
}

/// Colour refinement: each round colours a symbol by all the rules that it occurs in.
/// `by_label` says that the data tells labels apart.
pub(super) fn symmetry(grammar: &Grammar, by_label: bool) -> Option<Symmetry> {
    let is_reached = grammar.reachable();
    let mut heads: Vec<_> = (0..is_reached.len()).filter(|&head| is_reached[head] && grammar.has_rules(head)).collect();
    let first_colour = |(head, name): (usize, &str)| {
        let label = grammar.about.generated.get(name).map_or(Some(name), Option::as_deref);
        hash((head == grammar.start, label.filter(|_| by_label)))
    };
    let (mut colours, mut classes): (Vec<_>, _) = (grammar.nonterminals().enumerate().map(first_colour).collect(), 0);
    for _ in 0..MOST_ROUNDS {
        heads.sort_by_key(|&head| (colours[head], head));
        let same = || heads.chunk_by(|&a, &b| colours[a] == colours[b]);
        let pair = same().filter(|same| same.len() > 1).map(|same| [same[0], same[1]]).min()?;
        if std::mem::replace(&mut classes, same().count()) == classes {
            let mut is_twin = vec![false; colours.len()];
            same().filter(|same| same.len() > 1).flatten().for_each(|&head| is_twin[head] = true);
            let involves = |rule: Rule| is_twin[rule.head] || rule.children().any(|child| is_twin[child]);
            let involves = grammar.rules().map(involves).collect();
            let rule_colours = grammar.rules().map(|rule| rule_colour(rule, &colours)).collect();
            return Some(Symmetry {
                twins: pair.map(|head| shown(grammar.nonterminals.get(head))),
                rule_colours,
                involves,
            });
        }
        let mut next = colours.clone();
        for rule in heads.iter().flat_map(|&head| grammar.live_rules(head)) {
            let colour = rule_colour(rule, &colours);
            for (place, symbol) in [rule.head].into_iter().chain(rule.children()).enumerate() {
                next[symbol] = next[symbol].wrapping_add(hash((colour, place)));
            }
        }
        colours = next;
    }
    None
}
