//! Newton's method and the precision ladder: a search whose results count only once they are proved.

mod budget;
mod enclose;
mod evidence;
mod exact;
mod lifting;
mod overlay;
mod pass;
mod perron;
mod quick;
mod scalar;
mod stepper;
mod straddle;
mod values;

use std::cmp::Ordering;
use std::f64::consts::LOG2_10;

use budget::Budget;
pub(crate) use budget::operation_cost;
pub(crate) use evidence::{Step, Vector};
use pass::{Facts, Known, Pass};

use crate::linalg::LinearSolver;
use crate::number::Round::{Down, Up};
use crate::number::{Arithmetic, Big, Bits, Decimal, Float, Rational, Round, Wide, Word};
use crate::proof::{Bounds, Checker, Weights};
use crate::system::{Component, Decomposition};
use crate::{Progress, Result};

/// The ladder ends here even if the budget would allow more.
const MOST_BITS: usize = 1 << 20;

/// What a solve aims at, and what it may spend.
#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub digits: usize,
    pub effort: f64,
    pub linear_solver: LinearSolver,
    pub progress: Progress,
    /// How many terms may be evaluated in long fractions that no proof needs yet.
    pub exact_terms: usize,
    pub keep_evidence: bool,
}

/// What the search needs everywhere.
#[derive(Debug)]
struct Context {
    settings: Settings,
    budget: Budget,
}

/// Everything that is proved about a system's least fixed point so far. Indices are slots.
#[derive(Debug)]
pub(crate) struct FixedPoint {
    pub decomposition: Decomposition,
    bounds: Bounds<Wide>,
    /// The bounds from the higher rungs, once there are any.
    fine: Option<Bounds<Big>>,
    known: Known,
    bits: usize,
    context: Context,
    /// A relative width at which the printed bounds agree to the digits asked for.
    allowed_width: Wide,
    covered: Vec<overlay::Covered>,
}

impl FixedPoint {
    /// Runs the first rung on the components that `wanted` marks, or on all.
    pub fn new(decomposition: Decomposition, wanted: Option<&[bool]>, settings: Settings) -> Result<FixedPoint> {
        let slots = decomposition.system.len();
        let budget = Budget::new(&settings, decomposition.system.size(0..slots));
        let mut solution = FixedPoint {
            decomposition,
            bounds: Bounds { lower: vec![Wide::ZERO; slots], upper: vec![Wide::INFINITY; slots] },
            fine: None,
            known: Known::new(slots, &settings),
            bits: Word.bits(),
            allowed_width: Wide::power_of_ten(-(settings.digits as i64), Down).mul(Wide::from_f64(0.9), Down),
            context: Context { settings, budget },
            covered: Vec::new(),
        };
        let FixedPoint { decomposition, bounds, known, context, .. } = &mut solution;
        Pass { arithmetic: Word, bounds, known, context }.run(decomposition, wanted)?;
        Ok(solution)
    }

    /// Solves `slots` again at a higher precision, with all that they use.
    /// Returns false when the budget allows no further rung.
    pub fn refine(&mut self, slots: &[usize]) -> Result<bool> {
        if self.bits >= MOST_BITS || self.context.budget.is_spent() {
            return Ok(false);
        }
        self.lift_caps();
        self.bits = (2 * self.bits).max(bits_for(self.context.settings.digits));
        let wanted = self.decomposition.used_by(slots.iter().copied());
        let FixedPoint { decomposition, bounds, fine, known, context, .. } = self;
        let widen = |values: &[Wide]| values.iter().map(Float::to_big).collect();
        let fine = fine.get_or_insert_with(|| Bounds { lower: widen(&bounds.lower), upper: widen(&bounds.upper) });
        Pass { arithmetic: Bits(self.bits), bounds: fine, known, context }.run(decomposition, Some(&wanted))?;
        for slot in (0..wanted.len()).filter(|&slot| wanted[slot]) {
            bounds.lower[slot] = fine.lower[slot].to_wide(Down);
            bounds.upper[slot] = fine.upper[slot].to_wide(Up);
        }
        Ok(true)
    }

    /// Climbs the ladder until `slots` have their digits, and returns whether they got them.
    pub fn reach_digits(&mut self, mut slots: Vec<usize>) -> Result<bool> {
        loop {
            slots.retain(|&slot| !self.has_digits(slot));
            if slots.is_empty() || !self.refine(&slots)? {
                return Ok(slots.is_empty());
            }
        }
    }

    /// The precision of the last rung.
    pub fn bits(&self) -> usize {
        self.bits
    }

    pub fn settings(&self) -> &Settings {
        &self.context.settings
    }

    #[inline]
    pub fn is_one(&self, slot: usize) -> bool {
        self.known.facts[slot].has(Facts::ONE)
    }

    pub fn digits(&self) -> usize {
        self.context.settings.digits
    }

    #[inline]
    pub fn exact(&self, slot: usize) -> Option<&Rational> {
        self.known.facts[slot].has(Facts::EXACT).then(|| &self.known.exact[slot])
    }

    /// A bound in 64 bits.
    #[inline]
    pub fn wide(&self, slot: usize, side: Round) -> Wide {
        self.bounds.side(side)[slot]
    }

    /// The best bound that is proved.
    pub fn bound(&self, slot: usize, side: Round) -> Big {
        self.fine.as_ref().map_or_else(|| self.wide(slot, side).to_big(), |fine| fine.side(side)[slot].clone())
    }

