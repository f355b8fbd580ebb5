//! Recognises questions that more precision is unlikely ever to answer.
//!
//! Bounds can show that two numbers differ, but never that they are equal. So a value that is exactly 1
//! as a sum of irrational ones stays open on every rung, and so does a critical component without a
//! rational solution. This is a guess, which only decides when to stop.

use crate::number::Round::{Down, Up};
use crate::number::{Arithmetic, Float, Wide};
use crate::proof::{Fact, Ledger};

/// Even the plainest system is resolved to this many bits before it counts as tied.
const LEAST_RESOLUTION: usize = 256;
/// A difference that a weight or a value causes shows within a few times its length.
const LENGTHS_RESOLVED: usize = 4;

/// Where the slots that a question depends on stand.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Outlook {
    /// The next rung may well tell more.
    Promising,
    /// All are known far better than the weights are.
    Sharp,
    /// So are the inputs of some component that still seems critical.
    Stuck,
}

/// (upper − lower) / lower, for a finite lower bound.
#[inline]
pub(super) fn relative_width<A: Arithmetic>(ledger: &Ledger<A>, slot: usize) -> Wide {
    let (lower, upper) = (&ledger.bounds(Down)[slot], &ledger.bounds(Up)[slot]);
    let width = ledger.precision().sub(upper, lower, Up).to_wide(Up);
    match lower.to_wide(Down) {
        _ if width.is_zero() => Wide::ZERO,
        lower if lower.is_zero() => Wide::INFINITY,
        lower => width.div(lower, Up),
    }
}

/// `digit_bits` is the precision that the user asked for.
pub(super) fn outlook<A: Arithmetic>(ledger: &Ledger<A>, wanted: &[bool], digit_bits: usize) -> Outlook {
    let (decomposition, bits) = (ledger.problem().decomposition(), ledger.precision().bits());
    if bits <= LEAST_RESOLUTION {
        return Outlook::Promising;
    }
    let length = |slot: usize| {
        let value = ledger.bounds(Down)[slot].to_wide(Down);
        let magnitude = if value.is_zero() || !value.is_finite() { 0 } else { value.log2_floor().unsigned_abs() };
        decomposition.system.terms(slot).map(|term| term.weight.bits()).fold(magnitude as usize, usize::max)
    };
    let longest = (0..wanted.len()).filter(|&slot| wanted[slot]).map(length).max().unwrap_or(0);
    let resolution = LEAST_RESOLUTION + LENGTHS_RESOLVED * (longest + digit_bits);
    if bits < resolution {
        return Outlook::Promising;
    }
    let is_sharp = |slot: usize| {
        ledger.holds(slot, Fact::Exact)
            || ledger.holds(slot, Fact::Infinite)
            || relative_width(ledger, slot) <= Wide::power_of_two(-(resolution as i64))
    };
    let mut is_stuck = vec![false; wanted.len()];
    for component in decomposition.components().filter(|component| wanted[component.start]) {
        if component.slots().all(is_sharp) {
            continue;
        }
        let seems_critical = component.is_recursive() && !ledger.holds(component.start, Fact::Subcritical);
        if !seems_critical && !component.inputs().any(|input| is_stuck[input]) {
            return Outlook::Promising;
        }
        is_stuck[component.slots()].fill(true);
    }
    if is_stuck.contains(&true) { Outlook::Stuck } else { Outlook::Sharp }
}
