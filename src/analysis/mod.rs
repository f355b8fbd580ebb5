//! What a solution says about a grammar: its verdict, and what it generates.

mod causes;
mod check;
mod distribution;
mod lengths;
mod moments;
mod normalize;
mod sample;
mod sample_text;
mod solution;
mod stats;
mod tilt;
mod value;
mod wording;

pub use causes::{Cause, CauseKind};

pub use check::Check;
pub use lengths::Lengths;
pub use normalize::Normalization;
pub use sample::{Sample, SampleOptions, Sampler};
pub(crate) use sample_text::SampleStyle;
pub use solution::{Entry, Solution};
pub(crate) use stats::StatsBy;
pub use stats::{Expectations, Stats};

pub use crate::proof::Verdict;
pub(crate) use crate::solve::Judged;
pub use value::Value;
