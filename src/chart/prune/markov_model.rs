//! A hidden Markov model near the grammar, which shows cheaply where each nonterminal is likely to lie.
//!
//! It has a state for entering each nonterminal and one for leaving it, and forgets the stack between.
//! Its paths are compared as logarithms, since a fragment of a long model needs hundreds of deletions.
//! Nothing here is trusted: a poor model only makes the pruned weights smaller.

use std::ops::Range;

use crate::chart::compile::compiled::Compiled;
use crate::data::evidence::Evidence;
use crate::error::Result;
use crate::grammar::Item;
use crate::linalg::Sparsity;
use crate::memory;
use crate::number::Round::Down;
use crate::number::{Arithmetic, Word};
use crate::progress::Progress;
use crate::system::{Decomposition, strong_components};
use crate::transform::Body;

/// Rounds of the iteration for how often each nonterminal is used.
const ROUNDS: usize = 50;
/// Expected uses are clamped to these bounds, so that no path is lost and no sum overflows.
const FLOWS: Range<f64> = 1e-100..1e100;
const IMPOSSIBLE: f32 = f32::NEG_INFINITY;

/// A logarithm of at most 0, rounded up to 16 bits. That is exact enough for a comparison with a threshold.
#[derive(Clone, Copy)]
struct Coarse(u16);

impl Coarse {
    const UNIT: f32 = -0.25;

    fn new(logarithm: f32) -> Coarse {
        Coarse((logarithm / Coarse::UNIT) as u16)
    }

    fn get(self) -> f32 {
        f32::from(self.0) * Coarse::UNIT
    }
}

/// A transition that comes from one piece, with how often a derivation takes it on average.
#[derive(Clone, Copy)]
struct Flow {
    from: u32,
    to: u32,
    weight: f64,
}

#[derive(Clone, Copy)]
struct Transition {
    from: u32,
    to: u32,
    log_p: f32,
}

/// Keeps the better of two paths.
#[inline(always)]
fn improve(best: &mut f32, other: f32) {
    *best = if other > *best { other } else { *best };
}

/// States are numbered so that silent transitions lead to higher ones. Lists of transitions are sorted by `to`.
pub(crate) struct MarkovApproximation {
    /// By nonterminal, its two states.
    states: Vec<[usize; 2]>,
    state_count: usize,
    start: usize,
    silent: Vec<Transition>,
    /// By terminal.
    reading: Vec<Vec<Transition>>,
}

/// By piece, how often a derivation uses it on average, with each head's weights rescaled to sum to 1.
fn flows(Compiled { shape, weights, .. }: &Compiled) -> Vec<f64> {
    let (binarized, mut shares) = (&shape.binarized, Vec::with_capacity(weights.len()));
    let mut parents = vec![Vec::<(usize, f64)>::new(); binarized.len()];
    for head in 0..binarized.len() {
        let total = Word.sum(weights[binarized.span(head)].iter().copied(), Down);
        for piece in binarized.span(head) {
            shares.push(weights[piece].ratio(total, 0).max(FLOWS.start));
            for child in binarized.pieces[piece].body.children() {
                match parents[child as usize].last_mut() {
                    Some((last, share)) if *last == head => *share += shares[piece],
                    _ => parents[child as usize].push((head, shares[piece])),
                }
            }
        }
    }
    let (decomposition, mut uses) = (Decomposition::new(binarized.system(|_| true)), vec![0.0; binarized.len()]);
    for component in decomposition.components().rev() {
        for _ in 0..if component.is_recursive() { ROUNDS } else { 1 } {
            for head in component.slots().map(|slot| decomposition.variable(slot)) {
                let inflow: f64 = parents[head].iter().map(|&(parent, share)| uses[parent] * share).sum();
                uses[head] = (inflow + f64::from(head == binarized.start)).clamp(FLOWS.start, FLOWS.end);
            }
        }
    }
    (0..binarized.len())
        .flat_map(|head| binarized.span(head).map(move |piece| (head, piece)))
        .map(|(head, piece)| uses[head] * shares[piece])
        .collect()
}

