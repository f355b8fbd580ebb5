//! Writes tables as CSV, as JSON lines, or aligned for people.

use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use unicode_width::UnicodeWidthStr;

use super::row::{Layout, RowWriter, Table};
use crate::parallel;

/// A thread takes a block of rows at a time.
pub(super) const ROWS_IN_BLOCK: usize = 4096;
pub(super) const BLOCKS_IN_BATCH: usize = 16;
/// The work of one row, in the steps that decide whether threads pay.
pub(super) const STEPS_IN_ROW: usize = 32;
/// Longer cells do not widen their column.
const WIDEST: usize = 40;

/// Writes one header, and then the rows of any number of tables with its columns.
pub(crate) struct TableWriter {
    layout: Layout,
    /// Empty until the header is written.
    widths: Vec<usize>,
    has_guarded: AtomicBool,
}

impl TableWriter {
    pub fn new(layout: Layout) -> TableWriter {
        TableWriter { layout, widths: Vec::new(), has_guarded: AtomicBool::new(false) }
    }

    pub fn layout(&self) -> Layout {
        self.layout
    }

    /// Whether some name got a leading `'`.
    pub fn has_guarded(&self) -> bool {
        self.has_guarded.load(Relaxed)
    }

    pub fn write(&mut self, sink: &mut (dyn Write + Send), table: &dyn Table) -> io::Result<()> {
        let (layout, columns, has_guarded) = (self.layout, table.columns(), &self.has_guarded);
        let batch = |first: usize| {
            let rows = (table.rows() - first).min(ROWS_IN_BLOCK * BLOCKS_IN_BATCH);
            parallel::map(0..rows.div_ceil(ROWS_IN_BLOCK), STEPS_IN_ROW * rows, |block| {
                let indices = first + block * ROWS_IN_BLOCK..first + rows.min((block + 1) * ROWS_IN_BLOCK);
                let mut text = String::with_capacity(128 * indices.len());
                for index in indices {
                    table.row(index, &mut RowWriter::new(&mut text, layout, columns, has_guarded));
                    text.push_str(if layout == Layout::Json { "}\n" } else { "\n" });
                }
                text
            })
        };
        let mut blocks = batch(0);
        if self.widths.is_empty() && layout != Layout::Json {
            self.widths = vec![0; columns.len()];
            let headings = if layout == Layout::Aligned { table.columns_for_people() } else { columns };
            let names: Vec<_> = headings.iter().map(|column| column.name).collect();
            blocks.insert(0, names.join(if layout == Layout::Aligned { "\t" } else { "," }) + "\n");
        }
        let widths = &mut self.widths;
        let mut emit = |blocks: Vec<String>| match layout {
            Layout::Aligned => sink.write_all(align(&blocks, widths).as_bytes()),
            _ => blocks.iter().try_for_each(|block| sink.write_all(block.as_bytes())),
        };
        for first in (0..table.rows()).step_by(ROWS_IN_BLOCK * BLOCKS_IN_BATCH).skip(1) {
            let (written, next) = rayon::join(|| emit(blocks), || batch(first));
            written?;
            blocks = next;
        }
        emit(blocks)?;
        sink.flush()
    }
}

/// Pads cells that tabs separate. Columns only ever widen, so rows can be streamed.
fn align(blocks: &[String], widths: &mut [usize]) -> String {
    let lines = || blocks.iter().flat_map(|block| block.lines());
    for (column, cell) in lines().flat_map(|line| line.split('\t').enumerate()) {
        widths[column] = widths[column].max(cell.width().min(WIDEST));
    }
    let mut text = String::new();
    for line in lines() {
        let mut padding = 0;
        for (cell, width) in line.trim_end_matches('\t').split('\t').zip(&*widths) {
            text.extend(std::iter::repeat_n(' ', padding));
            text.push_str(cell);
            padding = 2 + width.saturating_sub(cell.width());
        }
        text.push('\n');
    }
    text
}
