//! The inside pass over a forest, which gives each cell a weight for each substate of its family.
//!
//! Sums are doubles under a power of two for each span. What is too small for that is left out, as any pruning may do.
//! Maxima are logarithms, and leave out nothing.

use std::marker::PhantomData;
use std::ops::Range;

use super::forest::{FamilyCell, ForestEdge, ForestSpan, PrunedForest};
use crate::chart::compile::compiled::Compiled;
use crate::chart::compile::family_rules::FamilyRules;
use crate::chart::compile::projection::{LANES, LEAST_WEIGHT, Lanes, Projection};
use crate::chart::semiring::{Scaled, Semiring, exponent_above, power_of_two};
use crate::data::evidence::Evidence;
use crate::error::Result;
use crate::memory;
use crate::progress::Progress;

/// Unit cycles are followed until that changes no weight. One that takes more rounds is left to the chart of rows.
const MOST_ROUNDS: usize = 200;

pub(crate) struct ForestChart<'a, S> {
    pub compiled: &'a Compiled,
    pub rules: &'a FamilyRules,
    pub projection: &'a Projection,
    pub evidence: &'a Evidence,
    pub forest: PrunedForest,
    /// By cell, its first packet. One more entry ends the last cell.
    offsets: Vec<usize>,
    pub inside: Vec<Lanes>,
    /// By cell, the power of two of its span.
    pub exponents: Vec<i64>,
    /// By split, the powers of two of its children over that of its head.
    pub scales: Vec<f64>,
    semiring: PhantomData<S>,
}

/// A word as one substate makes it.
pub(super) struct MadeWord {
    pub cell: usize,
    pub substate: usize,
    pub piece: usize,
    /// With that of the evidence.
    pub weight: Scaled,
}

