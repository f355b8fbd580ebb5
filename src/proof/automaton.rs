//! The rules that hold of a pushdown automaton beyond its system.
//!
//! The *total* of a pair `p.X` is the sum of `p.X.q` over q: the probability that X is ever removed.
//! A pair is *sure* when its total is 1.

use std::cmp::Ordering;

use super::ledger::{Fact, Ledger};
use super::precision::Precision;
use super::problem::Pushdown;
use super::rules::require;
use super::step::AutomatonStep;
use crate::grammar::Move;
use crate::number::Round::{Down, Up};
use crate::number::{ExactSum, Rational};
use crate::system::{Decomposition, SystemSemiring};

type Partial = [Option<Rational>];

/// The places at which a witness has a value.
fn given(witness: &Partial) -> impl Iterator<Item = (usize, &Rational)> + Clone {
    witness.iter().enumerate().filter_map(|(place, value)| Some((place, value.as_ref()?)))
}

impl<P: Precision> Ledger<P> {
    /// Records what the step proves. If its conditions fail, it returns false and nothing changes.
    pub fn take_for_automaton(&mut self, step: &AutomatonStep) -> bool {
        let problem = self.problem().clone();
        let (Some(pushdown), system) = (problem.pushdown(), problem.decomposition()) else { return false };
        match step {
            AutomatonStep::Conservation => self.conservation(pushdown, system),
            AutomatonStep::Drift { levels, heights } => self.drift(pushdown, system, levels, heights),
            AutomatonStep::RunningTimes(times) => self.running_times(pushdown, system, times),
            AutomatonStep::Totals(totals) => self.totals(pushdown, system, totals),
        }
        .is_some()
    }

    /// Takes over what another ledger has proved of this automaton with its sums rescaled to 1.
    pub fn take_rescaled<Other: Precision>(&mut self, other: &Ledger<Other>) -> bool {
        let (Some(ours), Some(theirs)) = (self.problem().pushdown(), other.problem().pushdown()) else { return false };
        let holds = self.problem().is_rounded_automaton() && ours.automaton.rescaled() == *theirs.automaton;
        if let Some(order) = other.compare(theirs.total, &Rational::ONE).filter(|_| holds) {
            let fact = if order.is_eq() { Fact::MendedByRescaling } else { Fact::NotMendedByRescaling };
            self.record([ours.total], fact);
        }
        holds
    }

    pub fn is_sure(&self, pair: usize) -> bool {
        self.total(pair).is_some_and(Rational::is_one)
    }

    /// Whether the pair's own sum or upper bounds are below 1. Where no sum is above 1, it is then not sure.
    pub fn leaks(&self, pushdown: &Pushdown, pair: usize) -> bool {
        let upper = pushdown.slots(self.problem().decomposition(), pair).map(|slot| self.bounds(Up)[slot].clone());
        pushdown.sums[pair] < Rational::ONE
            || self.total(pair).is_some_and(|total| *total < Rational::ONE)
            || self.precision().toward(Up).sum(upper) < P::ONE
    }

    /// Where no sum above 1 can be reached, the `p.X.q` are probabilities of disjoint events.
    /// So each is at most 1 less the others, and a start that can reach a leak is not sure.
    fn conservation(&mut self, pushdown: &Pushdown, system: &Decomposition) -> Option<()> {
        let is_substochastic = |pairs: &&Vec<usize>| pairs.iter().all(|&pair| pushdown.sums[pair] <= Rational::ONE);
        let all_pairs = (0..pushdown.sums.len()).collect();
        let pairs = [&all_pairs, &pushdown.reachable].into_iter().find(is_substochastic)?;
        let precision = self.precision();
        for &pair in pairs {
            let slots = || pushdown.slots(system, pair);
            let all = precision.toward(Down).sum(slots().map(|slot| self.bounds(Down)[slot].clone()));
            for slot in slots() {
                let others = precision.difference(&all, &self.bounds(Down)[slot], Down);
                self.record_upper(slot, &precision.difference(&P::ONE, &others, Up));
            }
            if let Some(values) = slots().map(|slot| self.exact(slot)).collect::<Option<Vec<_>>>() {
                self.record_total(pair, ExactSum::of(values).total());
            }
        }
        self.record_upper(pushdown.total, &P::ONE);
        if pushdown.reachable.iter().any(|&pair| self.leaks(pushdown, pair)) {
            self.record([pushdown.total], Fact::BelowOne);
        }
        Some(())
    }

