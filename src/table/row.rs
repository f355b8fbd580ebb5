//! A table, and the cells of one row in each layout.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::column::{ColumnType, Columns};
use crate::number::{Decimal, ESTIMATE_DIGITS, Rational, Wide};

/// A result that can produce any of its rows.
pub(crate) trait Table: Sync {
    fn columns(&self) -> Columns;
    fn rows(&self) -> usize;
    fn row(&self, index: usize, row: &mut RowWriter);

    /// The headings of the aligned layout.
    fn columns_for_people(&self) -> Columns {
        self.columns()
    }

    /// What stands under the aligned rows.
    fn caption(&self) -> Option<String> {
        None
    }

    /// What a terminal shows under the rows.
    fn picture(&self) -> Option<String> {
        None
    }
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

const LOGARITHM_DIGITS: i32 = 15;

/// The cells of one row as they are spelled, without any quotes or separators.
#[cfg(feature = "python")]
#[derive(Default)]
pub(super) struct BareCells {
    text: String,
    /// Where each cell starts, and whether it has a value.
    starts: Vec<(usize, bool)>,
    /// The fields that only JSON has, each with a comma before it.
    pub details: String,
}

#[cfg(feature = "python")]
impl BareCells {
    pub fn iter(&self) -> impl Iterator<Item = Option<&str>> {
        let ends = self.starts.iter().skip(1).map(|next| next.0).chain([self.text.len()]);
        self.starts.iter().zip(ends).map(|(&(start, has_value), end)| has_value.then(|| &self.text[start..end]))
    }
}

enum RowTarget<'a> {
    /// The flag is set when a name gets a leading `'`.
    Text(Layout, &'a AtomicBool),
    #[cfg_attr(not(feature = "python"), expect(dead_code))]
    Bare { starts: &'a mut Vec<(usize, bool)>, details: &'a mut String },
}

/// Takes a cell for each column in turn.
pub(crate) struct RowWriter<'a> {
    text: &'a mut String,
    target: RowTarget<'a>,
    columns: Columns,
    column: usize,
}

impl<'a> RowWriter<'a> {
    /// Appends the row to a text.
    pub(super) fn new(text: &'a mut String, layout: Layout, columns: Columns, has_guarded: &'a AtomicBool) -> Self {
        RowWriter { text, target: RowTarget::Text(layout, has_guarded), columns, column: 0 }
    }

    /// Replaces what `cells` holds.
    #[cfg(feature = "python")]
    pub(super) fn bare(BareCells { text, starts, details }: &'a mut BareCells, columns: Columns) -> Self {
        text.clear();
        starts.clear();
        details.clear();
        RowWriter { text, target: RowTarget::Bare { starts, details }, columns, column: 0 }
    }

    fn is_json(&self) -> bool {
        matches!(self.target, RowTarget::Text(Layout::Json, _))
    }

    /// Begins the next cell.
    #[inline]
    fn cell(&mut self) -> &mut String {
        match &mut self.target {
            RowTarget::Bare { starts, .. } => starts.push((self.text.len(), true)),
            RowTarget::Text(Layout::Json, _) => {
                self.text.extend([if self.column == 0 { "{\"" } else { ",\"" }, self.columns[self.column].name, "\":"])
            }
            _ if self.column == 0 => {}
            RowTarget::Text(Layout::Csv { .. }, _) => self.text.push(','),
            RowTarget::Text(Layout::Aligned, _) => self.text.push('\t'),
        }
        self.column += 1;
        self.text
    }

    /// A cell that JSON quotes, and that needs no escapes anywhere.
    #[inline]
    fn string(&mut self, push: impl FnOnce(&mut String)) -> &mut Self {
        let is_json = self.is_json();
        self.cell().extend(is_json.then_some('"'));
        push(self.text);
        self.text.extend(is_json.then_some('"'));
        self
    }

    #[inline]
    pub fn empty(&mut self) -> &mut Self {
        let is_json = self.is_json();
        self.cell().extend(is_json.then_some("null"));
        if let RowTarget::Bare { starts, .. } = &mut self.target {
            starts[self.column - 1].1 = false;
        }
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
        debug_assert_eq!(self.columns[self.column].kind, ColumnType::Text);
        match self.target {
            RowTarget::Bare { .. } => self.cell().push_str(name),
            RowTarget::Text(Layout::Json, _) => self.cell().push_str(&serde_json::Value::from(name).to_string()),
            RowTarget::Text(Layout::Aligned, _) => self.cell().push_str(&crate::error::printable(name)),
            RowTarget::Text(Layout::Csv { guarded }, has_guarded) => {
                if guarded && name.starts_with(['=', '+', '-', '@', '\t', '\r']) {
                    has_guarded.store(true, Relaxed);
                    push_csv(self.cell(), &format!("'{name}"));
                } else {
                    push_csv(self.cell(), name);
                }
            }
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
        debug_assert!(matches!(
            self.columns[self.column].kind,
            ColumnType::Number | ColumnType::Lower | ColumnType::Upper
        ));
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

    /// A last field that has no column. CSV and aligned tables leave it out.
    pub fn extra(&mut self, name: &str, value: impl FnOnce() -> serde_json::Value) -> &mut Self {
        let text = match &mut self.target {
            RowTarget::Text(Layout::Json, _) => &mut *self.text,
            RowTarget::Bare { details, .. } => details,
            RowTarget::Text(..) => return self,
        };
        text.extend([",\"", name, "\":", &value().to_string()]);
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
