//! Tables as spreadsheets save them: any of three separators, a title, empty rows, any column order.

use super::FirstLines;
use super::reading::{FormatReading, MOST_FAULTS, Outcome};
use super::source::{Problem, Source};
use super::text::trim;
use crate::error::counted;

/// Other names of a column, in lower case and without blanks or marks.
const SYNONYMS: [(&str, &[&str]); 3] = [
    ("lhs", &["left", "leftside", "lefthandside", "head", "parent", "nonterminal"]),
    ("rhs", &["right", "rightside", "righthandside", "body", "children", "expansion", "production"]),
    ("weight", &["probability", "prob", "p", "count", "frequency", "freq"]),
];

/// Where the header is, and what it says.
pub(super) struct Header<'a> {
    line: &'a str,
    separator: u8,
    names: Vec<String>,
}

fn records(text: &str, separator: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new().delimiter(separator).has_headers(false).flexible(true).from_reader(text.as_bytes())
}

/// The first line that names all of `columns`.
pub(super) fn header<'a>(sample: &FirstLines<'a>, columns: &[&str]) -> Option<Header<'a>> {
    let text = sample.text;
    let lines = text.lines().take(30).filter(|line| line.len() < 10_000 && line.contains([',', ';', '\t']));
    // A reader of CSV is slow to build, and few lines could be a header.
    lines.filter(|line| mentions_all(line, columns)).find_map(|line| {
        b",;\t".iter().find_map(|&separator| {
            let record = records(line, separator).into_records().next()?.ok()?;
            let mut names: Vec<_> = record.iter().map(|name| trim(name).trim_matches('"').to_lowercase()).collect();
            columns.iter().for_each(|column| adopt_synonym(&mut names, column));
            columns.iter().all(|column| names.iter().any(|name| name == column)).then_some(Header {
                line,
                separator,
                names,
            })
        })
    })
}

fn letters(text: &str) -> String {
    text.replace(|letter: char| !letter.is_alphabetic(), "")
}

fn synonyms(column: &str) -> &'static [&'static str] {
    SYNONYMS.iter().find(|entry| entry.0 == column).map_or(&[], |entry| entry.1)
}

fn mentions_all(line: &str, columns: &[&str]) -> bool {
    let line = letters(&line.to_lowercase());
    columns.iter().all(|column| synonyms(column).iter().chain([column]).any(|name| line.contains(name)))
}

/// Gives a column its usual name, if no column has that and only one could be meant.
fn adopt_synonym(names: &mut [String], column: &str) {
    if names.iter().any(|name| name == column) {
        return;
    }
    let is_synonym = |name: &&mut String| synonyms(column).contains(&letters(name).as_str());
    if let [only] = &mut names.iter_mut().filter(is_synonym).collect::<Vec<_>>()[..] {
        **only = column.into();
    }
}

/// One row below the header.
pub(super) struct SpreadsheetRow<'a> {
    names: &'a [String],
    record: &'a csv::StringRecord,
    pub line: u32,
}

impl<'a> SpreadsheetRow<'a> {
    /// The trimmed cell, which is empty if the table has no such column.
    pub fn cell(&self, column: &str) -> &'a str {
        self.names.iter().position(|name| name == column).and_then(|place| self.record.get(place)).map_or("", trim)
    }
}

/// Calls `read` on each row that is not empty.
pub(super) fn read_rows(
    reading: &mut FormatReading,
    source: &Source,
    columns: &[&str],
    mut read: impl for<'r> FnMut(&mut FormatReading, &SpreadsheetRow<'r>) -> Outcome<'r>,
) {
    let Some(Header { line, separator, names }) = header(&FirstLines::new(&source.text), columns) else {
        return reading.fail(
            source,
            Problem::new(&source.text[..0], format!("expected a header with the columns {}", columns.join(", "))),
        );
    };
    if let Some(column) = columns.iter().find(|column| names.iter().filter(|name| name == column).count() > 1) {
        return reading.fail(source, Problem::new(line, format!("the column {column} occurs twice")));
    }
    let (above, table) = source.text.split_at(source.offset(line).unwrap_or(0));
    let is_empty = |line: &str| trim(&line.replace(separator as char, "")).is_empty();
    if let titles @ 1.. = above.lines().filter(|line| !is_empty(line)).count() {
        reading.builder.note(format!("{}: skipped {} above the header", source.name, counted(titles, "line")));
    }
    let mut line = reading.enter(source) + above.matches('\n').count() as u32 + 1;
    let (mut reader, mut record, mut counted_to) = (records(table, separator), csv::StringRecord::new(), 0);
    while reading.faults.len() < MOST_FAULTS && reader.read_record(&mut record).unwrap_or(false) {
        let rest = table[record.position().map_or(0, |position| position.byte() as usize)..].trim_start_matches('\n');
        let offset = table.len() - rest.len();
        line += memchr::memchr_iter(b'\n', &table.as_bytes()[counted_to..offset]).count() as u32;
        counted_to = offset;
        if offset == 0 || record.iter().all(|cell| trim(cell).is_empty()) {
            continue;
        }
        let text = || rest.lines().next().unwrap_or(rest);
        let needed =
            columns.iter().filter_map(|column| names.iter().position(|name| name == column)).max().unwrap_or(0);
        let width = names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
        let spills = |(cell, name): (&str, &String)| {
            cell.contains('\n') && (columns.contains(&name.as_str()) || cell.contains(separator as char))
        };
        if record.iter().zip(&names).any(spills) {
            reading.fail(source, Problem::new(text(), "a double quote in this row is not closed on its line"));
        } else if record.len() <= needed || record.iter().skip(width).any(|cell| !trim(cell).is_empty()) {
            let problem = Problem::new(
                text(),
                format!("this row has {}, and the header has {}", counted(record.len(), "cell"), width),
            );
            reading.fail(
                source,
                problem.with_hint("a cell that holds the separator, such as a decimal comma, needs double quotes"),
            );
        } else if let Err(problem) = read(reading, &SpreadsheetRow { names: &names, record: &record, line }) {
            let at = text().rfind(problem.at).map_or(text(), |place| &text()[place..][..problem.at.len()]);
            reading.fail(source, Problem { at, message: problem.message, hint: problem.hint });
        }
    }
}
