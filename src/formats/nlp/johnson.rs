//! Mark Johnson's `[weight [bias]] A --> B C`, and syntheticpcfg's `0.5 A -> B C`.
//! In both, the left sides are the nonterminals.

use std::collections::HashMap;

use crate::formats::reading::{Chunk, Outcome, Reading, UsualStart, expected};
use crate::formats::text::{fields, is_arrow, looks_numeric, split_first, split_last, split_rule, straightened, trim};
use crate::formats::writing::Output;
use crate::formats::{Fit, Format, Sample};
use crate::grammar::Role;
use crate::{Grammar, Rational, Result, Rule};

pub(in crate::formats) const FORMAT: Format = Format::new("johnson", &["lt", "gra"], fit, |reading| {
    reading.usual_start = UsualStart::FirstLeftSide;
    reading.all_lines(read_line);
});

pub(in crate::formats) const CLARK: Format = Format::new(
    "clark",
    &[],
    |sample| sample.shape(|line| split_clark(line).is_some() && !fields(line).any(|field| field == "-->")),
    read_clark,
);

/// The numbers, the left side and the right side.
fn split(line: &str) -> Option<(&str, &str, &str)> {
    let line = line.strip_suffix("*)").and_then(|line| line.split_once("(*")).map_or(line, |(rule, _)| trim(rule));
    let mut rest = line;
    for _ in 0..3 {
        if let Some((head, body)) = split_rule(rest) {
            let numbers = &line[..line.len() - rest.len()];
            return fields(numbers).all(looks_numeric).then_some((numbers, head, body));
        }
        rest = split_first(rest).1;
    }
    None
}

fn fit(sample: &Sample) -> Fit {
    let has_long_arrow =
        |line: &str| fields(line).find(|field| is_arrow(field)).is_some_and(|arrow| arrow != "->" && arrow != "::=");
    // A line without a number in front may be of a format that has the weight behind it, or of ours.
    let is_foreign = |line: &&str| {
        split(line).is_some_and(|(numbers, _, body)| {
            let is_quoted = |field: &str| {
                field.chars().count() > 2
                    && [field.chars().next(), field.chars().last()].map(|end| end.map(straightened)) == [Some('\''); 2]
            };
            let is_weight =
                |field: &str| field.strip_prefix('[').is_some_and(|rest| looks_numeric(rest.trim_end_matches(']')));
            let (front, last) = split_last(body);
            let has_weight_behind = !front.is_empty() && (looks_numeric(last) || last == ";");
            numbers.is_empty()
                && (has_weight_behind
                    || fields(body).any(|field| matches!(field, "|" | "ε") || is_quoted(field) || is_weight(field)))
        })
    };
    if sample.lines.iter().any(is_foreign) {
        Fit::No
    } else {
        sample.shape(|line| split(line).is_some() && has_long_arrow(line))
    }
}

/// The word inside double quotes, which one dialect has.
fn unquoted(field: &str) -> Option<&str> {
    let is_quote = |letter| straightened(letter) == '"';
    field.strip_prefix(is_quote)?.strip_suffix(is_quote).filter(|word| !word.is_empty())
}

fn read_line<'a>(chunk: &mut Chunk<'a>, line: &'a str) -> Outcome<'a> {
    let Some((numbers, head, body)) = split(line).filter(|(_, _, body)| !body.is_empty()) else {
        let is_comment = line.starts_with('#') || (line.starts_with("(*") && line.ends_with("*)"));
        return if is_comment { Ok(()) } else { Err(expected(line, "0.5 A --> B C")) };
    };
    let weight = fields(numbers).next().map_or(Ok(Rational::ONE), |weight| chunk.weight(weight))?;
    chunk.add(
        head,
        fields(body).map(|field| unquoted(field).map_or((Role::Either, field), |word| (Role::Terminal, word))),
        weight,
    );
    Ok(())
}

fn split_clark(line: &str) -> Option<(&str, &str, &str)> {
    let (weight, rest) = split_first(line);
    let (head, body) = split_rule(rest)?;
    looks_numeric(weight).then_some((weight, head, body))
}

fn read_clark(reading: &mut Reading) {
    reading.usual_start = UsualStart::Named("S");
    reading.all_lines(|chunk, line| match split_clark(line) {
        Some((weight, head, body)) => chunk.rule(head, body, Role::Either, weight),
        None if line.starts_with('#') => Ok(()),
        None => Err(expected(line, "0.5 A -> B C")),
    });
}

pub(in crate::formats) fn write(grammar: &Grammar, output: &mut Output) -> Result<()> {
    output.require_left_sides_to_be_the_nonterminals(grammar)?;
    output.require_names(grammar, |name, is_terminal| match name {
        _ if is_arrow(name) || name.contains("(*") || unquoted(name).is_some() => {
            Some("it would be read as an arrow, a comment or a quoted word")
        }
        _ if !is_terminal && looks_numeric(name) => Some("it would be read as a number"),
        _ => Output::field_fault(name),
    })?;
    output.require_rules(grammar, |rule| match rule.items() {
        [] => Some("it has no empty rules"),
        [_, _, ..] if rule.items().iter().any(|item| item.terminal().is_some()) => {
            Some("its words stand alone on a right side; `scfg cnf --binary` makes them so")
        }
        _ => None,
    })?;
    // The format forbids repeated rules, so the first of each takes the weight of all.
    let mut totals: HashMap<_, (usize, Rational)> = HashMap::new();
    for rule in grammar.rules() {
        let total = totals.entry((rule.head, rule.items())).or_insert((rule.index, Rational::ZERO));
        total.1 = total.1.plus(rule.weight());
    }
    let weight = |rule: &Rule| {
        let (first, total) = &totals[&(rule.head, rule.items())];
        (*first == rule.index).then(|| total.clone())
    };
    let rules = Output::start_first(grammar).filter(|rule| weight(rule).is_some());
    let decimals = output.decimals(grammar);
    output.rules(grammar, rules, |text, rule| {
        text.extend([&decimals(&weight(&rule).unwrap_or(Rational::ZERO))?.to_string(), "\t", rule.lhs(), " -->"]);
        rule.rhs().for_each(|symbol| text.extend([" ", symbol.name()]));
        Ok(())
    })
}
