//! Complete deterministic automata over a grammar's terminals, by the subset construction.

use foldhash::HashMap;

use super::alphabet::Alphabet;
use super::nfa::Nfa;
use crate::error::{Error, Result};
use crate::progress::Progress;

/// Before minimising. A product can take far fewer, but minimising may leave few.
const MOST_STATES: usize = 100_000;
/// Arcs followed and transitions stored, which bounds both time and memory.
const MOST_STEPS: usize = 50_000_000;

/// Every state has one successor for each terminal. The start is state 0.
#[derive(Debug)]
pub(crate) struct Dfa {
    /// By terminal.
    pub(super) class_of: Vec<u32>,
    pub(super) classes: usize,
    /// A row of classes for each state.
    pub(super) successors: Vec<u32>,
    pub(super) accepts: Vec<bool>,
}

impl Dfa {
    pub const START: usize = 0;

    pub fn states(&self) -> usize {
        self.accepts.len()
    }

    pub fn accepts(&self, state: usize) -> bool {
        self.accepts[state]
    }

    /// Terminals of one class have the same effect in every state.
    #[inline]
    pub fn class(&self, terminal: usize) -> u32 {
        self.class_of[terminal]
    }

    #[inline]
    pub fn step(&self, state: usize, class: u32) -> usize {
        self.successors[state * self.classes + class as usize] as usize
    }

    pub(super) fn determinize(nfa: &Nfa, alphabet: Alphabet, progress: &Progress) -> Result<Dfa> {
        let (mut subsets, mut successors, mut accepts) = (Subsets::new(nfa), Vec::new(), Vec::new());
        subsets.number(&mut vec![nfa.start]);
        if alphabet.tells_first_token() {
            // The same set of states may come up again later, and must then be another state.
            subsets.numbers.clear();
        }
        let mut targets = vec![Vec::new(); alphabet.classes];
        while let Some(subset) = subsets.found.get(accepts.len()) {
            progress.go_on()?;
            let is_first = accepts.len() == Dfa::START;
            accepts.push(subset.iter().any(|&state| subsets.accepts[state as usize]));
            for &(set, to) in subset.iter().flat_map(|&state| &subsets.reading[state as usize]) {
                subsets.steps += alphabet.members(set, is_first).map(|class| targets[class].push(to)).count();
                subsets.require_room()?;
            }
            for targets in &mut targets {
                successors.push(subsets.number(targets));
                subsets.require_room()?;
            }
        }
        Ok(Dfa { class_of: alphabet.class_of, classes: alphabet.classes, successors, accepts })
    }
}

/// The sets of states found so far. Each lists only those that read a token or accept.
struct Subsets {
    /// By state: its arcs as a set and a target, and the targets of those that read nothing.
    reading: Vec<Vec<(usize, usize)>>,
    silent: Vec<Vec<usize>>,
    accepts: Vec<bool>,
    found: Vec<Vec<u32>>,
    numbers: HashMap<Vec<u32>, u32>,
    /// By state, the value of `steps` when the last search that met it began.
    visited: Vec<usize>,
    steps: usize,
}

impl Subsets {
    fn new(nfa: &Nfa) -> Subsets {
        let (mut reading, mut silent) = (vec![Vec::new(); nfa.states], vec![Vec::new(); nfa.states]);
        for arc in &nfa.arcs {
            match arc.set {
                Some(set) => reading[arc.from].push((set, arc.to)),
                None => silent[arc.from].push(arc.to),
            }
        }
        let (mut accepts, visited) = (vec![false; nfa.states], vec![0; nfa.states]);
        nfa.accepting.iter().for_each(|&state| accepts[state] = true);
        Subsets { reading, silent, accepts, found: Vec::new(), numbers: HashMap::default(), visited, steps: 0 }
    }

    /// The number of the set that these states reach in silence. It leaves `pending` empty.
    fn number(&mut self, pending: &mut Vec<usize>) -> u32 {
        self.steps += 1;
        let (search, mut subset) = (self.steps, Vec::new());
        while let Some(state) = pending.pop() {
            self.steps += 1;
            if std::mem::replace(&mut self.visited[state], search) != search {
                pending.extend(&self.silent[state]);
                subset.extend((self.accepts[state] || !self.reading[state].is_empty()).then_some(state as u32));
            }
        }
        subset.sort_unstable();
        *self.numbers.entry(subset).or_insert_with_key(|subset| {
            self.found.push(subset.clone());
            self.found.len() as u32 - 1
        })
    }

    fn require_room(&self) -> Result<()> {
        let (states, readers) = (self.found.len(), || self.reading.iter().filter(|arcs| !arcs.is_empty()).count());
        let limit = match (states > MOST_STATES, self.steps > MOST_STEPS) {
            (true, _) => format!("{MOST_STATES} states"),
            (_, true) => format!("{MOST_STEPS} steps at {states} states"),
            _ => return Ok(()),
        };
        Err(Error::Refused(format!(
            "the pattern's deterministic automaton is too large: it passed the limit of {limit}, of up to 2^{}; \
             each distinct phrase adds states, and after `.*` each counted `.` can double them",
            readers(),
        )))
    }
}
