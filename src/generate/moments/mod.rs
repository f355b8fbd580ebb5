//! Expectations over derivations, at a precision that rises until each has its digits.

mod children;
mod pass;

use super::distribution::Distribution;
use crate::error::{Error, Result};
use crate::number::ESTIMATE_DIGITS;
use crate::number::{Bits, Word};
use crate::remedy::more_effort;
use crate::solve::operation_cost;
pub(crate) use pass::{Moments, WantedMoments};

/// Fewer digits than this are no answer, unless fewer were asked for.
const LEAST_DIGITS: usize = 9;
/// From this size on, a pass takes too long to be repeated for a digit that is not printed.
const MEDIUM_SYSTEM: usize = 20_000;
/// A system larger than this settles for fewer digits rather than leave 64-bit floats.
const LARGE_SYSTEM: usize = 200_000;
/// What the passes beyond 64 bits may cost at an effort of 1, in the solver's units: this much, and
/// so many passes in twice the precision.
const BASE_BUDGET: f64 = 2e10;
const PASSES_IN_BUDGET: f64 = 8.0;
const MOST_BITS: usize = 1 << 20;
/// The operations of one pass for each symbol of the grammar, roughly.
const OPERATIONS_PER_SYMBOL: f64 = 30.0;

/// The moments, with all the digits that are printed where the work budget allows.
pub(crate) fn moments(distribution: &mut Distribution, wanted: WantedMoments) -> Result<Moments> {
    let system = &distribution.fixed.decomposition.system;
    let size = system.size(0..system.len());
    let enough = match size {
        // One digit more than is printed, so that the last one is rarely rounded the wrong way.
        0..MEDIUM_SYSTEM => ESTIMATE_DIGITS + 1,
        MEDIUM_SYSTEM..=LARGE_SYSTEM => ESTIMATE_DIGITS,
        _ => LEAST_DIGITS,
    };
    // The variances magnify the errors of Z so much that a pass on its first 64 bits would be wasted.
    let has_first_bits = distribution.fixed.bits() == u64::BITS as usize && !distribution.is_exact();
    if wanted == WantedMoments::All && enough == ESTIMATE_DIGITS && has_first_bits {
        distribution.refine()?;
    }
    let cost = |bits: usize| OPERATIONS_PER_SYMBOL * size as f64 * operation_cost(bits);
    let mut bits = u64::BITS as usize;
    let mut budget = distribution.fixed.settings().effort * (BASE_BUDGET + PASSES_IN_BUDGET * cost(2 * bits));
    let mut best: Option<Moments> = None;
    loop {
        let most_multiplications = budget.max(BASE_BUDGET) / operation_cost(bits);
        let found = match bits == u64::BITS as usize {
            true => pass::run(Word, distribution, wanted, most_multiplications)?,
            false => pass::run(Bits(bits), distribution, wanted, most_multiplications)?,
        };
        best = best.into_iter().chain(found).min_by_key(|moments| moments.error);
        if best.as_ref().is_some_and(|best| best.error.known_digits(enough) == enough) {
            break;
        }
        // The error comes from Z or from the pass's own rounding, so the coarser of the two is refined.
        if distribution.fixed.bits() <= bits && !distribution.is_exact() {
            if !distribution.refine()? {
                break;
            }
        } else {
            bits *= 2;
            budget -= cost(bits);
            if budget < 0.0 || bits > MOST_BITS {
                break;
            }
        }
    }
    let least = LEAST_DIGITS.min(distribution.fixed.digits());
    best.filter(|best| best.error.known_digits(least) == least).ok_or_else(|| {
        Error::Undecided(
            format!("the work budget ran out before the expectations had their digits, as it can in a nearly critical grammar; try {}", more_effort()),
        )
    })
}
