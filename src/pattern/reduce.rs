//! Shrinks an automaton in about linear time, before the subset construction.
//!
//! Thompson's construction gives each word of a long choice its own states. Every subset would hold them all, and
//! every word would be a class of its own.

use foldhash::HashMap;

use super::nfa::{Arc, Nfa, TokenSet};

/// A state's future.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
struct StateRow {
    accepts: bool,
    /// Each arc's target, and its set if it reads a token.
    arcs: Vec<(usize, Option<usize>)>,
}

/// An automaton for the same strings.
pub(super) fn reduced(nfa: &Nfa) -> Nfa {
    let mut rows = rows_with_silent_successors(nfa);
    let start = merge_equal_futures(&mut rows, nfa.start);
    let mut reduced = Nfa { states: nfa.states, start, ..Nfa::default() };
    let mut numbers: HashMap<Vec<usize>, usize> = HashMap::default();
    for (from, row) in rows.iter().enumerate() {
        reduced.accepting.extend(row.accepts.then_some(from));
        // Arcs with the same ends read the union of their tokens, where that is a list.
        let is_list = |set: Option<usize>| set.is_some_and(|set| !nfa.sets[set].is_negated);
        for parallel in row.arcs.chunk_by(|a, b| a.0 == b.0 && is_list(a.1) && is_list(b.1)) {
            let parts: Vec<_> = parallel.iter().filter_map(|arc| arc.1).collect();
            let is_silent = parts.is_empty();
            let set = (!is_silent).then(|| {
                *numbers.entry(parts).or_insert_with_key(|parts| {
                    let names = parts.iter().flat_map(|&part| nfa.sets[part].names.iter().cloned()).collect();
                    // A negated set is joined with no other.
                    reduced.sets.push(TokenSet { names, is_negated: nfa.sets[parts[0]].is_negated });
                    reduced.sets.len() - 1
                })
            });
            reduced.arcs.push(Arc { from, to: parallel[0].0, set });
        }
    }
    reduced
}

/// A state that only one silent arc leads to becomes a part of that arc's source. Equal sets get one number.
fn rows_with_silent_successors(nfa: &Nfa) -> Vec<StateRow> {
    let mut numbers = HashMap::default();
    let first_equal: Vec<_> = nfa.sets.iter().zip(0..).map(|(set, own)| *numbers.entry(set).or_insert(own)).collect();
    let (mut rows, mut incoming) = (vec![StateRow::default(); nfa.states], vec![0; nfa.states]);
    incoming[nfa.start] += 1;
    nfa.accepting.iter().for_each(|&state| rows[state].accepts = true);
    for &Arc { from, to, set } in &nfa.arcs {
        rows[from].arcs.push((to, set.map(|set| first_equal[set])));
        incoming[to] += 1;
    }
    let mut is_absorbed = vec![false; nfa.states];
    nfa.arcs.iter().for_each(|arc| is_absorbed[arc.to] = arc.set.is_none() && incoming[arc.to] == 1);
    for state in (0..nfa.states).filter(|&state| !is_absorbed[state]) {
        let (mut whole, mut parts) = (StateRow::default(), vec![state]);
        while let Some(part) = parts.pop() {
            let StateRow { accepts, arcs } = std::mem::take(&mut rows[part]);
            whole.accepts |= accepts;
            arcs.into_iter().for_each(|arc| if is_absorbed[arc.0] { parts.push(arc.0) } else { whole.arcs.push(arc) });
        }
        rows[state] = whole;
    }
    rows
}

/// Keeps one of all states with the same row, from the last ones backwards, and passes over those that have only a
/// silent arc. A state that closes a cycle stays. Returns the new start.
fn merge_equal_futures(rows: &mut [StateRow], start: usize) -> usize {
    let mut stand_ins: Vec<_> = (0..rows.len()).collect();
    let (mut is_met, mut is_open, mut closes_cycle) =
        (vec![false; rows.len()], vec![false; rows.len()], vec![false; rows.len()]);
    let mut known = HashMap::default();
    // A search by depth, with the number of arcs that each open state has followed.
    let mut path = vec![(start, 0)];
    (is_met[start], is_open[start]) = (true, true);
    while let Some((state, followed)) = path.pop() {
        if let Some(&(next, _)) = rows[state].arcs.get(followed) {
            path.push((state, followed + 1));
            closes_cycle[next] |= is_open[next];
            if !std::mem::replace(&mut is_met[next], true) {
                is_open[next] = true;
                path.push((next, 0));
            }
            continue;
        }
        is_open[state] = false;
        let row = &mut rows[state];
        row.arcs.iter_mut().for_each(|arc| arc.0 = stand_ins[arc.0]);
        row.arcs.sort_unstable();
        row.arcs.dedup();
        stand_ins[state] = match row.arcs[..] {
            _ if closes_cycle[state] => state,
            [(next, None)] if !row.accepts => next,
            _ => *known.entry(row.clone()).or_insert(state),
        };
        if stand_ins[state] != state {
            *row = StateRow::default();
        }
    }
    stand_ins[start]
}
