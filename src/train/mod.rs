//! Grammars from data, and how well they parse it.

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

pub(crate) use evaluate::NO_TREE;
pub use evaluate::{EvaluateOptions, Evaluation, StringEvaluation};
pub use induce::InduceOptions;
pub use options::TrainOptions;
pub(crate) use summation::rounding;
pub use trainer::Trainer;
