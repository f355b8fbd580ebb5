//! A pruner that keeps each nonterminal near the places where a hidden Markov model finds it likely.

use super::markov_model::MarkovApproximation;
use crate::chart::compile::compiled::Compiled;
use crate::chart::compile::shape::Shape;
use crate::chart::mask::{Band, Bands, Mask, StringEnd};
use crate::chart::pass::inside::hull;
use crate::data::evidence::Evidence;
use crate::error::Result;
use crate::grammar::Item;
use crate::linalg::Sparsity;
use crate::progress::Progress;
use crate::system::strong_components;

/// How much is left out.
#[derive(Clone, Copy)]
struct Strictness {
    /// Paths of the model count if they have this share of the best one's weight. They give each nonterminal
    /// its starts and ends.
    threshold: f64,
    /// A nonterminal that the model cannot place within so many tokens gets no longer spans.
    longest_span: usize,
}

/// The next is tried only where one leaves no derivation.
const ATTEMPTS: [Strictness; 2] =
    [Strictness { threshold: 1e-9, longest_span: 500 }, Strictness { threshold: 1e-30, longest_span: 2000 }];

pub(crate) struct MarkovPruner {
    approximation: MarkovApproximation,
    /// If the start symbol makes a list by recursion at one end of the string, as `S → L S` does: that end, and the
    /// nonterminals that can touch it. They keep their long spans there, which join the short ones into a whole.
    outer_list: Option<(StringEnd, Vec<bool>)>,
}

impl MarkovPruner {
    pub fn new(compiled: &Compiled) -> MarkovPruner {
        let outer_list = [StringEnd::Last, StringEnd::First]
            .into_iter()
            .find_map(|anchor| Some((anchor, outer_list(&compiled.shape, anchor)?)));
        MarkovPruner { approximation: MarkovApproximation::new(compiled), outer_list }
    }

    /// Attempts are counted from 0, and each leaves out less than the one before. After the last there is no mask.
    pub fn mask(
        &self,
        shape: &Shape,
        evidence: &Evidence,
        attempt: usize,
        progress: &Progress,
    ) -> Result<Option<Mask<'static>>> {
        let Some(strictness) = ATTEMPTS.get(attempt) else { return Ok(None) };

        let likely = self.approximation.likely(evidence, strictness.threshold, progress)?;
        let mut bands = Bands::full(shape, evidence.len());
        for members in &shape.groups.members {
            let [starts, ends] = [0, 1].map(|side| hull(members.iter().map(|&head| likely[head][side].clone())));
            let mut band = Band { starts, ends, longest: shape.longest[members[0]], anchor: None };
            if let Some((anchor, touches)) = &self.outer_list
                && band.starts.len().min(band.ends.len()).min(band.longest) > strictness.longest_span
            {
                band.longest = strictness.longest_span;
                band.anchor = members.iter().any(|&head| touches[head]).then_some(*anchor);
            }
            members.iter().for_each(|&head| bands.by_symbol[head] = band.clone());
        }
        Ok(Some(bands.into()))
    }
}

/// The nonterminals that can touch this end of the string, if some of them recurse there beside other symbols.
fn outer_list(Shape { binarized, .. }: &Shape, anchor: StringEnd) -> Option<Vec<bool>> {
    let corner = |piece: usize| {
        let mut items = binarized.pieces[piece].body.items();
        let child =
            if anchor == StringEnd::First { items.next() } else { items.next_back() }.and_then(Item::nonterminal)?;
        Some((child, items.next().is_some()))
    };
    let mut corners = Sparsity::with_capacity(binarized.len(), 0);
    for head in 0..binarized.len() {
        corners.columns.extend(binarized.span(head).filter_map(corner).map(|(child, _)| child as u32));
        corners.end_row();
    }
    let touches =
        corners.transposed().with_ancestors((0..binarized.len()).map(|head| head == binarized.start).collect());
    let (components, _) = strong_components(binarized.len(), |head| corners.row(head));
    let recurses = |head: usize| {
        let mut corners = binarized.span(head).filter_map(corner);
        touches[head] && corners.any(|(child, has_sibling)| has_sibling && components[child] == components[head])
    };
    (0..binarized.len()).any(recurses).then_some(touches)
}
