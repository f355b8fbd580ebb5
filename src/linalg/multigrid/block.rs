//! The rows of a level that one thread takes, and their smoother.
//!
//! The rows are D − L − U − C: the diagonal, the entries left and right of it within the block, and those across to
//! other blocks. They are scaled so that (I − L)(I − U) is the incomplete LU that changes only the diagonal. Its factors
//! are then parts of the matrix itself, and a sweep gives half of the next product for free (Eisenstat).

use std::ops::Range;

use super::packets::{Packet, Packets, WIDTH};

/// A smaller pivot, as a share of the diagonal, shows a matrix that is singular or beyond, and would blow up the error.
const LEAST_PIVOT: f64 = 1e-9;
/// An entry's mirror image is looked for in so many packets. Without it the smoother is weaker, and still converges.
const PACKETS_TO_SEARCH: usize = 12;
const NONE: u32 = u32::MAX;

#[derive(Clone, Copy)]
pub(super) enum BlockPart {
    Lower,
    Upper,
    Across,
}

pub(super) const PARTS: [BlockPart; 3] = [BlockPart::Lower, BlockPart::Upper, BlockPart::Across];

pub(super) struct RowBlock {
    pub rows: Range<usize>,
    /// The parts in turn. Rows and columns count from the block's first row, but for the columns of [`BlockPart::Across`].
    packets: Vec<Packet>,
    /// Where each row's packets start in each part, and where the last row's end.
    starts: Vec<[u32; PARTS.len()]>,
    /// The *slots* of the packets' entries, and then those of the diagonal.
    values: Vec<f64>,
    /// For each entry of L, the slot of its mirror image in U.
    mirrors: Vec<[u32; WIDTH]>,
    /// What each row has been multiplied by.
    pub scales: Vec<f64>,
}

/// The structure, and making the values.
impl RowBlock {
    pub fn new(rows: Range<usize>, packets: Vec<Packet>, starts: Vec<[u32; PARTS.len()]>) -> RowBlock {
        let values = vec![0.0; WIDTH * packets.len() + rows.len()];
        let mut block = RowBlock { scales: vec![1.0; rows.len()], rows, packets, starts, values, mirrors: Vec::new() };
        let slot_in_upper = |row: u32, column: u32| {
            let slot_in = |packet: usize| {
                let slots = block.packets[packet].columns.iter().zip(WIDTH * packet..);
                slots.map(|(&other, slot)| if other == column { slot as u32 } else { NONE }).fold(NONE, u32::min)
            };
            block.span(BlockPart::Upper, row as usize).take(PACKETS_TO_SEARCH).map(slot_in).fold(NONE, u32::min)
        };
        let mirrors_of = |packet: &Packet| packet.columns.map(|column| slot_in_upper(column, packet.row));
        block.mirrors = block.part(BlockPart::Lower).packets.iter().map(mirrors_of).collect();
        block
    }

    #[inline]
    fn span(&self, part: BlockPart, row: usize) -> Range<usize> {
        self.starts[row][part as usize] as usize..self.starts[row + 1][part as usize] as usize
    }

