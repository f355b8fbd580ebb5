//! How a nonterminal derives the empty string, or hands its whole string to one child.

use super::short::{Body, Short};
use crate::linalg::Pattern;
use crate::system::{Decomposition, System};

/// A piece through which its head yields just what `child` yields.
#[derive(Clone, Copy, Debug)]
pub(crate) struct UnitStep {
    pub piece: usize,
    pub child: u32,
    /// The other child, which derives the empty string.
    pub vanishing: Option<u32>,
}

pub(crate) struct Units {
    /// The system of the empty string's weights, which callers extend by rows of their own.
    pub empty_weights: System,
    pub is_nullable: Vec<bool>,
    /// Whether a nonterminal derives more than the empty string.
    pub is_visible: Vec<bool>,
    /// The children of `steps`, by head.
    pub graph: Pattern,
    steps: Vec<UnitStep>,
}

impl Units {
    /// `short` must be trimmed.
    pub fn new(short: &Short) -> Units {
        let empty_weights = short.system(|body| body.width() == 0);
        let decomposition = Decomposition::new(empty_weights.clone());
        let is_nullable: Vec<_> = (0..short.len()).map(|head| decomposition.is_productive(head)).collect();
        let is_visible = visible(short);
        let (mut graph, mut steps) = (Pattern::with_capacity(short.len(), 0), Vec::new());
        for head in 0..short.len() {
            for piece in short.span(head) {
                let ways = match short.pieces[piece].body {
                    Body::Unit(child) => [Some((child, None)), None],
                    Body::Pair(left, right) => [Some((left, Some(right))), Some((right, Some(left)))],
                    _ => [None, None],
                };
                // Symbols that yield only the empty string stay out, or their cycles could look infinite.
                for (child, vanishing) in ways.into_iter().flatten().filter(|way| is_visible[way.0 as usize]) {
                    if vanishing.is_none_or(|other| is_nullable[other as usize]) {
                        graph.columns.push(child);
                        steps.push(UnitStep { piece, child, vanishing });
                    }
                }
            }
            graph.end_row();
        }
        Units { empty_weights, is_nullable, is_visible, graph, steps }
    }

    pub fn steps(&self, head: usize) -> &[UnitStep] {
        &self.steps[self.graph.span(head)]
    }
}

fn visible(short: &Short) -> Vec<bool> {
    let mut uses = Pattern::with_capacity(short.len(), short.pieces.len());
    for head in 0..short.len() {
        uses.columns.extend(short.pieces_of(head).iter().flat_map(|piece| piece.body.children()));
        uses.end_row();
    }
    uses.with_ancestors(
        (0..short.len()).map(|head| short.pieces_of(head).iter().any(|piece| piece.body.width() > 0)).collect(),
    )
}
