//! Small random grammars, and string weights by plain iteration on the rules as they are written.

use std::collections::HashMap;

use rand::RngExt;
use scfgkit::{Grammar, Symbol};

use crate::support::{grammar, random};

/// Empty rules, unit cycles, left recursion and long rules, with weights low enough to converge fast.
/// Odd seeds give RNA grammars with base pairs.
pub fn small_grammar(seed: u64) -> Grammar {
    let (mut random, is_rna) = (random(seed), seed % 2 == 1);
    let count = random.random_range(1..=4);
    let mut text = String::from(if is_rna { "%alphabet rna\n" } else { "" });
    for head in 0..count {
        for rule in 0..random.random_range(2..=4) {
            let mut symbols: Vec<_> = (0..[0, 1, 1, 1, 2, 2, 3, 5][random.random_range(0..8)])
                .map(|_| match random.random_range(0..if rule == 0 { 2 } else { 5 }) {
                    0 => "'a'".into(),
                    1 => "'c'".into(),
                    _ => format!("N{}", random.random_range(0..count)),
                })
                .collect();
            if is_rna && rule > 0 && random.random_ratio(1, 3) {
                symbols.insert(
                    random.random_range(0..=symbols.len()),
                    format!("('a' N{} 'c')", random.random_range(0..count)),
                );
            }
            text += &format!("N{head} -> {} [0.{:03}]\n", symbols.join(" "), random.random_range(20..200));
        }
    }
    grammar(&text)
}

/// All strings of `a` and `c` of this length.
pub fn strings(length: usize) -> impl Iterator<Item = Vec<&'static str>> {
    (0..1 << length).map(move |bits: usize| (0..length).map(|place| ["a", "c"][bits >> place & 1]).collect())
}

pub fn sum(a: f64, b: f64) -> f64 {
    a + b
}

/// The weight of the string, with derivations combined by `plus`.
pub fn weight(grammar: &Grammar, tokens: &[&str], plus: fn(f64, f64) -> f64) -> f64 {
    let mut merged: HashMap<_, f64> = HashMap::new();
    grammar.rules().for_each(|rule| {
        *merged.entry((rule.lhs(), rule.rhs().collect::<Vec<_>>())).or_default() += rule.weight().to_f64()
    });
    let mut table: HashMap<(&str, usize, usize), f64> = HashMap::new();
    for (from, to) in
        (0..=tokens.len()).flat_map(|length| (0..=tokens.len() - length).map(move |from| (from, from + length)))
    {
        for _ in 0..10_000 {
            let mut next: HashMap<&str, f64> = HashMap::new();
            for ((head, body), weight) in &merged {
                let mut reach: Vec<f64> = (0..=to).map(|end| if end == from { *weight } else { 0.0 }).collect();
                for symbol in body {
                    let part = |first: usize, end: usize| match symbol {
                        Symbol::Nonterminal(name) => table.get(&(*name, first, end)).copied().unwrap_or(0.0),
                        word => f64::from(end == first + 1 && tokens[first] == word.name()),
                    };
                    reach = (0..=to)
                        .map(|end| (from..=end).map(|first| reach[first] * part(first, end)).fold(0.0, plus))
                        .collect();
                }
                let total = next.entry(head).or_default();
                *total = plus(*total, reach[to]);
            }
            let changes = next
                .into_iter()
                .filter(|&(head, new)| new - table.insert((head, from, to), new).unwrap_or(0.0) > 1e-14 * new);
            if changes.count() == 0 {
                break;
            }
        }
    }
    table[&(grammar.start(), 0, tokens.len())]
}

/// Z of the start symbol by Kleene iteration, with every terminal weighing `tilt`.
pub fn partition(grammar: &Grammar, tilt: f64) -> f64 {
    let mut z: HashMap<&str, f64> = HashMap::new();
    for _ in 0..400 {
        let value = |symbol: Symbol| {
            if let Symbol::Nonterminal(name) = symbol { z.get(name).copied().unwrap_or(0.0) } else { tilt }
        };
        let mut next = HashMap::new();
        grammar.rules().for_each(|rule| {
            *next.entry(rule.lhs()).or_default() += rule.weight().to_f64() * rule.rhs().map(value).product::<f64>()
        });
        z = next;
    }
    z[grammar.start()]
}
