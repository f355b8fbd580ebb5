//! The outside pass over a sparse chart, which counts the uses of each edge.

use super::sparse::{EdgeSource, SparseChart, SparseEdge};
use super::tally::Tally;
use crate::chart::compile::by_child::ParentEdge;
use crate::chart::semiring::Scaled;
use crate::chart::store::spans::Span;
use crate::error::Result;
use crate::progress::Progress;

/// All outside weights are divided by the string's weight, so a product with inside weights is an expected count.
struct SparseOutside<'a> {
    chart: &'a SparseChart<'a>,
    tally: &'a mut Tally,
    /// By constituent, what longer spans have handed down to it.
    handed_down: Vec<Scaled>,
    /// By nonterminal, its outside weight over the current span. All are zero between two spans.
    current: Vec<Scaled>,
}

impl SparseChart<'_> {
    /// Adds the expected uses of each edge. The string's weight must be positive.
    pub fn count(&self, tally: &mut Tally, progress: &Progress) -> Result<()> {
        let Some(root) = self.root() else {
            tally.empties[self.shape.binarized.start] += 1.0;
            return Ok(());
        };
        let mut outside = SparseOutside {
            chart: self,
            tally,
            handed_down: vec![Scaled::ZERO; self.spans.constituents.len()],
            current: vec![Scaled::ZERO; self.shape.len()],
        };
        outside.handed_down[root] = self.total().reciprocal();
        let mut groups = Vec::new();
        for span in self.spans.spans.iter().rev() {
            progress.go_on()?;
            if outside.handed_down[span.constituents.clone()].iter().all(|weight| weight.is_zero()) {
                continue;
            }
            let constituents = &self.spans.constituents[span.constituents.clone()];
            groups.clear();
            groups.extend(constituents.iter().map(|constituent| self.by_child.groups[constituent.symbol as usize]));
            groups.sort_unstable();
            groups.dedup();
            groups.iter().rev().for_each(|&group| outside.finish_group(span, group as usize));
            outside.count_unit_edges(span);
            self.for_each_edge(span.start, span.end, |edge| outside.hand_down(&edge));
            for &member in groups.iter().flat_map(|&group| &self.shape.groups.members[group as usize]) {
                outside.current[member] = Scaled::ZERO;
            }
        }
        Ok(())
    }
}

impl SparseOutside<'_> {
    /// The groups above this one must be finished.
    fn finish_group(&mut self, span: &Span, group: usize) {
        let SparseChart { shape, by_child, weights, spans, .. } = self.chart;
        let members = &shape.groups.members[group];
        for &child in members {
            let Some(place) = spans.find(span, child) else { continue };
            let mut sum = self.handed_down[place];
            for &ParentEdge { head, place } in &by_child.unit_edges[child] {
                if !shape.unit_edges[place as usize].is_inner {
                    sum.add(self.current[head as usize].times(weights.unit_edges[place as usize]));
                }
            }
            self.current[child] = sum.normalized();
        }
        weights.closures[group].close_backwards(|member| members[member], &mut self.current);
    }

    fn count_unit_edges(&mut self, span: &Span) {
        let SparseChart { by_child, weights, spans, .. } = self.chart;
        for child in &spans.constituents[span.constituents.clone()] {
            for &ParentEdge { head, place } in &by_child.unit_edges[child.symbol as usize] {
                let through = self.current[head as usize].times(weights.unit_edges[place as usize]);
                self.tally.unit_edges[place as usize] += through.times(child.inside).to_f64();
            }
        }
    }

    #[inline]
    fn hand_down(&mut self, edge: &SparseEdge) {
        let outside = self.current[edge.head];
        if outside.is_zero() {
            return;
        }
        let uses = outside.times(self.chart.inside_of(edge)).to_f64();
        match edge.source {
            EdgeSource::Piece(piece) => self.tally.pieces[piece] += uses,
            EdgeSource::Emission { place, code } => {
                let is_empty_inside = edge.children[0].is_none();
                self.tally.add_emission(&self.chart.shape.emissions[place], code, is_empty_inside, uses);
            }
        }
        let [left, right] = edge.children;
        for (child, sibling) in [(left, right), (right, left)] {
            let Some(child) = child else { continue };
            let through = outside.times(edge.weight);
            let constituents = &self.chart.spans.constituents;
            self.handed_down[child].add(sibling.map_or(through, |sibling| through.times(constituents[sibling].inside)));
        }
    }
}
