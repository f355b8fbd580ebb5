//! A table kept column by column, each in its own type. Numbers that may have any size keep all their digits.

use std::collections::BTreeMap;
use std::fmt::Write;

use serde_json::value::RawValue;

use super::column::{ALL, ColumnType, EXACT_MATCH, MEAN_F};
use super::row::{BareCells, RowWriter, Table};
use super::text::{BLOCKS_IN_BATCH, ROWS_IN_BLOCK, STEPS_IN_ROW};
use crate::error::Result;
use crate::memory::{self, Growth};
use crate::parallel;

/// The text may have room for twice its length, and the caller copies it.
const COPIES_OF_JSON: f64 = 3.0;

#[derive(Default)]
pub(crate) struct TypedTable {
    pub columns: Vec<TypedColumn>,
    /// By row, the fields that have no column, as the members of a JSON object. It is empty if no row has any.
    details: Texts,
    rows: usize,
    growth: Growth,
}

#[derive(Clone, PartialEq)]
pub(crate) struct TypedColumn {
    pub name: String,
    pub kind: ColumnType,
    values: ColumnValues,
}

#[derive(Clone, PartialEq)]
enum ColumnValues {
    Flags(Vec<Option<bool>>),
    Integers(Vec<Option<u64>>),
    /// Names, and the exact digits of decimals and fractions.
    Texts(Texts),
}

#[derive(Clone, Copy)]
pub(crate) enum TypedCell<'a> {
    Flag(bool),
    Integer(u64),
    Text(&'a str),
}

/// Optional strings, back to back.
#[derive(Clone, Default, PartialEq)]
struct Texts {
    text: String,
    ends: Vec<usize>,
    is_present: Vec<bool>,
}

impl Texts {
    fn bytes(&self) -> usize {
        self.text.len() + size_of_val(&self.ends[..]) + self.is_present.len()
    }

    fn push(&mut self, text: Option<&str>) {
        self.text.push_str(text.unwrap_or_default());
        self.ends.push(self.text.len());
        self.is_present.push(text.is_some());
    }

    fn get(&self, index: usize) -> Option<&str> {
        let start = index.checked_sub(1).map_or(0, |before| self.ends[before]);
        self.is_present[index].then(|| &self.text[start..self.ends[index]])
    }

    fn append(&mut self, other: &Texts) {
        self.ends.extend(other.ends.iter().map(|end| self.text.len() + end));
        self.text.push_str(&other.text);
        self.is_present.extend(&other.is_present);
    }
}

impl TypedColumn {
    fn new(name: &str, kind: ColumnType) -> TypedColumn {
        let values = match kind {
            ColumnType::Flag => ColumnValues::Flags(Vec::new()),
            ColumnType::Integer => ColumnValues::Integers(Vec::new()),
            _ => ColumnValues::Texts(Texts::default()),
        };
        TypedColumn { name: name.into(), kind, values }
    }

    /// Adds a cell as it is spelled. Fails if that is not of the column's type.
    fn push(&mut self, cell: Option<&str>) -> Option<()> {
        match &mut self.values {
            ColumnValues::Flags(flags) => flags.push(cell.map(str::parse).transpose().ok()?),
            ColumnValues::Integers(integers) => integers.push(cell.map(str::parse).transpose().ok()?),
            ColumnValues::Texts(texts) => texts.push(cell),
        }
        Some(())
    }

    pub fn get(&self, row: usize) -> Option<TypedCell<'_>> {
        match &self.values {
            ColumnValues::Flags(flags) => flags[row].map(TypedCell::Flag),
            ColumnValues::Integers(integers) => integers[row].map(TypedCell::Integer),
            // The summary of a trace has one flag among its numbers.
            ColumnValues::Texts(texts) => texts.get(row).map(|text| match text.parse() {
                Ok(flag) if self.kind == ColumnType::Number => TypedCell::Flag(flag),
                _ => TypedCell::Text(text),
            }),
        }
    }

    pub fn bytes(&self) -> usize {
        match &self.values {
            ColumnValues::Flags(flags) => size_of_val(&flags[..]),
            ColumnValues::Integers(integers) => size_of_val(&integers[..]),
            ColumnValues::Texts(texts) => texts.bytes(),
        }
    }

    fn append(&mut self, other: &TypedColumn) {
        match (&mut self.values, &other.values) {
            (ColumnValues::Flags(own), ColumnValues::Flags(more)) => own.extend(more),
            (ColumnValues::Integers(own), ColumnValues::Integers(more)) => own.extend(more),
            (ColumnValues::Texts(own), ColumnValues::Texts(more)) => own.append(more),
            _ => unreachable!("the rows of one result have the same columns"),
        }
    }
}

