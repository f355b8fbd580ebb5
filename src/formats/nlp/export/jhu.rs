//! Writes the `.gr` files of the Johns Hopkins NLP course: `0.5 A B C`, with `#` comments anywhere.

use super::rename::{NamingRules, Renamed, is_field};
use crate::error::Result;
use crate::formats::nlp::rules::{JHU_START, is_quoted};
use crate::formats::text::is_arrow;
use crate::formats::writing::FormatOutput;
use crate::grammar::Grammar;

fn is_symbol(name: &str) -> bool {
    is_field(name) && !name.contains('#') && !is_arrow(name) && !is_quoted(name)
}

const SPELLING: NamingRules =
    NamingRules { is_nonterminal: is_symbol, is_word: is_symbol, shares_names: true, start: Some(JHU_START.symbol) };

pub(in crate::formats) fn write(grammar: &Grammar, output: &mut FormatOutput) -> Result<()> {
    output.require_rules_for_all_nonterminals(grammar)?;
    output.require_rules(grammar, |rule| match rule.items() {
        [] => Some("it has no empty rules".into()),
        _ => rule.weight().is_zero().then(|| "its reader fails on a weight of 0".into()),
    })?;
    let names = Renamed::new(grammar, &SPELLING, output)?;
    JHU_START.write(names.start(), output)?;
    output.rules(grammar, grammar.rules(), |text, rule| {
        text.extend([&FormatOutput::decimal(rule.weight())?.to_string(), "\t", names.lhs(rule)]);
        for (place, symbol) in names.rhs(rule).enumerate() {
            text.extend([if place == 0 { "\t" } else { " " }, symbol.name()]);
        }
        Ok(())
    })
}