impl<'a, S: Semiring> ForestChart<'a, S> {
    /// Gives no chart if the forest does not derive the string, or if its unit cycles weigh too much.
    pub fn fill(
        (compiled, rules, projection): (&'a Compiled, &'a FamilyRules, &'a Projection),
        evidence: &'a Evidence,
        forest: PrunedForest,
        progress: &Progress,
    ) -> Result<Option<Self>> {
        let mut offsets = vec![0];
        forest.cells.iter().for_each(|cell| offsets.push(offsets[offsets.len() - 1] + projection.widths[cell.family]));
        let packets = offsets[forest.cells.len()];
        // The outside pass needs as much again.
        let what = || format!("the pruned chart for a string of length {}", evidence.len());
        memory::require((2 * packets * size_of::<Lanes>()) as f64, what)?;
        let mut chart = ForestChart {
            inside: vec![[S::ZERO; LANES]; packets],
            exponents: vec![0; forest.cells.len()],
            scales: vec![S::ONE; forest.splits.len()],
            semiring: PhantomData,
            compiled,
            rules,
            projection,
            evidence,
            forest,
            offsets,
        };
        for span in 0..chart.forest.spans.len() {
            progress.go_on()?;
            if !fill_span(&mut chart, span) {
                return Ok(None);
            }
        }
        Ok(Some(chart).filter(|chart| chart.total().value != S::ZERO))
    }

    pub fn total(&self) -> Scaled {
        self.value(self.compiled.shape.binarized.start, 0, self.evidence.len())
    }

    /// The weight of the substate that stands for a symbol.
    pub fn value(&self, symbol: usize, start: usize, length: usize) -> Scaled {
        let zero = Scaled { value: S::ZERO, exponent: 0 };
        if length == 0 {
            return S::weight(self.compiled.closures.empty[symbol]).unwrap_or(zero);
        }
        self.forest.find(FamilyCell { length, start, family: self.rules.families[symbol] }).map_or(zero, |cell| {
            let value = self.inside_of(cell)[self.projection.substates[symbol] as usize];
            Scaled { value, exponent: self.exponents[cell] }
        })
    }

    /// The packets of some cells.
    #[inline(always)]
    pub(super) fn packets(&self, cells: Range<usize>) -> Range<usize> {
        self.offsets[cells.start]..self.offsets[cells.end]
    }

    /// The packets of a cell, counted from the first of its span.
    #[inline(always)]
    pub(super) fn packets_within(&self, span: &ForestSpan, cell: usize) -> Range<usize> {
        let first = self.offsets[span.cells.start];
        self.offsets[cell] - first..self.offsets[cell + 1] - first
    }

    #[inline(always)]
    pub(super) fn inside_of(&self, cell: usize) -> &[f64] {
        self.inside[self.packets(cell..cell + 1)].as_flattened()
    }

    /// The ways to make a span that is one token.
    pub(super) fn words(&self, span: &ForestSpan) -> Vec<MadeWord> {
        let mut words = Vec::new();
        for (terminal, observed) in self.evidence.unpaired(span.start).filter(|_| span.length == 1) {
            words.extend(self.compiled.shape.lexicon[terminal].iter().filter_map(|&(head, piece)| {
                let (head, piece) = (head as usize, piece as usize);
                let cell =
                    self.forest.find(FamilyCell { length: 1, start: span.start, family: self.rules.families[head] })?;
                let own = S::product(S::weight(self.compiled.weights[piece])?, S::of(self.projection.shares[head]));
                let (substate, weight) = (self.projection.substates[head] as usize, S::product(own, S::of(observed)));
                Some(MadeWord { cell, substate, piece, weight })
            }));
        }
        let largest = words.iter().map(|word| word.weight.exponent).max().unwrap_or(0);
        words.retain(|word| relative(word.weight.exponent - largest) > 0.0);
        words
    }

    /// Lets the weights of a span flow along its unit edges, each of which `step` follows once. Returns whether
    /// they settle.
    #[inline(always)]
    pub(super) fn follow_unit_edges(
        &self,
        span: &ForestSpan,
        sums: &mut [Lanes],
        step: impl Fn(&ForestEdge, &[Lanes], &mut [Lanes]),
    ) -> bool {
        let (mut flowing, mut arrived) = (sums.to_vec(), vec![[S::ZERO; LANES]; sums.len()]);
        for _ in 0..MOST_ROUNDS {
            for edge in &self.forest.unit_edges[span.unit_edges.clone()] {
                step(edge, &flowing, &mut arrived);
            }
            let (mut has_changed, news) =
                (false, flowing.as_flattened_mut().iter_mut().zip(arrived.as_flattened_mut()));
            for (sum, (flowing, arrived)) in sums.as_flattened_mut().iter_mut().zip(news) {
                let before = std::mem::replace(sum, S::plus(*sum, *arrived));
                (*flowing, *arrived) = (if *sum > before { *arrived } else { S::ZERO }, S::ZERO);
                has_changed |= *sum > before;
            }
            if !has_changed {
                return sums.as_flattened().iter().all(|&sum| sum < f64::INFINITY);
            }
        }
        false
    }
}

/// Returns whether the span's unit cycles settle.
#[multiversion::multiversion(targets("x86_64+avx512f", "x86_64+avx2"))]
fn fill_span<S: Semiring>(chart: &mut ForestChart<'_, S>, span: usize) -> bool {
    let span = &chart.forest.spans[span];
    let (words, splits) = (chart.words(span), &chart.forest.splits[span.splits.clone()]);
    let of_children = |edge: &ForestEdge| edge.children.iter().map(|&child| chart.exponents[child]).sum::<i64>();
    let exponents = words.iter().map(|word| word.weight.exponent).chain(splits.iter().map(of_children));
    let mut exponent = exponents.max().unwrap_or(Scaled::ZERO.exponent).max(Scaled::ZERO.exponent);
    let mut sums = vec![[S::ZERO; LANES]; chart.packets(span.cells.clone()).len()];
    for MadeWord { cell, substate, weight, .. } in words {
        let sum = &mut sums[chart.packets_within(span, cell)].as_flattened_mut()[substate];
        *sum = S::plus(*sum, weight.value * power_of_two(weight.exponent - exponent));
    }
    for (edge, place) in splits.iter().zip(span.splits.clone()) {
        if S::IS_SCALED {
            chart.scales[place] = relative(of_children(edge) - exponent);
        }
        let (block, children) =
            (&chart.projection.blocks[edge.rule], edge.children.map(|child| chart.inside_of(child)));
        block.to_head.apply::<S>(chart.scales[place], children, &mut sums[chart.packets_within(span, edge.head)]);
    }
    let settles = chart.follow_unit_edges(
        span,
        &mut sums,
        #[inline(always)]
        |edge, flowing, arrived| {
            let child = flowing[chart.packets_within(span, edge.children[0])].as_flattened();
            if child.iter().any(|&weight| weight != S::ZERO) {
                let head = &mut arrived[chart.packets_within(span, edge.head)];
                chart.projection.blocks[edge.rule].to_head.apply::<S>(S::ONE, [child, &[S::ONE]], head);
            }
        },
    );
    if S::IS_SCALED {
        let (factor, shift) = normalize(sums.as_flattened_mut());
        chart.scales[span.splits.clone()].iter_mut().for_each(|scale| *scale *= factor);
        exponent = shift.map_or(Scaled::ZERO.exponent, |shift| exponent + shift);
        chart.exponents[span.cells.clone()].fill(exponent);
    }
    let packets = chart.packets(span.cells.clone());
    chart.inside[packets].copy_from_slice(&sums);
    settles
}

/// A power of two that is at most 1, or 0 if it is too small to count.
#[inline(always)]
fn relative(exponent: i64) -> f64 {
    Some(power_of_two(exponent)).filter(|&power| power >= LEAST_WEIGHT).unwrap_or(0.0)
}

/// Divides the sums by a power of two so that the largest is near 1. Returns the factor that they got, and the exponent
/// of that power, which sums that are all too small to count have not.
#[inline(always)]
fn normalize(sums: &mut [f64]) -> (f64, Option<i64>) {
    let largest = sums.iter().copied().fold(0.0, f64::max);
    let shift = (largest >= LEAST_WEIGHT).then(|| exponent_above(largest));
    let factor = shift.map_or(0.0, |shift| power_of_two(-shift));
    sums.iter_mut().for_each(|sum| *sum = if *sum * factor < LEAST_WEIGHT { 0.0 } else { *sum * factor });
    (factor, shift)
}
