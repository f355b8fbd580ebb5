//! Derivations as flat lists of events: how they are read off a table, and how they are printed.

use crate::chart::compile::compiled::Compiled;
use crate::chart::compile::edges::{Edge, Node};
use crate::data::labels::Labels;
use crate::formats::trees::push_atom;
use crate::grammar::{Item, Role};

/// Beyond this many steps a derivation is too large to print.
pub(crate) const MOST_STEPS: usize = 50_000_000;

#[derive(Clone, Copy)]
pub(crate) enum Event {
    Open(u32),
    Leaf(Item),
    Close,
}

impl Compiled {
    /// The derivation of a string of this length that `choose` picks, unless it is too large.
    /// Parts that yield nothing are expanded only if `with_empty` is set.
    pub(crate) fn derive(
        &self,
        length: usize,
        with_empty: bool,
        mut choose: impl FnMut(Node) -> Option<Edge>,
    ) -> Option<Vec<Event>> {
        let mut events = Vec::new();
        let root = Node { head: self.shape.binarized.start, at: 0, length };
        let mut pending = vec![Some((Item::new(Role::Nonterminal, root.head), root))];
        while let Some(task) = pending.pop() {
            match task {
                _ if events.len() > MOST_STEPS => return None,
                None => events.push(Event::Close),
                Some((item, _)) if item.terminal().is_some() => events.push(Event::Leaf(item)),
                Some((_, node)) if node.length == 0 && !with_empty => {}
                Some((_, node)) => {
                    events.push(Event::Open(node.head as u32));
                    pending.push(None);
                    let first = pending.len();
                    pending.extend(self.parts(node, choose(node)?).map(Some));
                    pending[first..].reverse();
                }
            }
        }
        Some(events)
    }
}

impl Labels {
    /// The bracketed tree, with `word(position, terminal)` at each leaf.
    pub fn tree<'a>(&self, events: &[Event], word: impl Fn(usize, Item) -> &'a str) -> String {
        let (mut text, mut is_shown, mut position) = (String::new(), Vec::new(), 0);
        for &event in events {
            match event {
                Event::Open(head) => {
                    let label = self.place(head as usize);
                    if let Some(label) = label {
                        text.push_str(if is_shown.is_empty() { "(" } else { " (" });
                        push_atom(&mut text, &self.names[label]);
                    }
                    is_shown.push(label.is_some());
                }
                Event::Leaf(item) => {
                    text.push(' ');
                    push_atom(&mut text, word(position, item));
                    position += 1;
                }
                // NLTK takes a backslash before a bracket as an escape.
                Event::Close if is_shown.pop() == Some(true) => {
                    text.push_str(if text.ends_with('\\') { " )" } else { ")" })
                }
                Event::Close => {}
            }
        }
        text
    }
}

pub(crate) fn leaves(events: &[Event]) -> impl Iterator<Item = Item> {
    events.iter().filter_map(|event| if let Event::Leaf(item) = event { Some(*item) } else { None })
}

/// The dot-bracket structure.
pub(crate) fn structure(events: &[Event]) -> String {
    let mark = |item: Item| match item.role() {
        Role::Opening => '(',
        Role::Closing => ')',
        _ => '.',
    };
    leaves(events).map(mark).collect()
}
