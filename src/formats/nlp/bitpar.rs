//! BitPar's rules `count A B C` and disco-dop's `A B C yield weight`. Both have a lexicon whose
//! lines hold a word and then pairs of a tag and a weight.

use crate::formats::reading::{Chunk, Claim, FormatReading, Outcome, UsualStart, expected, left_side};
use crate::formats::source::{Problem, Source};
use crate::formats::text::{fields, is_arrow, looks_numeric, split_first, split_last, trim};
use crate::formats::{FirstLines, Fit, Format};
use crate::grammar::Role;

pub(in crate::formats) const FORMAT: Format = Format {
    is_loose: true,
    ..Format::new(
        "bitpar",
        &["gram", "rules"],
        |sample| Fit::likely_if(!is_surely_a_lexicon(sample) && sample.has_shape(is_counted_rule)),
        |reading| {
            reading.usual_start = UsualStart::None;
            read(reading, is_counted_rule, read_counted_rule);
        },
    )
};

pub(in crate::formats) const DISCODOP: Format = Format::new(
    "discodop",
    &["rules"],
    |sample| Fit::likely_if(sample.has_shape(is_rule_with_yield)),
    |reading| {
        reading.usual_start = UsualStart::Named("ROOT");
        if reading.sources.len() > 1 && FirstLines::new(&reading.sources[0].text).content().all(is_rule_with_yield) {
            reading.claim = Claim::Claimed;
        }
        read(reading, is_rule_with_yield, read_rule_with_yield);
    },
);

fn is_counted_rule(line: &str) -> bool {
    looks_numeric(split_first(line).0) && fields(line).count() >= 3 && !fields(line).any(is_arrow)
}

fn is_rule_with_yield(line: &str) -> bool {
    let (front, weight) = split_last(line);
    let (symbols, function) = split_last(front);
    looks_numeric(weight)
        && (2..=3).contains(&fields(symbols).count())
        && function.bytes().all(|byte| b"01,".contains(&byte))
        && !fields(line).any(is_arrow)
}

/// The word and the rest. A tab ends the word, so that it may hold blanks.
fn split_entry(line: &str) -> Option<(&str, &str)> {
    let has_pairs = |(_, rest): &(&str, &str)| {
        fields(rest).count().is_multiple_of(2) && fields(rest).nth(1).is_some_and(looks_numeric)
    };
    line.split_once('\t').filter(has_pairs).or(Some(split_first(line)).filter(has_pairs))
}

/// A sorted lexicon may begin with many numbers, which look like the weights of rules.
fn is_surely_a_lexicon(sample: &FirstLines) -> bool {
    sample.lines.iter().all(|line| split_entry(line).is_some())
        && !sample.lines.iter().all(|line| line.starts_with('#') || is_counted_rule(line))
}

fn read<'a>(
    reading: &mut FormatReading<'a>,
    is_rule: fn(&str) -> bool,
    read_rule: fn(&mut Chunk<'a>, &'a str) -> Outcome<'a>,
) {
    let is_lexicon = |source: &Source| {
        let sample = FirstLines::new(&source.text);
        let fit = sample.shape(|line| split_entry(line).is_some());
        fit != Fit::No && fit >= sample.shape(is_rule)
    };
    let has_lexicon = reading.sources.iter().any(is_lexicon);
    if !has_lexicon && reading.is_detecting() {
        reading.claim = Claim::Declined;
        return reading.require_lexicon(false);
    }
    for source in reading.sources {
        let is_lexicon = is_lexicon(source);
        reading.lines(
            source,
            &source.text,
            |chunk, line| if is_lexicon { read_entry(chunk, line) } else { read_rule(chunk, line) },
        );
    }
    reading.require_lexicon(has_lexicon);
    reading.require_lexicon_to_fit(has_lexicon);
}

fn read_entry<'a>(chunk: &mut Chunk<'a>, line: &'a str) -> Outcome<'a> {
    let (word, rest) = split_entry(line).ok_or_else(|| expected(line, "word TAG 3 TAG 1"))?;
    let mut rest = fields(rest);
    while let Some((tag, weight)) = rest.next().zip(rest.next()) {
        let weight = chunk.weight(weight)?;
        chunk.add(tag, [(Role::Terminal, trim(word))], weight);
    }
    Ok(())
}

fn read_counted_rule<'a>(chunk: &mut Chunk<'a>, line: &'a str) -> Outcome<'a> {
    let (weight, rest) = split_first(line);
    match split_first(rest) {
        (_, "") => Err(expected(line, "12 A B C")),
        (head, body) => chunk.rule(left_side(line, head)?, body, Role::Nonterminal, weight),
    }
}

fn read_rule_with_yield<'a>(chunk: &mut Chunk<'a>, line: &'a str) -> Outcome<'a> {
    let (front, weight) = split_last(line);
    let (symbols, function) = split_last(front);
    let (head, body) = split_first(symbols);
    match (fields(body).count(), function) {
        (1, "0") | (2, "01") => chunk.rule(head, body, Role::Nonterminal, weight),
        _ if is_rule_with_yield(line) => {
            let problem = Problem::new(
                function,
                "discontinuous rules are not supported: this yield function is not context-free",
            );
            Err(problem.with_hint("a context-free rule has the yield 0 or 01"))
        }
        _ => Err(expected(line, "A B C 01 0.25")),
    }
}
