//! The inside pass for a string that has few cells, as one with a given structure or tree has.
//!
//! It goes from left to right, and visits only the spans that can be built from those that it has. Each weight has
//! an exponent of its own, so none is out of range.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::emitted::emitted_bases;
use crate::chart::compile::by_child::{ByChild, ParentEdge};
use crate::chart::compile::shape::{Shape, Sides};
use crate::chart::compile::weights::EdgeWeights;
use crate::chart::mask::Mask;
use crate::chart::semiring::Scaled;
use crate::chart::store::spans::{Constituent, Span, Spans};
use crate::data::evidence::Evidence;
use crate::error::Result;
use crate::memory;
use crate::progress::Progress;

/// So much of a pass's budget is there from the start, and the rest comes token by token. A pass that is far too
/// costly is then given up early.
const BUDGET_IN_ADVANCE: f64 = 0.125;

pub(crate) struct SparseChart<'a> {
    pub shape: &'a Shape,
    pub by_child: &'a ByChild,
    /// In scaled doubles.
    pub weights: &'a EdgeWeights,
    pub evidence: &'a Evidence,
    pub spans: Spans,
}

/// One way to build a constituent, other than by a unit edge.
pub(crate) struct SparseEdge {
    pub head: usize,
    /// With that of the evidence for its terminals, and without those of its children.
    pub weight: Scaled,
    /// Their places among the constituents. A child that is empty is none.
    pub children: [Option<usize>; 2],
    pub source: EdgeSource,
}

#[derive(Clone, Copy)]
pub(crate) enum EdgeSource {
    Piece(usize),
    /// The emission's place in the shape, and the code of its bases.
    Emission {
        place: usize,
        code: u8,
    },
}

/// The inside weights of one span, while they are being added up.
struct OpenSpan {
    /// By nonterminal. All are zero between two spans.
    sums: Vec<Scaled>,
    /// The unit groups that have weight, children first.
    queue: BinaryHeap<Reverse<u32>>,
    is_queued: Vec<bool>,
    finished: Vec<Constituent>,
    /// The edges of all spans so far, as a measure of the work.
    steps: usize,
}

impl OpenSpan {
    #[inline]
    fn add(&mut self, head: usize, group: u32, weight: Scaled) {
        self.steps += 1;
        self.sums[head].add(weight);
        if !std::mem::replace(&mut self.is_queued[group as usize], true) {
            self.queue.push(Reverse(group));
        }
    }
}

impl<'a> SparseChart<'a> {
    pub fn new(shape: &'a Shape, by_child: &'a ByChild, weights: &'a EdgeWeights, evidence: &'a Evidence) -> Self {
        SparseChart { shape, by_child, weights, evidence, spans: Spans::new(evidence.len()) }
    }

    /// The filled chart, unless that takes more than about so many steps.
    pub fn fill(mut self, mask: &Mask, most_steps: f64, progress: &Progress) -> Result<Option<Self>> {
        let mut open = OpenSpan {
            sums: vec![Scaled::ZERO; self.shape.len()],
            queue: BinaryHeap::new(),
            is_queued: vec![false; self.shape.groups.members.len()],
            finished: Vec::new(),
            steps: 0,
        };
        let tokens = self.evidence.len();
        for end in 1..=tokens {
            progress.go_on()?;
            let capacity = self.spans.constituents.capacity();
            self.fill_spans_to(end, mask, &mut open);
            if open.steps as f64 > most_steps * (BUDGET_IN_ADVANCE + end as f64 / tokens as f64) {
                return Ok(None);
            } else if self.spans.constituents.capacity() > capacity {
                // The list doubles as it grows, and the outside pass needs as much again.
                let bytes = 2 * self.spans.constituents.capacity() * size_of::<Constituent>();
                memory::require(bytes as f64, || format!("the chart for a string of length {tokens}"))?;
            }
        }
        Ok(Some(self))
    }

    /// The weight of the whole string.
    pub fn total(&self) -> Scaled {
        if self.evidence.len() == 0 {
            return self.weights.empty[self.shape.binarized.start];
        }
        self.root().map_or(Scaled::ZERO, |place| self.spans.constituents[place].inside)
    }

    /// The place of the start symbol's constituent over the whole string.
    pub fn root(&self) -> Option<usize> {
        self.spans.find(self.spans.get(0, self.evidence.len())?, self.shape.binarized.start)
    }

    /// The first given pair, or pair of brackets, over which there is no constituent. Those within it have one.
    pub fn first_underived_pair(&self) -> Option<(usize, usize)> {
        let partners = self.evidence.partners()?.iter().enumerate();
        let mut pairs = partners.filter_map(|(right, &left)| Some((left? as usize, right)));
        pairs.find(|&(left, right)| left < right && self.spans.get(left, right + 1).is_none())
    }

    fn fill_spans_to(&mut self, end: usize, mask: &Mask, open: &mut OpenSpan) {
        // The starts at which an edge may end here. The last token may stand alone, or be emitted after a child.
        let mut starts = BinaryHeap::from([end - 1]);
        if self.by_child.has_emissions(Sides::Right) {
            starts.extend(self.spans.ending_at(end - 1).iter().map(|child| child.start));
        }
        if self.by_child.has_emissions(Sides::Both) || self.by_child.has_emissions(Sides::Paired) {
            let inner_starts = self.spans.ending_at(end - 1).iter().map(|child| child.start).chain([end - 1]);
            starts.extend(inner_starts.filter_map(|start| start.checked_sub(1)));
        }
        let mut previous = end;
        while let Some(start) = starts.pop() {
            open.steps += 1;
            if std::mem::replace(&mut previous, start) == start {
                continue;
            }
            self.for_each_edge(start, end, |edge| {
                if mask.allows(edge.head, start, end) {
                    open.add(edge.head, self.by_child.groups[edge.head], self.inside_of(&edge));
                }
            });
            self.follow_unit_edges(open, |head| mask.allows(head, start, end));
            if !open.finished.is_empty() {
                self.spans.store(start, end, &mut open.finished);
                // The new span may be a right child, or be emitted after a base.
                starts.extend(self.spans.ending_at(start).iter().map(|sibling| sibling.start));
                starts.extend(start.checked_sub(1).filter(|_| self.by_child.has_emissions(Sides::Left)));
            }
        }
    }

