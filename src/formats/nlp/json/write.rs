//! Writes a grammar as JSON, with one rule a line.

use serde_json::Value;

use crate::error::Result;
use crate::formats::writing::FormatOutput;
use crate::grammar::{Grammar, Symbol, WordClasses};

fn string(text: &str) -> Value {
    text.into()
}

pub(in crate::formats) fn write(grammar: &Grammar, output: &mut FormatOutput) -> Result<()> {
    let directives = [
        ("start", Some(grammar.start())),
        ("alphabet", grammar.is_rna().then_some("rna")),
        ("annotation", grammar.about.annotation.as_deref()),
        ("unknown", grammar.about.word_classes.map(WordClasses::name)),
    ];
    output.text("{\n")?;
    for (key, value) in directives.into_iter().filter_map(|(key, value)| Some((key, value?))) {
        output.text(&format!("  \"{key}\": {},\n", string(value)))?;
    }
    output.text("  \"rules\": [")?;
    // Without a word among the symbols, a reader could take a nonterminal that has no rules for one.
    let symbol = |symbol: Symbol, has_rules: bool| match symbol {
        Symbol::Nonterminal(name) if has_rules && !name.is_empty() => string(name).to_string(),
        Symbol::Nonterminal(name) => format!("{{\"nonterminal\": {}}}", string(name)),
        Symbol::Terminal(word) => format!("{{\"terminal\": {}}}", string(word)),
        Symbol::Opening(base) => format!("{{\"terminal\": {}, \"pair\": \"open\"}}", string(base)),
        Symbol::Closing(base) => format!("{{\"terminal\": {}, \"pair\": \"close\"}}", string(base)),
    };
    for (index, rule) in grammar.rules().enumerate() {
        let has_rules = rule.items().iter().map(|item| item.nonterminal().is_some_and(|name| grammar.has_rules(name)));
        let rhs: Vec<_> = rule.rhs().zip(has_rules).map(|(name, has_rules)| symbol(name, has_rules)).collect();
        let (comma, lhs, weight) =
            (if index > 0 { "," } else { "" }, string(rule.lhs()), FormatOutput::decimal(rule.weight())?);
        output
            .text(&format!("{comma}\n    {{\"lhs\": {lhs}, \"rhs\": [{}], \"weight\": {weight}}}", rhs.join(", ")))?;
    }
    output.text("\n  ]\n}\n")
}
