//! Probabilistic pushdown automata, and the grammar whose Z are their termination probabilities.

use serde::{Deserialize, Serialize};

use super::{Builder, Grammar, Item, Model, Role};
use crate::error::Result;
use crate::memory;
use crate::number::{ExactSum, Rational};

/// A *pair* is a state with a top symbol, numbered `state · symbols + symbol`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Automaton {
    pub states: Vec<String>,
    /// A name with blanks stands for several symbols that a long move pushes.
    pub symbols: Vec<String>,
    /// By pair.
    pub moves: Vec<Vec<Move>>,
    pub start: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Move {
    pub state: usize,
    /// At most two symbols, the new top first.
    pub pushed: Vec<usize>,
    pub weight: Rational,
    pub line: u32,
}

impl Automaton {
    /// The variable that sums the start pair's probabilities over all final states.
    pub const TOTAL: usize = 0;

    pub fn pair(&self, state: usize, symbol: usize) -> usize {
        state * self.symbols.len() + symbol
    }

    /// Whether the symbol stands for two others. In every state, its only move replaces it by them.
    pub fn is_bundle(&self, symbol: usize) -> bool {
        self.symbols[symbol].contains(' ')
    }

    pub fn pair_name(&self, pair: usize) -> String {
        format!("{}.{}", self.states[pair / self.symbols.len()], self.symbols[pair % self.symbols.len()])
    }

    /// The variables `p.X.q` of a pair, by final state.
    pub fn variables(&self, pair: usize) -> std::ops::Range<usize> {
        1 + pair * self.states.len()..1 + (pair + 1) * self.states.len()
    }

    pub fn sum(&self, pair: usize) -> Rational {
        ExactSum::of(self.moves[pair].iter().map(|step| &step.weight)).total()
    }

    /// The moves whose weight is positive.
    pub fn live_moves(&self, pair: usize) -> impl Iterator<Item = &Move> + Clone {
        self.moves[pair].iter().filter(|step| !step.weight.is_zero())
    }

    /// The pairs that a move leads to. Each that follows a return comes with the variable of that return.
    pub fn targets<'a>(
        &'a self,
        step: &'a Move,
        is_productive: &'a impl Fn(usize) -> bool,
    ) -> impl Iterator<Item = (usize, Option<usize>)> + 'a {
        let top = step.pushed.first().filter(|_| !step.weight.is_zero()).map(|&symbol| self.pair(step.state, symbol));
        let returns = top.zip(step.pushed.get(1)).into_iter().flat_map(move |(top, &below)| {
            let taken = self.variables(top).enumerate().filter(move |&(_, variable)| is_productive(variable));
            taken.map(move |(state, variable)| (self.pair(state, below), Some(variable)))
        });
        top.map(|top| (top, None)).into_iter().chain(returns)
    }

    pub fn reachable(&self, is_productive: &impl Fn(usize) -> bool) -> Vec<usize> {
        let mut is_reached = vec![false; self.moves.len()];
        is_reached[self.start] = true;
        let (mut pairs, mut next) = (vec![self.start], 0);
        while let Some(&pair) = pairs.get(next) {
            let targets =
                self.moves[pair].iter().flat_map(|step| self.targets(step, is_productive)).map(|target| target.0);
            pairs.extend(targets.filter(|&target| !std::mem::replace(&mut is_reached[target], true)));
            next += 1;
        }
        pairs
    }

    pub fn rescaled(&self) -> Automaton {
        let mut automaton = self.clone();
        automaton.rescale();
        automaton
    }

    pub fn rescale(&mut self) {
        for pair in 0..self.moves.len() {
            let sum = self.sum(pair);
            self.moves[pair]
                .iter_mut()
                .filter(|_| !sum.is_zero())
                .for_each(|step| step.weight = step.weight.over(&sum));
        }
    }

    /// Adds the termination system to an empty builder, so that names number as [`Self::variables`] says.
    pub fn build(self, builder: &mut Builder) -> Result<()> {
        let mut is_final = vec![false; self.states.len()];
        self.moves.iter().flatten().filter(|step| step.pushed.is_empty()).for_each(|step| is_final[step.state] = true);
        let finals: Vec<usize> = (0..is_final.len()).filter(|&state| is_final[state]).collect();
        let terms: f64 =
            self.moves.iter().flatten().map(|step| (finals.len() as f64).powi(step.pushed.len() as i32)).sum();
        memory::require(150.0 * (terms + self.moves.len() as f64 * self.states.len() as f64), || {
            "the automaton's system".into()
        })?;

        builder.name(&self.pair_name(self.start));
        for name in (0..self.moves.len()).map(|pair| self.pair_name(pair)) {
            self.states.iter().for_each(|state| _ = builder.name(&format!("{name}.{state}")));
        }
        let variable =
            |state, symbol, last| Item::new(Role::Nonterminal, self.variables(self.pair(state, symbol)).start + last);
        for total in self.variables(self.start) {
            builder.rule(Self::TOTAL as u32, [Item::new(Role::Nonterminal, total)], Rational::ONE, 0);
        }
        for (pair, moves) in self.moves.iter().enumerate() {
            for (last, head) in self.variables(pair).enumerate() {
                let before = builder.len();
                for Move { state, pushed, weight, line } in moves.iter().filter(|_| is_final[last]) {
                    let mut add =
                        |items: &[Item]| builder.rule(head as u32, items.iter().copied(), weight.clone(), *line);
                    match pushed[..] {
                        [] if *state == last => add(&[]),
                        [top] => add(&[variable(*state, top, last)]),
                        [top, below] => finals
                            .iter()
                            .for_each(|&middle| add(&[variable(*state, top, middle), variable(middle, below, last)])),
                        _ => {}
                    }
                }
                if builder.len() == before {
                    builder.rule(head as u32, [], Rational::ZERO, moves.first().map_or(0, |step| step.line));
                }
            }
        }
        builder.about.model = Model::Automaton(self.into());
        Ok(())
    }

    pub fn into_grammar(self) -> Result<Grammar> {
        let mut builder = Builder::default();
        self.build(&mut builder)?;
        builder.finish()
    }
}
