//! Grammars whose derivations single out one place in a derivation of the source.
//! Nonterminal A of n keeps its number, and its pointed copy is n + A.

use super::binarized::Carrier;
use super::{Binarized, Body};
use crate::grammar::Role;
use crate::number::Rational;

impl Binarized {
    /// Appends a copy of every nonterminal, with the bodies that `rewrite` makes of each piece.
    pub(super) fn append_copies(&mut self, source: &Binarized, rewrite: impl Fn(Body, &mut dyn FnMut(Body))) {
        let mut copies = Vec::with_capacity(source.pieces.len());
        for head in 0..source.len() {
            for piece in source.pieces_of(head) {
                let first = self.pieces.len() as u32;
                rewrite(piece.body, &mut |body| self.push(body, piece.weight.clone()));
                copies.push(first..self.pieces.len() as u32);
            }
            self.end_head();
        }
        for &Carrier { rule, piece } in &source.carriers {
            self.carriers.extend(copies[piece as usize].clone().map(|piece| Carrier { rule, piece }));
        }
    }

    pub(super) fn start_with(mut self, children: impl IntoIterator<Item = usize>) -> Binarized {
        children.into_iter().for_each(|child| self.push(Body::Unit(child as u32), Rational::ONE));
        self.end_head();
        self.start = self.len() - 1;
        self.trimmed()
    }

    /// Gives each string the total weight of the source's strings that begin with it.
    ///
    /// The pointed copy holds the prefix's last token. What follows it derives the empty string
    /// through a third copy without terminals, whose weight is thus exactly Z.
    pub fn prefixes(&self) -> Binarized {
        self.with_prefix_copies().start_with([self.start + self.len(), self.start + 2 * self.len()])
    }

    /// The same, but the source's own start symbol stays in use too.
    pub fn prefixes_and_strings(&self) -> Binarized {
        self.with_prefix_copies().start_with([0, 1, 2].map(|copy| self.start + copy * self.len()))
    }

    fn with_prefix_copies(&self) -> Binarized {
        let (pointed, erased) = (|child: u32| child + self.len() as u32, |child: u32| child + 2 * self.len() as u32);
        let mut prefixes = Binarized::empty(0);
        prefixes.append_copies(self, |body, add| add(body));
        prefixes.append_copies(self, |body, add| match body {
            Body::Empty => {}
            Body::Word(_) => add(body),
            Body::Unit(child) => add(Body::Unit(pointed(child))),
            Body::Pair(left, right) => {
                [Body::Pair(pointed(left), erased(right)), Body::Pair(left, pointed(right))].into_iter().for_each(add)
            }
            Body::Emission(left, child, right) => {
                let inside = if left.is_some() {
                    Body::Emission(left, pointed(child), None)
                } else {
                    Body::Unit(pointed(child))
                };
                [left.map(|_| Body::Emission(left, erased(child), None)), Some(inside), right.map(|_| body)]
                    .into_iter()
                    .flatten()
                    .for_each(add);
            }
        });
        prefixes.append_copies(self, |body, add| add(body.without_terminals().with_children(erased)));
        prefixes
    }

    /// The same derivations, which all yield the empty string.
    pub fn without_terminals(&self) -> Binarized {
        let mut erased = Binarized::empty(self.start);
        erased.append_copies(self, |body, add| add(body.without_terminals()));
        erased
    }

    /// The pointed copy counts each derivation once for each of its base pairs.
    pub fn with_pairs_counted(&self) -> Binarized {
        let pointed = |child: u32| child + self.len() as u32;
        let mut counted = Binarized::empty(0);
        counted.append_copies(self, |body, add| add(body));
        counted.append_copies(self, |body, add| {
            body.items().filter(|item| item.role() == Role::Opening).for_each(|_| add(body));
            match body {
                Body::Empty | Body::Word(_) => {}
                Body::Unit(child) => add(Body::Unit(pointed(child))),
                Body::Pair(left, right) => {
                    [Body::Pair(pointed(left), right), Body::Pair(left, pointed(right))].into_iter().for_each(add)
                }
                Body::Emission(left, child, right) => add(Body::Emission(left, pointed(child), right)),
            }
        });
        counted.start_with([self.start, self.start + self.len()])
    }
}
