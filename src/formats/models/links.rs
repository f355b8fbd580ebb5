//! Back-button processes: a table of links. Following `A` to `B` is the rule `A -> B A`.

use crate::error::{Diagnostic, shown};
use crate::formats::reading::{FormatReading, MOST_FAULTS, Outcome, UsualStart, read_weight};
use crate::formats::source::Problem;
use crate::formats::spreadsheet::{SpreadsheetRow, header, read_rows};
use crate::formats::{FirstLines, Fit, Format};
use crate::grammar::{Item, Model, Role};
use crate::number::Rational;

const COLUMNS: [&str; 3] = ["from", "to", "probability"];

pub(in crate::formats) const FORMAT: Format = Format::new("links", &["csv", "tsv"], fit, read);

fn fit(sample: &FirstLines) -> Fit {
    Fit::signature_if(header(sample, &COLUMNS).is_some())
}

/// The sum of a page's links, and the last line that adds to it or else the first that names it.
type Page = (Rational, u32);

fn read_link<'a>(reading: &mut FormatReading, row: &SpreadsheetRow<'a>, pages: &mut Vec<Page>) -> Outcome<'a> {
    let weight = read_weight(reading.scale, row.cell("probability"))?;
    let mut page = |column| match row.cell(column) {
        "" => Err(Problem::new("", format!("the cell `{column}` is empty"))),
        name => Ok(reading.builder.name(name)),
    };
    let (from, to) = (page("from")?, page("to")?);
    pages.resize(reading.builder.interner.names.len(), (Rational::ZERO, row.line));
    pages[from as usize] = (pages[from as usize].0.plus(&weight), row.line);
    reading.builder.rule(from, [to, from].map(|page| Item::new(Role::Nonterminal, page as usize)), weight, row.line);
    Ok(())
}

fn read(reading: &mut FormatReading) {
    reading.usual_start = UsualStart::FirstLeftSide;
    reading.builder.about.model = Model::Links;
    let mut pages = Vec::new();
    for source in reading.sources {
        read_rows(reading, source, &COLUMNS, |reading, row| read_link(reading, row, &mut pages));
    }
    for (page, (sum, line)) in pages.into_iter().enumerate() {
        if let Some(back) = Rational::ONE.minus(&sum) {
            reading.builder.rule(page as u32, [], back, line);
        } else if reading.faults.len() < MOST_FAULTS {
            let (file, line) = reading.builder.about.locate(line).unwrap_or_default();
            let name = shown(reading.builder.interner.names.get(page));
            let message = format!("the links from {name} sum to {}, which is more than 1", shown(&sum.spelling()));
            reading.faults.push(Diagnostic::new(file, Some(line), message));
        }
    }
}
