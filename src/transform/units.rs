//! How a nonterminal derives the empty string, or hands its whole string to one child.

use super::binarized::{Binarized, Body};
use crate::linalg::Sparsity;
use crate::system::{Decomposition, System};

/// A piece through which its head yields just what `child` yields.
#[derive(Clone, Copy, Debug)]
pub(crate) struct UnitStep {
    pub piece: usize,
    pub child: u32,
    /// The other child, which derives the empty string.
    pub nulled: Option<u32>,
}

pub(crate) struct Units {
    /// The system of the empty string's weights, which callers extend by rows of their own.
    pub empty_weights: System,
    pub is_nullable: Vec<bool>,
    /// Whether a nonterminal derives more than the empty string.
    pub yields_terminal: Vec<bool>,
    /// The children of `steps`, by head.
    pub graph: Sparsity,
    steps: Vec<UnitStep>,
}

impl Units {
    /// `binarized` must be trimmed.
    pub fn new(binarized: &Binarized) -> Units {
        let empty_weights = binarized.system(|body| body.width() == 0);
        let decomposition = Decomposition::new(empty_weights.clone());
        let is_nullable: Vec<_> = (0..binarized.len()).map(|head| decomposition.is_productive(head)).collect();
        let yields_terminal = yields_terminal(binarized);
        let (mut graph, mut steps) = (Sparsity::with_capacity(binarized.len(), 0), Vec::new());
        for head in 0..binarized.len() {
            for piece in binarized.span(head) {
                let candidates = match binarized.pieces[piece].body {
                    Body::Unit(child) => [Some((child, None)), None],
                    Body::Pair(left, right) => [Some((left, Some(right))), Some((right, Some(left)))],
                    _ => [None, None],
                };
                // Symbols that yield only the empty string stay out, or their cycles could look infinite.
                for (child, nulled) in candidates.into_iter().flatten().filter(|step| yields_terminal[step.0 as usize])
                {
                    if nulled.is_none_or(|other| is_nullable[other as usize]) {
                        graph.columns.push(child);
                        steps.push(UnitStep { piece, child, nulled });
                    }
                }
            }
            graph.end_row();
        }
        Units { empty_weights, is_nullable, yields_terminal, graph, steps }
    }

    /// The pieces by which `head` derives the empty string.
    pub fn empty_pieces(&self, binarized: &Binarized, head: usize) -> impl Iterator<Item = usize> {
        binarized.span(head).filter(move |&piece| {
            let body = binarized.pieces[piece].body;
            body.width() == 0 && body.children().all(|child| self.is_nullable[child as usize])
        })
    }

    pub fn steps(&self, head: usize) -> &[UnitStep] {
        &self.steps[self.graph.span(head)]
    }
}

fn yields_terminal(binarized: &Binarized) -> Vec<bool> {
    let mut uses = Sparsity::with_capacity(binarized.len(), binarized.pieces.len());
    for head in 0..binarized.len() {
        uses.columns.extend(binarized.pieces_of(head).iter().flat_map(|piece| piece.body.children()));
        uses.end_row();
    }
    uses.with_ancestors(
        (0..binarized.len()).map(|head| binarized.pieces_of(head).iter().any(|piece| piece.body.width() > 0)).collect(),
    )
}
