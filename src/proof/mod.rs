//! Everything that concludes. `docs/proofs.md` has the arguments.
//!
//! A [`Ledger`] holds what is proved about one system. Outside this folder it changes only by taking
//! a step, which a rule checks first. The search proposes steps in floats, a certificate lists the
//! accepted ones, and the verifier feeds that list to the same rules in fractions.

pub(crate) mod ambiguity;
mod automaton;
mod blocks;
pub(crate) mod certificate;
mod ledger;
mod partition;
mod precision;
mod problem;
mod radius;
mod rules;
mod step;
#[cfg(test)]
mod tests;
mod verdict;
mod verify;

pub(crate) use blocks::BlockLedger;
pub(crate) use ledger::{Fact, Inputs, Ledger};
pub(crate) use partition::Partition;
pub(crate) use problem::{FixedPointProblem, Pushdown};
pub(crate) use radius::rescaled_radius;
pub(crate) use step::{AutomatonStep, Direction, Proposal, ProposedDirection, Step};
pub use verdict::Verdict;
pub(crate) use verify::verify;
