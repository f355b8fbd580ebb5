//! The Berkeley parser dumps the closure of its unary rules, with a loop `A -> A 1.0` for each symbol.
//!
//! There a constituent takes exactly one unary rule, the loop included, and then a binary or lexical one. So where
//! a unary rule leads to a symbol `B` that has unary rules of its own, it must get past those:
//!
//! ```text
//! B      -> B.core [m · loop]     and its other unary rules
//! B.core -> the binary and lexical rules of B, each divided by their sum m
//! B.unit -> B.core [1]            which trees call B
//! A      -> B.unit [m · w]        for the rule A -> B w
//! ```
//!
//! Dividing by m changes the weight of no tree, and makes the closure of a proper grammar proper.

use crate::grammar::{Builder, Item, Role};
use crate::number::{ExactSum, Rational};
use crate::remedy::Setting;

/// What the dump holds for one symbol.
#[derive(Default)]
struct DumpedSymbol {
    /// The weight of its loop, if it has one.
    looped: Option<Rational>,
    has_unary_rules: bool,
    is_unary_child: bool,
    other_weights: ExactSum,
    first_line: Option<u32>,
}

/// A symbol whose binary and lexical rules have moved to its core.
struct SplitSymbol {
    core: u32,
    unit: u32,
    sum: Rational,
}

fn unary_child(items: &[Item]) -> Option<usize> {
    if let [child] = items { child.nonterminal() } else { None }
}

fn nonterminal(name: u32) -> Item {
    Item::new(Role::Nonterminal, name as usize)
}

pub(super) fn has_loops(builder: &Builder) -> bool {
    builder.drafts().any(|rule| unary_child(rule.items) == Some(rule.head) && rule.weight.is_some_and(Rational::is_one))
}

/// Rewrites a dump with loops as a grammar in which each of the parser's trees has one derivation.
pub(super) fn unfold(builder: &mut Builder) {
    if !has_loops(builder) {
        return;
    }
    let mut links = Vec::new();
    let symbols = survey(builder).into_iter().enumerate();
    let splits: Vec<_> = symbols.map(|(name, symbol)| split(builder, name, symbol, &mut links)).collect();
    builder.revise(|head, items, weight| {
        match (unary_child(items), &splits[*head as usize]) {
            (Some(child), _) if child == *head as usize => return false,
            (Some(child), _) => {
                let Some(SplitSymbol { unit, sum, .. }) = &splits[child] else { return true };
                (items[0], *weight) = (nonterminal(*unit), weight.times(sum));
                return !sum.is_zero();
            }
            (None, Some(SplitSymbol { core, sum, .. })) if !sum.is_zero() => {
                (*head, *weight) = (*core, weight.over(sum))
            }
            (None, _) => {}
        }
        true
    });
    links.into_iter().for_each(|(head, core, weight, line)| builder.rule(head, [nonterminal(core)], weight, line));
    builder.note(
        format!("the loops `A -> A 1.0` mark the Berkeley parser's unary closure, so each constituent takes one unary rule at most; {} reads the rules as they stand", Setting::AsWritten.on()),
    );
}

fn survey(builder: &Builder) -> Vec<DumpedSymbol> {
    let mut symbols: Vec<_> = builder.interner.names.iter().map(|_| DumpedSymbol::default()).collect();
    for rule in builder.drafts() {
        let (symbol, Some(weight)) = (&mut symbols[rule.head], rule.weight) else { continue };
        match unary_child(rule.items) {
            Some(child) if child == rule.head => symbol.looped = symbol.looped.take().max(Some(weight.clone())),
            Some(child) => {
                symbol.has_unary_rules = true;
                symbols[child].is_unary_child = true;
            }
            None => {
                symbol.other_weights.add(weight);
                symbol.first_line.get_or_insert(rule.line);
            }
        }
    }
    symbols
}

/// Splits the symbol if it must be, and adds its rules that lead to the core to `links`.
fn split(
    builder: &mut Builder,
    name: usize,
    symbol: DumpedSymbol,
    links: &mut Vec<(u32, u32, Rational, u32)>,
) -> Option<SplitSymbol> {
    let looped = symbol.looped.unwrap_or(Rational::ONE);
    if looped.is_one() && !(symbol.has_unary_rules && symbol.is_unary_child) {
        return None;
    }
    let (label, sum) = (builder.spelling(name).to_owned(), symbol.other_weights.total());
    let (core, unit) = (builder.auxiliary(&format!("{label}.core")), builder.fresh_name(&format!("{label}.unit")));
    builder.about.generated.insert(builder.spelling(unit as usize).into(), Some(label));
    if let Some(line) = symbol.first_line.filter(|_| !sum.is_zero()) {
        links.push((name as u32, core, sum.times(&looped), line));
        links.extend(symbol.is_unary_child.then_some((unit, core, Rational::ONE, line)));
    }
    Some(SplitSymbol { core, unit, sum })
}
