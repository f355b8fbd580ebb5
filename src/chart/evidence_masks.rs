//! The masks that follow from evidence. Unlike a pruner's, they lose no derivation that obeys it.

use super::compile::outer_loop::{OuterLevel, OuterLoop};
use super::compile::shape::Shape;
use super::mask::{Bands, BracketMask, StringEnd};
use crate::error::{Error, Result};

impl Bands {
    /// The cells that a derivation of a whole sequence can use, if no pair is longer than `max_span` allows.
    ///
    /// What a pair encloses is short. The outer loop is not, but most grammars build it as a list, whose cells all
    /// touch one end of the sequence. So the cells are linear in the length.
    pub fn of_outer_loop(shape: &Shape, outer_loop: &OuterLoop, tokens: usize, max_span: Option<usize>) -> Bands {
        let mut bands = Bands::full(shape, tokens);
        let longest_pair = max_span.map_or(usize::MAX, |span| span.saturating_add(1));
        for (band, (placement, level)) in
            bands.by_symbol.iter_mut().zip(outer_loop.placements.iter().zip(&outer_loop.levels))
        {
            let in_pair = if placement.is_in_pair { longest_pair.saturating_sub(2) } else { 0 };
            let (in_outer_loop, anchor) = match level {
                _ if !placement.is_in_outer_loop => (0, None),
                Some(OuterLevel { branches, unpaired }) => {
                    (branches.saturating_mul(longest_pair).saturating_add(*unpaired), None)
                }
                None if !placement.has_token_after => (0, Some(StringEnd::Last)),
                None if !placement.has_token_before => (0, Some(StringEnd::First)),
                None => (usize::MAX, None),
            };
            (band.longest, band.anchor) = (band.longest.min(in_pair.max(in_outer_loop)), anchor);
        }
        bands
    }
}

impl BracketMask {
    /// `spans` have a first and a last token.
    pub fn new(
        shape: &Shape,
        is_constituent: Vec<bool>,
        spans: &[(usize, usize)],
        tokens: usize,
    ) -> Result<BracketMask> {
        // The cycles of a group are summed beforehand, which holds only if all its members have the same cells.
        let is_mixed =
            |members: &Vec<usize>| members.iter().any(|&other| is_constituent[other] != is_constituent[members[0]]);
        if shape.groups.members.iter().any(is_mixed) {
            return Err(Error::Refused(
                "brackets cannot constrain this grammar: a nonterminal derives itself alone through a rule of \
                 three or more symbols, or through one that trees leave out"
                    .into(),
            ));
        }
        let (mut last_end, mut first_start) = (vec![tokens; tokens + 1], vec![0; tokens + 1]);
        for &(first, last) in spans {
            for between in first + 1..=last {
                last_end[between] = last_end[between].min(last + 1);
                first_start[between] = first_start[between].max(first);
            }
        }
        Ok(BracketMask { is_constituent, last_end, first_start })
    }
}
