//! The `.gr` files of the Johns Hopkins NLP course: `0.5 A B C`, with `#` comments anywhere.

use crate::formats::reading::{Reading, UsualStart, expected, left_side};
use crate::formats::text::{fields, is_arrow, looks_numeric, split_first, trim};
use crate::formats::writing::{Output, StartRule};
use crate::formats::{Fit, Format, Sample};
use crate::grammar::Role;
use crate::{Grammar, Result, Scale};

pub(in crate::formats) const FORMAT: Format = Format::new("jhu", &["gr"], fit, |reading| read(reading, "ROOT"));
/// Nothing in a file shows these two, so only `--from` chooses them.
pub(in crate::formats) const BITS: Format = Format { name: "jhu-bits", scale: Scale::Bits, fit: |_| Fit::No, ..FORMAT };
pub(in crate::formats) const CGW: Format = Format::new("cgw", &["gr"], |_| Fit::No, |reading| read(reading, "TOP"));

const START_RULE: StartRule = StartRule { symbol: "ROOT", front: "1\tROOT\t" };

fn without_comment(line: &str) -> &str {
    line.split_once('#').map_or(line, |(rule, _)| trim(rule))
}

fn fit(sample: &Sample) -> Fit {
    if super::bitpar::is_surely_a_lexicon(sample) {
        return Fit::No;
    }
    sample.shape(|line| {
        let line = without_comment(line);
        looks_numeric(split_first(line).0) && fields(line).count() >= 3 && !fields(line).take(4).any(is_arrow)
    })
}

fn read(reading: &mut Reading, start: &'static str) {
    reading.usual_start = UsualStart::Named(start);
    for source in reading.sources {
        let part = START_RULE.read(&mut reading.builder, &source.text);
        reading.lines(source, part, |chunk, line| {
            let (weight, rest) = split_first(without_comment(line));
            match split_first(rest) {
                _ if weight.is_empty() => Ok(()),
                (_, "") if line.contains('#') => {
                    Err(expected(line, "0.5 A B C").with_hint("in this format `#` starts a comment anywhere"))
                }
                (_, "") => Err(expected(line, "0.5 A B C")),
                (head, body) => chunk.rule(left_side(line, head)?, body, Role::Either, weight),
            }
        });
    }
}

pub(in crate::formats) fn write(grammar: &Grammar, output: &mut Output) -> Result<()> {
    output.require_left_sides_to_be_the_nonterminals(grammar)?;
    output.require_names(grammar, |name, _| match name {
        _ if name.contains('#') => Some("`#` starts a comment"),
        _ if is_arrow(name) => Some("it would be read as an arrow"),
        _ => Output::field_fault(name),
    })?;
    output.require_rules(grammar, |rule| match rule.items() {
        [] => Some("it has no empty rules"),
        _ => rule.weight().is_zero().then_some("its reader fails on a weight of 0"),
    })?;
    START_RULE.write(grammar, output)?;
    let decimals = output.decimals(grammar);
    output.rules(grammar, grammar.rules(), |text, rule| {
        text.extend([&decimals(rule.weight())?.to_string(), "\t", rule.lhs()]);
        rule.rhs()
            .enumerate()
            .for_each(|(place, symbol)| text.extend([if place == 0 { "\t" } else { " " }, symbol.name()]));
        Ok(())
    })
}
