//! Writes genlm-grammar's `0.5: S -> A b`, where a capital letter marks a nonterminal.

use super::rename::{NamingRules, Renamed, is_field};
use crate::error::Result;
use crate::formats::nlp::rules::{GENLM_START, is_quoted};
use crate::formats::text::split_at_arrow;
use crate::formats::writing::FormatOutput;
use crate::grammar::Grammar;

/// Its reader splits a line at an arrow and a colon wherever they stand.
fn is_symbol(name: &str) -> bool {
    is_field(name) && split_at_arrow(&format!(" {name}"), |_| true).is_none()
}

const SPELLING: NamingRules = NamingRules {
    is_nonterminal: |name| is_symbol(name) && name.starts_with(char::is_uppercase) && !name.contains(':'),
    is_word: |name| is_symbol(name) && !name.starts_with(char::is_uppercase) && !is_quoted(name),
    shares_names: true,
    start: Some(GENLM_START.symbol),
};

pub(in crate::formats) fn write(grammar: &Grammar, output: &mut FormatOutput) -> Result<()> {
    let names = Renamed::new(grammar, &SPELLING, output)?;
    GENLM_START.write(names.start(), output)?;
    output.rules(grammar, grammar.rules(), |text, rule| {
        text.extend([&FormatOutput::decimal(rule.weight())?.to_string(), ": ", names.lhs(rule), " ->"]);
        names.rhs(rule).for_each(|symbol| text.extend([" ", symbol.name()]));
        Ok(())
    })
}
