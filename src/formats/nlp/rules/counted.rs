//! Rules with two numbers, of which one is a count and the other follows from the counts: `3 0.5108 S S S`.

use foldhash::HashMap;

use super::comments::is_comment;
use crate::error::Diagnostic;
use crate::formats::source::{Problem, Source};
use crate::formats::text::{fields, is_arrow, trim};
use crate::grammar::{Builder, Role};
use crate::number::Rational;

pub(super) const NOTE: &str =
    "each rule has a count, and a number that follows from the counts; the weights are relative frequencies";
/// Programs print as few as three digits.
const TOLERANCE: f64 = 5e-3;
/// What a program may print for a probability.
const MEASURES: [fn(f64) -> f64; 4] = [|share| share, f64::ln, f64::log2, f64::log10];

struct CountedRule<'a> {
    count: u64,
    measure: f64,
    symbols: Vec<&'a str>,
    line: u32,
}

/// Each text's rules with their relative frequencies in all texts, if each line's other number confirms them.
pub(super) fn read(sources: &[Source]) -> Option<Vec<Builder>> {
    in_each_layout(sources).find_map(|files| confirmed(&files))
}

/// The refusal of rules that all have a count and a decimal, where [`read`] has found that those disagree.
pub(super) fn unconfirmed(sources: &[Source]) -> Option<Diagnostic> {
    let has_decimals = |files: &Vec<Vec<CountedRule>>| files[0].iter().any(|rule| rule.measure.fract() != 0.0);
    let line = in_each_layout(sources).find(has_decimals)?[0][0].line;
    let message = "each rule has a count and another number, which does not follow from the counts";
    let problem = Problem::new(trim(sources[0].line(line)), message);
    Some(sources[0].diagnose(problem.with_hint("delete the column that is no weight")))
}

/// Each text's rules, for each place of the two numbers that all lines fit.
fn in_each_layout(sources: &[Source]) -> impl Iterator<Item = Vec<Vec<CountedRule<'_>>>> {
    let layouts = [(true, true), (true, false), (false, true), (false, false)];
    layouts.into_iter().filter_map(|(are_numbers_first, is_count_first)| {
        let files = sources.iter().map(|source| {
            let lines =
                source.text.lines().map(trim).zip(1..).filter(|(line, _)| !line.is_empty() && !is_comment(line));
            lines.map(|(text, line)| counted_rule(text, line, are_numbers_first, is_count_first)).collect()
        });
        files.collect()
    })
}

fn counted_rule(text: &str, line: u32, are_numbers_first: bool, is_count_first: bool) -> Option<CountedRule<'_>> {
    let mut symbols: Vec<_> = fields(text).collect();
    let last_pair = symbols.len().checked_sub(2).filter(|&rest| rest > 1)?;
    let first = if are_numbers_first { 0 } else { last_pair };
    let numbers: Vec<_> = symbols.drain(first..first + 2).collect();
    let (count, measure) = (numbers[usize::from(!is_count_first)], numbers[usize::from(is_count_first)]);
    if is_arrow(symbols[1]) {
        symbols.remove(1);
    }
    Some(CountedRule { count: count.parse::<u32>().ok()?.into(), measure: measure.parse().ok()?, symbols, line })
}

fn confirmed(files: &[Vec<CountedRule>]) -> Option<Vec<Builder>> {
    let (rules, mut totals) = (|| files.iter().flatten(), HashMap::<&str, u64>::default());
    rules().for_each(|rule| *totals.entry(rule.symbols[0]).or_default() += rule.count);
    let agrees = |rule: &CountedRule, measure: fn(f64) -> f64| {
        let wanted = measure(rule.count as f64 / totals[rule.symbols[0]] as f64).abs();
        (rule.measure.abs() - wanted).abs() <= TOLERANCE
    };
    // A left side with one rule confirms nothing, whatever its count.
    let has_choice = totals.len() < rules().count();
    MEASURES.into_iter().find(|&measure| has_choice && rules().all(|rule| agrees(rule, measure)))?;
    let with_frequencies = |rules: &Vec<CountedRule>| {
        let mut builder = Builder::default();
        for CountedRule { count, symbols, line, .. } in rules {
            let head = builder.name(symbols[0]);
            let items: Vec<_> = symbols[1..].iter().map(|name| builder.item(Role::Either, name)).collect();
            builder.rule(head, items, Rational::ratio((*count).into(), totals[symbols[0]].into()), *line);
        }
        builder
    };
    Some(files.iter().map(with_frequencies).collect())
}
