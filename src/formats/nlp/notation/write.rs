//! Writes our notation. Every rule has its weight, and blanks stand between all tokens.

use std::fmt;

use super::lexer::ends_name;
use crate::error::Result;
use crate::formats::text::{push_quoted, strip_arrow};
use crate::formats::writing::FormatOutput;
use crate::grammar::{Grammar, Rule, Symbol};

/// Whether a nonterminal's name reads back without backquotes.
pub(in crate::formats) fn is_bare(name: &str) -> bool {
    !name.starts_with(['#', '%'])
        && !name.contains(|letter: char| {
            ends_name(letter) || letter.is_control() || letter.is_whitespace() || letter == '\\'
        })
        && strip_arrow(name).is_none()
        && !matches!(name, "ε" | "ϵ")
}

fn push_name(text: &mut String, name: &str) {
    if is_bare(name) { text.push_str(name) } else { push_quoted(text, name, '`') }
}

/// Appends a right side, with a blank before each symbol.
pub(crate) fn push_symbols<'a>(text: &mut String, symbols: impl Iterator<Item = Symbol<'a>>) {
    for symbol in symbols {
        text.push_str(if matches!(symbol, Symbol::Opening(_)) { " ( " } else { " " });
        match symbol {
            Symbol::Nonterminal(name) => push_name(text, name),
            Symbol::Terminal(word) | Symbol::Opening(word) | Symbol::Closing(word) => {
                push_quoted(text, word, if word.contains('\'') && !word.contains('"') { '"' } else { '\'' });
            }
        }
        if matches!(symbol, Symbol::Closing(_)) {
            text.push_str(" )");
        }
    }
}

fn header(grammar: &Grammar) -> String {
    let mut text = String::from(if grammar.is_rna() { "%alphabet rna\n%start " } else { "%start " });
    push_name(&mut text, grammar.start());
    if let Some(mark) = &grammar.about.annotation {
        text.push_str("\n%annotation ");
        push_name(&mut text, mark);
    }
    text.extend(grammar.about.word_classes.into_iter().flat_map(|classes| ["\n%unknown ", classes.name()]));
    text + "\n"
}

fn push_rule(text: &mut String, rule: Rule, weight: &str) {
    push_name(text, rule.lhs());
    text.push_str(" ->");
    push_symbols(text, rule.rhs());
    text.extend([" [", weight, "]"]);
}

/// In a grammar without words, a bare name without rules would be read as one.
fn push_rule_of(text: &mut String, grammar: &Grammar, has_words: bool, rule: Rule, weight: &str) {
    if has_words || rule.children().all(|child| grammar.has_rules(child)) {
        return push_rule(text, rule, weight);
    }
    push_name(text, rule.lhs());
    text.push_str(" ->");
    for child in rule.children() {
        let name = grammar.nonterminals.get(child);
        text.push(' ');
        if grammar.has_rules(child) { push_name(text, name) } else { push_quoted(text, name, '`') }
    }
    text.extend([" [", weight, "]"]);
}

pub(in crate::formats) fn write(grammar: &Grammar, output: &mut FormatOutput) -> Result<()> {
    output.text(&header(grammar))?;
    let has_words = grammar.has_terminals();
    output.rules(grammar, grammar.rules(), |text, rule| {
        push_rule_of(text, grammar, has_words, rule, &FormatOutput::exact(rule.weight())?);
        Ok(())
    })
}

impl fmt::Display for Rule<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut text = String::new();
        push_rule(&mut text, *self, &self.weight().spelling());
        formatter.write_str(&text)
    }
}

impl fmt::Debug for Rule<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

impl fmt::Display for Grammar {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&header(self))?;
        let (has_words, mut text) = (self.has_terminals(), String::new());
        self.rules().try_for_each(|rule| {
            text.clear();
            push_rule_of(&mut text, self, has_words, rule, &rule.weight().spelling());
            writeln!(formatter, "{text}")
        })
    }
}
