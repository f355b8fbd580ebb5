//! Derivations as flat lists of events: how they are read off a table, and how they are printed.

use foldhash::HashMap;

use crate::chart::compile::compiled::Compiled;
use crate::chart::logs::ZERO;
use crate::formats::trees::push_atom;
use crate::grammar::{Grammar, Item, Role};
use crate::transform::Body;

/// Beyond this many steps a derivation is too large to print.
pub(crate) const MOST_STEPS: usize = 50_000_000;

#[derive(Clone, Copy)]
pub(crate) enum Event {
    Open(u32),
    Leaf(Item),
    Close,
}

/// A nonterminal over `length` tokens from `at`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Node {
    pub head: usize,
    pub at: usize,
    pub length: usize,
}

/// A piece, and how many tokens its first child takes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Choice {
    pub piece: usize,
    pub split: usize,
}

impl Compiled {
    /// The parts of a choice in order: each terminal or nonterminal with its span.
    pub(crate) fn parts(
        &self,
        node: Node,
        Choice { piece, split }: Choice,
    ) -> impl Iterator<Item = (Item, Node)> + use<> {
        let body = self.shape.binarized.pieces[piece].body;
        let (mut at, mut lengths) = (node.at, [split, node.length - body.width() - split].into_iter());
        body.items().map(move |item| {
            let length = if item.terminal().is_some() { 1 } else { lengths.next().unwrap_or(0) };
            at += length;
            (item, Node { head: item.index(), at: at - length, length })
        })
    }

    /// Every choice at a node with the logarithm of its weight, given that of each part.
    /// Splits alternate between the two ends, where most of the weight usually is.
    pub(crate) fn choices<'a>(
        &'a self,
        node: Node,
        value: &'a impl Fn(Item, Node) -> f64,
    ) -> impl Iterator<Item = (Choice, f64)> + 'a {
        let choices = self.shape.binarized.span(node.head).flat_map(move |piece| {
            let body = self.shape.binarized.pieces[piece].body;
            let splits = match (body, node.length.checked_sub(body.width())) {
                (Body::Pair(left, right), _) => {
                    node.length.saturating_sub(self.shape.longest[right as usize])
                        ..node.length.min(self.shape.longest[left as usize]) + 1
                }
                (Body::Empty | Body::Word(_), Some(0)) => 0..1,
                (Body::Unit(_) | Body::Emission(..), Some(inner)) => inner..inner + 1,
                _ => 0..0,
            };
            (0..splits.len()).map(move |turn| Choice {
                piece,
                split: if turn % 2 == 0 { splits.start + turn / 2 } else { splits.end - 1 - turn / 2 },
            })
        });
        let weight = move |choice: Choice| {
            self.parts(node, choice).fold(self.log_weights[choice.piece], |sum, (item, part)| sum + value(item, part))
        };
        choices.map(move |choice| (choice, weight(choice))).filter(|choice| choice.1 > ZERO)
    }

    /// The derivation of a string of this length that `choose` picks, unless it is too large.
    /// Parts that yield nothing are expanded only if `with_empty` is set.
    pub(crate) fn derive(
        &self,
        length: usize,
        with_empty: bool,
        mut choose: impl FnMut(Node) -> Option<Choice>,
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

/// The labels of trees. Several nonterminals may share one, and auxiliary symbols have none.
pub(crate) struct Labels {
    pub(crate) names: Vec<String>,
    /// By nonterminal of the grammar, its place among the names.
    pub(crate) places: Vec<Option<u32>>,
}

impl Labels {
    pub fn new(grammar: &Grammar) -> Labels {
        let (mut names, mut known) = (Vec::new(), HashMap::default());
        let place = |(index, name): (usize, &'_ str)| {
            let own = grammar.about.generated.get(name).map_or(Some(name), Option::as_deref);
            let label = own.or((index == grammar.start).then_some(name))?;
            Some(*known.entry(label.to_owned()).or_insert_with(|| {
                names.push(label.to_owned());
                names.len() as u32 - 1
            }))
        };
        let places = grammar.nonterminals().enumerate().map(place).collect();
        Labels { names, places }
    }

    pub(crate) fn place(&self, nonterminal: usize) -> Option<usize> {
        Some((*self.places.get(nonterminal)?)? as usize)
    }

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
