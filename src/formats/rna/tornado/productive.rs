//! Finds the copies that derive something. One that is asked for a base that it never ends in does not.

use foldhash::{HashMap, HashSet};

use super::copies::{ContextCopy, SpelledSymbol, Speller};
use crate::formats::reading::Outcome;
use crate::formats::source::Problem;

const MOST_CHOICES: usize = 10_000_000;

/// Those among the copies that these roots lead to.
pub(super) fn copies<'a>(speller: Speller<'_, 'a>, roots: &[ContextCopy]) -> Outcome<'a, HashSet<ContextCopy>> {
    // By copy, the rules that have it as a child. Of each rule only its head is kept, and how many children it awaits.
    let mut parents: HashMap<ContextCopy, Vec<usize>> = roots.iter().map(|&root| (root, Vec::new())).collect();
    let mut rules: Vec<(ContextCopy, usize)> = Vec::new();
    let (mut pending, mut tried) = (roots.to_vec(), 0);
    while let Some(head) = pending.pop() {
        let mut bodies = HashSet::default();
        tried += speller.each_rule(head, |rule| {
            let child = |symbol: &SpelledSymbol| {
                if let SpelledSymbol::Nonterminal(child) = symbol { Some(*child) } else { None }
            };
            let children: Vec<_> = rule.symbols.iter().filter_map(child).collect();
            if !bodies.contains(&children) {
                for &child in &children {
                    pending.extend((!parents.contains_key(&child)).then_some(child));
                    parents.entry(child).or_default().push(rules.len());
                }
                rules.push((head, children.len()));
                bodies.insert(children);
            }
            Ok(())
        })?;
        if tried > MOST_CHOICES {
            let at = speller.nonterminals[head.nonterminal].productions[0].text;
            return Err(Problem::new(
                at,
                "this is past the limit of 10 million choices of bases and contexts in all rules",
            )
            .with_hint("each length of a stem or a loop multiplies them, so shorten the length tables"));
        }
    }
    let mut productive = HashSet::default();
    pending.extend(rules.iter().filter(|(_, awaited)| *awaited == 0).map(|(head, _)| *head));
    while let Some(copy) = pending.pop() {
        if productive.insert(copy) {
            for &rule in &parents[&copy] {
                let (head, awaited) = &mut rules[rule];
                *awaited -= 1;
                pending.extend((*awaited == 0).then_some(*head));
            }
        }
    }
    Ok(productive)
}
