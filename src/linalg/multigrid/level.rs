//! One matrix of the hierarchy, in blocks of rows that threads share.

use std::sync::{Mutex, PoisonError};

use super::block::{BlockPart, PARTS, RowBlock};
use crate::linalg::sparsity::Sparsity;
use crate::parallel::{self, WORTH_THREADS};

/// A level is one block or this many, whatever the number of threads, so that results do not depend on that number.
pub(super) const BLOCKS: usize = 4;
/// A level stays one block if more than this share of its entries would cross between blocks. A sweep uses old values
/// for those entries, which weakens it.
pub(super) const MOST_ACROSS: f64 = 0.15;
/// Threads pay at a smaller size than elsewhere, because the parallel loops of a cycle follow each other closely.
pub(super) const LEAST_ENTRIES_TO_SPLIT: usize = WORTH_THREADS / 2;

type BlockTask<'a, const N: usize, T> = dyn Fn(&RowBlock, [&mut [f64]; N]) -> T + Sync + 'a;

pub(super) struct Level {
    pub blocks: Vec<RowBlock>,
    /// A pool of used vectors, so that a cycle need not allocate or clear any.
    spare: Mutex<Vec<Vec<f64>>>,
}

/// A vector, and its product with the level's matrix.
pub(super) struct Correction {
    pub x: Vec<f64>,
    pub image: Vec<f64>,
}

/// Runs `task` on one item for each block of a level, in parallel if there are several.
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

    /// A vector of the level's length from the pool, with arbitrary contents. [`Level::keep`] gives it back.
    pub fn spare(&self) -> Vec<f64> {
        self.spare.lock().unwrap_or_else(PoisonError::into_inner).pop().unwrap_or_else(|| vec![0.0; self.len()])
    }

    pub fn keep(&self, vectors: impl IntoIterator<Item = Vec<f64>>) {
        self.spare.lock().unwrap_or_else(PoisonError::into_inner).extend(vectors);
    }

    /// Runs `task` on each block, with that block's rows of the vectors.
    pub fn on_blocks<const N: usize, T: Send>(
        &self,
        vectors: [&mut [f64]; N],
        task: impl Fn(&RowBlock, [&mut [f64]; N]) -> T + Sync,
    ) -> Vec<T> {
        self.on_blocks_dyn(vectors, &task)
    }

    /// Takes a trait object, so that it is not compiled again for each task.
    fn on_blocks_dyn<const N: usize, T: Send>(&self, mut vectors: [&mut [f64]; N], task: &BlockTask<N, T>) -> Vec<T> {
        let blocks = self.blocks.iter().map(|block| {
            (block, vectors.each_mut().map(|rest| rest.split_off_mut(..block.rows.len()).expect("one for each row")))
        });
        each_block(blocks, |(block, vectors)| task(block, vectors))
    }

    /// One sweep from the guess `start`, or from 0. `right_side` writes a block's rows of the right side. The image is
    /// only the half that a sweep yields; see [`RowBlock::complete_product`].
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

    /// Improves `x` by `steps` sweeps.
    pub fn smooth(&self, steps: usize, right_side: impl Fn(&RowBlock, &mut [f64]) + Sync, x: &mut Vec<f64>) {
        for _ in 0..steps {
            let step = self.smoothed(&right_side, Some(x));
            self.keep([std::mem::replace(x, step.x), step.image]);
        }
    }

    /// Like [`Level::smooth`], with the transposed matrix.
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

    /// The level's matrix as I − J: the pattern and the values of that J.
    pub fn in_rows(&self) -> (Sparsity, Vec<f64>) {
        let entries = self.entries() + self.len();
        let mut pattern = Sparsity::with_capacity(self.len(), entries);
        let mut values = Vec::with_capacity(entries);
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
