//! The right sides of a grammar in one row, in which any part can be cut without reading it all.

use std::ops::Range;

use crate::grammar::{Grammar, Item, Role};

pub(super) struct Bodies<'a> {
    pub items: &'a [Item],
    /// By item, the place of the other base of its pair, or its own.
    partners: Vec<u32>,
    /// By place, the nonterminals before it.
    children_before: Vec<u32>,
}

impl<'a> Bodies<'a> {
    pub fn new(grammar: &'a Grammar) -> Bodies<'a> {
        let items = grammar.all_items();
        let mut partners: Vec<_> = (0..items.len() as u32).collect();
        let (mut children_before, mut open) = (vec![0], Vec::new());
        for rule in 0..grammar.rule_count() {
            for place in grammar.item_span(rule) {
                let role = items[place].role();
                children_before.push(children_before[place] + u32::from(role == Role::Nonterminal));
                if role == Role::Opening {
                    open.push(place);
                } else if role == Role::Closing
                    && let Some(opening) = open.pop()
                {
                    partners.swap(opening, place);
                }
            }
            open.clear();
        }
        Bodies { items, partners, children_before }
    }

    /// The end of the symbol, or of the whole pair, that starts here.
    pub fn end_of_first(&self, start: usize) -> usize {
        self.partners[start] as usize + 1
    }

    /// The shortest range within `part` that holds all its nonterminals and no half of a pair. It takes as many steps as
    /// it leaves out terminals.
    pub fn core(&self, part: Range<usize>) -> Option<Range<usize>> {
        let has_child = |start: usize, end: usize| self.children_before[start] < self.children_before[end];
        let Range { mut start, mut end } = Some(part).filter(|part| has_child(part.start, part.end))?;
        loop {
            let (after_first, last) = (self.end_of_first(start), self.partners[end - 1] as usize);
            if !has_child(start, after_first) {
                start = after_first;
            } else if !has_child(last, end) {
                end = last;
            } else if after_first == end && end - start > 1 {
                (start, end) = (start + 1, end - 1);
            } else {
                return Some(start..end);
            }
        }
    }
}
