//! The surprisal of each choice in a distribution, with a small relative error even for one that is nearly certain.

use crate::number::Round::Down;
use crate::number::{Arithmetic, Float, Wide, Word};

/// A probability above this takes its logarithm from the sum of the others.
const DOMINANT: f64 = 0.9;
/// Below this power of two, −ln(1 − p) is p.
const NEGLIGIBLE_POWER: i64 = -60;

/// −ln of each of these probabilities, which sum to 1. One of 0 gets 0, since it never comes up.
pub(crate) fn surprisals(probabilities: &[Wide]) -> impl Iterator<Item = Wide> {
    let is_dominant = |probability: &Wide| probability.approximate(0) > DOMINANT;
    probabilities.iter().map(move |probability| {
        if probability.is_zero() {
            return Wide::ZERO;
        } else if !is_dominant(probability) {
            return Wide::from_f64(probability.ln());
        }
        let others = Word.sum(probabilities.iter().copied().filter(|other| !is_dominant(other)), Down);
        if others.log2_floor() < NEGLIGIBLE_POWER { others } else { Wide::from_f64((-others.approximate(0)).ln_1p()) }
    })
}
