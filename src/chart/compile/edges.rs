//! The edges of one cell, one at a time. This is the plain definition that every kernel must agree with.

use std::borrow::Cow;

use super::compiled::Compiled;
use crate::chart::logs::LOG_ZERO;
use crate::data::evidence::Evidence;
use crate::grammar::{Item, Role};
use crate::transform::Body;

/// A cell: a nonterminal over `length` tokens from `at`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Node {
    pub head: usize,
    pub at: usize,
    pub length: usize,
}

/// One way to make a cell: a piece, and how many tokens its first child takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Edge {
    pub piece: usize,
    pub split: usize,
}

impl Compiled {
    /// The parts of an edge in order: each terminal or nonterminal with its span.
    pub fn parts(&self, node: Node, Edge { piece, split }: Edge) -> impl Iterator<Item = (Item, Node)> + use<> {
        let body = self.shape.binarized.pieces[piece].body;
        let (mut at, mut lengths) = (node.at, [split, node.length - body.width() - split].into_iter());
        body.items().map(move |item| {
            let length = if item.terminal().is_some() { 1 } else { lengths.next().unwrap_or(0) };
            at += length;
            (item, Node { head: item.index(), at: at - length, length })
        })
    }

    /// The edges by which one piece can make a cell. Splits alternate between the two ends, where most of the
    /// weight usually is.
    fn edges_of_piece(&self, node: Node, piece: usize) -> impl Iterator<Item = Edge> + use<> {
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
        (0..splits.len()).map(move |turn| Edge {
            piece,
            split: if turn % 2 == 0 { splits.start + turn / 2 } else { splits.end - 1 - turn / 2 },
        })
    }

    /// Every edge of a cell over any tokens, with the logarithm of its weight, given that of each part.
    pub fn choices<'a>(
        &'a self,
        node: Node,
        value: &'a impl Fn(Item, Node) -> f64,
    ) -> impl Iterator<Item = (Edge, f64)> + 'a {
        let edges = self.shape.binarized.span(node.head).flat_map(move |piece| self.edges_of_piece(node, piece));
        let weight = move |edge: Edge| {
            self.parts(node, edge).fold(self.log_weights[edge.piece], |sum, (item, part)| sum + value(item, part))
        };
        edges.map(move |edge| (edge, weight(edge))).filter(|edge| edge.1 > LOG_ZERO)
    }

    /// Every edge of a cell that the evidence allows, in the order of their pieces, with the logarithm of its weight.
    /// That includes the evidence, and what `inside` gives for its children.
    pub fn edges<'a>(
        &'a self,
        node: Node,
        evidence: &'a Evidence,
        inside: &'a impl Fn(Node) -> f64,
    ) -> impl Iterator<Item = (Edge, f64)> + 'a {
        let pieces = self.pieces_over(node, evidence);
        let edges = (0..pieces.len()).flat_map(move |place| self.edges_of_piece(node, pieces[place] as usize));
        let weight = move |edge: Edge| {
            let children = self.parts(node, edge).filter(|(item, _)| item.terminal().is_none());
            let own = self.log_weights[edge.piece] + self.log_evidence(node, edge, evidence);
            children.fold(own, |sum, (_, child)| sum + inside(child))
        };
        edges.map(move |edge| (edge, weight(edge))).filter(|edge| edge.1 > LOG_ZERO)
    }

    /// The head's pieces, without the words that are not there. A lexicon may have very many.
    fn pieces_over(&self, node: Node, evidence: &Evidence) -> Cow<'_, [u32]> {
        let mut pieces = Cow::from(&self.shape.edges[node.head].phrases);
        if node.length == 1 {
            for (terminal, _) in evidence.unpaired(node.at) {
                let makers = &self.shape.lexicon[terminal];
                let own = makers[makers.partition_point(|maker| (maker.0 as usize) < node.head)..].iter();
                pieces.to_mut().extend(own.take_while(|maker| maker.0 as usize == node.head).map(|maker| maker.1));
            }
            if let Cow::Owned(pieces) = &mut pieces {
                pieces.sort_unstable();
            }
        }
        pieces
    }

    /// The logarithm of what the evidence gives to an edge's own terminals.
    pub fn log_evidence(&self, node: Node, edge: Edge, evidence: &Evidence) -> f64 {
        let log = |weight: f64| if weight == 1.0 { 0.0 } else { weight.ln() };
        let unpaired = |terminal: Item, position: usize| {
            let found = evidence.unpaired(position).find(|observed| observed.0 == terminal.index());
            found.map_or(LOG_ZERO, |observed| log(observed.1))
        };
        let last = (node.at + node.length).saturating_sub(1);
        match self.shape.binarized.pieces[edge.piece].body {
            Body::Word(word) => unpaired(word, node.at),
            Body::Emission(Some(left), _, Some(right)) if left.role() == Role::Opening => {
                let bases = [left.index(), right.index()];
                let found = evidence.paired(node.at, last).find(|pair| pair.map(|observed| observed.0) == bases);
                found.map_or(LOG_ZERO, |[left, right]| log(left.1) + log(right.1))
            }
            Body::Emission(left, _, right) => {
                left.map_or(0.0, |base| unpaired(base, node.at)) + right.map_or(0.0, |base| unpaired(base, last))
            }
            Body::Empty | Body::Unit(_) | Body::Pair(..) => 0.0,
        }
    }
}
