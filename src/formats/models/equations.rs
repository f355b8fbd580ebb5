//! Systems of positive polynomials: `X1 = 0.4 X2 X1 + 0.6`. Each term becomes a rule.

use std::borrow::Cow;

use crate::error::{Diagnostic, Error, Result, shown};
use crate::formats::reading::{Chunk, Claim, FormatReading, MOST_FAULTS, Outcome, UsualStart, expected, read_weight};
use crate::formats::source::Problem;
use crate::formats::text::{is_blank, looks_numeric, push_quoted, quoted, split_first, split_last, split_rule, trim};
use crate::formats::writing::FormatOutput;
use crate::formats::{FirstLines, Fit, Format};
use crate::grammar::{Builder, Grammar, Model, Names, Role, Rule};
use crate::number::{Rational, Scale};

pub(in crate::formats) const FORMAT: Format = Format::new("equations", &["spp"], fit, read);

const MOST_POWER: usize = 10_000;
/// Powers are stored as repeated factors, so a short file can stand for a very large system.
const MOST_FACTORS_FROM_POWERS: usize = 50_000_000;

fn is_name_part(letter: char) -> bool {
    (letter.is_alphanumeric() && !matches!(letter, '²' | '³')) || matches!(letter, '_' | '.' | '\'')
}

fn starts_name(letter: char) -> bool {
    letter.is_alphabetic() || letter == '_'
}

fn skip(text: &str) -> &str {
    text.trim_start_matches(is_blank)
}

/// The variable at the start of `text`, and what follows it.
fn split_name(text: &str) -> Option<(Cow<'_, str>, &str)> {
    if text.starts_with('`') {
        return quoted(text).ok().filter(|(name, _)| !name.is_empty()).map(|(name, rest)| (name, skip(rest)));
    }
    let (name, rest) = text.split_at(text.find(|letter| !is_name_part(letter)).unwrap_or(text.len()));
    name.starts_with(starts_name).then(|| (name.into(), skip(rest)))
}

fn split_equation(line: &str) -> Option<(Cow<'_, str>, &str)> {
    let (name, rest) = split_name(line)?;
    Some((name, skip(rest.strip_prefix('=').filter(|body| !body.starts_with('>'))?)))
}

fn has_weight_as_comment(line: &str) -> bool {
    line.split_once('#').is_some_and(|(_, comment)| looks_numeric(split_first(trim(comment)).0))
}

fn fit(sample: &FirstLines) -> Fit {
    let polynomial =
        |line: &'_ str| split_equation(line).filter(|_| split_rule(line).is_none()).map(|parts| parts.1.len());
    let right_sides = || sample.content().filter_map(|line| line[line.len() - polynomial(line)?..].split('#').next());
    // Bars and quotes are a grammar's, and a number after the symbols may be a weight as well as a coefficient.
    let is_a_grammars =
        |side: &str| !side.contains('`') && (side.contains(['|', '"', ';', '[', '{']) || side.contains(" '"));
    let ends_in_number =
        |side: &str| matches!(split_last(trim(side)), (front, last) if !front.is_empty() && looks_numeric(last));
    match sample.shape(|line| polynomial(line).is_some()) {
        Fit::No => Fit::No,
        fit if right_sides().any(is_a_grammars) || sample.content().all(has_weight_as_comment) => fit,
        _ if right_sides().any(|side| side.contains(['+', '^', '²'])) => Fit::Signature,
        fit if right_sides().all(ends_in_number) => fit,
        _ => Fit::Likely,
    }
}

fn read(reading: &mut FormatReading) {
    reading.usual_start = UsualStart::FirstLeftSide;
    reading.builder.about.model = Model::Equations;
    reading.all_lines(|chunk, line| {
        if line.starts_with('#') {
            return Ok(());
        }
        let (name, mut rest) = split_equation(line).ok_or_else(|| expected(line, "X = 0.4 X^2 + 0.6"))?;
        let head = chunk.builder.name(&name);
        loop {
            rest = read_term(chunk, head, rest)?;
            match rest.strip_prefix('+') {
                Some(next) => rest = skip(next),
                None if rest.is_empty() || rest.starts_with('#') => return Ok(()),
                None => return Err(unexpected(rest)),
            }
        }
    });
    if reading.faults.is_empty() && !has_rules_and_words(&reading.builder) {
        reading.claim = Claim::Claimed;
    }
}

/// Each is a slip in a system, but a variable with two lines and one with none make a list of rules.
fn has_rules_and_words(builder: &Builder) -> bool {
    let mut lines = vec![None; builder.interner.names.len()];
    builder.left_sides().contains(&false)
        && builder.drafts().any(|rule| *lines[rule.head].get_or_insert(rule.line) != rule.line)
}

fn unexpected(rest: &str) -> Problem<'_> {
    let at = &rest[..rest.ceil_char_boundary(1.min(rest.len()))];
    match at {
        "-" | "−" | "–" => Problem::new(at, "a coefficient is negative, and these polynomials must be positive"),
        "(" => Problem::new(at, "brackets are not supported").with_hint("multiply them out"),
        _ => Problem::new(at, "expected a number or a variable"),
    }
}

/// The number at the start of `text`. An `e` belongs to it only before digits.
fn split_number(text: &str) -> (&str, &str) {
    let bytes = text.as_bytes();
    let is_digit = |at: usize| bytes.get(at).is_some_and(u8::is_ascii_digit);
    let is_part = |at: usize| match bytes[at] {
        b'e' | b'E' => {
            at > 0 && (is_digit(at + 1) || (matches!(bytes.get(at + 1), Some(b'+' | b'-')) && is_digit(at + 2)))
        }
        b'+' | b'-' => at > 0 && matches!(bytes[at - 1], b'e' | b'E'),
        byte => byte.is_ascii_digit() || b".,/%".contains(&byte),
    };
    text.split_at((0..bytes.len()).find(|&at| !is_part(at)).unwrap_or(bytes.len()))
}

