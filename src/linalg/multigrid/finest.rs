//! Makes the finest level from the matrix itself, in an order that suits the smoother.

use std::ops::Range;

use prefetch_index::prefetch_index;

use super::layout::BlockBuilder;
use super::level::{BLOCKS, LEAST_ENTRIES_TO_SPLIT, Level, MOST_ACROSS, each_block};
use crate::linalg::sparsity::Sparsity;

/// This many rows are sampled to estimate how many entries would cross between blocks.
const SAMPLED_ROWS: usize = 2_000;
/// If more than this share of the entries lies left of the diagonal, one sweep over all rows nearly solves the system.
/// Splitting into blocks would spoil that.
const NEARLY_ALL: f64 = 0.7;
/// Rows are visited out of order, so a row's offset is prefetched this many rows ahead, and its entries half as many.
const PREFETCH_DISTANCE: usize = 16;
const NONE: u32 = u32::MAX;

/// The map from the rows and entries of J to those of the finest level.
pub(super) struct Finest {
    /// The matrix's row for each of the level's, and the reverse.
    pub rows: Vec<u32>,
    pub positions: Vec<u32>,
    /// By block: the slot for each entry of its rows in turn.
    slots: Vec<Vec<u32>>,
}

impl Finest {
    /// Returns the map and the finest level, which has no values yet.
    pub fn new(pattern: &Sparsity) -> (Finest, Level) {
        let (rows, positions) = reverse_breadth_first(pattern);
        let mut finest = Finest { rows, positions, slots: Vec::new() };
        let size = pattern.len();
        let split = pattern.len().div_ceil(BLOCKS);
        let length = if finest.is_worth_splitting(pattern, split) { split } else { size };
        let blocks = each_block((0..size).step_by(length).map(|first| first..size.min(first + length)), |rows| {
            let mut layout = BlockBuilder::new(rows.clone(), size);
            let mut places = Vec::with_capacity(pattern.columns.len() / size.div_ceil(length) * 9 / 8);
            finest.visit(pattern, rows, &pattern.columns, |columns| {
                places.extend(columns.iter().map(|&column| layout.place(finest.positions[column as usize])));
                layout.end_row();
            });
            (layout.finish(&mut places), places)
        });
        let level;
        (level, finest.slots) = blocks.into_iter().unzip();
        (finest, Level::new(level))
    }

    /// Writes I − J into the level. `None` if the matrix does not seem to contract.
    pub fn assemble(&self, pattern: &Sparsity, values: &[f64], level: &mut Level) -> Option<()> {
        let blocks = each_block(level.blocks.iter_mut().zip(&self.slots), |(block, slots)| {
            let rows = block.rows.clone();
            let entries = block.entries();
            let mut slots = &slots[..];
            block.assemble(|sums| {
                sums[entries..].fill(-1.0);
                self.visit(pattern, rows, values, |values| {
                    let slots = slots.split_off(..values.len()).expect("one slot for each entry");
                    slots.iter().zip(values).for_each(|(&slot, value)| sums[slot as usize] += value);
                })
            })
        });
        blocks.into_iter().collect()
    }

    /// Calls `show` with the part of `entries` that belongs to each of these rows of the level.
    #[inline]
    fn visit<T>(&self, pattern: &Sparsity, rows: Range<usize>, entries: &[T], mut show: impl FnMut(&[T])) {
        for at in rows {
            if let Some(&[near, .., far]) = self.rows.get(at + PREFETCH_DISTANCE / 2..at + PREFETCH_DISTANCE) {
                prefetch_index(&pattern.row_starts, far as usize);
                let span = pattern.span(near as usize);
                [span.start, span.end].into_iter().for_each(|entry| prefetch_index(entries, entry));
            }
            show(&entries[pattern.span(self.rows[at] as usize)]);
        }
    }

    fn is_worth_splitting(&self, pattern: &Sparsity, length: usize) -> bool {
        let (mut all, mut lower, mut across) = (0.0, 0.0, 0.0);
        for at in (0..pattern.len()).step_by(pattern.len().div_ceil(SAMPLED_ROWS) | 1) {
            let columns = pattern.row(self.rows[at] as usize).iter().map(|&column| self.positions[column as usize]);
            for column in columns.map(|column| column as usize).filter(|&column| column != at) {
                all += 1.0;
                lower += f64::from(column < at);
                across += f64::from(column / length != at / length);
            }
        }
        pattern.columns.len() >= LEAST_ENTRIES_TO_SPLIT && across <= MOST_ACROSS * all && lower <= NEARLY_ALL * all
    }
}

/// The rows in reverse breadth-first order, and the position of each in it. The order keeps neighbours close, and puts
/// the leaves of a tree before their parents. Consecutive rows seldom depend on each other, so the processor can
/// overlap them in a sweep.
fn reverse_breadth_first(pattern: &Sparsity) -> (Vec<u32>, Vec<u32>) {
    let size = pattern.len();
    // Every row reached is written, but only a new one advances `found`. That spares a branch that is hard to predict,
    // and needs one spare element.
    let mut order = vec![0; size + 1];
    let mut is_seen = vec![false; size];
    let mut found = 0;
    let mut next = 0;
    for root in 0..size as u32 {
        let mut reached = &[root][..];
        loop {
            for &row in reached {
                order[found] = row;
                found += usize::from(!std::mem::replace(&mut is_seen[row as usize], true));
            }
            if next == found {
                break;
            } else if let Some(&[near, .., far]) =
                order[..found].get(next + PREFETCH_DISTANCE / 2..next + PREFETCH_DISTANCE)
            {
                prefetch_index(&pattern.row_starts, far as usize);
                prefetch_index(&pattern.columns, pattern.span(near as usize).start);
            }
            (reached, next) = (pattern.row(order[next] as usize), next + 1);
        }
    }
    order.pop();
    order.reverse();
    let mut positions = vec![NONE; size];
    (0..).zip(&order).for_each(|(position, &row)| positions[row as usize] = position);
    (order, positions)
}
