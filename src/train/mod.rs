//! Grammars from data, and how well they parse it.

mod brackets;
mod consistent;
mod dataset;
mod estimate;
mod evaluate;
mod induce;
mod left_out;
mod log;
mod objective;
mod optimiser;
mod options;
mod symmetry;
mod trainer;

pub use evaluate::{EvaluateOptions, Evaluation};
pub use induce::InduceOptions;
pub(crate) use log::Log;
pub use options::TrainOptions;
pub use trainer::Trainer;
