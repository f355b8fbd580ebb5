//! One rung of the ladder: each component in turn, by the cheapest rule that settles it.

use std::cmp::Ordering;

use super::enclose::{self, Found};
use super::evidence::{Evidence, Step, Vector};
use super::{Context, Settings, budget, exact, perron, scalar};
use crate::Result;
use crate::number::Round::{Down, Up};
use crate::number::{Arithmetic, Float, Rational, Wide};
use crate::proof::{self, Bounds, Checker, Weights};
use crate::system::{Component, Decomposition, Directed, Exactly};

/// What is proved about a slot, beside its bounds.
#[derive(Clone, Copy, Debug)]
pub(super) struct Facts(u8);

impl Facts {
    pub const FINITE: u8 = 1;
    pub const AT_MOST_ONE: u8 = 2;
    pub const BELOW_ONE: u8 = 4;
    pub const EXACT: u8 = 8;
    pub const ONE: u8 = 16;
    pub const CRITICAL: u8 = 32;
    pub const INFINITE: u8 = 64;
    /// The radius test at 1 has run, whatever it found.
    const TESTED: u8 = 128;

    pub fn add(&mut self, facts: u8) {
        self.0 |= facts;
    }

    #[inline]
    pub fn has(self, fact: u8) -> bool {
        self.0 & fact != 0
    }
}

/// The part of a solution that does not depend on the precision.
#[derive(Debug)]
pub(super) struct Known {
    pub facts: Vec<Facts>,
    /// Meaningful where the facts say so.
    pub exact: Vec<Rational>,
    pub evidence: Evidence,
    exact_terms_left: usize,
}

impl Known {
    pub fn new(slots: usize, settings: &Settings) -> Known {
        Known {
            facts: vec![Facts(0); slots],
            exact: vec![Rational::ZERO; slots],
            evidence: Evidence::new(settings.keep_evidence),
            exact_terms_left: settings.exact_terms,
        }
    }

    #[inline]
    fn learn(&mut self, component: Component, facts: u8) {
        self.facts[component.slots()].iter_mut().for_each(|known| known.0 |= facts);
    }
}

/// The facts that hold of all inputs, and of some.
#[derive(Clone, Copy)]
struct Inputs {
    all: Facts,
    some: Facts,
}

pub(super) struct Pass<'a, A: Arithmetic> {
    pub arithmetic: A,
    pub bounds: &'a mut Bounds<A::Number>,
    pub known: &'a mut Known,
    pub context: &'a Context,
}

