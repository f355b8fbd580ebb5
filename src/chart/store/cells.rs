//! Where a chart keeps its rows. Those whose weights are all zero are absent.

use std::collections::VecDeque;
use std::ops::Range;

use super::rows::Row;

/// Rows are stored in blocks of this many doubles, or of a multiple. The allocator can then hand the blocks of one
/// chart to the next, whatever its length. The size just fits the allocator's pages.
const VALUES_IN_BLOCK: usize = 7 << 10;
/// A block has room for so many rows, so that little of it is wasted at its end.
const LEAST_ROWS_IN_BLOCK: usize = 16;

/// Where a row's values are, and which starts they belong to. An absent row has the width 0.
#[derive(Clone, Copy, Default)]
struct RowPlace {
    exponent: i64,
    block: u32,
    offset: u32,
    first: u32,
    width: u32,
}

/// What a row takes beside its values.
pub(crate) const BYTES_PER_ROW: usize = size_of::<RowPlace>();

/// What is known of a symbol's rows before there are any.
#[derive(Clone, Copy)]
pub(crate) struct Forecast {
    /// The symbol has no rows from this length on.
    pub end: usize,
    /// Whether its rows are kept to the end. Otherwise they are *passing*, and are freed a few lengths later.
    pub is_lasting: bool,
}

/// The rows of one nonterminal, by length from its shortest.
struct SymbolRows {
    forecast: Forecast,
    shortest: usize,
    places: Vec<RowPlace>,
}

pub(crate) struct Cells {
    by_symbol: Vec<SymbolRows>,
    blocks: Vec<Vec<f64>>,
    /// The blocks that take the next passing row, and the next lasting one.
    open: [usize; 2],
    /// The blocks that are full of passing rows, each with the length of its last row.
    passing: VecDeque<(usize, usize)>,
    length: usize,
}

impl Cells {
    pub fn new(symbols: impl Iterator<Item = Forecast>) -> Cells {
        let by_symbol = symbols.map(|forecast| SymbolRows { forecast, shortest: 0, places: Vec::new() }).collect();
        Cells { by_symbol, blocks: vec![Vec::new(); 2], open: [0, 1], passing: VecDeque::new(), length: 0 }
    }

    /// Begins the next length. Passing rows that are shorter by more than `window` may become absent.
    pub fn begin_layer(&mut self, window: usize) {
        self.length += 1;
        while let Some((block, _)) = self.passing.pop_front_if(|(_, last)| *last + window < self.length) {
            self.blocks[block] = Vec::new();
        }
    }

    /// Stores a row of the newest length.
    #[inline(always)]
    pub fn store(&mut self, symbol: usize, row: Row) {
        let SymbolRows { forecast, shortest, places } = &mut self.by_symbol[symbol];
        let block = &mut self.open[usize::from(forecast.is_lasting)];
        if self.blocks[*block].spare_capacity_mut().len() < row.values.len() {
            self.passing.extend((!forecast.is_lasting).then_some((*block, self.length)));
            *block = self.blocks.len();
            let multiple = (LEAST_ROWS_IN_BLOCK * row.values.len()).div_ceil(VALUES_IN_BLOCK).next_power_of_two();
            self.blocks.push(Vec::with_capacity(multiple * VALUES_IN_BLOCK));
        }
        if places.is_empty() {
            *shortest = self.length;
            places.reserve_exact(forecast.end.saturating_sub(self.length));
        }
        places.resize(self.length - *shortest, RowPlace::default());
        let values = &mut self.blocks[*block];
        let (offset, first, width) = (values.len() as u32, row.first as u32, row.values.len() as u32);
        places.push(RowPlace { exponent: row.exponent, block: *block as u32, offset, first, width });
        values.extend_from_slice(row.values);
    }

    #[inline(always)]
    pub fn series(&self, symbol: usize) -> Series<'_> {
        let SymbolRows { shortest, places, .. } = &self.by_symbol[symbol];
        Series { shortest: *shortest, places, blocks: &self.blocks }
    }

    #[inline(always)]
    pub fn row(&self, symbol: usize, length: usize) -> Option<Row<'_>> {
        self.series(symbol).row(length)
    }

    /// The lengths of a left child at which it and its sibling may both have rows.
    #[inline(always)]
    pub fn splits(&self, left: usize, right: usize, length: usize) -> Range<usize> {
        self.series(left).splits(self.series(right), length)
    }
}

/// The rows of one symbol.
#[derive(Clone, Copy)]
pub(crate) struct Series<'a> {
    shortest: usize,
    places: &'a [RowPlace],
    blocks: &'a [Vec<f64>],
}

impl<'a> Series<'a> {
    #[inline(always)]
    pub fn row(self, length: usize) -> Option<Row<'a>> {
        let place = self.places.get(length.wrapping_sub(self.shortest)).filter(|place| place.width > 0)?;
        let values = self.blocks[place.block as usize]
            .get(place.offset as usize..place.offset as usize + place.width as usize)?;
        Some(Row { first: place.first as isize, values, exponent: place.exponent })
    }

    /// The lengths from the symbol's shortest row to its longest.
    #[inline(always)]
    pub fn lengths(self) -> Range<usize> {
        self.shortest..self.shortest + self.places.len()
    }

    /// The lengths at which this symbol may have a row, while `other` may have one for the rest of `total`.
    #[inline(always)]
    pub fn splits(self, other: Series, total: usize) -> Range<usize> {
        let (own, other) = (self.lengths(), other.lengths());
        own.start.max((total + 1).saturating_sub(other.end))..own.end.min((total + 1).saturating_sub(other.start))
    }
}
