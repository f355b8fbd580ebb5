//! One matrix of the hierarchy, in blocks of rows that threads share.

use std::sync::{Mutex, PoisonError};

use super::block::{BlockPart, PARTS, RowBlock};
use crate::linalg::sparsity::Sparsity;
use crate::parallel::{self, WORTH_THREADS};

/// A level is whole, or has this many blocks whatever the number of threads.
pub(super) const BLOCKS: usize = 4;
/// It is whole if a larger share of its entries would lead across blocks, since the smoother takes those as they were.
pub(super) const MOST_ACROSS: f64 = 0.15;
/// A level's vectors are short, but its rounds follow each other closely, so threads pay earlier than elsewhere.
pub(super) const LEAST_ENTRIES_TO_SPLIT: usize = WORTH_THREADS / 2;

pub(super) struct Level {
    pub blocks: Vec<RowBlock>,
    /// Vectors that were used before, so that a cycle allocates and clears none.
    spare: Mutex<Vec<Vec<f64>>>,
}

/// A vector, and its product with the level's matrix.
pub(super) struct Correction {
    pub x: Vec<f64>,
    pub image: Vec<f64>,
}

/// Runs `task` on each of a level's blocks, or on what stands for them.
pub(super) fn each_block<I: Send, T: Send>(
    blocks: impl IntoIterator<Item = I>,
    task: impl Fn(I) -> T + Sync + Send,
) -> Vec<T> {
    let blocks: Vec<I> = blocks.into_iter().collect();
    let work = if blocks.len() > 1 { WORTH_THREADS } else { 0 };
    parallel::in_step(blocks, work, task)
}

impl Level {
    pub fn new(blocks: Vec<RowBlock>) -> Level {
        Level { blocks, spare: Mutex::default() }
    }

    pub fn len(&self) -> usize {
        self.blocks.last().map_or(0, |block| block.rows.end)
    }

    pub fn entries(&self) -> usize {
        self.blocks.iter().map(RowBlock::entries).sum()
    }

    pub fn share_across(&self) -> f64 {
        let packets = |part| self.blocks.iter().map(|block| block.part(part).packets.len()).sum::<usize>() as f64;
        packets(BlockPart::Across) / PARTS.map(packets).iter().sum::<f64>().max(1.0)
    }

    pub fn scales(&self) -> impl Iterator<Item = &f64> {
        self.blocks.iter().flat_map(|block| &block.scales)
    }

    /// A vector with any values in it.
    pub fn spare(&self) -> Vec<f64> {
        self.spare.lock().unwrap_or_else(PoisonError::into_inner).pop().unwrap_or_else(|| vec![0.0; self.len()])
    }

    pub fn keep(&self, vectors: impl IntoIterator<Item = Vec<f64>>) {
        self.spare.lock().unwrap_or_else(PoisonError::into_inner).extend(vectors);
    }

    /// Runs `task` on each block, with that block's rows of the vectors.
    pub fn on_blocks<const N: usize, T: Send>(
        &self,
        mut vectors: [&mut [f64]; N],
        task: impl Fn(&RowBlock, [&mut [f64]; N]) -> T + Sync,
    ) -> Vec<T> {
        let blocks = self.blocks.iter().map(|block| {
            (block, vectors.each_mut().map(|rest| rest.split_off_mut(..block.rows.len()).expect("one for each row")))
        });
        each_block(blocks, |(block, vectors)| task(block, vectors))
    }

    /// One step of the smoother from `start`, or from 0. `right_side` writes a block's rows of the right side.
    /// The image is only half made; see [`RowBlock::complete_product`].
    pub fn smoothed(&self, right_side: impl Fn(&RowBlock, &mut [f64]) + Sync, start: Option<&[f64]>) -> Correction {
        let (mut x, mut image) = (self.spare(), self.spare());
        self.on_blocks([&mut x, &mut image], |block, [x, half]| {
            right_side(block, x);
            match start {
                Some(start) => block.smooth_from(start, x, half),
                None => block.smooth_from_zero(x, half),
            }
        });
        Correction { x, image }
    }

    /// Some steps of the smoother in place.
    pub fn smooth(&self, steps: usize, right_side: impl Fn(&RowBlock, &mut [f64]) + Sync, x: &mut Vec<f64>) {
        for _ in 0..steps {
            let step = self.smoothed(&right_side, Some(x));
            self.keep([std::mem::replace(x, step.x), step.image]);
        }
    }

    /// The same with the transposed matrix.
    pub fn smooth_transposed(&self, steps: usize, b: &[f64], x: &mut [f64]) {
        let mut right_side = self.spare();
        for _ in 0..steps {
            right_side.copy_from_slice(b);
            for block in &self.blocks {
                block.part(BlockPart::Across).add_transposed_product(&x[block.rows.clone()], &mut right_side);
            }
            self.on_blocks([&mut right_side, x], |block, [b, x]| block.smooth_transposed(b, x));
        }
        self.keep([right_side]);
    }

    /// The J for which the matrix is I − J.
    pub fn in_rows(&self) -> (Sparsity, Vec<f64>) {
        let entries = self.entries() + self.len();
        let (mut pattern, mut values) = (Sparsity::with_capacity(self.len(), entries), Vec::with_capacity(entries));
        for block in &self.blocks {
            for (row, diagonal) in block.diagonal().iter().enumerate() {
                for part in PARTS {
                    for (packet, entries) in block.row(part, row).0.iter() {
                        pattern.columns.extend(packet.columns.map(|column| column + block.first_column(part) as u32));
                        values.extend(entries);
                    }
                }
                pattern.columns.push((block.rows.start + row) as u32);
                values.push(1.0 - diagonal);
                pattern.end_row();
            }
        }
        (pattern, values)
    }
}