impl MarkovApproximation {
    pub fn new(compiled: &Compiled) -> MarkovApproximation {
        let (shape, flows) = (&compiled.shape, flows(compiled));
        let (enter, leave) = (|symbol: u32| 2 * symbol, |symbol: u32| 2 * symbol + 1);
        let (mut silent, mut reading) = (Vec::new(), vec![Vec::new(); shape.lexicon.len()]);
        for head in 0..shape.len() as u32 {
            for piece in shape.binarized.span(head as usize) {
                let mut add = |from: u32, to: u32, terminal: Option<Item>| {
                    let moves = terminal.map_or(&mut silent, |terminal| &mut reading[terminal.index()]);
                    moves.push(Flow { from, to, weight: flows[piece] });
                };
                match shape.binarized.pieces[piece].body {
                    Body::Empty => add(enter(head), leave(head), None),
                    Body::Word(word) => add(enter(head), leave(head), Some(word)),
                    Body::Unit(child) => {
                        add(enter(head), enter(child), None);
                        add(leave(child), leave(head), None);
                    }
                    Body::Emission(left, child, right) => {
                        add(enter(head), enter(child), left);
                        add(leave(child), leave(head), right);
                    }
                    Body::Pair(left, right) => {
                        add(enter(head), enter(left), None);
                        add(leave(left), enter(right), None);
                        add(leave(right), leave(head), None);
                    }
                }
            }
        }
        // The states of a silent cycle become one.
        silent.sort_by_key(|step| step.to);
        let (mut sources, mut rest) =
            (Sparsity::with_capacity(2 * shape.len(), silent.len()), silent.iter().peekable());
        for state in 0..2 * shape.len() as u32 {
            sources.columns.extend(std::iter::from_fn(|| rest.next_if(|step| step.to == state)).map(|step| step.from));
            sources.end_row();
        }
        let (merged, state_count) = strong_components(sources.len(), |state| sources.row(state));
        silent.retain(|step| merged[step.from as usize] != merged[step.to as usize]);
        let states: Vec<_> = merged.as_chunks::<2>().0.iter().map(|pair| pair.map(|state| state as usize)).collect();
        let mut outflows = vec![0.0; state_count];
        outflows[states[shape.binarized.start][1]] = 1.0;
        for step in reading.iter_mut().flatten().chain(&mut silent) {
            (step.from, step.to) = (merged[step.from as usize], merged[step.to as usize]);
            outflows[step.from as usize] += step.weight;
        }
        let moves = |mut flows: Vec<Flow>| {
            flows.sort_by_key(|step| (step.to, step.from));
            let joined = |same: &[Flow]| {
                let (Flow { from, to, .. }, flow) = (same[0], same.iter().map(|step| step.weight).sum::<f64>());
                Transition { from, to, log_p: (flow / outflows[from as usize]).ln() as f32 }
            };
            flows.chunk_by(|a, b| (a.to, a.from) == (b.to, b.from)).map(joined).collect()
        };
        let (silent, reading) = (moves(silent), reading.into_iter().map(moves).collect());
        MarkovApproximation { states, state_count, start: shape.binarized.start, silent, reading }
    }

    fn moves_at(&self, evidence: &Evidence, position: usize) -> impl Iterator<Item = &[Transition]> {
        evidence.observed(position).map(|(terminal, _)| &self.reading[terminal][..])
    }

    /// The Viterbi scores by position and state, each relative to the best of its position, and those best ones.
    fn forward(&self, evidence: &Evidence, progress: &Progress) -> Result<(Vec<Coarse>, Vec<f32>)> {
        let size = (evidence.len() + 1) * self.state_count;
        memory::require((size * size_of::<Coarse>()) as f64, || {
            format!("pruning a string of length {}", evidence.len())
        })?;
        let (mut forward, mut shifts) = (Vec::with_capacity(size), Vec::new());
        let (mut current, mut next) = (vec![IMPOSSIBLE; self.state_count], vec![IMPOSSIBLE; self.state_count]);
        current[self.states[self.start][0]] = 0.0;
        for position in 0..=evidence.len() {
            progress.go_on()?;
            // Silent moves never gain, so the best state is known before them.
            let shift = current.iter().copied().fold(f32::MIN, f32::max);
            shifts.push(shift);
            current.iter_mut().for_each(|value| *value -= shift);
            for step in &self.silent {
                let through = current[step.from as usize] + step.log_p;
                improve(&mut current[step.to as usize], through);
            }
            forward.extend(current.iter().copied().map(Coarse::new));
            if position < evidence.len() {
                for moves in self.moves_at(evidence, position) {
                    for step in moves {
                        improve(&mut next[step.to as usize], current[step.from as usize] + step.log_p);
                    }
                }
            }
            std::mem::swap(&mut current, &mut next);
            next.fill(IMPOSSIBLE);
        }
        Ok((forward, shifts))
    }

    /// By nonterminal, where it starts and ends on the paths that have more than this share of the best one's weight.
    pub fn likely(&self, evidence: &Evidence, threshold: f64, progress: &Progress) -> Result<Vec<[Range<isize>; 2]>> {
        fn moves_to(moves: &[Transition], state: usize) -> impl Iterator<Item = &Transition> {
            let first = moves.partition_point(|step| (step.to as usize) < state);
            moves[first..].iter().take_while(move |step| step.to as usize == state)
        }
        let ((forward, shifts), least) = (self.forward(evidence, progress)?, threshold.ln() as f32);
        let mut likely = vec![0..0; self.state_count];
        let (mut current, mut earlier) = (vec![IMPOSSIBLE; self.state_count], vec![IMPOSSIBLE; self.state_count]);
        let last = self.states[self.start][1];
        current[last] = -forward[evidence.len() * self.state_count + last].get();
        for (position, forward) in forward.chunks_exact(self.state_count).enumerate().rev() {
            let mut end = self.state_count;
            while let Some(state) = current[..end].iter().rposition(|&backward| backward > IMPOSSIBLE) {
                let backward = std::mem::replace(&mut current[state], IMPOSSIBLE);
                end = state;
                if backward + forward[state].get() < least {
                    continue;
                }
                likely[state] = position as isize..likely[state].end.max(position as isize + 1);
                for step in moves_to(&self.silent, state) {
                    improve(&mut current[step.from as usize], backward + step.log_p);
                }
                for moves in position.checked_sub(1).into_iter().flat_map(|before| self.moves_at(evidence, before)) {
                    for step in moves_to(moves, state) {
                        improve(&mut earlier[step.from as usize], backward + step.log_p - shifts[position]);
                    }
                }
            }
            std::mem::swap(&mut current, &mut earlier);
        }
        Ok(self.states.iter().map(|states| states.map(|state| likely[state].clone())).collect())
    }
}
