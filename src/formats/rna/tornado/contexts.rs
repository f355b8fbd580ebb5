//! Finds the nonterminals whose weights depend on the bases just outside them.

use super::layout::Context;
use super::production::{Nonterminal, Part, Production};
use super::unsupported::unsupported;
use crate::formats::reading::Outcome;

/// The part next to a place on the left (0) or the right (1).
pub(super) fn neighbour(production: &Production, place: usize, side: usize) -> Option<Part> {
    production.parts.get(if side == 0 { place.checked_sub(1)? } else { place + 1 }).copied()
}

/// For each nonterminal, whether it needs the base on its left, and the one on its right.
///
/// It does if one of its emissions does, or a nonterminal at that end of one of its rules.
pub(super) fn needs<'a>(nonterminals: &[Nonterminal<'a>]) -> Outcome<'a, Vec<[bool; 2]>> {
    let productions = || {
        let all = nonterminals.iter().enumerate();
        all.flat_map(|(head, nonterminal)| nonterminal.productions.iter().map(move |production| (head, production)))
    };
    let mut needs = vec![[false; 2]; nonterminals.len()];
    // Each need, with the alternative that it comes from.
    let mut pending = Vec::new();
    for (head, production) in productions() {
        for context in production.emissions.iter().flat_map(|emission| &emission.context) {
            if let Context::Outside(side) = *context {
                pending.push((head, side, production.text));
            }
        }
    }
    if pending.is_empty() {
        return Ok(needs);
    }
    let mut calls = vec![Vec::new(); nonterminals.len()];
    for (head, production) in productions() {
        for (place, part) in production.parts.iter().enumerate() {
            if let Part::Nonterminal(callee) = *part {
                calls[callee].push((head, production, place));
            }
        }
    }
    while let Some((callee, side, origin)) = pending.pop() {
        if callee == 0 {
            return Err(unsupported(origin, "contexts that may lie past an end of the sequence"));
        } else if std::mem::replace(&mut needs[callee][side], true) {
            continue;
        }
        for &(head, production, place) in &calls[callee] {
            match neighbour(production, place, side) {
                None => pending.push((head, side, origin)),
                Some(Part::Base(_)) => {}
                Some(_) => return Err(unsupported(origin, "contexts that another nonterminal or a run emits")),
            }
        }
    }
    Ok(needs)
}
