//! The memory that one rung needs with the leanest linear solver. The others ask for more themselves.

use super::settings::Settings;
use crate::error::Result;
use crate::memory;
use crate::number::{Arithmetic, Big, Rational, SHORT_BITS, Wide, Word};
use crate::system::{Component, Decomposition};

/// For each term and factor of a component: its entry in the Jacobian, and its coefficient in doubles.
const BYTES_PER_SIZE: usize = 14;
/// The vectors of doubles of Newton's method and BiCGSTAB, and those of floats that are proposed.
const VECTORS_OF_DOUBLES: usize = 10;
const VECTORS_OF_FLOATS: usize = 4;

pub(super) fn require_memory(
    decomposition: &Decomposition,
    wanted: Option<&[bool]>,
    bits: usize,
    settings: &Settings,
) -> Result<()> {
    let float = |bits: usize| match bits {
        _ if bits == Word.bits() => size_of::<Wide>(),
        ..=SHORT_BITS => size_of::<Big>(),
        _ => size_of::<Big>() + bits / 8,
    };
    let components = || decomposition.components().filter(|component| wanted.is_none_or(|is| is[component.start]));
    let of_search = |component: Component| {
        let per_row = VECTORS_OF_DOUBLES * size_of::<f64>() + VECTORS_OF_FLOATS * float(bits);
        component.size() * BYTES_PER_SIZE + component.len() * per_row
    };
    let bounds = if settings.keep_evidence { 2 * (float(bits) + float(bits.max(SHORT_BITS))) } else { 2 * float(bits) };
    let ledger = decomposition.system.len() * size_of::<Rational>()
        + components().map(|component| component.len() * bounds).sum::<usize>();
    let bytes = ledger + components().map(of_search).max().unwrap_or(0);
    memory::require(bytes as f64, || format!("solving with {bits} bits"))
}
