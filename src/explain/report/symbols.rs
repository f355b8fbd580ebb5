//! The table of nonterminals.

use std::collections::HashSet;

use super::html::{code, escaped};
use crate::explain::{Check, Solution};
use crate::generate::Stats;
use crate::number::Round::Down;
use crate::number::{Arithmetic, Decimal, Float, Wide, Word};
use crate::remedy::{RemedySpelling, Task};

const MOST_ROWS: usize = 2_000;
const LONGEST_NAME: usize = 120;

pub(super) fn short(number: f64) -> Decimal {
    Decimal::from_float(&Wide::from_f64(number), 4, None)
}

fn number_cell(text: impl std::fmt::Display, value: Option<Wide>) -> String {
    format!("<td data-key=\"{:e}\">{text}</td>", value.map_or(f64::MIN, |value| value.ln().clamp(-1e300, 1e300)))
}

pub(super) fn table(solution: &Solution, check: &Check, stats: Option<&Stats>, spelling: RemedySpelling) -> String {
    let (grammar, fixed) = (solution.grammar, &solution.judged.fixed);
    let expectations = |nonterminal: usize| stats.and_then(|stats| stats.of(nonterminal));
    let blamed: HashSet<_> =
        check.causes().iter().flat_map(|cause| cause.nonterminals().iter().take(50)).map(String::as_str).collect();
    let mut shown: Vec<_> = grammar.listing().iter().collect();
    let omitted = shown.len().saturating_sub(MOST_ROWS);
    if omitted > 0 {
        let importance = |&head: &usize| {
            (blamed.contains(grammar.nonterminals.get(head)), expectations(head).map_or(Wide::ZERO, |values| values[3]))
        };
        shown[1..].sort_by_cached_key(|head| std::cmp::Reverse(importance(head)));
        shown.truncate(MOST_ROWS);
    }
    let row = |&head: &usize| {
        let entry = solution.entry(head);
        let estimate = |index: usize| {
            let value = expectations(head).map(|values| values[index]);
            number_cell(value.map_or(String::new(), |value| Decimal::from_float(&value, 4, None).to_string()), value)
        };
        let name: String = entry
            .nonterminal
            .chars()
            .take(LONGEST_NAME)
            .chain(entry.nonterminal.chars().nth(LONGEST_NAME).map(|_| '…'))
            .collect();
        let z = number_cell(
            entry.value.z().clone().rounded(12, None),
            Some(fixed.wide(fixed.decomposition.slot(head), Down)),
        );
        let sum =
            number_cell(Decimal::from_rational(&entry.rule_sum, 9, None), Some(Word.round(&entry.rule_sum, Down)));
        let (verdict, reachable) = (entry.verdict, if entry.reachable { "yes" } else { "no" });
        format!(
            "\n<tr><td>{0}</td>{z}<td class=\"{verdict}\">{verdict}</td>{sum}{1}{2}<td>{reachable}</td></tr>",
            escaped(&name),
            estimate(0),
            estimate(3)
        )
    };
    let header = ["Name", "Z", "Verdict", "Sum of weights", "Mean length", "Mean count", "Reachable"]
        .map(|title| format!("<th scope=\"col\"><button type=\"button\">{title}</button></th>"));
    let remark = (omitted > 0).then(|| format!("<p class=\"remark\">These are the start symbol, the causes and the most used. The other {omitted} are left out; {} lists all.</p>", code(&Task::Solve.plain(), spelling)));
    format!(
        "<label for=\"filter\">Filter by name or verdict</label><input id=\"filter\" type=\"search\"><output id=\"shown\" for=\"filter\">{0} of {0}</output>\
         <div class=\"rows\" tabindex=\"0\" role=\"region\" aria-label=\"Table of nonterminals\"><table><thead><tr>{1}</tr></thead><tbody>{2}</tbody></table></div>{3}",
        shown.len(),
        header.concat(),
        shown.iter().map(row).collect::<String>(),
        remark.unwrap_or_default(),
    )
}
