//! Which cells a chart has: for each nonterminal, where it may start and end.

use std::ops::Range;

use super::compile::shape::Shape;
use super::store::cells::{BYTES_PER_ROW, Cells, Forecast};
use super::store::rows::{Sum, overlap};

/// What is still read after a chart is filled.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Keep {
    /// The start symbol's weight for each prefix.
    Totals,
    Inside,
    InsideAndOutside,
}

impl Keep {
    fn keeps(self, shape: &Shape, symbol: usize) -> bool {
        self != Keep::Totals || shape.is_lasting[symbol]
    }
}

/// An end of the string.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Edge {
    First,
    Last,
}

#[derive(Clone)]
pub(crate) struct Band {
    /// Positions between tokens, from 0.
    pub starts: Range<isize>,
    pub ends: Range<isize>,
    /// A longer span must touch `edge`, and is absent if there is none.
    pub longest: usize,
    pub edge: Option<Edge>,
}

pub(crate) struct Bands {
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
            Keep::InsideAndOutside => (2.0, 2 * BYTES_PER_ROW + size_of::<Sum>()),
            _ => (1.0, BYTES_PER_ROW),
        };
        let of_symbol = |symbol: usize| {
            let entries = self.entries(symbol, if keep.keeps(shape, symbol) { usize::MAX } else { shape.window + 1 });
            copies * entries * size_of::<f64>() as f64 + (self.lengths(symbol).len() * bytes_per_row) as f64
        };
        (0..shape.len()).map(of_symbol).sum()
    }

    /// The entries that so many of a symbol's rows have at most.
    fn entries(&self, symbol: usize, most_rows: usize) -> f64 {
        let (band, rows) = (&self.by_symbol[symbol], self.lengths(symbol).len());
        let whole_rows = rows.min(band.longest).min(most_rows) as f64;
        let entries = whole_rows * (self.tokens as f64 + 0.5 - whole_rows / 2.0) + rows as f64;
        entries.min(band.starts.len() as f64 * band.ends.len() as f64)
    }

    pub fn empty_cells(&self, shape: &Shape, keep: Keep) -> Cells {
        let forecast = |symbol| Forecast { end: self.lengths(symbol).end, is_lasting: keep.keeps(shape, symbol) };
        Cells::new((0..shape.len()).map(forecast))
    }
}
