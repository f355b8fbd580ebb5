//! Grammars from data, and how well they parse it.

mod brackets;
mod consistent;
mod data;
mod evaluate;
mod induce;
mod left_out;
mod log;
mod parameters;
mod symmetry;
mod train_options;
mod trainer;

pub use evaluate::{EvaluateOptions, Evaluation};
pub use induce::InduceOptions;
pub(crate) use log::Log;
pub use train_options::TrainOptions;
pub use trainer::Trainer;
