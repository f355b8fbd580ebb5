//! One rule's part in a divergence, with its error.

use std::f64::consts::LOG2_E;

use crate::number::Round::{Down, Up};
use crate::number::{ESTIMATE_DIGITS, Float, Wide};

/// Probabilities count as equal unless they differ by so many times their error. A term then has a digit at least.
const LEAST_GAP_OVER_ERROR: f64 = 100.0;

/// A number of bits, and its absolute error.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DivergenceTerm {
    pub bits: Wide,
    pub error: Wide,
}

impl DivergenceTerm {
    pub const ZERO: DivergenceTerm = DivergenceTerm { bits: Wide::ZERO, error: Wide::ZERO };

    /// p ln(p / q) − p + q, in bits. Over a whole distribution the last two parts cancel, and with them no term is
    /// negative. `error` is the relative one of p / q.
    pub fn kullback_leibler(p: Wide, q: Wide, error: f64) -> DivergenceTerm {
        if q.is_zero() {
            return DivergenceTerm { bits: p.mul(Wide::INFINITY, Down), error: Wide::ZERO };
        }
        let smaller_over_larger = p.min(q).div(p.max(q), Down);
        let (ratio, logarithm) = (smaller_over_larger.approximate(0), smaller_over_larger.ln());
        // Both the term and its slope in ln(p / q), as multiples of the larger probability.
        let (nats, slope) = match p > q {
            true => (ratio - 1.0 - logarithm, -logarithm),
            false if ratio == 0.0 => (1.0, 0.0),
            false => (1.0 - ratio + ratio * logarithm, 1.0 - ratio),
        };
        let in_bits = |nats: f64| p.max(q).mul(Wide::from_f64(nats.max(0.0) * LOG2_E), Down);
        DivergenceTerm { bits: in_bits(nats), error: in_bits(error * (nats + slope)) }
    }

    /// The mean of the terms of p and q against their own mean. It is finite and symmetric.
    pub fn jensen_shannon(p: Wide, q: Wide, error: f64) -> DivergenceTerm {
        let middle = mean(p, q);
        let [first, second] = [p, q].map(|own| DivergenceTerm::kullback_leibler(own, middle, error));
        first.plus(second).times(Wide::power_of_two(-1))
    }

    /// For probabilities that [count as equal](are_equal), and may not be.
    pub fn hidden_by_error(p: Wide, error: f64) -> DivergenceTerm {
        DivergenceTerm { bits: Wide::ZERO, error: p.mul(Wide::from_f64((LEAST_GAP_OVER_ERROR * error).powi(2)), Up) }
    }

    pub fn plus(self, other: DivergenceTerm) -> DivergenceTerm {
        DivergenceTerm { bits: self.bits.add(other.bits, Down), error: self.error.add(other.error, Up) }
    }

    pub fn times(self, count: Wide) -> DivergenceTerm {
        DivergenceTerm { bits: self.bits.mul(count, Down), error: self.error.mul(count, Up) }
    }

    /// How many digits are known. 0 and ∞ have all.
    pub fn digits(self) -> usize {
        match self.bits.is_zero() || !self.bits.is_finite() {
            true => ESTIMATE_DIGITS,
            false => self.error.div(self.bits, Up).known_digits(ESTIMATE_DIGITS).max(1),
        }
    }
}

pub(super) fn mean(a: Wide, b: Wide) -> Wide {
    a.add(b, Down).mul(Wide::power_of_two(-1), Down)
}

/// Whether p and q are too close for their relative `error` to tell them apart.
pub(super) fn are_equal(p: Wide, q: Wide, error: f64) -> bool {
    p == q || p.min(q).div(p.max(q), Down).approximate(0) >= (1.0 - LEAST_GAP_OVER_ERROR * error).max(0.5)
}
