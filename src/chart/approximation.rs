//! A hidden Markov model near the grammar, which shows cheaply where each nonterminal is likely to lie.
//!
//! It has a state for entering each nonterminal and one for leaving it, and forgets the stack between.
//! Nothing here is trusted: a poor model only makes the pruned weights smaller.

use std::ops::Range;

use super::compiled::Compiled;
use super::input::{Input, terminals};
use crate::grammar::Item;
use crate::linalg::Pattern;
use crate::number::{Arithmetic, Round::Down, Word};
use crate::system::{Decomposition, strong_components};
use crate::transform::Body;
use crate::{Progress, Result, memory};

/// Rounds of the iteration for how often each nonterminal is used.
const ROUNDS: usize = 50;
/// Flows stay within these bounds, so that no path is lost and no sum overflows.
const FLOWS: Range<f64> = 1e-100..1e100;
/// Smaller forward weights count as 0, since subnormal doubles are slow.
const NEGLIGIBLE: f64 = 1e-200;
/// The backward pass follows states down to this share of the threshold.
const MARGIN: f64 = 1e-2;

#[derive(Clone, Copy)]
struct Move {
    from: u32,
    to: u32,
    weight: f64,
}

/// States are numbered so that silent moves lead to higher ones. Lists of moves are sorted by `to`.
pub(super) struct Approximation {
    /// By nonterminal, its two states.
    states: Vec<[usize; 2]>,
    state_count: usize,
    start: usize,
    silent: Vec<Move>,
    /// By terminal.
    reading: Vec<Vec<Move>>,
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

impl Approximation {
    pub fn new(compiled: &Compiled) -> Approximation {
        let (shape, flows) = (&compiled.shape, flows(compiled));
        let (enter, leave) = (|symbol: u32| 2 * symbol, |symbol: u32| 2 * symbol + 1);
        let (mut silent, mut reading) = (Vec::new(), vec![Vec::new(); shape.lexicon.len()]);
        for head in 0..shape.len() as u32 {
            for piece in shape.binarized.span(head as usize) {
                let mut add = |from: u32, to: u32, terminal: Option<Item>| {
                    let moves = terminal.map_or(&mut silent, |terminal| &mut reading[terminal.index()]);
                    moves.push(Move { from, to, weight: flows[piece] });
                };
                match shape.binarized.pieces[piece].body {
                    Body::Empty => add(enter(head), leave(head), None),
                    Body::Word(word) => add(enter(head), leave(head), Some(word)),
                    Body::Unit(child) => {
                        add(enter(head), enter(child), None);
                        add(leave(child), leave(head), None);
                    }
                    Body::Wrap(left, child, right) => {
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
        let (mut sources, mut rest) = (Pattern::with_capacity(2 * shape.len(), silent.len()), silent.iter().peekable());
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
        for moves in reading.iter_mut().chain([&mut silent]) {
            moves.sort_by_key(|step| (step.to, step.from));
            let joined = |same: &[Move]| {
                let flow: f64 = same.iter().map(|step| step.weight).sum();
                Move { weight: flow / outflows[same[0].from as usize], ..same[0] }
            };
            *moves = moves.chunk_by(|a, b| (a.to, a.from) == (b.to, b.from)).map(joined).collect();
        }
        Approximation { states, state_count, start: shape.binarized.start, silent, reading }
    }

    fn moves_at(&self, input: &Input, position: usize) -> impl Iterator<Item = &[Move]> {
        terminals(input.codes[position], input.are_bases).map(|terminal| &self.reading[terminal][..])
    }

    /// By position and state. Each position's weights are divided by the scale that is returned for it.
    fn forward(&self, input: &Input, progress: &Progress) -> Result<(Vec<f64>, Vec<f64>)> {
        let size = (input.len() + 1) * self.state_count;
        memory::require((size * size_of::<f64>()) as f64, || format!("pruning a string of length {}", input.len()))?;
        let (mut forward, mut scales) = (Vec::with_capacity(size), Vec::new());
        let mut current = vec![0.0; self.state_count];
        current[self.states[self.start][0]] = 1.0;
        for position in 0..=input.len() {
            progress.go_on()?;
            for step in &self.silent {
                let source = current[step.from as usize];
                if source > NEGLIGIBLE {
                    current[step.to as usize] += step.weight * source;
                }
            }
            let scale = current.iter().map(|value| value.to_bits()).max().map_or(0.0, f64::from_bits).max(NEGLIGIBLE);
            scales.push(scale);
            let factor = 1.0 / scale;
            forward.extend(current.iter().map(|&value| if value > NEGLIGIBLE { value * factor } else { 0.0 }));
            current.fill(0.0);
            if position < input.len() {
                let last = &forward[position * self.state_count..];
                for step in self.moves_at(input, position).flatten() {
                    current[step.to as usize] += step.weight * last[step.from as usize];
                }
            }
        }
        Ok((forward, scales))
    }

    /// By nonterminal, the positions at which it starts and ends with a probability above `threshold`.
    pub fn likely(&self, input: &Input, threshold: f64, progress: &Progress) -> Result<Vec<[Range<isize>; 2]>> {
        fn moves_to(moves: &[Move], state: usize) -> impl Iterator<Item = &Move> {
            let first = moves.partition_point(|step| (step.to as usize) < state);
            moves[first..].iter().take_while(move |step| step.to as usize == state)
        }
        let (forward, scales) = self.forward(input, progress)?;
        let mut likely = vec![0..0; self.state_count];
        let (mut current, mut earlier) = (vec![0.0; self.state_count], vec![0.0; self.state_count]);
        let last = self.states[self.start][1];
        let total = forward[input.len() * self.state_count + last];
        current[last] = if total > 0.0 { 1.0 / total } else { 0.0 };
        for (position, forward) in forward.chunks_exact(self.state_count).enumerate().rev() {
            for state in (0..self.state_count).rev() {
                let backward = std::mem::take(&mut current[state]);
                let probability = backward * forward[state];
                if probability > threshold {
                    likely[state] = position as isize..likely[state].end.max(position as isize + 1);
                }
                if probability > MARGIN * threshold {
                    moves_to(&self.silent, state)
                        .for_each(|step| current[step.from as usize] += step.weight * backward);
                    for moves in position.checked_sub(1).into_iter().flat_map(|before| self.moves_at(input, before)) {
                        for step in moves_to(moves, state) {
                            earlier[step.from as usize] += step.weight * backward / scales[position];
                        }
                    }
                }
            }
            std::mem::swap(&mut current, &mut earlier);
        }
        Ok(self.states.iter().map(|states| states.map(|state| likely[state].clone())).collect())
    }
}
