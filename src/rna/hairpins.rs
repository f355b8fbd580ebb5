//! The shortest hairpin loop that a grammar of RNA can make.

use crate::grammar::{Grammar, Item, Role};

const NONE: usize = usize::MAX;

/// The fewest bases between the two of a pair that encloses no other, if the grammar has such a pair.
pub(crate) fn shortest_loop(grammar: &Grammar) -> Option<usize> {
    let is_reached = grammar.reachable();
    let rules = || grammar.rules().filter(|rule| is_reached[rule.head] && !rule.weight().is_zero());
    // By nonterminal, the length of its shortest string without a pair.
    let mut shortest = vec![NONE; is_reached.len()];
    let length = |items: &[Item], shortest: &[usize]| {
        let of_item = |item: &Item| match item.role() {
            Role::Nonterminal => shortest[item.index()],
            Role::Opening | Role::Closing => NONE,
            _ => 1,
        };
        items.iter().map(of_item).fold(0, usize::saturating_add)
    };
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for rule in rules() {
            let own = length(rule.items(), &shortest);
            has_changed |= own < shortest[rule.head];
            shortest[rule.head] = shortest[rule.head].min(own);
        }
    }
    let after_openings = rules().flat_map(|rule| rule.items().split(|item| item.role() == Role::Opening).skip(1));
    let loops =
        after_openings.filter_map(|items| items.get(..items.iter().position(|item| item.role() == Role::Closing)?));
    loops.map(|items| length(items, &shortest)).min().filter(|&length| length != NONE)
}
