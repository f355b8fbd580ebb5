//! What NLTK prints: one rule a line, split at blanks, with labels such as `S|<VP-.>`, `''` and `#`.

use std::borrow::Cow;

use super::lexer::ends_name;
use super::unexplained::decline_unless_explained;
use crate::formats::reading::{Chunk, FormatReading, Outcome, UsualStart, expected};
use crate::formats::text::{
    fields, is_arrow, is_blank, is_quote, quoted, split_first, split_last, split_rule, straightened, trim,
};
use crate::formats::{FirstLines, Fit, Format};
use crate::grammar::Role;

pub(in crate::formats) const FORMAT: Format = Format::new("nltk-printed", &["pcfg"], fit, read);

/// So many lines, and so many `#`, are searched for a label that only this dialect has.
const MOST_LINES: usize = 1 << 22;

/// The number of productions and the start symbol, from `Grammar with 2 productions (start state = S)`.
fn header(line: &str) -> Option<(usize, &str)> {
    match fields(line).take(9).collect::<Vec<_>>()[..] {
        ["Grammar", "with", count, "productions", "(start", "state", "=", start] => {
            Some((count.parse().ok()?, start.strip_suffix(')')?))
        }
        _ => None,
    }
}

fn split(line: &str) -> Option<(&str, &str, &str)> {
    let (front, weight) = split_last(line);
    let (head, body) = split_rule(front)?;
    Some((head, body, weight.strip_prefix('[')?.strip_suffix(']')?))
}

/// Whether this is a rule whose left side our notation would not read as one name.
fn has_odd_label(line: &str) -> bool {
    split(line).is_some_and(|(head, _, _)| match head.strip_prefix('#') {
        // `#S -> …` is a rule that someone commented out.
        Some(rest) => !rest.starts_with(|letter: char| letter.is_alphanumeric() || letter == '#'),
        None if head.starts_with("``") => true,
        None if head.starts_with('`')
            || (head.starts_with(is_quote) && head.contains(char::is_alphanumeric) && !head.starts_with("''")) =>
        {
            false
        }
        None => head.starts_with(ends_name) || head.trim_end_matches(['\'', '’']).contains(ends_name),
    })
}

/// NLTK prints neither comments nor `%start`, but people add them.
fn is_added(line: &str) -> bool {
    (line.starts_with('#') && !fields(line).any(is_arrow)) || split_first(line).0 == "%start"
}

pub(super) fn fit(sample: &FirstLines) -> Fit {
    let is_rule = |line: &&str| split(line).is_some_and(|(_, body, _)| fields(body).all(|field| field != "|"));
    // Our notation takes a rule for `#` as a comment, so one must be found wherever it stands.
    let hash_lines = || {
        let text = sample.text;
        let marks = memchr::memchr_iter(b'#', text.as_bytes()).take(MOST_LINES);
        marks
            .filter(|&at| text[..at].trim_end_matches([' ', '\t']).ends_with('\n'))
            .filter_map(|at| text[at..].lines().next())
    };
    Fit::signature_if(
        sample.lines.first().is_some_and(|line| header(line).is_some())
            || (sample.lines.iter().all(|line| is_rule(line) || is_added(line))
                && (sample.lines.iter().any(|line| has_odd_label(line))
                    || hash_lines().any(|line| has_odd_label(trim(line))))),
    )
}

/// The label that marks this dialect may stand anywhere in a file.
pub(super) fn has_late_label(text: &str) -> bool {
    fit(&FirstLines::of_length(text, MOST_LINES)) != Fit::No
}

fn read(reading: &mut FormatReading) {
    reading.usual_start = UsualStart::FirstIfWhole;
    reading.all_lines(read_line);
    let promised: usize = reading
        .sources
        .iter()
        .filter_map(|source| header(FirstLines::new(&source.text).lines.first()?))
        .map(|header| header.0)
        .fold(0, usize::saturating_add);
    let found = reading.builder.len();
    if promised > found {
        reading
            .builder
            .note(format!("the header promises {promised} productions, and there are {found}: is the file cut off?"));
    }
    decline_unless_explained(reading);
}

fn read_line<'a>(chunk: &mut Chunk<'a>, line: &'a str) -> Outcome<'a> {
    let Some((head, mut body, weight)) = split(line) else {
        match split_first(line) {
            ("%start", name) => chunk.name_start(name),
            _ if is_added(line) => {}
            _ => chunk.name_start(header(line).ok_or_else(|| expected(line, "A -> B 'word' [0.5]"))?.1),
        }
        return Ok(());
    };
    let weight = chunk.weight(weight)?;
    let mut symbols = Vec::new();
    while !body.is_empty() {
        let (field, after) = split_first(body);
        let (role, name, rest) = match word(body) {
            Some((word, rest)) => (Role::Terminal, word, rest),
            None if field == "|" => {
                return Err(expected(field, "A -> B 'word' [0.5]").with_hint("what NLTK prints has one rule a line"));
            }
            None => (Role::Nonterminal, label(field), after),
        };
        symbols.push((role, name));
        body = trim(rest);
    }
    chunk.add(&label(head), symbols.iter().map(|(role, name)| (*role, name.as_ref())), weight);
    Ok(())
}

fn label(field: &str) -> Cow<'_, str> {
    if field.is_ascii() { field.into() } else { field.chars().map(straightened).collect() }
}

/// The word at the start of `body`, if it is quoted as Python prints strings.
fn word(body: &str) -> Option<(Cow<'_, str>, &str)> {
    let (word, rest) = quoted(Some(body).filter(|body| body.starts_with(is_quote))?).ok()?;
    let stands_alone = rest.is_empty() || rest.starts_with(is_blank);
    (stands_alone && !word.is_empty() && (!word.starts_with(is_blank) || trim(&word).is_empty()))
        .then_some((word, rest))
}
