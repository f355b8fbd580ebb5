//! The numbers that a ledger holds: floats that round outward, or fractions that need not round.

use std::fmt::Debug;

use crate::number::{Arithmetic, Float, Rational, Round};
use crate::system::{Directed, Exactly, SystemSemiring};

/// A float whose binary exponent is larger than this has no fraction worth computing with.
const LONGEST_EXPONENT: usize = 1 << 16;

/// Numbers in [0, ∞], with 0 · ∞ = 0.
pub(crate) trait Precision: Copy + Send + Sync {
    type Bound: Clone + Ord + Send + Sync + Debug;

    const ZERO: Self::Bound;
    const ONE: Self::Bound;
    const INFINITY: Self::Bound;

    /// Sums and products whose results lie on this side of the true ones.
    fn toward(self, side: Round) -> impl SystemSemiring<Value = Self::Bound>;
    /// max(a − b, 0), for finite numbers.
    fn difference(self, a: &Self::Bound, b: &Self::Bound, side: Round) -> Self::Bound;
    /// The very same number, unless it is infinite or too long.
    fn fraction(bound: &Self::Bound) -> Option<Rational>;

    #[inline]
    fn bound(self, value: &Rational, side: Round) -> Self::Bound {
        self.toward(side).weight(value)
    }
}

impl<A: Arithmetic> Precision for A {
    type Bound = A::Number;

    const ZERO: A::Number = Float::ZERO;
    const ONE: A::Number = Float::ONE;
    const INFINITY: A::Number = Float::INFINITY;

    #[inline]
    fn toward(self, side: Round) -> impl SystemSemiring<Value = A::Number> {
        Directed(self, side)
    }

    fn difference(self, a: &A::Number, b: &A::Number, side: Round) -> A::Number {
        self.sub(a, b, side)
    }

    fn fraction(bound: &A::Number) -> Option<Rational> {
        bound.to_big().to_rational(LONGEST_EXPONENT)
    }
}

/// The verifier's precision.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Fractions;

/// A fraction, or ∞ above them all.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Extended {
    Finite(Rational),
    Infinite,
}

use Extended::{Finite, Infinite};

impl Extended {
    pub fn finite(&self) -> Option<&Rational> {
        match self {
            Finite(value) => Some(value),
            Infinite => None,
        }
    }
}

impl Precision for Fractions {
    type Bound = Extended;

    const ZERO: Extended = Finite(Rational::ZERO);
    const ONE: Extended = Finite(Rational::ONE);
    const INFINITY: Extended = Infinite;

    fn toward(self, _: Round) -> impl SystemSemiring<Value = Extended> {
        self
    }

    fn difference(self, a: &Extended, b: &Extended, _: Round) -> Extended {
        a.finite().zip(b.finite()).map_or(Infinite, |(a, b)| Finite(a.minus(b).unwrap_or(Rational::ZERO)))
    }

    fn fraction(bound: &Extended) -> Option<Rational> {
        bound.finite().cloned()
    }
}

impl SystemSemiring for Fractions {
    type Value = Extended;

    fn weight(self, weight: &Rational) -> Extended {
        Finite(weight.clone())
    }

    fn add(self, a: &Extended, b: &Extended) -> Extended {
        a.finite().zip(b.finite()).map_or(Infinite, |(a, b)| Finite(a.plus(b)))
    }

    fn mul(self, a: &Extended, b: &Extended) -> Extended {
        match (a, b) {
            (Finite(a), Finite(b)) => Finite(a.times(b)),
            (Finite(other), _) | (_, Finite(other)) if other.is_zero() => Self::ZERO,
            _ => Infinite,
        }
    }

    fn sum(self, terms: impl Iterator<Item = Extended>) -> Extended {
        let mut is_finite = true;
        let terms = terms.inspect(|term| is_finite &= *term != Infinite).filter_map(|term| term.finite().cloned());
        let total = Exactly.sum(terms);
        if is_finite { Finite(total) } else { Infinite }
    }
}
