//! Writes Mark Johnson's `weight [bias] A --> B C`.

use std::collections::HashMap;

use super::rename::{NamingRules, Renamed, is_field};
use crate::error::Result;
use crate::formats::nlp::rules::is_quoted;
use crate::formats::text::is_arrow;
use crate::formats::writing::FormatOutput;
use crate::grammar::{Grammar, Rule};
use crate::number::Rational;
use crate::remedy::{Setting, Task};

fn is_symbol(name: &str) -> bool {
    is_field(name) && !is_arrow(name) && !name.contains("(*") && !is_quoted(name)
}

const SPELLING: NamingRules =
    NamingRules { is_nonterminal: is_symbol, is_word: is_symbol, shares_names: true, start: None };

/// Johnson's reader tries such a left side as the bias, unless a bias stands before it.
fn needs_bias(head: &str) -> bool {
    head.starts_with(|first: char| first.is_ascii_digit() || "+-.".contains(first))
}

pub(in crate::formats) fn write(grammar: &Grammar, output: &mut FormatOutput) -> Result<()> {
    output.require_rules_for_all_nonterminals(grammar)?;
    output.require_rules(grammar, |rule| match rule.items() {
        [] => Some("it has no empty rules".into()),
        [_, _, ..] if rule.items().iter().any(|item| item.terminal().is_some()) => Some(format!(
            "its words stand alone on a right side; {} makes them so",
            Task::Cnf.with(Setting::Binary.on())
        )),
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
    let rules = FormatOutput::start_first(grammar).filter(|rule| weight(rule).is_some());
    let names = Renamed::new(grammar, &SPELLING, output)?;
    output.rules(grammar, rules, |text, rule| {
        let (weight, head) = (FormatOutput::decimal(&weight(&rule).unwrap_or(Rational::ZERO))?, names.lhs(rule));
        text.extend([weight.to_string().as_str(), if needs_bias(head) { "\t0\t" } else { "\t" }, head, " -->"]);
        names.rhs(rule).for_each(|symbol| text.extend([" ", symbol.name()]));
        Ok(())
    })
}