    /// Finishes the sums of a span, group by group.
    fn follow_unit_edges(&self, open: &mut OpenSpan, is_allowed: impl Fn(usize) -> bool) {
        while let Some(Reverse(group)) = open.queue.pop() {
            open.is_queued[group as usize] = false;
            let members = &self.shape.groups.members[group as usize];
            self.weights.closures[group as usize].close(|member| members[member], &mut open.sums);
            for &child in members {
                let inside = std::mem::replace(&mut open.sums[child], Scaled::ZERO).normalized();
                if inside.is_zero() {
                    continue;
                }
                open.finished.push(Constituent { symbol: child as u32, inside });
                for &ParentEdge { head, place } in &self.by_child.unit_edges[child] {
                    let (head, place) = (head as usize, place as usize);
                    if !self.shape.unit_edges[place].is_inner && is_allowed(head) {
                        open.add(head, self.by_child.groups[head], inside.times(self.weights.unit_edges[place]));
                    }
                }
            }
        }
    }

    /// The edge's weight times those of its children.
    #[inline]
    pub fn inside_of(&self, edge: &SparseEdge) -> Scaled {
        let children = edge.children.into_iter().flatten();
        children.fold(edge.weight, |product, child| product.times(self.spans.constituents[child].inside))
    }

    /// Shows each edge over a span whose children are in the chart.
    #[inline]
    pub fn for_each_edge(&self, start: usize, end: usize, mut visit: impl FnMut(SparseEdge)) {
        if end == start + 1 {
            for (terminal, observed) in self.evidence.unpaired(start) {
                for &(head, piece) in &self.shape.lexicon[terminal] {
                    let weight = self.weights.pieces[piece as usize].times(Scaled::of(observed));
                    let source = EdgeSource::Piece(piece as usize);
                    visit(SparseEdge { head: head as usize, weight, children: [None; 2], source });
                }
            }
        }
        self.spans.for_each_split(start, end, |left, right| self.for_each_split_edge(left, right, &mut visit));
        for sides in Sides::ALL {
            if self.by_child.has_emissions(sides) && sides.width() <= end - start {
                self.for_each_emission(sides, start, end, &mut visit);
            }
        }
    }

    #[inline]
    fn for_each_split_edge(&self, lefts: &Span, rights: &Span, visit: &mut impl FnMut(SparseEdge)) {
        let symbol = |place: usize| self.spans.constituents[place].symbol as usize;
        for left in lefts.constituents.clone() {
            let mut visit_parents = |parents: &[(u32, u32)], right: usize| {
                for (head, piece) in parents.iter().map(|&(head, piece)| (head as usize, piece as usize)) {
                    let (weight, source) = (self.weights.pieces[piece], EdgeSource::Piece(piece));
                    visit(SparseEdge { head, weight, children: [Some(left), Some(right)], source });
                }
            };
            // Both lists are sorted by the right child. Each entry of the shorter one is searched in the other.
            let siblings = &self.by_child.siblings[symbol(left)];
            if siblings.len() < rights.constituents.len() {
                for pair in siblings {
                    if let Some(right) = self.spans.find(rights, pair.right) {
                        visit_parents(&pair.parents, right);
                    }
                }
            } else {
                for right in rights.constituents.clone() {
                    if let Ok(place) = siblings.binary_search_by_key(&symbol(right), |pair| pair.right) {
                        visit_parents(&siblings[place].parents, right);
                    }
                }
            }
        }
    }

    #[inline]
    fn for_each_emission(&self, sides: Sides, start: usize, end: usize, visit: &mut impl FnMut(SparseEdge)) {
        let (inner_start, inner_length) = (start + sides.before(), end - start - sides.width());
        let inner = self.spans.get(inner_start, inner_start + inner_length);
        if inner.is_none() && inner_length > 0 {
            return;
        }
        emitted_bases(self.evidence, sides, start..end, |code, observed| {
            let observed = Scaled::of(observed[0]).times(Scaled::of(observed[1]));
            let mut visit_parents = |parents: &[ParentEdge], child: Option<usize>| {
                for (head, place) in parents.iter().map(|edge| (edge.head as usize, edge.place as usize)) {
                    let emission = &self.shape.emissions[place];
                    let entry = self.weights.table(emission)[usize::from(code)];
                    let weight = Scaled { value: entry, exponent: self.weights.table_exponents[place] };
                    let weight = weight.normalized().times(observed);
                    let weight =
                        if child.is_some() { weight } else { weight.times(self.weights.empty[emission.child]) };
                    if !weight.is_zero() {
                        let source = EdgeSource::Emission { place, code };
                        visit(SparseEdge { head, weight, children: [child, None], source });
                    }
                }
            };
            let Some(inner) = inner else { return visit_parents(self.by_child.emissions_around_nothing(sides), None) };
            for child in inner.constituents.clone() {
                let symbol = self.spans.constituents[child].symbol as usize;
                visit_parents(self.by_child.emissions_around(sides, symbol), Some(child));
            }
        });
    }
}
