//! Lays out a block from the columns of its rows, which may repeat and come in any order.

use std::ops::Range;

use super::block::{BlockPart, PARTS, RowBlock};
use super::packets::{Packet, WIDTH};

/// Slots are known only when all rows are in, so an entry first gets a *place*: its part in this many low bits, and its
/// index within that part above them.
const PART_BITS: u32 = 2;
const DIAGONAL: u32 = PARTS.len() as u32;

pub(super) struct BlockBuilder {
    rows: Range<usize>,
    /// The row being built, counted from the block's first.
    row: u32,
    /// The columns of each part's slots.
    columns: [Vec<u32>; PARTS.len()],
    starts: Vec<[u32; PARTS.len()]>,
    /// By column: 1 + the last row that had an entry there, and that entry's place. Repeated columns of a row share a
    /// place.
    seen: Vec<[u32; 2]>,
}

impl BlockBuilder {
    /// For these rows of a level of `size` rows.
    pub fn new(rows: Range<usize>, size: usize) -> BlockBuilder {
        let mut starts = Vec::with_capacity(rows.len() + 1);
        starts.push([0; PARTS.len()]);
        let columns = PARTS.map(|_| Vec::with_capacity(WIDTH * rows.len()));
        let mut layout = BlockBuilder { rows, row: 0, columns, starts, seen: vec![[0; 2]; size] };
        layout.begin_row();
        layout
    }

    fn begin_row(&mut self) {
        if let Some(seen) = self.seen.get_mut(self.rows.start + self.row as usize) {
            *seen = [self.row + 1, self.row << PART_BITS | DIAGONAL];
        }
    }

    /// The place of a column in the row being built.
    #[inline]
    pub fn place(&mut self, column: u32) -> u32 {
        let seen = &mut self.seen[column as usize];
        if seen[0] != self.row + 1 {
            let own = column.wrapping_sub(self.rows.start as u32);
            let is_across = own as usize >= self.rows.len();
            let part = usize::from(own > self.row) + usize::from(is_across);
            *seen = [self.row + 1, (self.columns[part].len() << PART_BITS | part) as u32];
            self.columns[part].push(if is_across { column } else { own });
        }
        seen[1]
    }

    #[inline]
    pub fn end_row(&mut self) {
        let diagonals = [self.row, self.row, self.row + self.rows.start as u32];
        for (columns, diagonal) in self.columns.iter_mut().zip(diagonals) {
            let length = columns.len().next_multiple_of(WIDTH);
            columns.extend([diagonal; WIDTH - 1]);
            columns.truncate(length);
        }
        self.starts.push(self.columns.each_ref().map(|columns| (columns.len() / WIDTH) as u32));
        self.row += 1;
        self.begin_row();
    }

    /// Returns the block, without values, and replaces each of `places` by its slot.
    pub fn finish(mut self, places: &mut [u32]) -> RowBlock {
        let mut packets = Vec::with_capacity(self.columns.iter().map(Vec::len).sum::<usize>() / WIDTH);
        let mut first_slots = [0; PARTS.len() + 1];
        for part in PARTS.map(|part: BlockPart| part as usize) {
            let first = packets.len();
            packets.extend(self.columns[part].as_chunks().0.iter().map(|&columns| Packet { row: 0, columns }));
            // Each row writes its number into its first packet, and the next loop spreads it to the others. An empty
            // row's number is overwritten by the next row's.
            for (row, starts) in (0..).zip(&mut self.starts) {
                starts[part] += first as u32;
                packets.get_mut(starts[part] as usize).into_iter().for_each(|packet| packet.row = row);
            }
            (first + 1..packets.len()).for_each(|at| packets[at].row = packets[at].row.max(packets[at - 1].row));
            first_slots[part + 1] = (WIDTH * packets.len()) as u32;
        }
        places.iter_mut().for_each(|place| *place = first_slots[(*place & DIAGONAL) as usize] + (*place >> PART_BITS));
        RowBlock::new(self.rows, packets, self.starts)
    }
}
