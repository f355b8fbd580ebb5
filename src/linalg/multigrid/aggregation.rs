//! Builds a coarse level, with one row for each aggregate of fine rows.

use std::ops::Range;

use super::block::{PARTS, RowBlock};
use super::grouping::RowGroups;
use super::layout::BlockBuilder;
use super::level::{LEAST_ENTRIES_TO_SPLIT, Level, MOST_ACROSS, each_block};
use super::packets::WIDTH;
use crate::linalg::sparsity::Sparsity;

/// The map from a fine level to a coarse one. No aggregate crosses blocks. The coarse level has one block for each fine
/// block, or a single block.
pub(super) struct Aggregation {
    /// The coarse row of each fine one.
    aggregates: Vec<u32>,
    /// By fine block: its coarse rows.
    spans: Vec<Range<usize>>,
    /// By coarse block: the slot to which each entry of its fine blocks is added.
    slots: Vec<Vec<u32>>,
}

impl Aggregation {
    /// Takes the groups of each fine block. Returns the map and the coarse level, which has no values yet.
    pub fn new(fine: &Level, groups: &[RowGroups]) -> (Aggregation, Level) {
        let mut aggregates = Vec::with_capacity(fine.len());
        let mut spans = Vec::new();
        let mut size = 0;
        for (groups, count) in groups {
            aggregates.extend(groups.iter().map(|group| group + size as u32));
            spans.push(size..size + count);
            size += count;
        }
        let mut aggregation = Aggregation { aggregates, spans, slots: Vec::new() };
        let mut lay_out = |together: usize| {
            let sources = (0..groups.len()).step_by(together).map(|first| first..first + together);
            let blocks = each_block(sources, |sources| aggregation.coarse_block(fine, groups, sources, size));
            let level;
            (level, aggregation.slots) = blocks.into_iter().unzip();
            Level::new(level)
        };
        let is_large = fine.entries() * size >= LEAST_ENTRIES_TO_SPLIT * fine.len();
        let split = is_large.then(|| lay_out(1)).filter(|coarse| coarse.share_across() <= MOST_ACROSS);
        let coarse = split.unwrap_or_else(|| lay_out(groups.len()));
        (aggregation, coarse)
    }

    fn coarse_block(
        &self,
        fine: &Level,
        groups: &[RowGroups],
        sources: Range<usize>,
        size: usize,
    ) -> (RowBlock, Vec<u32>) {
        let mut layout = BlockBuilder::new(self.spans[sources.start].start..self.spans[sources.end - 1].end, size);
        let mut places = Vec::new();
        for (block, (groups, count)) in fine.blocks[sources.clone()].iter().zip(&groups[sources]) {
            let members = Sparsity::grouping(groups, *count);
            let first = places.len();
            places.resize(first + block.entries(), 0);
            for group in 0..*count {
                for part in PARTS {
                    let aggregates = &self.aggregates[block.first_column(part)..];
                    for &row in members.row(group) {
                        let (row, slot) = block.row(part, row as usize);
                        for (packet, places) in row.packets.iter().zip(places[first + slot..].as_chunks_mut().0) {
                            *places = packet.columns.map(|column| layout.place(aggregates[column as usize]));
                        }
                    }
                }
                layout.end_row();
            }
        }
        (layout.finish(&mut places), places)
    }

    /// Sums the fine entries over the aggregates, with the left weight of their row and the right one of their column.
    /// `None` if the result does not seem to contract.
    pub fn assemble(&self, fine: &Level, left: &[f64], right: &[f64], coarse: &mut Level) -> Option<()> {
        let sources = fine.blocks.chunks(fine.blocks.len() / coarse.blocks.len());
        let blocks = each_block(coarse.blocks.iter_mut().zip(&self.slots).zip(sources), |((block, slots), sources)| {
            let first = block.rows.start;
            let entries = block.entries();
            let mut slots = slots.as_chunks::<WIDTH>().0.iter();
            block.assemble(|sums| {
                for source in sources {
                    let left = &left[source.rows.clone()];
                    for part in PARTS {
                        let right = &right[source.first_column(part)..];
                        for ((packet, values), slots) in source.part(part).iter().zip(slots.by_ref()) {
                            let weight = left[packet.row as usize];
                            for ((&column, value), &slot) in packet.columns.iter().zip(values).zip(slots) {
                                sums[slot as usize] += weight * value * right[column as usize];
                            }
                        }
                    }
                    for ((row, left), diagonal) in source.rows.clone().zip(left).zip(source.diagonal()) {
                        sums[entries + self.aggregates[row] as usize - first] -= left * diagonal * right[row];
                    }
                }
            })
        });
        blocks.into_iter().collect()
    }

    /// The coarse row of each of a fine block's rows.
    #[inline]
    pub fn of(&self, block: &RowBlock) -> impl Iterator<Item = usize> {
        self.aggregates[block.rows.clone()].iter().map(|&aggregate| aggregate as usize)
    }

    /// Sums `values`, one for each row of a fine block, over the aggregates. The results for all blocks, joined, are a
    /// coarse vector.
    #[inline]
    pub fn sums(&self, fine: &Level, block: &RowBlock, values: impl Iterator<Item = f64>) -> Vec<f64> {
        let span = &self.spans[fine.blocks.partition_point(|other| other.rows.start < block.rows.start)];
        let mut sums = vec![0.0; span.len()];
        self.of(block).zip(values).for_each(|(aggregate, value)| sums[aggregate - span.start] += value);
        sums
    }
}
