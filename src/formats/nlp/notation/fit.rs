//! Almost any line with an arrow parses in our notation. This tells the files that are meant to be in it.

use super::lexer::is_own_directive;
use super::printed;
use crate::formats::nlp::rules::{is_fraction, marked_number};
use crate::formats::text::{
    fields, is_quote, looks_numeric, split_at_arrow, split_first, split_last, start_directive, strip_arrow, trim,
};
use crate::formats::{FirstLines, Fit};

/// Whether the line ends in brackets, or has a number in brackets just before a comment.
fn has_bracketed_weight(line: &str) -> bool {
    let before_comment = |(at, _): (usize, &str)| {
        trim(&line[at + 1..]).starts_with('#')
            && line[..at].rsplit_once('[').is_some_and(|(_, weight)| looks_numeric(trim(weight)))
    };
    line.split_once('[').is_some_and(|(front, _)| !front.contains('#'))
        && (line.ends_with(']') || line.match_indices(']').take(100).any(before_comment))
}

/// Whether the line ends in a number without brackets, which here would be a name or a comment.
fn has_other_weight(line: &str) -> bool {
    let last = split_last(line).1;
    let is_prose = |comment: &str| {
        let (first, rest) = split_first(trim(comment));
        let is_weight = looks_numeric(first) && rest.starts_with('|');
        !rest.is_empty() && !is_weight
    };
    let is_comment = line.split_once('#').is_some_and(|(_, comment)| is_prose(comment));
    (looks_numeric(last.trim_start_matches('#')) || marked_number(last).is_some_and(is_fraction))
        && !is_comment
        && !has_bracketed_weight(line)
        && !last.ends_with(is_quote)
        && !looks_numeric(split_first(line).0)
}

fn is_rule(line: &str) -> bool {
    let (first, rest) = split_first(line);
    strip_arrow(rest).is_some()
        || split_at_arrow(first, |body| !body.starts_with('[') || line.ends_with(']')).is_some()
        || line.starts_with('`')
}

pub(super) fn fit(sample: &FirstLines) -> Fit {
    let lines =
        || sample.lines.iter().copied().filter(|line| !line.starts_with('#') && start_directive(line).is_none());
    let is_weighted = |line: &str| (is_rule(line) || line.starts_with('|')) && has_bracketed_weight(line);
    let has_word =
        |line: &str| fields(line).skip(2).any(|field| field.starts_with(is_quote) && field.ends_with(is_quote));
    // BNF's class of digits, which no program would print as a weight.
    let has_class = |line: &str| {
        line.contains("::=")
            && line.split("[0").skip(1).any(|rest| rest.starts_with(|next: char| next.is_ascii_digit()))
    };
    if printed::fit(sample) != Fit::No || lines().any(has_class) {
        Fit::No
    } else if lines().any(is_own_directive) || (lines().all(is_weighted) && lines().any(has_word)) {
        Fit::Signature
    } else {
        Fit::likely_if((lines().any(is_rule) || lines().next().is_none()) && !sample.has_shape(has_other_weight))
    }
}
