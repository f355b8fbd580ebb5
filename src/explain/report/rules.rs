//! The rules and the terminals that a derivation uses most.

use super::html::{code, escaped};
use super::symbols::short;
use crate::error::shown;
use crate::generate::Stats;
use crate::grammar::{Grammar, Rule, Symbol};
use crate::number::Decimal;
use crate::remedy::{RemedySpelling, Task};

const RULES_SHOWN: usize = 12;
const TERMINALS_SHOWN: usize = 12;
const LONGEST_RULE: usize = 200;

/// The entries with the largest positive counts. Equal ones keep their order.
fn largest<T>(counted: impl Iterator<Item = (T, f64)>, most: usize) -> Vec<(T, f64)> {
    let mut kept: Vec<(T, f64)> = Vec::with_capacity(most + 1);
    for entry in counted.filter(|entry| entry.1 > 0.0) {
        kept.insert(kept.partition_point(|other| other.1 >= entry.1), entry);
        kept.truncate(most);
    }
    kept
}

pub(super) fn tables(grammar: &Grammar, stats: &Stats, spelling: RemedySpelling) -> String {
    // A covariance model is mostly steps that every derivation takes, and a lexicon would repeat the terminals.
    let is_telling = |rule: &Rule| match grammar.is_rna() {
        true => rule.terminal_count() > 0,
        false => rule.children().next().is_some(),
    };
    let is_selective = grammar.rule_count() > RULES_SHOWN && grammar.rules().any(|rule| is_telling(&rule));
    let rules = largest(stats.rules().filter(|(rule, _)| !is_selective || is_telling(rule)), RULES_SHOWN);
    let row = |(rule, uses): &(Rule, f64)| {
        let mut text = format!("{} →", rule.lhs());
        text.extend(rule.rhs().map(|symbol| match symbol {
            Symbol::Nonterminal(name) => format!(" {name}"),
            Symbol::Terminal(word) => format!(" '{word}'"),
            Symbol::Opening(base) => format!(" ('{base}'"),
            Symbol::Closing(base) => format!(" '{base}')"),
        }));
        text.extend(rule.items().is_empty().then_some(" ε"));
        let front = &text[..text.floor_char_boundary(LONGEST_RULE)];
        let (cut, weight) = (if front == text { "" } else { "…" }, Decimal::from_rational(rule.weight(), 4, None));
        format!("\n<tr><td>{}{cut}</td><td>{weight}</td><td>{}</td></tr>", escaped(front), short(*uses))
    };
    let terminal =
        |&(name, count): &(&str, f64)| format!("<code>{}</code>&nbsp;{}", escaped(&shown(name)), short(count));
    let terminals: Vec<_> = largest(stats.terminals(), TERMINALS_SHOWN).iter().map(terminal).collect();
    let selection = match (is_selective, grammar.is_rna()) {
        (false, _) => "",
        (true, true) => "Only rules that emit a base are listed. ",
        (true, false) => "Rules without a nonterminal are left out. ",
    };
    let marks = grammar.about.annotation.as_deref().map(escaped).map_or(String::new(), |mark| {
        format!(
            "In a name, {mark} parts the label from its context; without a label, it is the rest of a longer rule. "
        )
    });
    format!(
        "<table><thead><tr><th scope=\"col\">Rule</th><th scope=\"col\">Weight</th><th scope=\"col\">Uses in a string</th></tr></thead>\
         <tbody>{}</tbody></table><p>The most frequent terminals, with their count in a string: {}</p>\
         <p class=\"remark\">{marks}{selection}Counts are means over all strings; {} has them all.</p>",
        rules.iter().map(row).collect::<String>(),
        terminals.join(" · "),
        code(&Task::Stats.plain(), spelling)
    )
}
