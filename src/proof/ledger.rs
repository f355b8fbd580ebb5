//! What is proved about a system's least fixed point μ. Only the rules beside this file can record.

use std::cmp::Ordering;
use std::sync::Arc;

use super::precision::{Extended, Fractions, Precision};
use super::problem::FixedPointProblem;
use crate::number::Round::{Down, Up};
use crate::number::{Arithmetic, Big, Bits, Float, Rational, Round};
use crate::system::Component;

/// What may be proved of a slot, beside its bounds.
#[derive(Clone, Copy)]
pub(crate) enum Fact {
    Finite,
    Infinite,
    AtMostOne,
    BelowOne,
    /// The value is a known fraction.
    Exact,
    One,
    /// The component's Jacobian at μ has a spectral radius of 1.
    Critical,
    /// That radius is below 1.
    Subcritical,
    /// Every sum from here down is near 1, and with those rescaled to 1 the value is 1.
    MendedByRescaling,
    NotMendedByRescaling,
}

impl Fact {
    #[inline]
    fn bit(self) -> u16 {
        1 << self as u16
    }
}

/// The facts that hold of all of a component's inputs, and of some.
#[derive(Clone, Copy)]
pub(crate) struct Inputs {
    all: u16,
    some: u16,
}

impl Inputs {
    #[inline]
    pub fn all(self, fact: Fact) -> bool {
        self.all & fact.bit() != 0
    }

    #[inline]
    pub fn some(self, fact: Fact) -> bool {
        self.some & fact.bit() != 0
    }
}

/// Bounds and facts by slot, all of them true.
#[derive(Clone, Debug)]
pub(crate) struct Ledger<P: Precision> {
    problem: Arc<FixedPointProblem>,
    precision: P,
    lower: Vec<P::Bound>,
    upper: Vec<P::Bound>,
    facts: Vec<u16>,
    /// Meaningful where [`Fact::Exact`] holds.
    exact: Vec<Rational>,
    /// By pair of an automaton: the probability that its symbol is removed, where that is known exactly.
    totals: Vec<Option<Rational>>,
}

/// Reading.
impl<P: Precision> Ledger<P> {
    /// Nothing is proved but 0 ≤ μ ≤ ∞.
    pub fn new(problem: Arc<FixedPointProblem>, precision: P) -> Ledger<P> {
        let slots = problem.decomposition().system.len();
        Ledger {
            lower: vec![P::ZERO; slots],
            upper: vec![P::INFINITY; slots],
            facts: vec![0; slots],
            exact: vec![Rational::ZERO; slots],
            totals: vec![None; problem.pushdown().map_or(0, |pushdown| pushdown.sums.len())],
            problem,
            precision,
        }
    }

    #[inline]
    pub fn problem(&self) -> &Arc<FixedPointProblem> {
        &self.problem
    }

    #[inline]
    pub fn precision(&self) -> P {
        self.precision
    }

    #[inline]
    pub fn bounds(&self, side: Round) -> &[P::Bound] {
        match side {
            Down => &self.lower,
            Up => &self.upper,
        }
    }

    #[inline]
    pub fn holds(&self, slot: usize, fact: Fact) -> bool {
        self.facts[slot] & fact.bit() != 0
    }

    #[inline]
    pub fn inputs(&self, component: Component) -> Inputs {
        component.inputs().fold(Inputs { all: u16::MAX, some: 0 }, |Inputs { all, some }, input| Inputs {
            all: all & self.facts[input],
            some: some | self.facts[input],
        })
    }

    #[inline]
    pub fn exact(&self, slot: usize) -> Option<&Rational> {
        self.holds(slot, Fact::Exact).then(|| &self.exact[slot])
    }

    /// The values of all slots, of which only those with [`Fact::Exact`] mean anything.
    #[inline]
    pub fn exact_values(&self) -> &[Rational] {
        &self.exact
    }

    /// A lower bound as a fraction: the value itself, where that is known.
    pub fn lower_fraction(&self, slot: usize) -> Rational {
        self.exact(slot).cloned().or_else(|| P::fraction(&self.lower[slot])).unwrap_or(Rational::ZERO)
    }

    pub fn total(&self, pair: usize) -> Option<&Rational> {
        self.totals[pair].as_ref()
    }

    /// How the value compares with `number`, where that is proved.
    #[inline]
    pub fn compare(&self, slot: usize, number: &Rational) -> Option<Ordering> {
        if let Some(exact) = self.exact(slot) {
            return Some(exact.cmp(number));
        }
        if (self.holds(slot, Fact::BelowOne) && *number >= Rational::ONE)
            || self.upper[slot] < self.precision.bound(number, Down)
        {
            return Some(Ordering::Less);
        }
        (self.lower[slot] > self.precision.bound(number, Up)).then_some(Ordering::Greater)
    }
}

