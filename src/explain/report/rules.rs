//! The rules and the terminals that a derivation uses most.

use super::html::{code, escaped};
use super::symbols::short;
use crate::data::labels::Labels;
use crate::error::shown;
use crate::generate::{Stats, TreebankRules};
use crate::grammar::{Grammar, Rule, Symbol, SymbolTable};
use crate::number::Decimal;
use crate::remedy::{RemedySpelling, Task};

const RULES_SHOWN: usize = 12;
const TREEBANK_RULES_SHOWN: usize = 20;
/// The search for a treebank's rules passes over those with a smaller share of the nodes.
const LEAST_SHARE_OF_NODES: f64 = 1e-4;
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

/// The rows of the table, the heading of its second column, and a remark on them.
struct RuleRows {
    rows: String,
    weight_heading: &'static str,
    remark: String,
}

fn row<'a>(lhs: &str, rhs: impl ExactSizeIterator<Item = Symbol<'a>>, weight: Decimal, uses: f64) -> String {
    let mut text = format!("{lhs} →{}", if rhs.len() == 0 { " ε" } else { "" });
    text.extend(rhs.map(|symbol| match symbol {
        Symbol::Nonterminal(name) => format!(" {name}"),
        Symbol::Terminal(word) => format!(" '{word}'"),
        Symbol::Opening(base) => format!(" ('{base}'"),
        Symbol::Closing(base) => format!(" '{base}')"),
    }));
    let front = &text[..text.floor_char_boundary(LONGEST_RULE)];
    let cut = if front == text { "" } else { "…" };
    format!("\n<tr><td>{}{cut}</td><td>{weight}</td><td>{}</td></tr>", escaped(front), short(uses))
}

fn as_written(grammar: &Grammar, stats: &Stats) -> RuleRows {
    // A covariance model is mostly steps that every derivation takes, and a lexicon would repeat the terminals.
    let is_telling = |rule: &Rule| match grammar.is_rna() {
        true => rule.terminal_count() > 0,
        false => rule.children().next().is_some(),
    };
    let is_selective = grammar.rule_count() > RULES_SHOWN && grammar.rules().any(|rule| is_telling(&rule));
    let rules = largest(stats.rules().filter(|(rule, _)| !is_selective || is_telling(rule)), RULES_SHOWN);
    let row =
        |(rule, uses): (Rule, f64)| row(rule.lhs(), rule.rhs(), Decimal::from_rational(rule.weight(), 4, None), uses);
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
    RuleRows { rows: rules.into_iter().map(row).collect(), weight_heading: "Weight", remark: marks + selection }
}

/// There are none if the grammar's names are its labels, or if no such rule is frequent.
fn in_treebank_labels(grammar: &Grammar, stats: &Stats) -> Option<RuleRows> {
    let labels = (Labels::differ_from_names(grammar) && !grammar.is_rna()).then(|| Labels::in_treebank(grammar))?;
    let mut symbols = SymbolTable::default();
    let rules = TreebankRules::new(&stats.rule_uses(), &labels, grammar.terminals(), &mut symbols)?;
    let phrases = rules.frequent(LEAST_SHARE_OF_NODES).into_iter();
    let phrases = phrases.filter(|(_, children)| children.iter().any(|child| child.nonterminal().is_some()));
    let counted = phrases.map(|(label, children)| {
        let uses = rules.count(label, &children).approximate(0);
        ((label, children), uses)
    });
    let mut rows = String::new();
    for ((label, children), uses) in largest(counted, TREEBANK_RULES_SHOWN) {
        let probability = short(uses / rules.label_count(label).approximate(0));
        rows += &row(
            symbols.nonterminal_name(label),
            children.iter().map(|&child| symbols.symbol(child)),
            probability,
            uses,
        );
    }
    let remark = "These are the rules of the trees, summed over the grammar's contexts and substates. \
                  Rules without a nonterminal are left out. ";
    (!rows.is_empty()).then(|| RuleRows { rows, weight_heading: "Share of its label", remark: remark.into() })
}

pub(super) fn tables(grammar: &Grammar, stats: &Stats, spelling: RemedySpelling) -> String {
    let RuleRows { rows, weight_heading, remark } =
        in_treebank_labels(grammar, stats).unwrap_or_else(|| as_written(grammar, stats));
    let terminal =
        |&(name, count): &(&str, f64)| format!("<code>{}</code>&nbsp;{}", escaped(&shown(name)), short(count));
    let terminals: Vec<_> = largest(stats.terminals(), TERMINALS_SHOWN).iter().map(terminal).collect();
    format!(
        "<table><thead><tr><th scope=\"col\">Rule</th><th scope=\"col\">{weight_heading}</th><th scope=\"col\">Uses in a string</th></tr></thead>\
         <tbody>{rows}</tbody></table><p>The most frequent terminals, with their count in a string: {}</p>\
         <p class=\"remark\">{remark}Counts are means over all strings; {} has those of all the grammar's own rules.</p>",
        terminals.join(" · "),
        code(&Task::Stats.plain(), spelling)
    )
}
