//! Finds the productive variables: those whose least solution is not zero.

use super::System;

pub(super) const UNPRODUCTIVE: u32 = u32::MAX;

/// Ranks the productive variables so that each has a term whose factors all rank lower.
pub(super) fn productive_ranks(system: &System) -> Vec<u32> {
    let mut ranks = vec![UNPRODUCTIVE; system.len()];
    let mut next_rank = 0;

    // One pass settles nearly every row of a real grammar, and spares the index below.
    for row in (0..system.len()).rev() {
        let is_productive = |factors: &[u32]| factors.iter().all(|&factor| ranks[factor as usize] != UNPRODUCTIVE);
        if system.terms(row).any(|term| term.factors.is_empty())
            || system.terms(row).any(|term| is_productive(term.factors))
        {
            ranks[row] = next_rank;
            next_rank += 1;
        }
    }

    // Each remaining term waits on one factor at a time, in that factor's list.
    let mut waiting: Vec<Waiting> = (0..system.len())
        .filter(|&row| ranks[row] == UNPRODUCTIVE)
        .flat_map(|row| system.terms(row).map(move |term| Waiting { row, factors: term.factors, next: None }))
        .collect();
    let mut lists: Vec<Option<u32>> = vec![None; if waiting.is_empty() { 0 } else { system.len() }];
    let mut awake: Vec<u32> = (0..waiting.len() as u32).collect();
    while let Some(index) = awake.pop() {
        let term = &mut waiting[index as usize];
        if let Some(place) = term.factors.iter().position(|&factor| ranks[factor as usize] == UNPRODUCTIVE) {
            term.factors = &term.factors[place..];
            term.next = lists[term.factors[0] as usize].replace(index);
        } else if ranks[term.row] == UNPRODUCTIVE {
            ranks[term.row] = next_rank;
            next_rank += 1;
            let first = lists[term.row].take();
            awake.extend(std::iter::successors(first, |&index| waiting[index as usize].next));
        }
    }
    ranks
}

struct Waiting<'a> {
    row: usize,
    factors: &'a [u32],
    next: Option<u32>,
}

/// Drops every term that has an unproductive factor, and says which rows lost one.
pub(super) fn drop_dead_terms(system: System, ranks: &[u32]) -> (System, Vec<bool>) {
    let mut lost_terms = vec![false; system.len()];
    if !ranks.contains(&UNPRODUCTIVE) {
        return (system, lost_terms);
    }
    let mut clean = System::with_capacity(system.len(), system.weights.len(), system.shape.factors.len());
    for (row, lost) in lost_terms.iter_mut().enumerate() {
        for term in system.terms(row) {
            if term.factors.iter().any(|&factor| ranks[factor as usize] == UNPRODUCTIVE) {
                *lost = true;
            } else {
                clean.push_term(term.weight.clone(), term.factors.iter().copied());
            }
        }
        clean.end_row();
    }
    (clean, lost_terms)
}