fn read_term<'a>(chunk: &mut Chunk<'a>, head: u32, mut rest: &'a str) -> Outcome<'a, &'a str> {
    let (mut coefficient, mut wants_factor) = (None, true);
    loop {
        if let Some((name, after)) = split_name(rest) {
            let (power, after) = split_power(after)?;
            if power > 1 && chunk.builder.item_count() + power > MOST_FACTORS_FROM_POWERS {
                return Err(Problem::new(rest, "the powers are past the limit of 50 million factors in all"));
            }
            let item = chunk.builder.item(Role::Nonterminal, &name);
            (0..power).for_each(|_| chunk.builder.push(item));
            rest = after;
        } else if let (number, after) = split_number(rest)
            && !number.is_empty()
        {
            if coefficient.replace(read_weight(Scale::Plain, number)?).is_some() {
                return Err(Problem::new(number, "this term has a coefficient already").with_hint("is a `+` missing?"));
            }
            rest = skip(after);
        } else if wants_factor {
            return Err(unexpected(rest));
        } else {
            chunk.builder.end_rule(head, Some(coefficient.unwrap_or(Rational::ONE)), chunk.line);
            return Ok(rest);
        }
        let after_sign = rest.strip_prefix(['*', '·', '×']).map(skip);
        (rest, wants_factor) = (after_sign.unwrap_or(rest), after_sign.is_some());
    }
}

fn split_power(text: &str) -> Outcome<'_, (usize, &str)> {
    if let Some(rest) = text.strip_prefix(['²', '³']) {
        return Ok((if text.starts_with('²') { 2 } else { 3 }, skip(rest)));
    }
    let Some(rest) = text.strip_prefix('^').or(text.strip_prefix("**")) else { return Ok((1, text)) };
    match split_number(skip(rest)) {
        (power, _) if power.is_empty() || !power.bytes().all(|byte| byte.is_ascii_digit()) => {
            Err(Problem::new(trim(&text[..1]), "a power is a whole number from 0 up"))
        }
        (power, rest) => match power.parse() {
            Ok(power @ ..=MOST_POWER) => Ok((power, skip(rest))),
            _ => Err(Problem::new(power, "this is past the limit of 10,000 for a power")),
        },
    }
}

/// Each variable must have exactly one equation.
pub(in crate::formats) fn check_definitions(system: &Grammar) -> Result<()> {
    let fault = |rule: Rule, message: String| {
        let (file, line) = system.about.locate(rule.line()).unwrap_or_default();
        Diagnostic::new(file, Some(line), message)
    };
    let twice = (0..system.nonterminals.len()).filter_map(|head| {
        let first = system.rules_of(head).next()?.line();
        let again = system.rules_of(head).find(|rule| rule.line() != first)?;
        Some(fault(
            again,
            format!("{} is defined twice, first on line {}", shown(again.lhs()), system.about.locate(first)?.1),
        ))
    });
    let mut is_reported = vec![false; system.nonterminals.len()];
    let uses = system.rules().flat_map(|rule| rule.children().map(move |child| (rule, child)));
    let never = uses
        .filter(|&(_, child)| !system.has_rules(child) && !std::mem::replace(&mut is_reported[child], true))
        .map(|(rule, child)| {
            let name = system.nonterminals.get(child);
            let defined = system
                .nonterminals
                .iter()
                .enumerate()
                .take_while(|(index, _)| system.has_rules(*index))
                .map(|pair| pair.1);
            let hint = Names::nearest(name, defined).map(|nearest| format!("did you mean {}?", shown(nearest)));
            Diagnostic { hint, ..fault(rule, format!("{} is never defined", shown(name))) }
        });
    let faults: Vec<_> = twice.chain(never).take(MOST_FAULTS).collect();
    if faults.is_empty() { Ok(()) } else { Err(Error::Input(faults)) }
}

fn push_name(text: &mut String, name: &str) {
    if name.starts_with(starts_name) && name.chars().all(is_part_of_plain_name) {
        text.push_str(name)
    } else {
        push_quoted(text, name, '`')
    }
}

fn is_part_of_plain_name(letter: char) -> bool {
    is_name_part(letter) && letter != '\''
}

/// Writes the grammar's system, with equal monomials merged.
pub(in crate::formats) fn write(grammar: &Grammar, output: &mut FormatOutput) -> Result<()> {
    let system = grammar.system();
    for variable in [grammar.start].into_iter().chain((0..system.len()).filter(|&variable| variable != grammar.start)) {
        let terms = system.merged_terms(variable);
        let mut text = String::new();
        push_name(&mut text, grammar.nonterminals.get(variable));
        for (place, (weight, factors)) in terms.iter().enumerate() {
            text.extend([if place == 0 { " = " } else { " + " }, &FormatOutput::exact(weight)?]);
            for run in factors.chunk_by(|a, b| a == b).flat_map(|run| run.chunks(MOST_POWER)) {
                text.push(' ');
                push_name(&mut text, grammar.nonterminals.get(run[0] as usize));
                text.extend((run.len() > 1).then(|| format!("^{}", run.len())));
            }
        }
        output.text(&(text + if terms.is_empty() { " = 0\n" } else { "\n" }))?;
    }
    Ok(())
}
