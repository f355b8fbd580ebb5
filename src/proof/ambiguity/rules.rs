//! The rules that count for ambiguity: those with weight that some derivation from the start uses, each once.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use foldhash::HashSet;

use crate::grammar::{Grammar, Item, Rule};

pub(crate) struct UsefulRules<'a> {
    pub start: usize,
    /// By left side.
    pub of: Vec<Vec<Rule<'a>>>,
    /// By nonterminal, the length of its shortest string, if it has one.
    pub shortest: Vec<Option<usize>>,
}

impl<'a> UsefulRules<'a> {
    pub fn new(grammar: &'a Grammar) -> UsefulRules<'a> {
        let count = grammar.nonterminals.len();
        let live: Vec<_> = (0..count).flat_map(|head| grammar.live_rules(head)).collect();
        let shortest = fewest_terminals(&live, count, |_| true);
        let (mut of, mut is_reached) = (vec![Vec::new(); shortest.len()], vec![false; shortest.len()]);
        let mut due = vec![grammar.start];
        while let Some(head) = due.pop() {
            if !std::mem::replace(&mut is_reached[head], true) {
                let mut sides = HashSet::default();
                let is_productive = |rule: &Rule| rule.children().all(|child| shortest[child].is_some());
                of[head]
                    .extend(grammar.live_rules(head).filter(is_productive).filter(|rule| sides.insert(rule.items())));
                due.extend(of[head].iter().flat_map(Rule::children));
            }
        }
        UsefulRules { start: grammar.start, of, shortest }
    }

    /// The length of the shortest string of a useful rule's item.
    pub fn least_length(&self, item: Item) -> usize {
        item.nonterminal().map_or(1, |child| self.shortest[child].unwrap_or(usize::MAX))
    }
}

/// By nonterminal, the fewest terminals that these rules give it, without those below a child that is not counted.
/// It is Knuth's generalisation of Dijkstra's algorithm.
pub(super) fn fewest_terminals(rules: &[Rule], count: usize, is_counted: impl Fn(usize) -> bool) -> Vec<Option<usize>> {
    let (mut uses, mut due, mut shortest) = (vec![Vec::new(); count], BinaryHeap::new(), vec![None; count]);
    // For each rule, its children whose lengths are not known, and its length without them.
    let mut sums: Vec<_> = rules
        .iter()
        .map(|rule| (rule.children().filter(|&child| is_counted(child)).count(), rule.terminal_count()))
        .collect();
    for (index, rule) in rules.iter().enumerate() {
        rule.children().filter(|&child| is_counted(child)).for_each(|child| uses[child].push(index));
        due.extend((sums[index].0 == 0).then_some(Reverse((sums[index].1, rule.head))));
    }
    while let Some(Reverse((length, head))) = due.pop() {
        if shortest[head].is_none() {
            shortest[head] = Some(length);
            for &index in &uses[head] {
                sums[index] = (sums[index].0 - 1, sums[index].1.saturating_add(length));
                due.extend((sums[index].0 == 0).then_some(Reverse((sums[index].1, rules[index].head))));
            }
        }
    }
    shortest
}
