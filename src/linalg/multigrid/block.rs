//! A block of a level's rows, which one thread handles, and its smoother.
//!
//! The block is D − L − U − C: the diagonal, the entries left and right of it within the block, and those in the
//! columns of other blocks. The smoother is the incomplete LU that changes only the diagonal (D-ILU), and the rows are
//! scaled so that it is (I − L)(I − U). Its factors are then parts of the matrix itself, so a sweep also yields half of
//! the next product (Eisenstat's trick).

use std::ops::Range;

use super::packets::{Packet, Packets, WIDTH};

/// A smaller pivot, as a share of the diagonal, shows a matrix that is singular or beyond, and would blow up the error.
const LEAST_PIVOT: f64 = 1e-9;
/// The pivots need the mirror (j, i) of each entry (i, j). Only this many packets of row j are searched for it, since a
/// missed one merely weakens the smoother.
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
    /// The packets of L, then of U, then of C. Indices count from the block's first row, except for the columns of C.
    packets: Vec<Packet>,
    /// Where each row's packets start in each part, and where the last row's end.
    starts: Vec<[u32; PARTS.len()]>,
    /// The packets' entries, and then the diagonal. An index into this vector is a *slot*.
    values: Vec<f64>,
    /// For each entry (i, j) of L, the slot of (j, i) in U, or `NONE`.
    mirrors: Vec<[u32; WIDTH]>,
    /// What each row has been multiplied by.
    pub scales: Vec<f64>,
}

/// Structure and assembly.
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

    /// The offset to add to a part's column indices, to get those of the level.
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

    /// Assembles and factorises the block. `fill` gets zeroed slots, and adds the negated entries of the matrix to
    /// them, the diagonal included. `None` at a pivot that is not positive.
    pub fn assemble(&mut self, fill: impl FnOnce(&mut [f64])) -> Option<()> {
        self.values.fill(0.0);
        fill(&mut self.values);
        let (values, diagonal) = self.values.split_at_mut(WIDTH * self.packets.len());
        diagonal.iter_mut().for_each(|entry| *entry = -*entry);
        let mut pivots = diagonal.to_vec();
        let scales = &mut self.scales[..];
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
        // The scaling weights are stored relative to the scales and survive this failure, so the scales must stay
        // usable.
        scales.fill(1.0);
        None
    }
}

/// The smoother. The vectors that it writes hold only the block's own rows.
impl RowBlock {
    /// One sweep from a guess of 0. `x` holds the right side and receives the result, and `half` receives (I − U) x.
    pub fn smooth_from_zero(&self, x: &mut [f64], half: &mut [f64]) {
        self.part(BlockPart::Lower).solve_lower(x);
        half.copy_from_slice(x);
        self.part(BlockPart::Upper).solve_upper(x);
    }

    /// Like [`RowBlock::smooth_from_zero`], from the guess `start`, which holds all rows of the level.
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

    /// Turns the `half` that a sweep left into the block's rows of the image of `x`. Here `x` holds all rows of the
    /// level.
    pub fn complete_product(&self, x: &[f64], half: &mut [f64]) {
        let own = &x[self.rows.clone()];
        half.iter_mut()
            .zip(own)
            .zip(self.diagonal())
            .for_each(|((half, own), diagonal)| *half += (diagonal - 1.0) * own);
        self.part(BlockPart::Lower).subtract_product(own, half);
        self.part(BlockPart::Across).subtract_product(x, half);
    }

    /// One sweep with the transposed matrix, from the guess `x`. The caller has added Cᵀ x to the right side `b`.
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