impl TypedTable {
    fn with_columns_of(table: &dyn Table) -> TypedTable {
        let columns = table.columns().iter().map(|column| TypedColumn::new(column.name, column.kind)).collect();
        TypedTable { columns, ..TypedTable::default() }
    }

    pub fn len(&self) -> usize {
        self.rows
    }

    fn bytes(&self) -> usize {
        self.details.bytes() + self.columns.iter().map(TypedColumn::bytes).sum::<usize>()
    }

    /// Adds the rows of a table, while they fit in memory. The first one decides the columns.
    pub fn extend(&mut self, table: &dyn Table) -> Result<()> {
        if self.columns.is_empty() {
            *self = TypedTable::with_columns_of(table);
        }
        for first in (0..table.rows()).step_by(ROWS_IN_BLOCK * BLOCKS_IN_BATCH) {
            let rows = (table.rows() - first).min(ROWS_IN_BLOCK * BLOCKS_IN_BATCH);
            let blocks = parallel::map(0..rows.div_ceil(ROWS_IN_BLOCK), STEPS_IN_ROW * rows, |block| {
                let (mut typed, mut cells) = (TypedTable::with_columns_of(table), BareCells::default());
                for index in first + block * ROWS_IN_BLOCK..first + rows.min((block + 1) * ROWS_IN_BLOCK) {
                    table.row(index, &mut RowWriter::bare(&mut cells, table.columns()));
                    typed.push_row(cells.iter(), &cells.details).expect("each cell is of its column's type");
                }
                typed
            });
            for block in blocks {
                let (bytes, rows) = (self.bytes() + block.bytes(), self.rows + block.rows);
                self.growth.reach(bytes as f64, || format!("a table of {rows} rows and more"))?;
                self.columns.iter_mut().zip(&block.columns).for_each(|(own, more)| own.append(more));
                self.details.append(&block.details);
                self.rows = rows;
            }
        }
        Ok(())
    }

    fn push_row<'a>(&mut self, cells: impl Iterator<Item = Option<&'a str>>, details: &str) -> Option<()> {
        self.columns.iter_mut().zip(cells).try_for_each(|(column, cell)| column.push(cell))?;
        if !details.is_empty() {
            self.details.push(Some(details));
        }
        self.rows += 1;
        Some(())
    }

    /// The members of a JSON object, each with a comma before it.
    pub fn details(&self, row: usize) -> &str {
        if row < self.details.ends.len() { self.details.get(row).unwrap_or_default() } else { "" }
    }

    /// What pickles hold: a JSON object for each row, on a line.
    pub fn to_json_lines(&self) -> Result<String> {
        let names: usize = self.columns.iter().map(|column| column.name.len()).sum();
        let bytes = COPIES_OF_JSON * (self.bytes() + names * self.rows) as f64;
        memory::require_in_one_piece(bytes, || format!("a table of {} rows as JSON", self.rows))?;
        let mut lines = String::new();
        for row in 0..self.rows {
            for (column, place) in self.columns.iter().zip(0..) {
                lines.extend([if place == 0 { "{\"" } else { ",\"" }, &column.name, "\":"]);
                _ = match column.get(row) {
                    None => write!(lines, "null"),
                    Some(TypedCell::Flag(flag)) => write!(lines, "{flag}"),
                    Some(TypedCell::Integer(integer)) => write!(lines, "{integer}"),
                    Some(TypedCell::Text(text)) => write!(lines, "{}", serde_json::Value::from(text)),
                };
            }
            lines.extend([self.details(row), "}\n"]);
        }
        Ok(lines)
    }

    /// There is none if the lines are damaged. A column of a later release stays text.
    pub fn from_json_lines(names: &[String], lines: &str) -> Option<TypedTable> {
        let is_evaluation = names.iter().any(|name| name == MEAN_F.name);
        let kind = |name: &str| {
            let mut known = is_evaluation.then_some(&EXACT_MATCH).into_iter().chain(ALL);
            known.find(|known| known.name == name).map_or(ColumnType::Text, |known| known.kind)
        };
        let columns = names.iter().map(|name| TypedColumn::new(name, kind(name))).collect();
        let mut table = TypedTable { columns, ..TypedTable::default() };
        for line in lines.lines() {
            let mut fields: BTreeMap<&str, &RawValue> = serde_json::from_str(line).ok()?;
            let cell = |name: &String| match fields.remove(name.as_str())?.get() {
                "null" => Some(None),
                quoted if quoted.starts_with('"') => serde_json::from_str(quoted).ok().map(Some),
                bare => Some(Some(bare.to_owned())),
            };
            let cells: Vec<Option<String>> = names.iter().map(cell).collect::<Option<_>>()?;
            let details: String = fields.iter().map(|(name, value)| format!(",\"{name}\":{value}")).collect();
            table.push_row(cells.iter().map(Option::as_deref), &details)?;
        }
        Some(table)
    }
}
