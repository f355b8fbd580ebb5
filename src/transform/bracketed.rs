//! The grammar whose strings are the source's trees, written out with their brackets.

use super::{Binarized, Body};
use crate::grammar::{Item, Role};
use crate::number::Rational;

impl Binarized {
    /// Puts brackets around each nonterminal that has a label. The terminal `closing` closes every
    /// bracket, and `closing + 1 + label` opens one. The source's pieces keep their heads.
    pub fn bracketed(&self, labels: &[Option<u32>], closing: usize) -> Binarized {
        let label_count = labels.iter().flatten().max().map_or(0, |&last| last as usize + 1);
        let (first_bracket, first_copy) = (self.len() as u32, (self.len() + 1 + label_count) as u32);
        let shown = |child: u32| match labels.get(child as usize) {
            Some(Some(_)) => first_copy + 2 * child,
            _ => child,
        };
        let mut bracketed = Binarized::empty(shown(self.start as u32) as usize);
        for head in 0..self.len() {
            for piece in self.pieces_of(head) {
                // Only brackets open and close here: a tree does not show which bases pair.
                let body = match piece.body {
                    Body::Word(word) => Body::Word(Item::new(Role::Terminal, word.index())),
                    body => body.with_children(shown),
                };
                bracketed.push(body, piece.weight.clone());
            }
            bracketed.end_head();
        }
        let role = |bracket: usize| if bracket == closing { Role::Closing } else { Role::Opening };
        let brackets = (closing..=closing + label_count).map(|bracket| Body::Word(Item::new(role(bracket), bracket)));
        let copies = labels.iter().zip(0..).flat_map(|(label, head)| match label {
            Some(label) => [Body::Pair(first_bracket + 1 + label, shown(head) + 1), Body::Pair(head, first_bracket)],
            None => [Body::Empty; 2],
        });
        for body in brackets.chain(copies) {
            bracketed.push(body, Rational::ONE);
            bracketed.end_head();
        }
        bracketed.carriers = self.carriers.clone();
        bracketed.trimmed()
    }
}
