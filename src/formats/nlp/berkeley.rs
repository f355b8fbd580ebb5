//! Dumps of the Berkeley parser: `A_0 -> B_1 C_0 1.2E-5`, with a lexicon `TAG word [p0, p1]`.
//! Puck's files have the same rules without the arrow.

use super::unary_closure;
use crate::formats::reading::{Chunk, Claim, FormatReading, Outcome, UsualStart, expected};
use crate::formats::text::{fields, is_arrow, is_blank, looks_numeric, split_first, split_last, trim};
use crate::formats::{FirstLines, Fit, Format};
use crate::grammar::Role;

pub(in crate::formats) const FORMAT: Format = Format::new("berkeley", &["grammar"], |sample| fit(sample, true), read);
pub(in crate::formats) const PUCK: Format =
    Format::new("puck", &["binary", "unary"], |sample| fit(sample, false), read);

/// The left side, whether there is an arrow, the right side and the weight.
fn split(line: &str) -> (&str, bool, &str, &str) {
    let (front, weight) = split_last(line);
    let (head, rest) = split_first(front);
    match split_first(rest) {
        (arrow, body) if is_arrow(arrow) => (head, true, body, weight),
        _ => (head, false, rest, weight),
    }
}

fn has_substate(label: &str) -> bool {
    label.rsplit_once('_').is_some_and(|(_, number)| number.parse::<u32>().is_ok())
}

fn fit(sample: &FirstLines, with_arrow: bool) -> Fit {
    let is_rule = |line: &str| {
        let (head, has_arrow, body, weight) = split(line);
        has_arrow == with_arrow
            && has_substate(head)
            && (1..=2).contains(&fields(body).count())
            && fields(body).all(has_substate)
            && looks_numeric(weight)
    };
    // Grammars with words of their own number their symbols too.
    match sample.shape(is_rule) {
        _ if super::bubs::has_signature(sample) => Fit::No,
        Fit::Shape(1.0) if sample.content().next().is_some_and(|line| line.starts_with("ROOT")) => Fit::Signature,
        fit => Fit::likely_if(fit != Fit::No),
    }
}

fn read(reading: &mut FormatReading) {
    reading.usual_start = UsualStart::Named("ROOT_0");
    let mut has_lexicon = false;
    for source in reading.sources {
        if FirstLines::new(&source.text).has_shape(|line| line.ends_with(']')) {
            has_lexicon = true;
            reading.lines(source, &source.text, read_entry);
            continue;
        }
        reading.lines(source, &source.text, |chunk, line| {
            let (head, _, body, weight) = split(line);
            if !(1..=2).contains(&fields(body).count()) {
                return Err(expected(line, "A_0 -> B_1 C_0 0.25"));
            }
            chunk.rule(head, body, Role::Nonterminal, weight)
        });
    }
    // As a plain list of rules, such a file would get a verdict, with its tags for words.
    if reading.faults.is_empty() && (unary_closure::has_loops(&reading.builder) || reading.sibling_lexicon().is_some())
    {
        reading.claim = Claim::Claimed;
    }
    reading.require_lexicon(has_lexicon);
    if !reading.options.as_written && reading.faults.is_empty() {
        unary_closure::unfold(&mut reading.builder);
    }
}

fn read_entry<'a>(chunk: &mut Chunk<'a>, line: &'a str) -> Outcome<'a> {
    let (tag, rest) = split_first(line);
    let parts = rest.strip_suffix(']').and_then(|rest| rest.rsplit_once('['));
    let (word, list) =
        parts.filter(|(word, _)| word.ends_with(is_blank)).ok_or_else(|| expected(line, "TAG word [0.25, 0.5]"))?;
    // A comma before a blank separates entries, which leaves a decimal comma in its number.
    let is_spaced = list.contains(is_blank) || !list.contains('.');
    let weights = list
        .split(|letter| if is_spaced { is_blank(letter) } else { letter == ',' })
        .filter(|weight| !weight.is_empty());
    if weights.clone().next().is_none() {
        return Err(expected(line, "TAG word [0.25, 0.5]"));
    }
    let mut head = format!("{tag}_");
    for (substate, weight) in weights.enumerate() {
        let weight = chunk.weight(weight.trim_end_matches(','))?;
        head.replace_range(tag.len() + 1.., itoa::Buffer::new().format(substate));
        chunk.add(&head, [(Role::Terminal, trim(word))], weight);
    }
    Ok(())
}
