//! The outside pass over a forest, which finds how often each cell and each edge is used.

use super::forest::{FamilyCell, ForestEdge, ForestSpan, LeastUses, PrunedForest};
use super::forest_inside::{ForestChart, MadeWord};
use super::outside::Occurrence;
use super::tally::Tally;
use crate::chart::compile::projection::{LANES, LEAST_WEIGHT, Lanes};
use crate::chart::semiring::{Scaled, Semiring, power_of_two};
use crate::error::Result;
use crate::linalg::dot;
use crate::progress::Progress;

/// The outside weights are scaled so that a product with an inside weight is an expected count.
pub(crate) struct ForestOutside<'a, S> {
    chart: &'a ForestChart<'a, S>,
    outside: Vec<Lanes>,
}

impl<S: Semiring> ForestChart<'_, S> {
    /// Only for a chart of sums. A cell that is expected no more often than `negligible` hands nothing down its splits.
    pub fn outside(&self, negligible: f64, progress: &Progress) -> Result<ForestOutside<'_, S>> {
        let mut pass = ForestOutside { chart: self, outside: vec![[0.0; LANES]; self.inside.len()] };
        let start = self.compiled.shape.binarized.start;
        let root = FamilyCell { length: self.evidence.len(), start: 0, family: self.rules.families[start] };
        let root = self.forest.find(root).expect("a forest chart derives its string");
        pass.outside[self.packets(root..root + 1)].as_flattened_mut()[self.projection.substates[start] as usize] =
            self.total().value.recip();
        for span in self.forest.spans.iter().rev() {
            progress.go_on()?;
            hand_down(self, span, negligible, &mut pass.outside);
        }
        Ok(pass)
    }
}

/// Only what has an inside weight may pass an outside one on, since the inside pass may have left some out.
#[inline(always)]
fn keep_derived(outside: &mut [Lanes], inside: &[f64]) {
    for (outside, &inside) in outside.as_flattened_mut().iter_mut().zip(inside) {
        *outside = if inside > 0.0 && *outside >= LEAST_WEIGHT { *outside } else { 0.0 };
    }
}

/// Finishes the outside weights of a span, and adds its part to those of shorter ones.
#[multiversion::multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn hand_down<S: Semiring>(chart: &ForestChart<'_, S>, span: &ForestSpan, negligible: f64, outside: &mut [Lanes]) {
    let packets = chart.packets(span.cells.clone());
    let (shorter, own) = outside[..packets.end].split_at_mut(packets.start);
    keep_derived(own, chart.inside[packets].as_flattened());
    // These are the cycles that settled in the inside pass.
    chart.follow_unit_edges(
        span,
        own,
        #[inline(always)]
        |&ForestEdge { rule, head, children: [child, _] }, flowing, arrived| {
            let head = flowing[chart.packets_within(span, head)].as_flattened();
            if head.iter().any(|&weight| weight > 0.0) {
                let arrived = &mut arrived[chart.packets_within(span, child)];
                chart.projection.blocks[rule].to_children[0].apply::<S>(1.0, [head, &[1.0]], arrived);
                keep_derived(arrived, chart.inside_of(child));
            }
        },
    );
    let is_used =
        |cell: usize| dot(own[chart.packets_within(span, cell)].as_flattened(), chart.inside_of(cell)) > negligible;
    let is_used: Vec<_> = span.cells.clone().map(is_used).collect();
    for place in span.splits.clone().filter(|&place| is_used[chart.forest.splits[place].head - span.cells.start]) {
        let ForestEdge { rule, head, children: [left, right] } = chart.forest.splits[place];
        let head = own[chart.packets_within(span, head)].as_flattened();
        for (to_child, (child, sibling)) in
            chart.projection.blocks[rule].to_children.iter().zip([(left, right), (right, left)])
        {
            let sums = &mut shorter[chart.packets(child..child + 1)];
            to_child.apply::<S>(chart.scales[place], [head, chart.inside_of(sibling)], sums);
        }
    }
}

