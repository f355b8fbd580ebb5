//! Where definitions and comments begin.

use super::token::{identifier, oddly_angled};
use crate::formats::reading::Outcome;
use crate::formats::source::Problem;
use crate::formats::text::{is_blank, strip_arrow, trim};

/// Beside the usual arrows, the longer first.
const ARROWS: [&str; 5] = [":=", "=>", "<-", "=", ":"];
const BLOCK_COMMENTS: [(&str, &str); 2] = [("(*", "*)"), ("/*", "*/")];
const LINE_COMMENTS: [&str; 4] = ["#", "//", ";", "--"];

/// The beginning of a definition.
pub(super) struct Head<'a> {
    pub name: &'a str,
    pub arrow: &'a str,
    pub rest: &'a str,
}

pub(super) fn skip_spaces(text: &str) -> &str {
    text.trim_start_matches(|letter| letter != '\n' && is_blank(letter))
}

/// The left side and the arrow at the start of `text`. The name may have blanks, and the arrow may be on the next line.
pub(super) fn head(text: &str) -> Option<Head<'_>> {
    // The W3C numbers its rules.
    let numbered = text.strip_prefix('[').map(|rest| rest.trim_start_matches(|letter: char| letter.is_ascii_digit()));
    let text = numbered.and_then(|rest| rest.strip_prefix(']')).map_or(text, skip_spaces);
    let mut after = &text[oddly_angled(text).map_or(0, str::len)..];
    if after.len() == text.len() && text.starts_with(|first: char| first.is_alphabetic() || first == '_') {
        while let word @ 1.. = identifier(skip_spaces(after)).len() {
            after = &skip_spaces(after)[word..];
        }
    }
    let (name, from_arrow) = (&text[..text.len() - after.len()], after.trim_start_matches(is_blank));
    let rest = strip_arrow(from_arrow).or_else(|| ARROWS.iter().find_map(|arrow| from_arrow.strip_prefix(arrow)))?;
    Some(Head { name, arrow: &from_arrow[..from_arrow.len() - rest.len()], rest }).filter(|_| !name.is_empty())
}

/// What follows the block comment at the start of `text`, if there is one.
pub(super) fn after_block_comment(text: &str) -> Outcome<'_, Option<&str>> {
    let Some((open, close)) = BLOCK_COMMENTS.iter().find(|(open, _)| text.starts_with(open)) else { return Ok(None) };
    match text[open.len()..].split_once(close) {
        Some((_, rest)) => Ok(Some(rest)),
        None => Err(Problem::new(&text[..open.len()], format!("this comment is never closed by `{close}`"))),
    }
}

pub(super) fn rest_of_line(text: &str) -> (&str, &str) {
    text.split_at(text.find('\n').unwrap_or(text.len()))
}

/// The start of `text` up to the same mark again, on that line and not after a backslash.
pub(super) fn delimited(text: &str) -> Option<&str> {
    let mut letters = text.char_indices().take_while(|&(_, letter)| letter != '\n');
    let (_, mark) = letters.next()?;
    while let Some((at, letter)) = letters.next() {
        if letter == '\\' {
            letters.next();
        } else if letter == mark && at > 1 {
            return Some(&text[..at + mark.len_utf8()]);
        }
    }
    None
}

/// The text from the first thing that is neither blank nor a comment, where a definition is due.
pub(super) fn skip_comments(mut text: &str) -> Outcome<'_, &str> {
    loop {
        text = text.trim_start_matches(is_blank);
        text = match after_block_comment(text)? {
            Some(rest) => rest,
            None if LINE_COMMENTS.iter().any(|mark| text.starts_with(mark)) => rest_of_line(text).1,
            None => return Ok(text),
        }
    }
}

pub(super) fn no_definition(text: &str) -> Problem<'_> {
    Problem::new(trim(rest_of_line(text).0), "expected a definition such as `<a> ::= <b> \"word\" | <c>`")
}