/// Recording, for the rules alone.
impl<P: Precision> Ledger<P> {
    #[inline]
    pub(super) fn record(&mut self, slots: impl IntoIterator<Item = usize>, fact: Fact) {
        slots.into_iter().for_each(|slot| self.facts[slot] |= fact.bit());
    }

    #[inline]
    pub(super) fn record_lower(&mut self, slot: usize, lower: &P::Bound) {
        if *lower > self.lower[slot] {
            self.lower[slot].clone_from(lower);
        }
    }

    #[inline]
    pub(super) fn record_upper(&mut self, slot: usize, upper: &P::Bound) {
        if *upper < self.upper[slot] {
            self.upper[slot].clone_from(upper);
            self.facts[slot] |= Self::facts_below(upper.cmp(&P::ONE));
        }
    }

    #[inline]
    pub(super) fn record_exact(&mut self, slot: usize, value: Rational) {
        let against_one = value.cmp(&Rational::ONE);
        self.facts[slot] |= Self::facts_below(against_one) | Fact::Exact.bit();
        self.record(against_one.is_eq().then_some(slot), Fact::One);
        // The plain 1 is the quickest to multiply by.
        self.exact[slot] = if against_one.is_eq() { Rational::ONE } else { value };
        self.round_exact_value(slot);
    }

    pub(super) fn record_infinite(&mut self, component: Component) {
        self.record(component.slots(), Fact::Infinite);
        self.lower[component.slots()].fill(P::INFINITY);
    }

    pub(super) fn record_total(&mut self, pair: usize, total: Rational) {
        if let Some(pushdown) = self.problem.pushdown().filter(|pushdown| pushdown.automaton.start == pair) {
            self.record_exact(pushdown.total, total.clone());
        }
        self.totals[pair] = Some(total);
    }

    /// What follows from a finite upper bound that compares like this with 1.
    #[inline]
    fn facts_below(against_one: Ordering) -> u16 {
        match against_one {
            Ordering::Less => Fact::Finite.bit() | Fact::AtMostOne.bit() | Fact::BelowOne.bit(),
            Ordering::Equal => Fact::Finite.bit() | Fact::AtMostOne.bit(),
            Ordering::Greater => Fact::Finite.bit(),
        }
    }
}

/// Restating what is proved already.
impl<P: Precision> Ledger<P> {
    /// Brings the bounds as close to a known fraction as the precision allows.
    #[inline]
    pub fn round_exact_value(&mut self, slot: usize) {
        if let Some(value) = self.exact(slot) {
            let [lower, upper] = [Down, Up].map(|side| self.precision.bound(value, side));
            self.record_lower(slot, &lower);
            self.record_upper(slot, &upper);
        }
    }
}

impl<A: Arithmetic> Ledger<A> {
    /// The same knowledge, in floats that can be tightened further.
    pub fn with_precision(&self, precision: Bits) -> Ledger<Bits> {
        let [lower, upper] = [Down, Up].map(|side| self.bounds(side).iter().map(Float::to_big).collect::<Vec<Big>>());
        let (facts, exact, totals) = (self.facts.clone(), self.exact.clone(), self.totals.clone());
        Ledger { problem: self.problem.clone(), precision, lower, upper, facts, exact, totals }
    }
}

impl Ledger<Fractions> {
    /// Replaces the bounds by looser ones, which keeps fractions short. Returns false if they are tighter.
    pub(super) fn loosen(&mut self, slot: usize, lower: &Extended, upper: &Extended) -> bool {
        let follows = *lower <= self.lower[slot] && self.upper[slot] <= *upper;
        if follows {
            (self.lower[slot], self.upper[slot]) = (lower.clone(), upper.clone());
            self.facts[slot] &= !(Fact::Exact.bit() | Fact::One.bit());
            if let Some(value) = lower.finite().filter(|_| lower == upper) {
                self.record_exact(slot, value.clone());
            }
        }
        follows
    }

    /// Runs `prove` while these slots have smaller lower bounds. Returns false if one is larger.
    pub(super) fn with_lower_bounds(
        &mut self,
        mut bounds: Vec<(usize, Extended)>,
        prove: impl FnOnce(&mut Self) -> bool,
    ) -> bool {
        if bounds.iter().any(|(slot, bound)| *bound > self.lower[*slot]) {
            return false;
        }
        bounds.iter_mut().for_each(|(slot, bound)| std::mem::swap(&mut self.lower[*slot], bound));
        let is_proved = prove(self);
        bounds.iter().for_each(|(slot, bound)| self.record_lower(*slot, bound));
        is_proved
    }
}
