//! What a bare symbol looks like, if not like a word.

use super::comments::COMMENT_MARKS;
use super::weights::{is_fraction, is_whole_number};
use crate::formats::text::{AsciiSet, fields, is_arrow, is_quote};

/// What people put next to a weight.
const WEIGHT_MARKS: &AsciiSet = &AsciiSet::of("[](){}<>:;,#@|=~");
/// What other notations put next to a nonterminal.
const OPERATORS: &AsciiSet = &AsciiSet::of("()[]{},;|*+?");

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Look {
    Plain,
    Arrow,
    Bar,
    Punctuation,
    WholeNumber,
    Fraction,
    /// A weight with its marks, such as `[0.5]` or `a:0.5`.
    MarkedWeight,
    /// A nonterminal with something glued on, such as `NP,` or `<a><b>`.
    GluedSymbol,
    OpenQuote,
}

/// `%` is left out, which far more often is a word.
pub(super) fn starts_comment(name: &str) -> bool {
    COMMENT_MARKS.iter().any(|mark| name.starts_with(mark) && *mark != "%")
}

/// Primes as in `N'` and the labels `''` and `""` are no stray quotes.
fn has_stray_quote(name: &str) -> bool {
    let stem = name.trim_end_matches(is_quote);
    stem.starts_with(is_quote) || (stem.len() < name.len() && stem.contains(is_quote))
}

/// Whether a number such as `0.25` is glued to the end of a name.
fn ends_in_probability(name: &str) -> bool {
    let stem = name.trim_end_matches(|letter: char| letter.is_ascii_digit());
    let front = stem.strip_suffix("0.").filter(|_| stem.len() < name.len());
    front.is_some_and(|front| !front.ends_with(|last: char| last.is_ascii_digit() || last == '.'))
}

pub(in crate::formats) fn marked_number(name: &str) -> Option<&str> {
    let is_mark = |letter| WEIGHT_MARKS.contains(letter);
    name.find(is_mark)?;
    let mut pieces = name.split(is_mark).filter(|piece| !piece.is_empty());
    let ends = [pieces.clone().next()?, pieces.next_back()?];
    let number = ends.into_iter().find(|end| is_fraction(end)).or(ends.into_iter().find(|end| is_whole_number(end)));
    number.filter(|number| number.len() < name.len())
}

pub(super) fn look(name: &str, has_rules: &dyn Fn(&str) -> bool) -> Look {
    if name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_')
        && !name.starts_with(|first: char| first.is_ascii_digit())
    {
        return Look::Plain;
    }
    let has_glued_symbol = || {
        let pieces = || name.split(|letter| OPERATORS.contains(letter));
        let names = || name.split_inclusive('>').map(|piece| &piece[piece.find('<').unwrap_or(0)..]);
        pieces()
            .chain(names())
            .chain(fields(name))
            .any(|piece| piece.len() < name.len() && piece.contains(char::is_alphanumeric) && has_rules(piece))
    };
    match marked_number(name) {
        _ if name == "|" => Look::Bar,
        _ if is_arrow(name) => Look::Arrow,
        _ if is_whole_number(name) => Look::WholeNumber,
        _ if is_fraction(name) => Look::Fraction,
        Some(number) if is_fraction(number) || name.ends_with(']') => Look::MarkedWeight,
        Some(_) if name.contains(char::is_alphabetic) || name.starts_with(|first| WEIGHT_MARKS.contains(first)) => {
            Look::WholeNumber
        }
        _ if name.len() > 2 && name.starts_with('[') && name.ends_with(']') => Look::MarkedWeight,
        _ if ends_in_probability(name) => Look::MarkedWeight,
        _ if has_glued_symbol() => Look::GluedSymbol,
        _ if has_stray_quote(name) => Look::OpenQuote,
        _ if !name.contains(|letter: char| letter.is_alphanumeric() || "()[]{}".contains(letter)) => Look::Punctuation,
        _ if starts_comment(name) => Look::Punctuation,
        _ => Look::Plain,
    }
}
