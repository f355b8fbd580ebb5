//! What a base's reactivity to a SHAPE reagent says about whether it is paired.
//!
//! The weight stands for a ratio of likelihoods: that of the reactivity r if the base is paired, over that if it is not.
//! Its logarithm is `intercept` − `slope` · ln(1 + r / `SCALE`). `models/rna_probing.py` chooses the two numbers.

use crate::formats::strings::Reactivities;

const INTERCEPT: f64 = 0.6;
const SLOPE: f64 = 0.65;
const SCALE: f64 = 0.2;
/// A higher reactivity says no more than this one.
const HIGHEST: f64 = 4.0;

impl Reactivities {
    /// What a derivation's weight is multiplied by if it pairs a base with this reactivity.
    pub fn pairing_weight(&self, reactivity: f64) -> f64 {
        let strength = (reactivity.clamp(0.0, HIGHEST) / SCALE).ln_1p();
        (self.intercept.unwrap_or(INTERCEPT) - self.slope.unwrap_or(SLOPE) * strength).exp()
    }
}
