//! A mask says which cells a chart has, whoever made it: a pruner, or a given structure or tree.

use std::ops::Range;
use std::sync::Arc;

use super::compile::neighbours::{Marks, Neighbours};
use super::compile::shape::Shape;
use super::store::cells::{BYTES_PER_ROW, Cells, Forecast};
use super::store::rows::{Sum, overlap};
use crate::chart::semiring::Semiring;

/// The default has every cell.
#[derive(Default)]
pub(crate) struct Mask<'a> {
    bands: Option<Bands>,
    nesting: Option<NestingMask<'a>>,
}

/// Leaves out the cells whose neighbours in a given structure or tree the nonterminal never has.
struct NestingMask<'a> {
    neighbours: &'a Neighbours,
    partners: &'a [Option<u32>],
    /// By position between tokens, what is seen to the left and to the right.
    before: Vec<Marks>,
    after: Vec<Marks>,
    /// Whether the cells within a pair are kept whatever stands beyond that pair.
    keeps_pairs: bool,
}

impl NestingMask<'_> {
    #[inline]
    fn allows(&self, symbol: usize, start: usize, end: usize) -> bool {
        let lies_in_pair_of = |token: usize| {
            let partner = self.partners[token].map_or(token, |partner| partner as usize);
            self.keeps_pairs && partner != token && token.min(partner) <= start && end <= token.max(partner) + 1
        };
        (self.neighbours.before[symbol].contains(self.before[start]) || lies_in_pair_of(start))
            && (self.neighbours.after[symbol].contains(self.after[end]) || lies_in_pair_of(end - 1))
    }
}

/// What is seen on looking back, before the first of these tokens and after each. A loop begins with `loop_start`.
fn seen_behind(tokens: &mut dyn Iterator<Item = Marks>, loop_start: Marks) -> Vec<Marks> {
    let (mut seen, mut has_helix) = (vec![loop_start], false);
    for mut marks in tokens {
        has_helix = if marks == Marks::UNPAIRED { has_helix } else { marks != loop_start };
        if has_helix {
            marks.add(Marks::HELIX);
        }
        seen.push(marks);
    }
    seen
}

impl From<Bands> for Mask<'_> {
    fn from(bands: Bands) -> Self {
        Mask { bands: Some(bands), nesting: None }
    }
}

impl Mask<'_> {
    /// The same without the cells that no derivation with these partners can use.
    pub fn nested<'a>(self, neighbours: &'a Neighbours, partners: &'a [Option<u32>]) -> Mask<'a> {
        let mut tokens = partners.iter().enumerate().map(|(position, &partner)| match partner {
            None => Marks::UNPAIRED,
            Some(partner) if partner as usize > position => Marks::OPENING,
            Some(_) => Marks::CLOSING,
        });
        let mut after = seen_behind(&mut tokens.clone().rev(), Marks::CLOSING);
        after.reverse();
        let before = seen_behind(&mut tokens, Marks::OPENING);
        Mask {
            bands: self.bands,
            nesting: Some(NestingMask { neighbours, partners, before, after, keeps_pairs: false }),
        }
    }

    /// The same, but it keeps each pair that can be derived, even if it cannot stand where it does.
    pub fn keeping_pairs(mut self) -> Self {
        self.nesting.iter_mut().for_each(|nesting| nesting.keeps_pairs = true);
        self
    }

    /// Whether a nonterminal has a cell between these positions. The members of a unit group have the same cells.
    #[inline]
    pub fn allows(&self, symbol: usize, start: usize, end: usize) -> bool {
        let is_within = |bands: &Bands| {
            bands.starts(symbol, end - start).contains(&(start as isize))
                && bands.brackets.as_ref().is_none_or(|brackets| brackets.allows(symbol, start, end))
        };
        self.nesting.as_ref().is_none_or(|nesting| nesting.allows(symbol, start, end))
            && self.bands.as_ref().is_none_or(is_within)
    }

    /// The mask as a chart of rows takes it. The cells that only a nesting leaves out change no result, and stay.
    pub fn into_bands(self) -> Option<Bands> {
        self.bands
    }
}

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
pub(crate) enum StringEnd {
    First,
    Last,
}

/// Where one nonterminal may start and end.
#[derive(Clone)]
pub(crate) struct Band {
    /// Positions between tokens, from 0.
    pub starts: Range<isize>,
    pub ends: Range<isize>,
    /// A longer span must touch `anchor`, and is absent if there is none.
    pub longest: usize,
    pub anchor: Option<StringEnd>,
}

#[derive(Clone)]
pub(crate) struct Bands {
    /// The members of a unit group have the same band.
    pub by_symbol: Vec<Band>,
    pub tokens: usize,
    pub brackets: Option<Arc<BracketMask>>,
}

/// Leaves out the constituents that cross a given span.
pub(crate) struct BracketMask {
    pub is_constituent: Vec<bool>,
    /// By position between tokens, how far the innermost span around it reaches.
    pub last_end: Vec<usize>,
    pub first_start: Vec<usize>,
}

impl BracketMask {
    #[inline]
    fn allows(&self, symbol: usize, start: usize, end: usize) -> bool {
        !self.is_constituent[symbol] || (end <= self.last_end[start] && self.first_start[end] <= start)
    }
}

impl Bands {
    /// Every cell that can have a weight.
    pub fn full(shape: &Shape, tokens: usize) -> Bands {
        let all = 0..tokens as isize + 1;
        let band = |&longest: &usize| Band { starts: all.clone(), ends: all.clone(), longest, anchor: None };
        Bands { by_symbol: shape.longest.iter().map(band).collect(), tokens, brackets: None }
    }

    #[inline(always)]
    pub fn starts(&self, symbol: usize, length: usize) -> Range<isize> {
        let (band, span) = (&self.by_symbol[symbol], length as isize);
        let starts = overlap(&band.starts, &(band.ends.start - span..band.ends.end - span));
        match band.anchor {
            _ if length <= band.longest => starts,
            Some(StringEnd::First) => overlap(&starts, &(0..1)),
            Some(StringEnd::Last) => overlap(&starts, &(self.tokens as isize - span..isize::MAX)),
            None => 0..0,
        }
    }

    /// Clears the entries of a symbol's row that lie within its band, and yet are no cells.
    #[inline(always)]
    pub fn clear_gaps<S: Semiring>(&self, symbol: usize, length: usize, sum: &mut Sum) {
        if let Some(brackets) = &self.brackets {
            sum.keep_if::<S>(|start| brackets.allows(symbol, start, start + length));
        }
    }

    /// The lengths at which a symbol may have rows.
    pub fn lengths(&self, symbol: usize) -> Range<usize> {
        let Band { starts, ends, longest, anchor } = &self.by_symbol[symbol];
        if starts.is_empty() || ends.is_empty() {
            return 0..0;
        }
        let (shortest, end) =
            ((ends.start - starts.end + 1).max(1) as usize, (ends.end - starts.start).max(0) as usize);
        shortest..if anchor.is_some() { end } else { end.min(longest.saturating_add(1)) }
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
