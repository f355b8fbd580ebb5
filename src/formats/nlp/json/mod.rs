//! Grammars as JSON, or as the literal of a program: rules in any usual shape, and Tracery.

pub(in crate::formats) mod literal;
mod rules;
mod shapes;
mod tracery;
mod write;

use jsonc_parser::ast::Value;
use literal::Literals;
use shapes::ShapeReader;
pub(in crate::formats) use write::write;

use crate::formats::reading::{Claim, FormatReading, UsualStart};
use crate::formats::source::{Problem, Source};
use crate::formats::{Fit, Format, cohesion};
use crate::grammar::Role;

/// The whole file is held as a tree of values.
const BYTES_PER_BYTE: usize = 24;

pub(in crate::formats) const FORMAT: Format = format("json", |reading| read(reading, false));
pub(in crate::formats) const TRACERY: Format = format("tracery", |reading| read(reading, true));

/// Only the family leads to these formats, and no sample of lines.
const fn format(name: &'static str, read: fn(&mut FormatReading)) -> Format {
    Format { memory: |text| BYTES_PER_BYTE * text.len(), ..Format::new(name, &[], |_| Fit::No, read) }
}

fn read(reading: &mut FormatReading, is_tracery: bool) {
    (reading.claim, reading.usual_start) = (Claim::Claimed, UsualStart::Likeliest(None));
    for source in reading.sources {
        match Literals::of(source) {
            Ok(literals) => read_file(reading, source, &literals, is_tracery),
            Err(problem) => reading.fail(source, problem),
        }
    }
    // A file that tells its words from its nonterminals has shown what it is.
    if reading.is_detecting()
        && reading.faults.is_empty()
        && !reading.builder.items().iter().any(|item| item.role() == Role::Terminal)
        && reading.builder.about.format == FORMAT.name
        && let Some(doubt) = cohesion::doubt(&reading.builder)
    {
        let source = &reading.sources[0];
        let message = format!("this JSON is no grammar in a shape that scfg knows: {}", doubt.message);
        let hint = "write each rule as {\"lhs\": \"S\", \"rhs\": [\"a\", \"S\"], \"weight\": 0.5}";
        reading.fail(source, Problem::new(source.line(doubt.line), message).with_hint(hint));
    }
}

fn read_file(reading: &mut FormatReading, source: &Source, literals: &Literals, is_tracery: bool) {
    reading.builder.about.notes.extend(literals.note.clone());
    let document = match literals.parse() {
        Ok(document) => document,
        Err(problem) => return reading.fail(source, problem),
    };
    let outcome = match &document {
        Value::Object(map) if is_tracery || (reading.is_detecting() && tracery::is_shown_by(map)) => {
            (reading.builder.about.format, reading.usual_start) =
                (TRACERY.name, UsualStart::Likeliest(Some(tracery::START)));
            tracery::add(reading, source, literals, map)
        }
        _ if is_tracery => Err(Problem::new(source.first_line(), "Tracery has a map from symbols to their texts")),
        _ => {
            let mut reader = ShapeReader::new(literals);
            reader.document(&document).and_then(|()| rules::add(reading, source, &reader.grammar))
        }
    };
    outcome.unwrap_or_else(|problem| reading.fail(source, problem))
}