    #[inline]
    pub fn is_infinite(&self, slot: usize) -> bool {
        !self.bounds.lower[slot].is_finite()
    }

    #[inline]
    pub fn is_finite(&self, slot: usize) -> bool {
        self.known.facts[slot].has(Facts::FINITE)
    }

    /// Whether the slot's component is proved to have spectral radius 1 at the solution.
    pub fn is_critical(&self, slot: usize) -> bool {
        self.known.facts[slot].has(Facts::CRITICAL)
    }

    /// Whether the bounds agree to the digits asked for.
    #[inline]
    pub fn has_digits(&self, slot: usize) -> bool {
        fn narrow<A: Arithmetic>(arithmetic: A, bounds: &Bounds<A::Number>, slot: usize, allowed: Wide) -> bool {
            let (lower, upper) = (&bounds.lower[slot], &bounds.upper[slot]);
            arithmetic.sub(upper, lower, Up).to_wide(Up) <= lower.to_wide(Down).mul(allowed, Down)
        }
        self.exact(slot).is_some()
            || self.is_infinite(slot)
            || match &self.fine {
                Some(fine) => narrow(Bits(self.bits), fine, slot, self.allowed_width),
                None => narrow(Word, &self.bounds, slot, self.allowed_width),
            }
    }

    /// How the value compares with `number`, where that is proved.
    #[inline]
    pub fn compare(&self, slot: usize, number: &Rational) -> Option<Ordering> {
        fn outside<A: Arithmetic>(
            arithmetic: A,
            bounds: &Bounds<A::Number>,
            slot: usize,
            number: &Rational,
        ) -> Option<Ordering> {
            if bounds.upper[slot] < arithmetic.round(number, Down) {
                return Some(Ordering::Less);
            }
            (bounds.lower[slot] > arithmetic.round(number, Up)).then_some(Ordering::Greater)
        }
        if let Some(exact) = self.exact(slot) {
            return Some(exact.cmp(number));
        }
        if self.known.facts[slot].has(Facts::BELOW_ONE) && *number >= Rational::ONE {
            return Some(Ordering::Less);
        }
        outside(Word, &self.bounds, slot, number)
            .or_else(|| outside(Bits(self.bits), self.fine.as_ref()?, slot, number))
    }

    /// A bound as it is printed, or without a side the middle of the two.
    #[inline]
    pub fn decimal(&self, slot: usize, significant: usize, side: Option<Round>) -> Decimal {
        fn print<A: Arithmetic>(
            arithmetic: A,
            bounds: &Bounds<A::Number>,
            slot: usize,
            significant: usize,
            side: Option<Round>,
        ) -> Decimal {
            let Some(side) = side else {
                let sum = arithmetic.add(&bounds.lower[slot], &bounds.upper[slot], Down);
                let middle = arithmetic.mul(&sum, &Float::from_wide(Wide::power_of_two(-1)), Down);
                return Decimal::from_float(&middle, significant, None);
            };
            Decimal::from_float(&bounds.side(side)[slot], significant, Some(side))
        }
        match (self.exact(slot), &self.fine) {
            (Some(exact), _) => Decimal::from_rational(exact, significant, side),
            (None, Some(fine)) => print(Bits(self.bits), fine, slot, significant, side),
            (None, None) => print(Word, &self.bounds, slot, significant, side),
        }
    }

    /// The steps that prove a component's bounds, beyond those that need no witness.
    pub fn evidence(&self, component: Component) -> &[Step] {
        self.known.evidence.steps(component)
    }

    /// A test of the spectral radius at 1, after each row is rescaled to sum to 1.
    pub fn rescaled_radius_test(&self) -> impl Fn(Component) -> Option<Ordering> {
        let slots = self.decomposition.system.len();
        let (ones, exact_ones) = (vec![Wide::ONE; slots], vec![Rational::ONE; slots]);
        move |component| {
            let checker = Checker { arithmetic: Word, component, lower_inputs: &ones, upper_inputs: &ones };
            let point = component.at(&exact_ones, &exact_ones[component.slots()]);
            // Where mass leaks, the amounts lost are a vector that the Jacobian at 1 expands.
            let lost = || component.slots().map(|slot| (1.0 - self.wide(slot, Down).approximate(0)).max(0.0)).collect();
            let hint = (component.len() > 1).then(lost);
            perron::compare(checker, &point, Weights::Rescaled, hint, &self.context).map(|(order, _)| order)
        }
    }

    /// An estimate of a component's spectral radius at the lower bounds, or at 1. No proof.
    pub fn estimate_radius(&self, component: Component, at_one: bool) -> f64 {
        let value = |slot: u32| if at_one { Wide::ONE } else { self.wide(slot as usize, Down) };
        perron::estimate(component, value, 1e-7, &self.context).0
    }

    /// The spectral radius at the solution, and its vector relative to the solution, as well as doubles allow.
    pub fn perron_pair(&self, component: Component) -> (f64, Vec<f64>) {
        perron::estimate(component, |slot| self.wide(slot as usize, Down), 1e-14, &self.context)
    }
}

/// A precision that leaves room for ordinary conditioning at this many digits.
fn bits_for(digits: usize) -> usize {
    ((digits as f64 * LOG2_10) as usize + 48).next_multiple_of(64)
}
