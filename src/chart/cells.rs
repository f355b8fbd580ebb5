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
    slots: Vec<Slot>,
}

pub(super) struct Cells {
    by_symbol: Vec<Slots>,
    /// By length from 0: the values of the passing rows, and of the lasting ones.
    layers: Vec<[Vec<f64>; 2]>,
}

impl Cells {
    pub fn new(symbols: usize) -> Cells {
        Cells { by_symbol: vec![Slots::default(); symbols], layers: vec![Default::default()] }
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
        let (length, Slots { shortest, slots }) = (self.layers.len() - 1, &mut self.by_symbol[symbol]);
        let values = &mut self.layers[length][usize::from(is_lasting)];
        if slots.is_empty() {
            *shortest = length;
        }
        slots.resize(length - *shortest, Slot::default());
        let (offset, first, width) = (values.len() as u32, row.first as u32, row.values.len() as u32);
        slots.push(Slot { exponent: row.exponent, offset, first, width, is_lasting });
        values.extend_from_slice(row.values);
    }

    #[inline(always)]
    pub fn row(&self, symbol: usize, length: usize) -> Option<Row<'_>> {
        let Slots { shortest, slots } = &self.by_symbol[symbol];
        let slot = slots.get(length.wrapping_sub(*shortest)).filter(|slot| slot.width > 0)?;
        let places = slot.offset as usize..slot.offset as usize + slot.width as usize;
        let values = self.layers[length][usize::from(slot.is_lasting)].get(places)?;
        Some(Row { first: slot.first as isize, values, exponent: slot.exponent })
    }

    /// From the symbol's shortest row to its longest.
    #[inline(always)]
    pub fn lengths(&self, symbol: usize) -> Range<usize> {
        let Slots { shortest, slots } = &self.by_symbol[symbol];
        *shortest..shortest + slots.len()
    }

    /// The lengths of a left child at which it and its sibling may both have rows.
    #[inline(always)]
    pub fn splits(&self, left: usize, right: usize, length: usize) -> Range<usize> {
        let (left, right) = (self.lengths(left), self.lengths(right));
        left.start.max((length + 1).saturating_sub(right.end))..left.end.min((length + 1).saturating_sub(right.start))
    }
}
