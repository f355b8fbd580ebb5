//! Finds the potentials that decide one-counter automata.
//!
//! While only one symbol is pushed, the states form a Markov chain of their own. In a bottom component of
//! it, the mean change of the counter is rational, and levels exist that make it the same in every state.
//! See Brázdil, Kiefer and Kučera, *Efficient analysis of probabilistic programs with an unbounded counter*.

use super::budget::Budget;
use super::exact::solve_sparse;
use crate::grammar::{Automaton, Move};
use crate::number::{ExactSum, Rational};
use crate::proof::{AutomatonStep, Pushdown};
use crate::system::strong_components;

/// A bottom component of the states, under one symbol.
#[derive(Debug)]
pub(super) struct Walk {
    pub pairs: Vec<usize>,
    /// Whether the counter grows on average.
    pub grows: bool,
    pub step: AutomatonStep,
}

/// The bottom components that a run can reach.
pub(super) fn walks(pushdown: &Pushdown, budget: &Budget) -> Vec<Walk> {
    let automaton = &*pushdown.automaton;
    let mut is_reachable = vec![false; automaton.moves.len()];
    pushdown.reachable.iter().for_each(|&pair| is_reachable[pair] = true);
    let bundles = bundles(automaton);
    let mut walks = Vec::new();
    for symbol in (0..automaton.symbols.len()).filter(|&symbol| !automaton.is_bundle(symbol)) {
        let counter = OneCounterAutomaton { automaton, symbol, bundles: &bundles };
        let pair = |state: usize| automaton.pair(state, symbol);
        let is_plain = |state: usize| {
            is_reachable[pair(state)]
                && pushdown.sums[pair(state)].is_one()
                && counter.moves(state).all(|step| counter.pushed(step).is_some())
        };
        let states = 0..automaton.states.len();
        let next: Vec<Vec<_>> =
            states.clone().map(|state| counter.moves(state).map(|step| step.state as u32).collect()).collect();
        let labels = strong_components(next.len(), |state| &next[state]).0;
        let stays = |state: usize| next[state].iter().all(|&other| labels[other as usize] == labels[state]);
        let mut states: Vec<_> = states.collect();
        states.sort_by_cached_key(|&state| labels[state] as usize);
        let classes = states.chunk_by(|&a, &b| labels[a] == labels[b]);
        let bottom = classes.filter(|class| class.iter().all(|&state| stays(state) && is_plain(state)));
        walks.extend(bottom.filter_map(|class| counter.walk(class, budget)));
    }
    walks
}

/// By symbol: the one symbol of the user's that it stands for and how often, unless it stands for several.
fn bundles(automaton: &Automaton) -> Vec<Option<(usize, u64)>> {
    let mut bundles: Vec<Option<(usize, u64)>> = Vec::new();
    for symbol in 0..automaton.symbols.len() {
        // A bundle is numbered after its parts.
        let part = |part: usize| *bundles.get(part)?;
        let joined = || match automaton.live_moves(automaton.pair(0, symbol)).next()?.pushed[..] {
            [top, below] => part(top).zip(part(below)).filter(|(a, b)| a.0 == b.0).map(|(a, b)| (a.0, a.1 + b.1)),
            _ => None,
        };
        let bundle = if automaton.is_bundle(symbol) { joined() } else { Some((symbol, 1)) };
        bundles.push(bundle);
    }
    bundles
}

/// An automaton as it behaves with one symbol on top.
struct OneCounterAutomaton<'a> {
    automaton: &'a Automaton,
    symbol: usize,
    bundles: &'a [Option<(usize, u64)>],
}

impl OneCounterAutomaton<'_> {
    fn moves(&self, state: usize) -> impl Iterator<Item = &Move> {
        self.automaton.live_moves(self.automaton.pair(state, self.symbol))
    }

    /// How many of our symbol another one stands for.
    fn count(&self, symbol: usize) -> Option<u64> {
        self.bundles[symbol].filter(|bundle| bundle.0 == self.symbol).map(|bundle| bundle.1)
    }

    /// How many of our symbol the move pushes, if it pushes no other.
    fn pushed(&self, step: &Move) -> Option<u64> {
        step.pushed.iter().map(|&symbol| self.count(symbol)).sum()
    }

    /// `class` is sorted. Both the symbols pushed and the moves made are counted until its first state recurs.
    fn walk(&self, class: &[usize], budget: &Budget) -> Option<Walk> {
        let (mut rows, mut mean_pushes) = (Vec::new(), Vec::new());
        for &state in class {
            let (mut row, mut mean) = (Vec::new(), ExactSum::default());
            for step in self.moves(state) {
                mean.add(&step.weight.times(&self.pushed(step)?.into()));
                let column = class.binary_search(&step.state).ok()?;
                row.extend((column > 0).then(|| (column, step.weight.clone())));
            }
            rows.push(row);
            mean_pushes.push(mean.total());
        }
        let [pushes, moves] = solve_sparse(&rows, [&mean_pushes, &vec![Rational::ONE; class.len()]], budget)?;
        // Each move also removes one symbol, so the drift is this less 1.
        let rate = pushes[0].over(Some(&moves[0]).filter(|moves| !moves.is_zero())?);
        let longest = moves.iter().max()?;
        let mut levels = vec![None; self.automaton.states.len()];
        for (row, &state) in class.iter().enumerate() {
            // pushes − rate · moves, raised so that it is not negative.
            levels[state] = Some(pushes[row].plus(&rate.times(&longest.minus(&moves[row])?)));
        }
        let drift = rate.minus(&Rational::ONE).unwrap_or(Rational::ZERO);
        Some(Walk {
            pairs: class.iter().map(|&state| self.automaton.pair(state, self.symbol)).collect(),
            grows: !drift.is_zero(),
            step: AutomatonStep::Drift { levels, heights: self.heights(&drift) },
        })
    }

    /// A symbol's height is its count. Under a positive drift a bundle is a little lower than its parts,
    /// so that the move which opens it raises the potential too.
    fn heights(&self, drift: &Rational) -> Vec<Option<Rational>> {
        let counts = || (0..self.bundles.len()).map(|symbol| self.count(symbol));
        let largest = counts().flatten().max().unwrap_or(1);
        let discount = drift.min(&Rational::ONE).over(&(largest + 1).into());
        let height = |count: u64| Rational::from(count).minus(&discount.times(&(count - 1).into()));
        counts().map(|count| height(count?)).collect()
    }
}
