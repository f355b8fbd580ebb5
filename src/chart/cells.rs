//! Where a chart keeps its rows. Those whose weights are all zero are absent.

use std::ops::Range;

use super::rows::Row;

#[derive(Clone, Copy, Default)]
struct Slot {
    exponent: i64,
    offset: u32,
    first: u32,
    width: u32,
    is_lasting: bool,
}

/// What a row takes beside its values.
pub(super) const BYTES_PER_ROW: usize = size_of::<Slot>();

/// The rows of one nonterminal, by length from its shortest.
#[derive(Clone, Default)]
struct Slots {
    shortest: usize,
    /// No row is expected from this length on.
    end: usize,
    slots: Vec<Slot>,
}

pub(super) struct Cells {
    by_symbol: Vec<Slots>,
    /// By length from 0: the values of the passing rows, and of the lasting ones.
    layers: Vec<[Vec<f64>; 2]>,
}

impl Cells {
    /// Takes for each symbol the length from which it will have no rows.
    pub fn new(ends: impl Iterator<Item = usize>) -> Cells {
        Cells {
            by_symbol: ends.map(|end| Slots { end, ..Slots::default() }).collect(),
            layers: vec![Default::default()],
        }
    }

    /// Begins the next length, with room for so many passing and lasting values.
    /// The passing rows of the length `expired` become absent.
    pub fn begin_layer(&mut self, room: [usize; 2], expired: Option<usize>) {
        let mut passing = expired.map(|length| std::mem::take(&mut self.layers[length][0])).unwrap_or_default();
        passing.clear();
        passing.reserve_exact(room[0]);
        self.layers.push([passing, Vec::with_capacity(room[1])]);
    }

    /// Stores a row of the newest length.
    #[inline(always)]
    pub fn store(&mut self, symbol: usize, is_lasting: bool, row: Row) {
        let (length, Slots { shortest, end, slots }) = (self.layers.len() - 1, &mut self.by_symbol[symbol]);
        let values = &mut self.layers[length][usize::from(is_lasting)];
        if slots.is_empty() {
            *shortest = length;
            slots.reserve_exact(end.saturating_sub(length));
        }
        slots.resize(length - *shortest, Slot::default());
        let (offset, first, width) = (values.len() as u32, row.first as u32, row.values.len() as u32);
        slots.push(Slot { exponent: row.exponent, offset, first, width, is_lasting });
        values.extend_from_slice(row.values);
    }

    #[inline(always)]
    pub fn series(&self, symbol: usize) -> Series<'_> {
        let Slots { shortest, slots, .. } = &self.by_symbol[symbol];
        Series { shortest: *shortest, slots, layers: &self.layers }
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
pub(super) struct Series<'a> {
    shortest: usize,
    slots: &'a [Slot],
    layers: &'a [[Vec<f64>; 2]],
}

impl<'a> Series<'a> {
    #[inline(always)]
    pub fn row(self, length: usize) -> Option<Row<'a>> {
        let slot = self.slots.get(length.wrapping_sub(self.shortest)).filter(|slot| slot.width > 0)?;
        let places = slot.offset as usize..slot.offset as usize + slot.width as usize;
        let values = self.layers[length][usize::from(slot.is_lasting)].get(places)?;
        Some(Row { first: slot.first as isize, values, exponent: slot.exponent })
    }

    /// From its shortest row to its longest.
    #[inline(always)]
    pub fn lengths(self) -> Range<usize> {
        self.shortest..self.shortest + self.slots.len()
    }

    /// Its lengths at which it may have a row, and `other` one of the rest of `total`.
    #[inline(always)]
    pub fn splits(self, other: Series, total: usize) -> Range<usize> {
        let (own, other) = (self.lengths(), other.lengths());
        own.start.max((total + 1).saturating_sub(other.end))..own.end.min((total + 1).saturating_sub(other.start))
    }
}