#[multiversion::multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn uses_of_split<S: Semiring>(pass: &ForestOutside<'_, S>, &ForestEdge { rule, head, children }: &ForestEdge) -> f64 {
    let ForestChart { projection, exponents, .. } = pass.chart;
    let scale = power_of_two(exponents[children[0]] + exponents[children[1]] - exponents[head]);
    let mut inside = vec![[0.0; LANES]; pass.chart.packets(head..head + 1).len()];
    projection.blocks[rule].to_head.apply::<S>(1.0, children.map(|child| pass.chart.inside_of(child)), &mut inside);
    scale * dot(pass.outside_of(head), inside.as_flattened())
}

impl<S: Semiring> ForestOutside<'_, S> {
    fn outside_of(&self, cell: usize) -> &[f64] {
        self.outside[self.chart.packets(cell..cell + 1)].as_flattened()
    }

    /// By substate, the expected occurrences in a cell.
    fn visits(&self, cell: usize) -> impl Iterator<Item = f64> {
        self.outside_of(cell).iter().zip(self.chart.inside_of(cell)).map(|(outside, inside)| outside * inside)
    }

    /// The likely cells, with the likely splits between them, whether or not this forest has those.
    pub fn likely_forest(&self, least: LeastUses) -> PrunedForest {
        let ForestChart { forest, rules, evidence, .. } = self.chart;
        let is_likely = |&cell: &usize| dot(self.outside_of(cell), self.chart.inside_of(cell)) > least.cell;
        let kept: Vec<_> = (0..forest.cells.len()).filter(is_likely).collect();
        let is_kept = |&ForestEdge { rule, head, children }: &ForestEdge| {
            let edge = ForestEdge { rule, head: kept[head], children: children.map(|child| kept[child]) };
            least.split == 0.0 || uses_of_split(self, &edge) > least.split
        };
        PrunedForest::new(rules, kept.iter().map(|&cell| forest.cells[cell]).collect(), evidence.len(), is_kept)
    }

    /// The nonterminals over a span that are expected more often than `least`. The projection must be the finest.
    pub fn occurrences(&self, span: &ForestSpan, least: f64) -> Vec<Occurrence> {
        let members = |cell: usize| self.chart.rules.members[self.chart.forest.cells[cell].family].iter().copied();
        let all = span.cells.clone().flat_map(|cell| members(cell).zip(self.visits(cell)));
        all.filter(|&(_, visits)| visits > least).collect()
    }

    /// Adds the expected uses of each edge. The projection must be the finest.
    pub fn count(&self, tally: &mut Tally) {
        let ForestChart { forest, scales, exponents, .. } = self.chart;
        for span in &forest.spans {
            for MadeWord { cell, substate, piece, weight } in self.chart.words(span) {
                let inside = Scaled { exponent: weight.exponent - exponents[cell], ..weight };
                tally.pieces[piece] += self.outside_of(cell)[substate] * inside.to_f64();
            }
        }
        for (edge, &scale) in forest.splits.iter().zip(scales) {
            let right = self.chart.inside_of(edge.children[1]);
            self.count_edge(edge, |substate| scale * right[substate], &mut tally.pieces);
        }
        forest.unit_edges.iter().for_each(|edge| self.count_edge(edge, |_| 1.0, &mut tally.unit_edges));
    }

    fn count_edge(&self, edge: &ForestEdge, of_right: impl Fn(usize) -> f64, counts: &mut [f64]) {
        let (outside, inside) = (self.outside_of(edge.head), self.chart.inside_of(edge.children[0]));
        for member in &self.chart.rules.rules[edge.rule].members {
            let [head, left, right] =
                member.symbols.map(|symbol| self.chart.projection.substates[symbol as usize] as usize);
            // The blocks leave out the same rules.
            let weight = Some(member.weight.approximate(0)).filter(|&weight| weight >= LEAST_WEIGHT).unwrap_or(0.0);
            counts[member.place as usize] += outside[head] * (weight * inside[left] * of_right(right));
        }
    }
}
