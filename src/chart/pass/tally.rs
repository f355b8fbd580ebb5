//! Expected uses of a chart's edges, and from them those of the pieces.

use super::empties;
use super::inside::Chart;
use super::outside::Outside;
use crate::chart::compile::compiled::Compiled;
use crate::chart::compile::shape::{Emission, Shape};
use crate::chart::compile::weights::step_weight;
use crate::chart::semiring::{Scaled, Semiring, power_of_two};
use crate::chart::store::rows::{HEADROOM, Row, Stop, Sum, is_out_of_range};
use crate::error::Result;
use crate::number::Round::Down;
use crate::number::{Arithmetic, Word};
use crate::progress::Progress;
use crate::solve::Settings;

pub(crate) struct Tally {
    /// By piece, for words and splits. The others get theirs in [`Tally::into_pieces`].
    pub pieces: Vec<f64>,
    pub unit_edges: Vec<f64>,
    /// By entry of the emissions' tables.
    table_entries: Vec<f64>,
    /// How often each nonterminal heads a largest subtree that yields nothing.
    pub empties: Vec<f64>,
    /// The nonterminals below this number are the grammar's own, and the others auxiliary.
    own_symbols: usize,
}

impl Tally {
    pub fn new(shape: &Shape, own_symbols: usize) -> Tally {
        Tally {
            pieces: vec![0.0; shape.binarized.pieces.len()],
            unit_edges: vec![0.0; shape.unit_edges.len()],
            table_entries: vec![0.0; shape.table_entries()],
            empties: vec![0.0; shape.len()],
            own_symbols,
        }
    }

    pub fn bytes(shape: &Shape) -> f64 {
        let entries = shape.binarized.pieces.len() + shape.unit_edges.len() + shape.table_entries() + shape.len();
        (entries * size_of::<f64>()) as f64
    }

    pub fn add(&mut self, other: &Tally) {
        let lists = [&mut self.pieces, &mut self.unit_edges, &mut self.table_entries, &mut self.empties];
        for (sums, counts) in
            lists.into_iter().zip([&other.pieces, &other.unit_edges, &other.table_entries, &other.empties])
        {
            sums.iter_mut().zip(counts).for_each(|(sum, count)| *sum += count);
        }
    }

    /// Counts an emission with these bases. If its child is empty, that counts too.
    #[inline(always)]
    pub fn add_emission(&mut self, emission: &Emission, code: u8, is_empty_inside: bool, uses: f64) {
        self.table_entries[emission.table.start + usize::from(code)] += uses;
        if is_empty_inside {
            self.empties[emission.child] += uses;
        }
    }

    /// Adds one string, whose weight is positive and finite.
    pub fn add_chart<S: Semiring>(&mut self, chart: &Chart<S>, progress: &Progress) -> Result<(), Stop> {
        if chart.evidence.len() == 0 {
            self.empties[chart.shape.binarized.start] += 1.0;
        }
        Outside::run(chart, self.own_symbols, progress, |outside| add_layer(self, outside))
    }

    /// The expected uses of each piece of the grammar's own nonterminals.
    pub fn into_pieces(mut self, compiled: &Compiled, settings: Settings) -> Result<Vec<f64>> {
        let (shape, weights) = (&compiled.shape, &compiled.weights);
        for (unit_edge, &count) in shape.unit_edges.iter().zip(&self.unit_edges).filter(|(_, count)| **count > 0.0) {
            let steps = &shape.steps[unit_edge.steps.clone()];
            let weight = |step| step_weight(step, weights, &compiled.closures.empty);
            let total = Word.sum(steps.iter().map(weight), Down);
            for step in steps {
                let count = count * weight(step).ratio(total, 0);
                self.pieces[step.piece] += count;
                step.nulled.iter().for_each(|&nulled| self.empties[nulled as usize] += count);
            }
        }
        for emission in &shape.emissions {
            for (&count, code) in
                self.table_entries[emission.table.clone()].iter().zip(0..=u8::MAX).filter(|entry| *entry.0 > 0.0)
            {
                let fitting =
                    emission.pieces.iter().filter(|piece| piece.1 & code == piece.1).map(|piece| piece.0 as usize);
                let total = Word.sum(fitting.clone().map(|piece| weights[piece]), Down);
                fitting.for_each(|piece| self.pieces[piece] += count * weights[piece].ratio(total, 0));
            }
        }
        if self.empties.iter().any(|&count| count > 0.0) {
            empties::count_within(compiled, &self.empties, settings, &mut self.pieces)?;
        }
        Ok(self.pieces)
    }
}

#[multiversion::multiversion(targets("x86_64+avx2"))]
fn add_layer<S: Semiring>(tally: &mut Tally, outside: &Outside<'_, S>) -> Result<(), Stop> {
    let (chart @ Chart { shape, weights, cells, .. }, length) = (outside.chart, outside.length);
    let uses = |weight: Scaled, parent: Row, child: Row| outside.shares(weight, parent, child).1.sum::<f64>();
    let mut products = Sum::default();
    outside.split_uses.iter().for_each(|&(piece, uses)| tally.pieces[piece as usize] += uses);
    for &head in &outside.heads {
        let Some(parent) = outside.row(head) else { continue };
        for place in shape.edges[head].emissions.clone() {
            let emission = &shape.emissions[place];
            let is_empty_inside = length == emission.sides.width();
            for term in chart.emitted(place, length, &outside.bases) {
                outside.for_each_emitted_share(parent, term, |_, code, share| {
                    tally.add_emission(emission, code, is_empty_inside, share)
                });
            }
        }

        for place in shape.edges[head].unit_edges.clone() {
            if let Some(child) = cells.row(shape.unit_edges[place].child, length) {
                tally.unit_edges[place] += uses(weights.unit_edges[place], parent, child);
            }
        }
    }
    if length == 1 {
        chart.for_each_word(|head, piece, weight, token| {
            tally.pieces[piece] += outside.row(head).map_or(0.0, |parent| uses(weight, parent, token));
        });
    }

    let (shared, blocks) = shape.splits.divided(S::IS_SCALED);
    for pair in shared {
        products.reset(outside.starts_of(pair.parents.iter().map(|parent| parent.0 as usize)));
        chart.add_splits(&mut products, S::one(), (pair.left, pair.right), length);
        let Some(products) = products.finish::<S>()? else { continue };
        for &(head, piece) in &pair.parents {
            if let Some(parent) = outside.row(head as usize) {
                tally.pieces[piece as usize] += uses(weights.pieces[piece as usize], parent, products);
            }
        }
    }
    for place in blocks {
        let Some((operands, parents)) = outside.block(place) else { continue };
        let ((gradient, exponent), total) = (operands.gradient(&parents), chart.total().normalized());
        for (&derivative, piece) in gradient.iter().zip(&shape.splits.blocks[place].pieces) {
            let Some(piece) = piece.map(|piece| piece as usize) else { continue };
            if is_out_of_range(derivative) {
                return Err(Stop::OutOfRange);
            }
            let weight = weights.pieces[piece];
            let scale = power_of_two(weight.exponent + exponent - total.exponent);
            tally.pieces[piece] += derivative * power_of_two(-HEADROOM) * scale * (weight.value / total.value);
        }
    }
    Ok(())
}
