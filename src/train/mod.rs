//! Grammars from data, and how well they parse it.

mod brackets;
mod consistent;
mod dataset;
mod estimate;
mod evaluate;
mod induce;
mod left_out;
mod objective;
mod optimiser;
mod options;
mod summation;
mod symmetry;
mod trainer;

pub use evaluate::{EvaluateOptions, Evaluation};
pub use induce::InduceOptions;
pub use options::TrainOptions;
pub(crate) use summation::rounding;
pub use trainer::Trainer;
