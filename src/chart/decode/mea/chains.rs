//! The unary chains over one span, with their probabilities given the string.
//!
//! Given the string, the nonterminals over a span are a Markov chain from the top down: A is followed by B with the
//! probability weight(A → B) · inside(B) / inside(A). A tree shows only their labels, so this adds up the paths that
//! show the same.

use std::collections::BTreeMap;

use foldhash::HashMap;

use crate::chart::compile::compiled::Compiled;
use crate::chart::pass::outside::Occurrence;
use crate::chart::semiring::{Scaled, Semiring};
use crate::data::labels::Labels;

/// Of the chains of one length, so many go on. The likeliest stand in for the others.
const BEAM: usize = 64;
/// A probability that is found as a difference is mere rounding below this.
const ROUNDING: f64 = 1e-11;
/// In a cycle that is walked more often, such differences have no digits left.
const MOST_VISITS: f64 = 1e9;
/// Follows the lowest nonterminal of a span.
const END: usize = usize::MAX;

/// The probability that each state comes next, or [`END`].
type Successors = BTreeMap<usize, f64>;

/// What a chart knows of one span.
pub(super) struct SpanWeights<'a> {
    pub unit_edges: &'a [Scaled],
    /// By nonterminal.
    pub inside: &'a dyn Fn(usize) -> Scaled,
    pub is_whole_string: bool,
}

/// The top of some chains, down to one label.
pub(super) struct ChainTop {
    /// The place of the top that is shorter by this label. It comes earlier in the list.
    pub above: Option<usize>,
    /// A nonterminal with the label.
    pub head: usize,
    /// How many labels are above this one.
    pub depth: usize,
    /// How many of those are the same as this one.
    pub repeats: usize,
    /// The probability that the span's chain begins so.
    pub as_top: f64,
    /// The probability that this is all of it.
    pub as_whole: f64,
}

struct ChainState {
    head: usize,
    /// Its label's place in `most_repeats`.
    label: Option<usize>,
    successors: Successors,
}

pub(super) struct UnaryChains {
    /// Parents before children, except within a cycle.
    states: Vec<ChainState>,
    first: Successors,
    /// By label, the number of the grammar's nonterminals that have it. A cycle shows it no more often than that.
    most_repeats: Vec<usize>,
}

/// A top that may go on.
struct OpenChain {
    place: Option<usize>,
    /// By label, how often it has been shown.
    shown: Vec<usize>,
    /// The labelled states that may come next.
    next: Successors,
}

impl UnaryChains {
    pub fn new<S: Semiring>(
        compiled: &Compiled,
        labels: &Labels,
        SpanWeights { unit_edges, inside, is_whole_string }: SpanWeights,
        mut occurrences: Vec<Occurrence>,
    ) -> UnaryChains {
        let shape = &compiled.shape;
        occurrences.sort_by_key(|&(head, _)| (std::cmp::Reverse(shape.groups.labels[head]), head));
        let places: HashMap<_, _> = occurrences.iter().map(|&(head, _)| head).zip(0usize..).collect();
        let (mut states, mut label_places, mut most_repeats) = (Vec::new(), HashMap::default(), Vec::new());
        // A nonterminal is the top of the span whenever no unit step leads to it.
        let mut on_top: Vec<_> = occurrences.iter().map(|&(_, visits)| visits).collect();
        for &(head, visits) in &occurrences {
            let (mut successors, mut ending, own) = (Successors::new(), 1.0, inside(head));
            for edge in shape.edges[head].unit_edges.clone() {
                let child = shape.unit_edges[edge].child;
                let probability = S::ratio(S::product(unit_edges[edge], inside(child)), own);
                ending -= probability;
                if let Some(&place) = places.get(&child) {
                    successors.insert(place, probability);
                    on_top[place] -= visits * probability;
                }
            }
            successors.extend((ending > ROUNDING).then_some((END, ending)));
            let label = labels.place(head).map(|label| {
                *label_places.entry(label).or_insert_with(|| {
                    most_repeats.push(labels.nonterminals_with(label));
                    most_repeats.len() - 1
                })
            });
            states.push(ChainState { head, label, successors });
        }
        let is_known = |place: usize| on_top[place] > ROUNDING && occurrences[place].1 < MOST_VISITS;
        let mut first: Successors = (0..states.len()).filter(|&at| is_known(at)).map(|at| (at, on_top[at])).collect();
        if is_whole_string {
            first = places.get(&shape.binarized.start).map(|&root| (root, 1.0)).into_iter().collect();
        } else if let Some(place) = occurrences.iter().position(|&(_, visits)| visits >= MOST_VISITS) {
            // Every walk through such a cycle meets this member, so it takes what the other tops leave.
            let (head, visits) = occurrences[place];
            let probability = (visits.ln() + compiled.last_visits()[head].ln()).exp().min(1.0);
            first.insert(place, (probability - first.values().sum::<f64>()).max(0.0));
        }
        UnaryChains { states, first, most_repeats }
    }

