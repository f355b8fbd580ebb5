//! The BUBS parser's grammars: a header, rules `A -> B C logp`, a divider, and `TAG -> word logp`.

use crate::formats::reading::{Chunk, FormatReading, Outcome, UsualStart, expected};
use crate::formats::source::Problem;
use crate::formats::text::{fields, is_arrow, is_blank, looks_numeric, split_first, split_last, trim};
use crate::formats::{FirstLines, Fit, Format};
use crate::grammar::Role;
use crate::number::Scale;

pub(in crate::formats) const FORMAT: Format = Format {
    scale: Scale::Ln,
    ..Format::new("bubs", &["gr"], |sample| Fit::signature_if(has_signature(sample)), read)
};

/// The text before the divider's line, and the text after it.
fn split_sections(text: &str) -> Option<(&str, &str)> {
    memchr::memmem::find_iter(text.as_bytes(), "LEXICON").take(1000).find_map(|at| {
        let (front, back) =
            (text[..at].trim_end_matches(is_blank).strip_suffix("=====")?, text[at + 7..].trim_start_matches(is_blank));
        Some((front, back.strip_prefix("=====")?))
    })
}

fn is_header(line: &str) -> bool {
    fields(line).all(|field| field.contains('=')) && fields(line).any(|field| field.starts_with("format="))
}

pub(in crate::formats) fn has_signature(sample: &FirstLines) -> bool {
    let has_rules = || {
        sample.has_shape(|line| {
            looks_numeric(split_last(line).1) || !line.contains(is_blank) || line.starts_with("=====")
        })
    };
    sample.lines.first().is_some_and(|line| is_header(line)) || (has_rules() && split_sections(sample.text).is_some())
}

fn read(reading: &mut FormatReading) {
    reading.usual_start = UsualStart::Named("TOP");
    for source in reading.sources {
        let Some((rules, lexicon)) = split_sections(&source.text) else {
            let end = split_last(trim(&source.text)).1;
            return reading
                .fail(source, Problem::new(end, "the line `===== LEXICON =====` is missing: the file is cut off"));
        };
        let first = FirstLines::new(rules).lines.into_iter().find(|line| split_first(line).0 != "#");
        reading.lines(source, rules, |chunk, line| {
            let is_first = first.is_some_and(|first| std::ptr::eq(first, line));
            match fields(line).find_map(|field| field.strip_prefix("start=")) {
                _ if split_first(line).0 == "#" => {}
                Some(start) if is_first => chunk.name_start(start),
                None if is_first && is_header(line) => {}
                None if is_first && !line.contains(is_blank) => chunk.name_start(line),
                _ => read_rule(chunk, line, Role::Nonterminal)?,
            }
            Ok(())
        });
        reading.lines(source, lexicon, |chunk, line| read_rule(chunk, line, Role::Terminal));
    }
}

fn read_rule<'a>(chunk: &mut Chunk<'a>, line: &'a str, role: Role) -> Outcome<'a> {
    let (front, weight) = split_last(line);
    let (head, rest) = split_first(front);
    match split_first(rest) {
        (arrow, body) if (is_arrow(arrow) || arrow.ends_with('>')) && !body.is_empty() => {
            chunk.rule(head, body, role, weight)
        }
        _ => Err(expected(line, "A -> B C -0.6931")),
    }
}
