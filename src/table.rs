//! Results as rows of cells, written as CSV, as JSON lines or aligned for people.

use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use unicode_width::UnicodeWidthStr;

use crate::column::{Column, Kind};
use crate::number::{Decimal, Rational, Wide};
use crate::parallel;

pub(crate) type Columns = &'static [Column];

pub(crate) fn names(columns: Columns) -> Vec<&'static str> {
    columns.iter().map(|column| column.name).collect()
}

/// A result that can produce any of its rows.
pub(crate) trait Table: Sync {
    fn columns(&self) -> Columns;
    fn rows(&self) -> usize;
    fn row(&self, index: usize, row: &mut Row);
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Layout {
    Aligned,
    /// With `guarded`, a name that a spreadsheet would evaluate gets a leading `'`.
    Csv {
        guarded: bool,
    },
    Json,
}

/// The most digits of a number that is computed and not proved.
pub(crate) const ESTIMATE_DIGITS: usize = 12;
const LOGARITHM_DIGITS: i32 = 15;
const ROWS_IN_BLOCK: usize = 4096;
const BLOCKS_IN_BATCH: usize = 16;
/// Longer cells do not widen their column.
const WIDEST: usize = 40;

/// The text of one row, which takes a cell for each column in turn.
pub(crate) struct Row<'a> {
    text: &'a mut String,
    layout: Layout,
    columns: Columns,
    column: usize,
    has_guarded: &'a AtomicBool,
}

impl Row<'_> {
    #[inline]
    fn cell(&mut self) -> &mut String {
        match self.layout {
            Layout::Json => {
                self.text.extend([if self.column == 0 { "{\"" } else { ",\"" }, self.columns[self.column].name, "\":"])
            }
            _ if self.column == 0 => {}
            Layout::Csv { .. } => self.text.push(','),
            Layout::Aligned => self.text.push('\t'),
        }
        self.column += 1;
        self.text
    }

    /// A cell that JSON quotes, and that needs no escapes anywhere.
    #[inline]
    fn string(&mut self, push: impl FnOnce(&mut String)) -> &mut Self {
        let is_json = self.layout == Layout::Json;
        self.cell().extend(is_json.then_some('"'));
        push(self.text);
        self.text.extend(is_json.then_some('"'));
        self
    }

    #[inline]
    pub fn empty(&mut self) -> &mut Self {
        let is_json = self.layout == Layout::Json;
        self.cell().extend(is_json.then_some("null"));
        self
    }

    /// The cell that `write` makes of a value, or an empty one.
    #[inline]
    pub fn optional<T>(&mut self, value: Option<T>, write: impl FnOnce(&mut Self, T) -> &mut Self) -> &mut Self {
        match value {
            Some(value) => write(self, value),
            None => self.empty(),
        }
    }

    /// A user's text.
    #[inline]
    pub fn name(&mut self, name: &str) -> &mut Self {
        debug_assert_eq!(self.columns[self.column].kind, Kind::Text);
        match self.layout {
            Layout::Json => self.cell().push_str(&serde_json::Value::from(name).to_string()),
            Layout::Aligned => self.cell().push_str(&crate::error::printable(name)),
            Layout::Csv { guarded: true } if name.starts_with(['=', '+', '-', '@', '\t', '\r']) => {
                self.has_guarded.store(true, Relaxed);
                push_csv(self.cell(), &format!("'{name}"));
            }
            Layout::Csv { .. } => push_csv(self.cell(), name),
        }
        self
    }

    /// One of our own words.
    #[inline]
    pub fn word(&mut self, word: &str) -> &mut Self {
        self.string(|text| text.push_str(word))
    }

    #[inline]
    pub fn flag(&mut self, flag: bool) -> &mut Self {
        self.cell().push_str(if flag { "true" } else { "false" });
        self
    }

    pub fn count(&mut self, count: usize) -> &mut Self {
        self.cell().push_str(itoa::Buffer::new().format(count));
        self
    }

    #[inline]
    pub fn decimal(&mut self, number: &Decimal) -> &mut Self {
        debug_assert!(matches!(self.columns[self.column].kind, Kind::Number | Kind::Lower | Kind::Upper));
        if !number.is_finite() {
            return self.word("inf");
        }
        number.push_to(self.cell());
        self
    }

    #[inline]
    pub fn fraction(&mut self, number: &Rational) -> &mut Self {
        self.string(|text| number.push_to(text))
    }

    /// A number that is computed and not proved.
    #[inline]
    pub fn estimate(&mut self, number: Wide) -> &mut Self {
        self.estimate_to(number, ESTIMATE_DIGITS)
    }

    /// The same, if only so many digits are known.
    #[inline]
    pub fn estimate_to(&mut self, number: Wide, digits: usize) -> &mut Self {
        self.decimal(&Decimal::from_float(&number, digits.min(ESTIMATE_DIGITS), None))
    }

    /// A logarithm, to 15 digits but no more than 15 places. NaN is an empty cell.
    #[inline]
    pub fn logarithm(&mut self, number: f64) -> &mut Self {
        self.logarithm_to(number, LOGARITHM_DIGITS)
    }

    /// The same, without the places that this absolute error leaves open by more than a unit.
    pub fn logarithm_within(&mut self, number: f64, error: f64) -> &mut Self {
        self.logarithm_to(number, (-(2.0 * error).log10()).floor() as i32)
    }

    #[inline]
    fn logarithm_to(&mut self, number: f64, most_places: i32) -> &mut Self {
        if !number.is_finite() {
            return if number.is_nan() { self.empty() } else { self.word(if number < 0.0 { "-inf" } else { "inf" }) };
        }
        let places = LOGARITHM_DIGITS - if number.abs() < 1.0 { 0 } else { 1 + number.abs().log10() as i32 };
        let places = places.min(most_places);
        let digits = (number.abs() * 10f64.powi(places) + 0.5) as u64;
        self.cell().extend((number < 0.0 && digits > 0).then_some('-'));
        Decimal::from_word(digits, -i64::from(places)).push_to(self.text);
        self
    }

    /// A last field that only JSON has.
    pub fn extra(&mut self, name: &str, value: impl FnOnce() -> serde_json::Value) -> &mut Self {
        if self.layout == Layout::Json {
            self.text.extend([",\"", name, "\":", &value().to_string()]);
        }
        self
    }
}