    /// The tops that are likelier than `least`, the shorter first.
    pub fn tops(&self, least: f64) -> Vec<ChainTop> {
        let shown = vec![0; self.most_repeats.len()];
        let mut open = vec![OpenChain { place: None, next: self.past_hidden(self.first.clone(), &shown), shown }];
        let (mut tops, mut depth) = (Vec::new(), 0);
        while !open.is_empty() {
            let mut longer: Vec<_> = open.iter().flat_map(|chain| self.by_label(chain)).collect();
            longer.retain(|(.., arrivals)| total(arrivals) > least);
            longer.sort_by(|a, b| total(&b.2).total_cmp(&total(&a.2)));
            let weight = |count: usize| longer.iter().take(count).map(|(.., arrivals)| total(arrivals)).sum::<f64>();
            let (scale, mut going_on) = (weight(longer.len()) / weight(BEAM), Vec::new());
            for (chain, label, arrivals) in longer {
                let (mut as_whole, head) = (0.0, self.states[arrivals[0].0].head);
                if going_on.len() < BEAM {
                    let (mut shown, mut next) = (chain.shown.clone(), Successors::new());
                    shown[label] += 1;
                    for &(state, probability) in &arrivals {
                        add_to(&mut next, &self.states[state].successors, scale * probability);
                    }
                    next = self.past_hidden(next, &shown);
                    as_whole = next.remove(&END).unwrap_or(0.0);
                    going_on.push(OpenChain { place: Some(tops.len()), shown, next });
                }
                let (above, repeats) = (chain.place, chain.shown[label]);
                tops.push(ChainTop { above, head, depth, repeats, as_top: total(&arrivals), as_whole });
            }
            (open, depth) = (going_on, depth + 1);
        }
        tops
    }

    /// Each label that may come next, with its states and their probabilities.
    fn by_label<'a>(&self, chain: &'a OpenChain) -> impl Iterator<Item = (&'a OpenChain, usize, Vec<(usize, f64)>)> {
        let mut arrivals = BTreeMap::<usize, Vec<_>>::new();
        for (&state, &probability) in chain.next.range(..END) {
            if let Some(label) = self.states[state].label {
                arrivals.entry(label).or_default().push((state, probability));
            }
        }
        arrivals.into_iter().map(move |(label, arrivals)| (chain, label, arrivals))
    }

    /// Follows the states that a tree would not show, after these labels, up to the next that it would.
    /// This is Gaussian elimination as Grassmann, Taksar and Heyman do it, so a cycle costs no subtraction.
    fn past_hidden(&self, next: Successors, shown: &[usize]) -> Successors {
        let is_hidden = |state: &ChainState| state.label.is_none_or(|label| shown[label] >= self.most_repeats[label]);
        // For the hidden states that can step back, where they lead once all steps back are followed.
        let mut forwards = HashMap::<usize, Successors>::default();
        let eliminate = |mut row: Successors, limit: usize, forwards: &HashMap<usize, Successors>| {
            let mut from = 0;
            while let Some((&state, &probability)) = row.range(from..limit).find(|at| is_hidden(&self.states[*at.0])) {
                row.remove(&state);
                add_to(&mut row, forwards.get(&state).unwrap_or(&self.states[state].successors), probability);
                from = state;
            }
            row
        };
        if next.range(..END).any(|(&state, _)| is_hidden(&self.states[state])) {
            for (place, state) in self.states.iter().enumerate().filter(|(_, state)| is_hidden(state)) {
                if state.successors.range(..=place).next().is_some() {
                    let mut row = eliminate(state.successors.clone(), place, &forwards);
                    row.remove(&place);
                    forwards.insert(place, normalized(row));
                }
            }
        }
        eliminate(next, END, &forwards)
    }
}

fn total(arrivals: &[(usize, f64)]) -> f64 {
    arrivals.iter().map(|&(_, probability)| probability).sum()
}

fn add_to(sum: &mut Successors, successors: &Successors, factor: f64) {
    successors.iter().for_each(|(&state, probability)| *sum.entry(state).or_default() += factor * probability);
}

/// Where rounding has left no way out of a cycle, the chain ends in it.
fn normalized(row: Successors) -> Successors {
    match row.values().sum::<f64>() {
        0.0 => Successors::from([(END, 1.0)]),
        sum => row.into_iter().map(|(state, probability)| (state, probability / sum)).collect(),
    }
}
