//! x
mod analysis;
mod chart;
#[doc(hidden)]
pub mod cli;
mod error;
mod formats;
mod grammar;
mod linalg;
mod memory;
mod number;
mod options;
mod parallel;
mod progress;
mod proof;
mod solve;
mod system;
mod table;
#[cfg(test)]
mod testing;
mod transform;

pub use analysis::{
    Cause, CauseKind, Check, Entry, Expectations, Lengths, Normalization, Sample, SampleOptions, Sampler, Solution,
    Stats, Value, Verdict,
};
pub use chart::{Parse, Parser, PrefixScorer, Scorer};
pub use error::{Diagnostic, Error, Result};
pub use formats::ReadOptions;
pub use grammar::{Grammar, Rule, Symbol};
pub use linalg::LinearSolver;
pub use number::{Decimal, NumberError, Rational, Scale};
pub use options::Options;
pub use progress::Progress;