#[inline]
fn push_csv(text: &mut String, field: &str) {
    if !field.bytes().any(|byte| matches!(byte, b',' | b'"' | b'\n' | b'\r')) {
        return text.push_str(field);
    }
    let mut writer = csv::WriterBuilder::new().buffer_capacity(2 * field.len() + 8).from_writer(Vec::new());
    let record =
        writer.write_record([field]).ok().and_then(|()| writer.into_inner().ok()).expect("memory takes any text");
    text.push_str(String::from_utf8_lossy(&record).trim_end_matches('\n'));
}

/// Writes one header, and then the rows of any number of tables with its columns.
pub(crate) struct TableWriter<'a> {
    sink: &'a mut (dyn Write + Send),
    layout: Layout,
    /// Empty until the header is written.
    widths: Vec<usize>,
    has_guarded: AtomicBool,
}

impl<'a> TableWriter<'a> {
    pub fn new(sink: &'a mut (dyn Write + Send), layout: Layout) -> TableWriter<'a> {
        TableWriter { sink, layout, widths: Vec::new(), has_guarded: AtomicBool::new(false) }
    }

    /// Whether some name got a leading `'`.
    pub fn has_guarded(&self) -> bool {
        self.has_guarded.load(Relaxed)
    }

    pub fn write(&mut self, table: &dyn Table) -> io::Result<()> {
        let (layout, columns, has_guarded) = (self.layout, table.columns(), &self.has_guarded);
        let batch = |first: usize| {
            let rows = (table.rows() - first).min(ROWS_IN_BLOCK * BLOCKS_IN_BATCH);
            parallel::map(0..rows.div_ceil(ROWS_IN_BLOCK), 32 * rows, |block| {
                let indices = first + block * ROWS_IN_BLOCK..first + rows.min((block + 1) * ROWS_IN_BLOCK);
                let mut text = String::with_capacity(128 * indices.len());
                for index in indices {
                    table.row(index, &mut Row { text: &mut text, layout, columns, column: 0, has_guarded });
                    text.push_str(if layout == Layout::Json { "}\n" } else { "\n" });
                }
                text
            })
        };
        let mut blocks = batch(0);
        if self.widths.is_empty() && layout != Layout::Json {
            self.widths = vec![0; columns.len()];
            blocks.insert(0, names(columns).join(if layout == Layout::Aligned { "\t" } else { "," }) + "\n");
        }
        let (sink, widths) = (&mut *self.sink, &mut self.widths);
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
        self.sink.flush()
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
