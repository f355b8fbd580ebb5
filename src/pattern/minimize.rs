//! Hopcroft's algorithm. A product grows with the cube of the states, so each one saved counts.

use std::ops::Range;

use super::dfa::Dfa;

/// States in blocks, each a range of one list. The marked states of a block stand at its front.
struct StatePartition {
    states: Vec<usize>,
    places: Vec<usize>,
    block_of: Vec<usize>,
    blocks: Vec<Range<usize>>,
    marked: Vec<usize>,
    touched: Vec<usize>,
}

impl StatePartition {
    fn new(states: usize) -> StatePartition {
        StatePartition {
            states: (0..states).collect(),
            places: (0..states).collect(),
            block_of: vec![0; states],
            blocks: std::iter::once(0..states).collect(),
            marked: vec![0],
            touched: Vec::new(),
        }
    }

    /// Parts these distinct states from the others of their blocks. The smaller part gets the new number.
    fn split(&mut self, states: impl Iterator<Item = usize>) {
        for state in states {
            let (block, place) = (self.block_of[state], self.places[state]);
            let front = self.blocks[block].start + self.marked[block];
            self.places.swap(state, self.states[front]);
            self.states.swap(place, front);
            self.touched.extend((self.marked[block] == 0).then_some(block));
            self.marked[block] += 1;
        }
        while let Some(block) = self.touched.pop() {
            let Range { start, end } = self.blocks[block];
            let middle = start + std::mem::take(&mut self.marked[block]);
            let (front, back) = (start..middle, middle..end);
            let (smaller, larger) = if front.len() <= back.len() { (front, back) } else { (back, front) };
            if !smaller.is_empty() {
                self.states[smaller.clone()].iter().for_each(|&state| self.block_of[state] = self.blocks.len());
                self.blocks[block] = larger;
                self.blocks.push(smaller);
                self.marked.push(0);
            }
        }
    }
}

/// The least automaton for the same strings. States keep the order of their first members.
pub(super) fn minimized(dfa: Dfa) -> Dfa {
    let (states, classes) = (dfa.states(), dfa.classes);
    // By state, the class and the source of each transition to it.
    let mut incoming = vec![Vec::new(); states];
    for (place, &target) in dfa.successors.iter().enumerate() {
        incoming[target as usize].push(((place % classes) as u32, (place / classes) as u32));
    }
    let mut partition = StatePartition::new(states);
    partition.split((0..states).filter(|&state| dfa.accepts[state]));
    // Block 0 is what the others leave, so it splits nothing that they do not.
    let mut splitter = 1;
    while let Some(block) = partition.blocks.get(splitter) {
        let mut arcs: Vec<_> = partition.states[block.clone()].iter().flat_map(|&state| &incoming[state]).collect();
        arcs.sort_unstable();
        arcs.chunk_by(|a, b| a.0 == b.0).for_each(|arcs| partition.split(arcs.iter().map(|arc| arc.1 as usize)));
        splitter += 1;
    }

    let (mut numbers, mut kept) = (vec![0; partition.blocks.len()], Vec::new());
    let mut is_numbered = vec![false; numbers.len()];
    for (state, &block) in partition.block_of.iter().enumerate() {
        if !std::mem::replace(&mut is_numbered[block], true) {
            numbers[block] = kept.len() as u32;
            kept.push(state);
        }
    }
    let rows = kept.iter().flat_map(|&state| &dfa.successors[state * classes..][..classes]);
    let successors = rows.map(|&target| numbers[partition.block_of[target as usize]]).collect();
    Dfa { successors, accepts: kept.iter().map(|&state| dfa.accepts[state]).collect(), ..dfa }
}
