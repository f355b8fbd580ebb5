//! Bands that leave out the unlikely cells of a chart.

use super::approximation::Approximation;
use crate::chart::bands::{Band, Bands, Edge};
use crate::chart::compile::compiled::Compiled;
use crate::chart::compile::shape::Shape;
use crate::chart::pass::inside::hull;
use crate::data::input::Input;
use crate::error::Result;
use crate::grammar::Item;
use crate::linalg::Sparsity;
use crate::progress::Progress;
use crate::system::strong_components;

/// How much is left out.
#[derive(Clone, Copy)]
pub(crate) struct Pruning {
    /// A nonterminal starts and ends only where a path of the approximation does that has this share of the best one's weight.
    threshold: f64,
    /// One that the approximation cannot place within so many tokens spans no more than that.
    longest_span: usize,
}

/// The next is tried only where one leaves no derivation.
pub(crate) const PRUNINGS: [Pruning; 2] =
    [Pruning { threshold: 1e-9, longest_span: 500 }, Pruning { threshold: 1e-30, longest_span: 2000 }];

pub(crate) struct Pruner {
    approximation: Approximation,
    /// The end of the string along which the start symbol recurses, and the nonterminals that can touch it.
    /// Their spans stay there at any length, since they join the short ones.
    spine: Option<(Edge, Vec<bool>)>,
}

impl Pruner {
    pub fn new(compiled: &Compiled) -> Pruner {
        let spine = [Edge::Last, Edge::First].into_iter().find_map(|edge| Some((edge, spine(&compiled.shape, edge)?)));
        Pruner { approximation: Approximation::new(compiled), spine }
    }

    pub fn bands(&self, shape: &Shape, input: &Input, pruning: Pruning, progress: &Progress) -> Result<Bands> {
        let likely = self.approximation.likely(input, pruning.threshold, progress)?;
        let mut bands = Bands::full(shape, input.len());
        for members in &shape.groups.members {
            let [starts, ends] = [0, 1].map(|side| hull(members.iter().map(|&head| likely[head][side].clone())));
            let mut band = Band { starts, ends, longest: shape.longest[members[0]], edge: None };
            if let Some((edge, touches)) = &self.spine
                && band.starts.len().min(band.ends.len()).min(band.longest) > pruning.longest_span
            {
                band.longest = pruning.longest_span;
                band.edge = members.iter().any(|&head| touches[head]).then_some(*edge);
            }
            members.iter().for_each(|&head| bands.by_symbol[head] = band.clone());
        }
        Ok(bands)
    }
}

/// The nonterminals that can touch this end of the string, if some of them recurse there beside other symbols.
fn spine(Shape { binarized, .. }: &Shape, edge: Edge) -> Option<Vec<bool>> {
    let corner = |piece: usize| {
        let mut items = binarized.pieces[piece].body.items();
        let child = if edge == Edge::First { items.next() } else { items.next_back() }.and_then(Item::nonterminal)?;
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
