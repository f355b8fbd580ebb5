//! Decides ambiguity where each level of a structure is a regular language. `docs/proofs.md` has the argument.

mod counting;
mod levels;
mod rules;
mod skeleton;
mod steps;

pub(crate) use counting::{AmbiguityFinding, LONGEST_WITNESS, SEVERAL, decide};
pub(crate) use rules::UsefulRules;
pub(crate) use skeleton::{Merging, skeleton};
pub(crate) use steps::{OutOfSteps, Steps};
