//! The rows of a table with a column of sequences, sentences or trees.

use csv::StringRecord;

use super::columns::{ExampleColumns, TableSign};
use super::record::{Annotation, Omission, Record, Records};
use super::words::Words;
use super::{leaves, pair_list, structure};
use crate::error::{counted, listed};
use crate::formats::reading::Outcome;
use crate::formats::source::{LineCounter, Problem, Source};
use crate::formats::text::{fields, trim};
use crate::formats::trees::{TreeEvent, TreeInText};

const COLUMNS_NAMED: usize = 5;

/// A cell in quotes is no slice of the text, so the rows are kept beside it.
pub(super) struct ExampleTable {
    columns: ExampleColumns,
    rows: Vec<ExampleRow>,
    /// Of the lists of pairs, if it has any.
    first_position: u32,
}

struct ExampleRow {
    offset: usize,
    line: usize,
    cells: StringRecord,
}

impl ExampleRow {
    fn cell(&self, column: Option<usize>) -> Option<&str> {
        self.cells.get(column?).map(trim).filter(|cell| !cell.is_empty())
    }

    /// Points a fault in a cell to the row's line.
    fn locate<'a>(&self, problem: Problem, source: &'a Source) -> Problem<'a> {
        let line = source.text[self.offset..].lines().next().unwrap_or("");
        Problem { at: line, message: problem.message, hint: problem.hint }
    }
}

impl ExampleTable {
    pub fn read(columns: ExampleColumns, source: &Source) -> ExampleTable {
        let (text, mut rows) = (source.text.as_str(), Vec::new());
        let mut lines = LineCounter::new(source, 0);
        for cells in columns.reader(text).into_records().flatten().skip(usize::from(columns.header.is_some())) {
            let start = columns.offset + cells.position().map_or(0, |position| position.byte() as usize);
            let offset = text.len() - text[start..].trim_start_matches('\n').len();
            let line = lines.line_of(&text[offset..]) as usize;
            rows.extend(cells.iter().any(|cell| !trim(cell).is_empty()).then_some(ExampleRow { offset, line, cells }));
        }
        let structures =
            rows.iter().filter_map(|row: &ExampleRow| row.cell(columns.string).zip(row.cell(columns.structure)));
        ExampleTable { first_position: pair_list::first_position(structures), columns, rows }
    }

    pub fn has_trees(&self) -> bool {
        self.columns.tree.is_some()
    }

    pub fn trees<'a>(&'a self, source: &'a Source) -> impl Iterator<Item = Outcome<'a, TreeInText<'a>>> {
        self.rows.iter().map(move |row| {
            let tree = self
                .require_shape(row)
                .and_then(|()| tree_of(row, row.cell(self.columns.tree).unwrap_or("()"), &|_| false));
            tree.map_err(|problem| row.locate(problem, source))
        })
    }

    pub fn records<'a>(&'a self, source: &'a Source, words: &Words<'a>) -> Records<'a> {
        let (words, mut of_the_table) = (words.clone(), self.omissions(source));
        Box::new(self.rows.iter().zip(1..).map(move |(row, number)| {
            let record = self.record(row, number, &words).map_err(|problem| row.locate(problem, source))?;
            let id = row.cell(self.columns.id).map_or(record.id, Into::into);
            let mut record = Record { id, row_line: Some(row.line), ..record };
            record.omissions.iter_mut().for_each(|omission| omission.at = &source.text[row.offset..row.offset]);
            Ok(record.omitting(of_the_table.drain(..)))
        }))
    }

    fn omissions<'a>(&self, source: &'a Source) -> Vec<Omission<'a>> {
        let ExampleColumns { offset, ref header, width, id, string, structure, tree, .. } = self.columns;
        let name = |column: usize| header.as_ref().map(|header| trim(&header[column])).filter(|name| !name.is_empty());
        let unused: Vec<_> = (0..width)
            .filter(|&column| ![id, string, structure, tree].contains(&Some(column)))
            .map(|column| name(column).map_or_else(|| (column + 1).to_string(), String::from))
            .collect();
        let (titles, table) = source.text.split_at(offset);
        let plural = if unused.len() > 1 { "s" } else { "" };
        let omissions = [
            titles.contains(char::is_alphanumeric).then(|| Omission::new(titles, "the lines above the table")),
            (header.is_some() && self.columns.sign != TableSign::Header)
                .then(|| Omission::new(table, "this line, as a header")),
            (!unused.is_empty())
                .then(|| Omission::new(table, format!("the column{plural} {}", listed(unused.iter(), COLUMNS_NAMED)))),
        ];
        omissions.into_iter().flatten().collect()
    }

    fn require_shape(&self, row: &ExampleRow) -> Outcome<'static> {
        let ExampleColumns { separator, width, string, tree, .. } = self.columns;
        let takes_rows = |cell: &str| {
            cell.split_once('\n').is_some_and(|(_, below)| below.matches(separator as char).count() + 1 >= width)
        };
        if row.cells.iter().any(takes_rows) {
            return Err(Problem::new("", "a double quote in this row is not closed on its line"));
        }
        let has_more = row.cells.iter().skip(width).any(|cell| !trim(cell).is_empty());
        if has_more || string.or(tree).is_some_and(|column| column >= row.cells.len()) {
            let message = format!("this row has {}, and the table has {width}", counted(row.cells.len(), "cell"));
            return Err(Problem::new("", message).with_hint("a cell that holds the separator needs double quotes"));
        }
        Ok(())
    }

    fn record<'a>(&self, row: &'a ExampleRow, number: usize, words: &Words<'a>) -> Outcome<'a, Record<'a>> {
        self.require_shape(row)?;
        let string = row.cell(self.columns.string).unwrap_or("");
        let marks = row.cell(self.columns.structure).filter(|_| words.are_bases());
        if let Some(cell) = row.cell(self.columns.tree).filter(|_| marks.is_none() || string.is_empty()) {
            let record = Record::of_leaves(number, tree_of(row, cell, &|name| words.is_label(name))?, words);
            let differs = !string.is_empty() && !words.are_bases() && !fields(string).eq(record.tokens.iter().copied());
            return Ok(
                record.omitting(differs.then(|| Omission::new(cell, "a sentence that is not its tree's leaves")))
            );
        }
        if !words.are_bases() {
            return Ok(Record::numbered(number, words.of_line(string)?));
        }
        if let Some(pairs) = marks.and_then(pair_list::pairs) {
            let record = Record::sequence(number.to_string().into(), &[string], &[])?;
            let structure = pair_list::structure(pairs, self.first_position, record.tokens.len())?;
            return Ok(Record { annotation: Some(Annotation::Structure(structure)), ..record });
        }
        let usable = marks.and_then(structure::marks);
        let record = Record::sequence(number.to_string().into(), &[string], usable.as_slice())?;
        let is_unusable = marks.is_some() && !matches!(record.annotation, Some(Annotation::Structure(_)));
        Ok(record.omitting(is_unusable.then(|| Omission::new(string, "a structure that is not in brackets"))))
    }
}

fn tree_of<'a>(row: &ExampleRow, cell: &'a str, is_label: &dyn Fn(&str) -> bool) -> Outcome<'a, TreeInText<'a>> {
    let mut tree = leaves::only_tree(cell, is_label)?;
    tree.line = row.line as u32;
    for event in &mut tree.events {
        if let TreeEvent::Open { line, .. } = event {
            *line = tree.line;
        }
    }
    Ok(tree)
}
