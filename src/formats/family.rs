//! What kind of file a text is, told from its syntax and its extension before any reader sees it.

use super::foreign::Foreign;
use super::nlp::bnf::owners;
use super::nlp::json::literal;
use super::nlp::table;
use super::sample::FirstLines;
use super::source::Source;
use super::strings::columns::ExampleColumns;
use super::strings::sequence_format::SequenceFormat;
use super::text::{is_blank, looks_numeric, split_last, trim};
use super::trees::TreeNotation;
use super::{Format, trees};

pub(super) enum Family {
    /// One that we know, and do not read.
    Foreign(&'static Foreign),
    /// JSON, or the literal of a program.
    Literal,
    /// S-expressions, of which we read trees.
    Brackets,
    /// Trees in another notation.
    Trees(TreeNotation),
    Sequences(SequenceFormat),
    /// A table of sequences, sentences or trees.
    Table(ExampleColumns),
    /// A BNF with a specification, which is one of these.
    Bnf(Vec<&'static Format>),
    /// Lines of rules or of words, which only reading them tells apart.
    Lines,
}

impl Family {
    pub fn of(source: &Source) -> Family {
        let text = source.text.as_str();
        if let Some(kind) = Foreign::unmistakable(source, &FirstLines::new(text)) {
            Family::Foreign(kind)
        } else if let Some(notation) = TreeNotation::of(text) {
            Family::Trees(notation)
        } else if literal::find(source).is_some() {
            Family::Literal
        } else if let Some(format) = SequenceFormat::of(text).filter(|format| format.is_confirmed_by(text)) {
            Family::Sequences(format)
        } else if let dialects @ [_, ..] = &owners::claiming(source)[..] {
            Family::Bnf(dialects.into())
        } else if opens_with_tree(text) {
            Family::Brackets
        } else {
            ExampleColumns::of(source).filter(|_| !table::has_header(text)).map_or(Family::Lines, Family::Table)
        }
    }
}

/// A rule may begin with a bracket too, but then has its weight there or at its end.
fn opens_with_tree(text: &str) -> bool {
    const LONGEST_RULE: usize = 1 << 12;
    let text = trees::skip_comments(text);
    let line = text[..text.floor_char_boundary(LONGEST_RULE)].split_once('\n').map(|(line, _)| trim(line));
    let last_line = (text.len() <= LONGEST_RULE).then(|| text.trim_end_matches(is_blank));
    let ends_in_weight = |line: &str| line.ends_with(']') || looks_numeric(split_last(line).1);
    let opens_with_weight =
        |line: &str| line.split_once(')').is_some_and(|(front, _)| looks_numeric(trim(&front[1..])));
    text.starts_with('(')
        && !text.starts_with("(*")
        && !line.or(last_line).is_some_and(|line| ends_in_weight(line) || opens_with_weight(line))
}
