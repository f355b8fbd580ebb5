//! The numbers that a forward chart can hold.

use crate::chart::semiring::{Scaled, power_of_two};

/// Doubles are kept within 2 to this power either way, so that a product of three neither overflows nor underflows.
const RANGE: i64 = 300;

pub(crate) trait ForwardNumber: Copy + Send + Sync {
    const ZERO: Self;

    /// A weight with its tangent, if both are in range. Only a [`Dual`] keeps the tangent.
    fn new(weight: Scaled, tangent: Scaled) -> Option<Self>;

    /// A factor without a tangent, if it is in range.
    fn of(factor: f64) -> Option<Self> {
        Self::new(Scaled::of(factor), Scaled::ZERO)
    }

    fn weight(self) -> Scaled;

    fn tangent(self) -> Scaled {
        Scaled::ZERO
    }

    fn is_zero(self) -> bool;

    fn times(self, other: Self) -> Self;

    fn add(&mut self, other: Self);

    /// The same number, fit to be a factor again, if it is in range.
    fn settled(self) -> Option<Self>;

    /// The same number times 2^`power`, if that is in range.
    fn shifted(self, power: i64) -> Option<Self> {
        let factor = Scaled { value: 1.0, exponent: power };
        Self::new(self.weight().times(factor).normalized(), self.tangent().times(factor).normalized())
    }
}

impl ForwardNumber for f64 {
    const ZERO: f64 = 0.0;

    fn new(weight: Scaled, _: Scaled) -> Option<f64> {
        (weight.is_zero() || weight.exponent.abs() < RANGE).then(|| weight.to_f64())
    }

    #[inline(always)]
    fn weight(self) -> Scaled {
        Scaled { value: self, exponent: 0 }.normalized()
    }

    #[inline(always)]
    fn is_zero(self) -> bool {
        self == 0.0
    }

    #[inline(always)]
    fn times(self, other: f64) -> f64 {
        self * other
    }

    #[inline(always)]
    fn add(&mut self, other: f64) {
        *self += other;
    }

    #[inline(always)]
    fn settled(self) -> Option<f64> {
        (self == 0.0 || (power_of_two(-RANGE)..power_of_two(RANGE)).contains(&self)).then_some(self)
    }
}

impl ForwardNumber for Scaled {
    const ZERO: Scaled = Scaled::ZERO;

    fn new(weight: Scaled, _: Scaled) -> Option<Scaled> {
        Some(weight)
    }

    #[inline(always)]
    fn weight(self) -> Scaled {
        self.normalized()
    }

    #[inline(always)]
    fn is_zero(self) -> bool {
        Scaled::is_zero(self)
    }

    #[inline(always)]
    fn times(self, other: Scaled) -> Scaled {
        Scaled::times(self, other)
    }

    #[inline(always)]
    fn add(&mut self, other: Scaled) {
        Scaled::add(self, other);
    }

    #[inline(always)]
    fn settled(self) -> Option<Scaled> {
        Some(self.normalized())
    }
}

/// An element of the expectation semiring (Li and Eisner, 2009). For a set of derivations, `weight` is their total
/// weight, and `tangent` is the sum of each one's weight times its surprisal.
#[derive(Clone, Copy)]
pub(crate) struct Dual<N> {
    weight: N,
    tangent: N,
}

impl<N: ForwardNumber> ForwardNumber for Dual<N> {
    const ZERO: Self = Dual { weight: N::ZERO, tangent: N::ZERO };

    fn new(weight: Scaled, tangent: Scaled) -> Option<Self> {
        Some(Dual { weight: N::new(weight, Scaled::ZERO)?, tangent: N::new(tangent, Scaled::ZERO)? })
    }

    #[inline(always)]
    fn weight(self) -> Scaled {
        self.weight.weight()
    }

    fn tangent(self) -> Scaled {
        self.tangent.weight()
    }

    #[inline(always)]
    fn is_zero(self) -> bool {
        self.weight.is_zero()
    }

    #[inline(always)]
    fn times(self, other: Self) -> Self {
        let mut tangent = self.weight.times(other.tangent);
        tangent.add(self.tangent.times(other.weight));
        Dual { weight: self.weight.times(other.weight), tangent }
    }

    #[inline(always)]
    fn add(&mut self, other: Self) {
        self.weight.add(other.weight);
        self.tangent.add(other.tangent);
    }

    #[inline(always)]
    fn settled(self) -> Option<Self> {
        Some(Dual { weight: self.weight.settled()?, tangent: self.tangent.settled()? })
    }
}
