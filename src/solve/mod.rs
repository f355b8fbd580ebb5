//! The search: Newton's method on a ladder of precisions. It only proposes steps to the ledger.

mod block_jacobian;
mod blocks;
mod budget;
mod counter;
mod digits;
mod enclose;
mod exact;
mod footprint;
#[cfg(test)]
mod intruder;
mod jacobian;
mod judge;
mod ladder;
mod lifting;
mod pass;
mod perron;
mod polynomials;
mod product;
mod prover;
mod quick;
mod radius;
mod relative;
mod scalar;
mod settings;
mod stepper;
mod straddle;
mod termination;
#[cfg(test)]
mod tests;
mod tie;
mod values;
mod waves;

#[cfg(feature = "python")]
pub(crate) use block_jacobian::BlockEquations;
pub(crate) use blocks::SolvedBlocks;
pub(crate) use budget::operation_cost;
pub(crate) use digits::{Digits, known_logarithm};
pub(crate) use judge::{Judged, SMALL_SYSTEM};
pub(crate) use ladder::{FixedPoint, Stage};
pub(crate) use prover::Accepted;
pub(crate) use radius::Estimate;
pub(crate) use settings::Settings;