impl<A: Arithmetic> Pass<'_, A> {
    pub fn run(&mut self, decomposition: &Decomposition, wanted: Option<&[bool]>) -> Result<()> {
        let progress = &self.context.settings.progress;
        progress.begin(format!("solving with {} bits", self.arithmetic.bits()), decomposition.system.len());
        for component in decomposition.components() {
            if wanted.is_none_or(|wanted| wanted[component.start]) {
                progress.go_on()?;
                self.solve(component);
                progress.reach(component.end);
            }
        }
        progress.go_on()
    }

    fn is_first(&self) -> bool {
        self.arithmetic.bits() == 64
    }

    #[inline]
    fn checker<'a>(&'a self, component: Component<'a>) -> Checker<'a, A> {
        Checker {
            arithmetic: self.arithmetic,
            component,
            lower_inputs: &self.bounds.lower,
            upper_inputs: &self.bounds.upper,
        }
    }

    fn solve(&mut self, component: Component) {
        let facts = self.known.facts[component.start];
        let cost = || 2.0 * component.size() as f64 * budget::operation_cost(self.arithmetic.bits());
        if facts.has(Facts::INFINITE) || (!self.is_first() && !self.context.budget.spend(cost())) {
            return;
        }
        if facts.has(Facts::EXACT) {
            return component.slots().for_each(|slot| self.set_exact(slot, self.known.exact[slot].clone()));
        }
        let inputs = component.inputs().fold(Inputs { all: Facts(u8::MAX), some: Facts(0) }, |so_far, input| {
            let facts = self.known.facts[input].0;
            Inputs { all: Facts(so_far.all.0 & facts), some: Facts(so_far.some.0 | facts) }
        });
        if inputs.some.has(Facts::INFINITE) {
            self.set_infinite(component);
        } else if !component.is_recursive() {
            self.evaluate(component, inputs);
        } else if !self.solve_scalar_exactly(component, inputs) && !self.compare_with_one(component, inputs) {
            self.search(component, inputs);
        }
    }

    /// A row that does not use itself needs no search.
    fn evaluate(&mut self, component: Component, inputs: Inputs) {
        if inputs.all.has(Facts::EXACT) {
            let is_plain_sum = inputs.all.has(Facts::ONE);
            if is_plain_sum || self.may_be_exact(component) {
                let value = component.at(&self.known.exact, &[]).value(Exactly, 0);
                if is_plain_sum || self.is_worth_keeping(component, std::slice::from_ref(&value)) {
                    return self.set_exact(component.start, value);
                }
            }
        }
        if inputs.all.has(Facts::FINITE) {
            self.known.learn(component, Facts::FINITE);
        }
        self.compare_with_one(component, inputs);
        let [lower, upper] =
            [Down, Up].map(|side| component.at(self.bounds.side(side), &[]).value(Directed(self.arithmetic, side), 0));
        self.tighten(component, &[lower], Some(&[upper]));
    }

    /// Exact values are kept up to this length; a higher rung may need longer ones.
    fn exact_bits(&self) -> usize {
        4 * self.arithmetic.bits()
    }

    /// Whether an exact evaluation is short enough to try.
    fn may_be_exact(&self, component: Component) -> bool {
        let longest = exact::longest_product(component, &self.known.exact, &[]);
        if self.is_first() {
            return longest <= self.exact_bits() && component.size() <= self.known.exact_terms_left.max(16);
        }
        longest <= self.exact_bits()
            && self.context.budget.spend(component.size() as f64 * exact::operation_cost(longest))
    }

    /// Long fractions are slow for everything above them, so only so many are kept unasked.
    fn is_worth_keeping(&mut self, component: Component, values: &[Rational]) -> bool {
        let longest = values.iter().map(Rational::bits).max().unwrap_or(0);
        if longest > 64 && self.is_first() {
            let Some(left) = self.known.exact_terms_left.checked_sub(component.size()) else { return false };
            self.known.exact_terms_left = left;
        }
        longest <= self.exact_bits()
    }

    /// Tries the fraction nearest to the root of a single equation, before any bounds.
    fn solve_scalar_exactly(&mut self, component: Component, inputs: Inputs) -> bool {
        if component.len() == 1
            && inputs.all.has(Facts::EXACT)
            && let Some((value, radius)) = scalar::exact_root(self.checker(component), &self.known.exact)
        {
            self.set_fixed_point(component, &[value], radius, || Vector::Exact(vec![Rational::ONE]));
            return true;
        }
        false
    }

    /// Learns what follows from f(1) ≤ 1, and returns whether μ = 1.
    fn compare_with_one(&mut self, component: Component, inputs: Inputs) -> bool {
        let facts = self.known.facts[component.start];
        if !inputs.all.has(Facts::AT_MOST_ONE) || facts.has(Facts::TESTED) {
            return false;
        }
        let Some(sums @ (Ordering::Less | Ordering::Equal)) = proof::sums_against_one(component) else { return false };
        self.known.learn(component, Facts::FINITE | Facts::AT_MOST_ONE);
        self.bounds.upper[component.slots()]
            .iter_mut()
            .filter(|upper| **upper > A::Number::ONE)
            .for_each(|upper| *upper = A::Number::ONE);
        if sums.is_lt() || inputs.some.has(Facts::BELOW_ONE) {
            self.known.learn(component, Facts::BELOW_ONE | Facts::TESTED);
        } else if inputs.all.has(Facts::ONE) {
            self.known.learn(component, Facts::TESTED);
            let ones = vec![Rational::ONE; component.len()];
            let point = component.at(&self.known.exact, &ones);
            match perron::compare(self.checker(component), &point, Weights::AsWritten, None, self.context) {
                Some((Ordering::Greater, direction)) => {
                    self.known.learn(component, Facts::BELOW_ONE);
                    self.known.evidence.record(component, || Step::Supercritical { direction });
                }
                Some((radius, direction)) => {
                    self.set_fixed_point(component, &ones, radius, || direction);
                    return true;
                }
                None => {}
            }
        }
        false
    }

    fn search(&mut self, component: Component, inputs: Inputs) {
        let checker = Checker {
            arithmetic: self.arithmetic,
            component,
            lower_inputs: &self.bounds.lower,
            upper_inputs: &self.bounds.upper,
        };
        if self.is_first()
            && !inputs.all.has(Facts::EXACT)
            && let Some((lower, upper)) = scalar::enclose(checker)
        {
            return self.set_enclosure(component, &[lower], &[upper]);
        }
        match enclose::search(checker, &mut self.known.evidence, self.context) {
            Found::Infinite => self.set_infinite(component),
            Found::Enclosure(lower, upper) => {
                self.set_enclosure(component, &lower, &upper);
                if inputs.all.has(Facts::EXACT) {
                    self.try_fractions(component, Some(&upper));
                }
            }
            Found::Lower { lower, singular } => {
                self.tighten(component, &lower, None);
                // Rounding can hide a radius of exactly 1, and in a linear component no step reveals it.
                if (singular || component.is_linear())
                    && let Some(direction) = exact::linear_expansion(self.checker(component), self.known, self.context)
                {
                    self.known.evidence.record(component, || Step::LinearExpansion { direction });
                    self.set_infinite(component);
                } else if inputs.all.has(Facts::EXACT) {
                    self.try_fractions(component, None);
                }
            }
        }
    }

    /// Looks for a rational fixed point. `strict_upper` is a u with f(u) < u.
    fn try_fractions(&mut self, component: Component, strict_upper: Option<&[A::Number]>) {
        let lower = &self.bounds.lower[component.slots()];
        let guessed = exact::guess(self.arithmetic, component, &self.known.exact, lower, strict_upper, self.context);
        let guessed =
            guessed.or_else(|| strict_upper.is_none().then(|| exact::double_root(component, &self.known.exact))?);
        let is_guess = guessed.is_some();
        let solved =
            || self.may_be_exact(component).then(|| exact::solve_linear(component, &self.known.exact, self.context))?;
        let Some(values) = guessed.or_else(solved) else { return };
        if !is_guess && !self.is_worth_keeping(component, &values) {
            return;
        }
        let point = component.at(&self.known.exact, &values);
        if !proof::is_fixed_point(&point) {
            return;
        }
        // A fixed point below u is a lower bound by the enclosure rule, and u − q is a witness.
        let above: Vec<_> = values.iter().map(|value| self.arithmetic.round(value, Up)).collect();
        if let Some(upper) = strict_upper.filter(|upper| above.iter().zip(*upper).all(|(above, upper)| above <= upper))
        {
            let gap = |(upper, value): (&A::Number, &Rational)| upper.to_big().to_rational(usize::MAX)?.minus(value);
            let witness = || Vector::Exact(upper.iter().zip(&values).filter_map(gap).collect());
            self.set_fixed_point(component, &values, Ordering::Less, witness);
        } else if let Some((radius, direction)) =
            perron::compare(self.checker(component), &point, Weights::AsWritten, None, self.context)
            && radius.is_le()
        {
            self.set_fixed_point(component, &values, radius, || direction);
        }
    }

    #[inline]
    fn set_fixed_point(
        &mut self,
        component: Component,
        values: &[Rational],
        radius: Ordering,
        direction: impl FnOnce() -> Vector,
    ) {
        self.known.evidence.supersede(component);
        self.known
            .evidence
            .record(component, || Step::FixedPoint { value: Vector::Exact(values.to_vec()), direction: direction() });
        component.slots().zip(values).for_each(|(slot, value)| self.set_exact(slot, value.clone()));
        if radius.is_eq() {
            self.known.learn(component, Facts::CRITICAL);
        }
    }

    #[inline]
    fn set_exact(&mut self, slot: usize, value: Rational) {
        let (value, facts) = match value.cmp(&Rational::ONE) {
            Ordering::Less => (value, Facts::AT_MOST_ONE | Facts::BELOW_ONE),
            Ordering::Equal => (Rational::ONE, Facts::AT_MOST_ONE | Facts::ONE),
            Ordering::Greater => (value, 0),
        };
        self.known.facts[slot].0 |= Facts::EXACT | Facts::FINITE | facts;
        let (lower, upper) = (&mut self.bounds.lower[slot], &mut self.bounds.upper[slot]);
        *lower = self.arithmetic.round(&value, Down).max(lower.clone());
        *upper = self.arithmetic.round(&value, Up).min(upper.clone());
        self.known.exact[slot] = value;
    }

    fn set_infinite(&mut self, component: Component) {
        self.known.learn(component, Facts::INFINITE);
        self.bounds.lower[component.slots()].fill(A::Number::INFINITY);
    }

    #[inline]
    fn set_enclosure(&mut self, component: Component, lower: &[A::Number], upper: &[A::Number]) {
        let improves = |(slot, (lower, upper))| {
            let (old_lower, old_upper): (&A::Number, &A::Number) = (&self.bounds.lower[slot], &self.bounds.upper[slot]);
            lower >= old_lower && upper <= old_upper
        };
        if self.context.settings.keep_evidence && component.slots().zip(lower.iter().zip(upper)).all(improves) {
            self.known.evidence.supersede(component);
        }
        self.known
            .evidence
            .record(component, || Step::Enclosure { lower: Vector::of(lower), upper: Vector::of(upper) });
        self.tighten(component, lower, Some(upper));
    }

    /// Keeps the better of the old and the new bounds.
    #[inline]
    fn tighten(&mut self, component: Component, lower: &[A::Number], upper: Option<&[A::Number]>) {
        for (old, new) in self.bounds.lower[component.slots()].iter_mut().zip(lower).filter(|(old, new)| *new > old) {
            old.clone_from(new);
        }
        for (slot, new) in component.slots().zip(upper.unwrap_or(&[])) {
            if *new < self.bounds.upper[slot] {
                self.bounds.upper[slot].clone_from(new);
                let below_one = if new.to_wide(Down) < Wide::ONE { Facts::AT_MOST_ONE | Facts::BELOW_ONE } else { 0 };
                self.known.facts[slot].0 |= Facts::FINITE | below_one;
            }
        }
    }
}
