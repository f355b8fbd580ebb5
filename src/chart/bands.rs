//! Which cells a chart has: for each nonterminal, where it may start and end.

use std::ops::Range;

use super::cells::BYTES_PER_ROW;
use super::rows::{Sum, overlap};
use super::shape::Shape;

/// What is still read after a chart is filled.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Keep {
    /// The start symbol's weight for each prefix.
    Totals,
    Inside,
    InsideAndOutside,
}

/// An end of the string.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Edge {
    First,
    Last,
}

#[derive(Clone)]
pub(super) struct Band {
    /// Positions between tokens, from 0.
    pub starts: Range<isize>,
    pub ends: Range<isize>,
    /// A longer span must touch `edge`, and is absent if there is none.
    pub longest: usize,
    pub edge: Option<Edge>,
}

pub(super) struct Bands {
    /// The members of a group have the same band.
    pub by_symbol: Vec<Band>,
    pub tokens: usize,
}

impl Bands {
    /// Every cell that can have a weight.
    pub fn full(shape: &Shape, tokens: usize) -> Bands {
        let all = 0..tokens as isize + 1;
        let band = |&longest: &usize| Band { starts: all.clone(), ends: all.clone(), longest, edge: None };
        Bands { by_symbol: shape.longest.iter().map(band).collect(), tokens }
    }

    #[inline(always)]
    pub fn starts(&self, symbol: usize, length: usize) -> Range<isize> {
        let (band, span) = (&self.by_symbol[symbol], length as isize);
        let starts = overlap(&band.starts, &(band.ends.start - span..band.ends.end - span));
        match band.edge {
            _ if length <= band.longest => starts,
            Some(Edge::First) => overlap(&starts, &(0..1)),
            Some(Edge::Last) => overlap(&starts, &(self.tokens as isize - span..isize::MAX)),
            None => 0..0,
        }
    }

    /// The lengths at which a symbol may have rows.
    pub fn lengths(&self, symbol: usize) -> Range<usize> {
        let Band { starts, ends, longest, edge } = &self.by_symbol[symbol];
        if starts.is_empty() || ends.is_empty() {
            return 0..0;
        }
        let (shortest, end) =
            ((ends.start - starts.end + 1).max(1) as usize, (ends.end - starts.start).max(0) as usize);
        shortest..if edge.is_some() { end } else { end.min(longest.saturating_add(1)) }
    }

    /// The bytes that a chart needs at most.
    pub fn bytes(&self, shape: &Shape, keep: Keep) -> f64 {
        let (copies, bytes_per_row) = match keep {
            Keep::InsideAndOutside => (2.0, BYTES_PER_ROW + size_of::<Sum>()),
            _ => (1.0, BYTES_PER_ROW),
        };
        let of_symbol = |(symbol, band): (usize, &Band)| {
            let rows = self.lengths(symbol).len();
            let is_kept = keep != Keep::Totals || shape.is_lasting[symbol];
            let whole_rows = rows.min(if is_kept { band.longest } else { band.longest.min(shape.window + 1) }) as f64;
            let cells = whole_rows * (self.tokens as f64 + 0.5 - whole_rows / 2.0) + rows as f64;
            let cells = cells.min(band.starts.len() as f64 * band.ends.len() as f64);
            copies * cells * size_of::<f64>() as f64 + (rows * bytes_per_row) as f64
        };
        self.by_symbol.iter().enumerate().map(of_symbol).sum()
    }
}
