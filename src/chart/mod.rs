//! Weights of strings: inside, prefix and best-parse charts, and sums by length.
//!
//! A chart holds logarithms, so nothing underflows. Empty rules and unit cycles are settled once,
//! when the grammar is compiled; a chart then splits a span only into parts that are not empty.

mod batch;
mod by_length;
mod closure;
mod compiled;
mod derivation;
mod fill;
mod groups;
mod logs;
mod maxima;
mod parse;
mod score;
mod totals;
mod vocabulary;

pub(crate) use batch::{Report, Task};
pub(crate) use by_length::{LengthTable, LogLengthTable};
pub(crate) use compiled::Compiled;
pub(crate) use derivation::{Event, Labels, MOST_STEPS, Node, leaves, structure};
pub(crate) use logs::Mode;
pub use parse::{Parse, Parser};
pub use score::{PrefixScorer, Scorer};