    /// The *potential* of a configuration is its state's level plus the positive heights of its symbols.
    /// The given states and symbols must be closed under moves, and each of their pairs must sum to 1.
    ///
    /// - If the potential never rises on average, it stays bounded, and so does the stack. If every pair
    ///   can pop as well, then every pair is sure.
    /// - If it even stays the same on average, some expected running time is infinite.
    /// - If it rises on average at every pair, a high stack may grow for ever.
    fn drift(
        &mut self,
        pushdown: &Pushdown,
        system: &Decomposition,
        levels: &Partial,
        heights: &Partial,
    ) -> Option<()> {
        let automaton = &pushdown.automaton;
        require(levels.len() == automaton.states.len() && heights.len() == automaton.symbols.len())?;
        let potential = |state: usize, stack: &[usize]| {
            stack.iter().try_fold(levels[state].clone()?, |sum, &symbol| Some(sum.plus(heights[symbol].as_ref()?)))
        };
        let (mut pairs, mut drifts) = (Vec::new(), Vec::new());
        for (state, _) in given(levels) {
            for (symbol, height) in given(heights) {
                let (pair, mut mean) = (automaton.pair(state, symbol), ExactSum::default());
                require(!height.is_zero() && pushdown.sums[pair].is_one())?;
                for step in automaton.live_moves(pair) {
                    mean.add(&step.weight.times(&potential(step.state, &step.pushed)?));
                }
                pairs.push(pair);
                drifts.push(mean.total().cmp(&potential(state, &[symbol])?));
            }
        }
        require(!pairs.is_empty())?;
        if drifts.iter().all(|drift| drift.is_gt()) {
            // A stack of one symbol cannot be sure to empty, so that symbol is not sure in some state.
            let is_reached =
                |symbol| given(levels).all(|(state, _)| pushdown.reachable.contains(&automaton.pair(state, symbol)));
            require(given(heights).any(|(symbol, _)| is_reached(symbol)))?;
            require(pushdown.reachable.iter().all(|&pair| pushdown.sums[pair] <= Rational::ONE))?;
            self.record_upper(pushdown.total, &P::ONE);
            self.record([pushdown.total], Fact::BelowOne);
            return Some(());
        }
        require(drifts.iter().all(|drift| drift.is_le()) && pairs.iter().all(|&pair| pushdown.can_pop(system, pair)))?;
        pairs.iter().for_each(|&pair| self.record_total(pair, Rational::ONE));
        if drifts.iter().all(|&drift| drift == Ordering::Equal) {
            self.find_critical(system, pairs.iter().flat_map(|&pair| pushdown.slots(system, pair)));
        }
        Some(())
    }

    /// Some component that these slots use is critical. If all but one are known not to be, it is that one.
    fn find_critical(&mut self, system: &Decomposition, slots: impl Iterator<Item = usize>) {
        let used = system.used_by(slots);
        let mut candidates = system.components().filter(|component| {
            used[component.start] && component.is_recursive() && !self.holds(component.start, Fact::Subcritical)
        });
        if let (Some(only), None) = (candidates.next(), candidates.next()) {
            self.record(only.slots(), Fact::Critical);
        }
    }

    /// Where sums are 1, the probabilities F of never popping satisfy F = M F, with
    /// (M F)(pX) = Σ w · (F(sY) + Σ_t `s.Y.t` · F(tZ)) over the moves `p X -> s Y Z [w]`.
    /// So the given pairs are sure if M r < r, where r is 0 at the pairs that are sure already.
    fn running_times(&mut self, pushdown: &Pushdown, system: &Decomposition, times: &Partial) -> Option<()> {
        require(times.len() == pushdown.sums.len())?;
        let (up, is_productive) = (self.precision().toward(Up), |variable| system.is_productive(variable));
        for (pair, time) in given(times) {
            let mut terms = Vec::new();
            for step in pushdown.automaton.live_moves(pair) {
                for (target, through) in pushdown.automaton.targets(step, &is_productive) {
                    if !self.is_sure(target) {
                        let chance = through.map_or(P::ONE, |variable| self.bounds(Up)[system.slot(variable)].clone());
                        let later = up.weight(times[target].as_ref()?);
                        terms.push(up.mul(&up.mul(&up.weight(&step.weight), &chance), &later));
                    }
                }
            }
            require(pushdown.sums[pair].is_one() && up.sum(terms.into_iter()) < self.precision().bound(time, Down))?;
        }
        given(times).for_each(|(pair, _)| self.record_total(pair, Rational::ONE));
        Some(())
    }

    /// Where the symbol below has the same known total in every state that can uncover it, totals obey
    /// linear equations. These have one solution if no sum is above 1 and every given pair can pop.
    fn totals(&mut self, pushdown: &Pushdown, system: &Decomposition, totals: &Partial) -> Option<()> {
        require(totals.len() == pushdown.sums.len())?;
        for (pair, total) in given(totals) {
            let mut sum = ExactSum::default();
            for step in pushdown.automaton.live_moves(pair) {
                let top = match step.pushed.first().map(|&symbol| pushdown.automaton.pair(step.state, symbol)) {
                    Some(top) => self.total(top).or(totals[top].as_ref())?,
                    None => &Rational::ONE,
                };
                sum.add(&step.weight.times(top).times(&self.total_below(pushdown, step)?));
            }
            require(pushdown.sums[pair] <= Rational::ONE && pushdown.can_pop(system, pair) && sum.total() == *total)?;
        }
        given(totals).for_each(|(pair, total)| self.record_total(pair, total.clone()));
        Some(())
    }

    /// The total of the lower symbol that a move pushes, if it is the same wherever the upper one is removed.
    /// Without such a symbol or such a state, it is 1.
    pub fn total_below(&self, pushdown: &Pushdown, step: &Move) -> Option<Rational> {
        let is_productive = |variable| self.problem().decomposition().is_productive(variable);
        let mut totals = pushdown.automaton.targets(step, &is_productive).skip(1).map(|(pair, _)| self.total(pair));
        let Some(first) = totals.next() else { return Some(Rational::ONE) };
        first.filter(|_| totals.all(|total| total == first)).cloned()
    }
}
