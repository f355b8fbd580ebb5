//! Where a sparse chart keeps its weights: the spans that have any, each with a list of nonterminals.

use std::ops::Range;

use crate::chart::semiring::Scaled;

/// A nonterminal over a span, with its inside weight.
#[derive(Clone, Copy)]
pub(crate) struct Constituent {
    pub symbol: u32,
    pub inside: Scaled,
}

#[derive(Clone)]
pub(crate) struct Span {
    /// Positions between tokens, from 0.
    pub start: usize,
    pub end: usize,
    /// Its places among all constituents, which are in the order of their symbols.
    pub constituents: Range<usize>,
}

/// Spans are stored in the order of their ends, and the shortest of each end first. So children come before parents.
pub(crate) struct Spans {
    pub spans: Vec<Span>,
    pub constituents: Vec<Constituent>,
    /// By position, the places of the spans that end there.
    by_end: Vec<Range<usize>>,
    /// By position, the places of the spans that start there, the shortest first.
    by_start: Vec<Vec<usize>>,
}

impl Spans {
    pub fn new(tokens: usize) -> Spans {
        let (by_end, by_start) = (vec![0..0; tokens + 1], vec![Vec::new(); tokens + 1]);
        Spans { spans: Vec::new(), constituents: Vec::new(), by_end, by_start }
    }

    /// Stores the next span, and empties `constituents`.
    pub fn store(&mut self, start: usize, end: usize, constituents: &mut Vec<Constituent>) {
        constituents.sort_unstable_by_key(|constituent| constituent.symbol);
        let (place, first) = (self.spans.len(), self.constituents.len());
        self.constituents.append(constituents);
        self.spans.push(Span { start, end, constituents: first..self.constituents.len() });
        self.by_end[end] = place - self.by_end[end].len()..place + 1;
        self.by_start[start].push(place);
    }

    pub fn ending_at(&self, end: usize) -> &[Span] {
        &self.spans[self.by_end[end].clone()]
    }

    pub fn get(&self, start: usize, end: usize) -> Option<&Span> {
        let spans = self.ending_at(end);
        spans.binary_search_by(|span| start.cmp(&span.start)).ok().map(|place| &spans[place])
    }

    /// The place of a symbol's constituent over this span.
    pub fn find(&self, span: &Span, symbol: usize) -> Option<usize> {
        let own = &self.constituents[span.constituents.clone()];
        let place = own.binary_search_by_key(&(symbol as u32), |constituent| constituent.symbol).ok()?;
        Some(span.constituents.start + place)
    }

    /// Shows each two spans that lie side by side from `start` to `end`.
    ///
    /// It goes through the shorter of two lists, since a long list of members has a span to its end from each.
    pub fn for_each_split(&self, start: usize, end: usize, mut visit: impl FnMut(&Span, &Span)) {
        let (lefts, rights) = (&self.by_start[start], self.ending_at(end));
        let lefts = &lefts[..lefts.partition_point(|&place| self.spans[place].end < end)];
        let rights = &rights[..rights.partition_point(|span| span.start > start)];
        if lefts.len() < rights.len() {
            for left in lefts.iter().map(|&place| &self.spans[place]) {
                self.get(left.end, end).into_iter().for_each(|right| visit(left, right));
            }
        } else {
            for right in rights {
                self.get(start, right.start).into_iter().for_each(|left| visit(left, right));
            }
        }
    }
}
