//! Where the nonterminals of an RNA grammar can stand: within a base pair, or in the outer loop, which none encloses.

use super::shape::Shape;
use crate::grammar::Role;
use crate::number::Rational;
use crate::system::{Decomposition, System};
use crate::transform::Body;

/// The uses of one nonterminal, over all derivations from the start.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Placement {
    pub is_in_pair: bool,
    pub is_in_outer_loop: bool,
    /// Whether a token can come before it, or after it, where it is in the outer loop.
    pub has_token_before: bool,
    pub has_token_after: bool,
}

/// The most that a nonterminal derives outside its own pairs.
#[derive(Clone, Copy, Default)]
pub(crate) struct OuterLevel {
    pub branches: usize,
    pub unpaired: usize,
}

/// Both lists are by nonterminal.
pub(crate) struct OuterLoop {
    pub placements: Vec<Placement>,
    /// There is none where recursion sets no limit.
    pub levels: Vec<Option<OuterLevel>>,
}

pub(crate) fn is_base_pair(body: Body) -> bool {
    matches!(body, Body::Emission(Some(left), _, _) if left.role() == Role::Opening)
}

impl OuterLoop {
    pub fn new(shape: &Shape) -> OuterLoop {
        OuterLoop { placements: placements(shape), levels: levels(shape) }
    }
}

fn placements(Shape { binarized, longest, .. }: &Shape) -> Vec<Placement> {
    let (mut placements, mut due) = (vec![Placement::default(); binarized.len()], vec![binarized.start]);
    placements[binarized.start].is_in_outer_loop = true;
    while let Some(head) = due.pop() {
        let own = placements[head];
        for body in binarized.pieces_of(head).iter().map(|piece| piece.body) {
            let has_token = |child: u32| longest[child as usize] > 0;
            for (place, child) in body.children().enumerate() {
                let (before, after) = match body {
                    Body::Pair(left, right) => (place == 1 && has_token(left), place == 0 && has_token(right)),
                    Body::Emission(left, _, right) => (left.is_some(), right.is_some()),
                    _ => (false, false),
                };
                let (known, is_outer) = (placements[child as usize], own.is_in_outer_loop && !is_base_pair(body));
                let placement = Placement {
                    is_in_pair: known.is_in_pair || own.is_in_pair || is_base_pair(body),
                    is_in_outer_loop: known.is_in_outer_loop || is_outer,
                    has_token_before: known.has_token_before || (is_outer && (own.has_token_before || before)),
                    has_token_after: known.has_token_after || (is_outer && (own.has_token_after || after)),
                };
                placements[child as usize] = placement;
                due.extend((placement != known).then_some(child as usize));
            }
        }
    }
    placements
}

fn levels(Shape { binarized, .. }: &Shape) -> Vec<Option<OuterLevel>> {
    let mut uses = System::default();
    for head in 0..binarized.len() {
        for body in binarized.pieces_of(head).iter().map(|piece| piece.body) {
            uses.push_term(Rational::ONE, body.children().filter(|_| !is_base_pair(body)));
        }
        uses.end_row();
    }
    let (decomposition, mut levels) = (Decomposition::new(uses), vec![Some(OuterLevel::default()); binarized.len()]);
    let combined = |a: OuterLevel, b: OuterLevel, combine: fn(usize, usize) -> usize| OuterLevel {
        branches: combine(a.branches, b.branches),
        unpaired: combine(a.unpaired, b.unpaired),
    };
    for component in decomposition.components() {
        for head in component.slots().map(|slot| decomposition.variable(slot)) {
            let of_body = |body: Body| match is_base_pair(body) {
                true => Some(OuterLevel { branches: 1, unpaired: 0 }),
                false => body.children().try_fold(OuterLevel { branches: 0, unpaired: body.width() }, |sum, child| {
                    Some(combined(sum, levels[child as usize]?, usize::saturating_add))
                }),
            };
            let mut pieces = binarized.pieces_of(head).iter();
            let most = pieces
                .try_fold(OuterLevel::default(), |most, piece| Some(combined(most, of_body(piece.body)?, usize::max)));
            levels[head] = most.filter(|_| !component.is_recursive());
        }
    }
    levels
}