    #[inline]
    fn packets(&self, span: Range<usize>) -> Packets<'_> {
        Packets { packets: &self.packets[span.clone()], values: &self.values.as_chunks().0[span] }
    }

    #[inline]
    pub fn part(&self, part: BlockPart) -> Packets<'_> {
        self.packets(self.starts[0][part as usize] as usize..self.starts[self.rows.len()][part as usize] as usize)
    }

    /// What a part's columns count from.
    #[inline]
    pub fn first_column(&self, part: BlockPart) -> usize {
        if matches!(part, BlockPart::Across) { 0 } else { self.rows.start }
    }

    /// A row's packets in one part, and the slot of their first entry.
    #[inline]
    pub fn row(&self, part: BlockPart, row: usize) -> (Packets<'_>, usize) {
        let span = self.span(part, row);
        (self.packets(span.clone()), WIDTH * span.start)
    }

    /// The number of slots off the diagonal.
    #[inline]
    pub fn entries(&self) -> usize {
        WIDTH * self.packets.len()
    }

    #[inline]
    pub fn diagonal(&self) -> &[f64] {
        &self.values[self.entries()..]
    }

    /// Takes new values and factorises them. `fill` adds the negated entries to slots of 0, the diagonal's too.
    /// `None` at a pivot that is not positive.
    pub fn assemble(&mut self, fill: impl FnOnce(&mut [f64])) -> Option<()> {
        self.values.fill(0.0);
        fill(&mut self.values);
        let (values, diagonal) = self.values.split_at_mut(WIDTH * self.packets.len());
        diagonal.iter_mut().for_each(|entry| *entry = -*entry);
        let (mut pivots, scales) = (diagonal.to_vec(), &mut self.scales[..]);
        scales.iter_mut().zip(&pivots).for_each(|(scale, pivot)| *scale = pivot.recip());
        let last = values.len().saturating_sub(1);
        for ((packet, entries), mirrors) in self.packets.iter().zip(values.as_chunks::<WIDTH>().0).zip(&self.mirrors) {
            let back = |mirror: u32| values[last.min(mirror as usize)] * f64::from(mirror != NONE);
            let there_and_back = std::array::from_fn(|lane| entries[lane] * back(mirrors[lane]));
            let row = packet.row as usize;
            pivots[row] -= packet.dot(&there_and_back, scales);
            scales[row] = pivots[row].recip();
        }
        for (packet, entries) in self.packets.iter().zip(values.as_chunks_mut::<WIDTH>().0) {
            *entries = entries.map(|entry| entry * scales[packet.row as usize]);
        }
        diagonal.iter_mut().zip(&*scales).for_each(|(entry, scale)| *entry *= scale);
        if diagonal.iter().zip(&pivots).all(|(&entry, &pivot)| pivot > 0.0 && entry < 1.0 / LEAST_PIVOT) {
            return Some(());
        }
        // The weights outlive these values, and are kept in terms of the scales.
        scales.fill(1.0);
        None
    }
}

/// The smoother. Vectors that it writes hold the block's own rows.
impl RowBlock {
    /// One step from 0 towards the solution for the right side in x. It leaves (I − U) x in `half`.
    pub fn smooth_from_zero(&self, x: &mut [f64], half: &mut [f64]) {
        self.part(BlockPart::Lower).solve_lower(x);
        half.copy_from_slice(x);
        self.part(BlockPart::Upper).solve_upper(x);
    }

    /// The same from `start`, which holds all rows of the level.
    pub fn smooth_from(&self, start: &[f64], x: &mut [f64], half: &mut [f64]) {
        let own = &start[self.rows.clone()];
        half.fill(0.0);
        self.part(BlockPart::Upper).add_product(own, half);
        for (((x, half), own), diagonal) in x.iter_mut().zip(&*half).zip(own).zip(self.diagonal()) {
            *x += half + (1.0 - diagonal) * own;
        }
        self.part(BlockPart::Across).add_product(start, x);
        self.part(BlockPart::Lower).solve_lower(x);
        for (x, half) in x.iter_mut().zip(half) {
            *x -= *half;
            *half = *x;
        }
        self.part(BlockPart::Upper).solve_upper(x);
    }

    /// Turns the `half` of a step into the product of the matrix with its x, of which it needs all rows.
    pub fn complete_product(&self, x: &[f64], half: &mut [f64]) {
        let own = &x[self.rows.clone()];
        half.iter_mut()
            .zip(own)
            .zip(self.diagonal())
            .for_each(|((half, own), diagonal)| *half += (diagonal - 1.0) * own);
        self.part(BlockPart::Lower).subtract_product(own, half);
        self.part(BlockPart::Across).subtract_product(x, half);
    }

    /// A step with the transposed matrix, from x. The caller has added Cᵀ x to the right side `b`.
    pub fn smooth_transposed(&self, b: &mut [f64], x: &mut [f64]) {
        let mut half = vec![0.0; x.len()];
        self.part(BlockPart::Lower).add_transposed_product(x, &mut half);
        for (((b, half), x), diagonal) in b.iter_mut().zip(&half).zip(&*x).zip(self.diagonal()) {
            *b += half + (1.0 - diagonal) * x;
        }
        self.part(BlockPart::Upper).solve_upper_transposed(b);
        x.iter_mut().zip(b).zip(half).for_each(|((x, b), half)| *x = *b - half);
        self.part(BlockPart::Lower).solve_lower_transposed(x);
    }
}
