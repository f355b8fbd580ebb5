//! Charts: inside and outside weights of strings, and what is decoded from them.
//!
//! A grammar is compiled to a shape, which lists the edges of a cell, and to weights for those edges.
//! Empty rules and unit cycles are settled then; a chart splits a span only into parts that are not empty.

mod answers;
mod approximation;
mod bands;
mod batch;
mod by_length;
mod cells;
mod closure;
mod compiled;
mod convolution;
mod counter;
mod dense;
mod derivation;
mod engine;
mod example;
mod groups;
mod input;
mod inside;
mod kernel;
mod logs;
mod maxima;
mod mea;
mod next;
mod other_start;
mod outside;
mod parse;
mod plot;
mod posteriors;
mod prune;
mod ranking;
mod rows;
mod score;
mod semiring;
mod shape;
mod splits;
mod sweep;
mod tally;
mod task;
mod totals;
mod tree;
mod vocabulary;
mod weights;

pub(crate) use batch::Report;
pub(crate) use by_length::{LengthTable, LogLengthTable};
pub(crate) use compiled::Compiled;
pub use counter::{Counter, Counts};
pub(crate) use derivation::{Event, Labels, MOST_STEPS, Node, leaves, structure};
#[cfg(feature = "python")]
pub(crate) use engine::Engines;
pub use example::Example;
pub(crate) use logs::Mode;
pub(crate) use maxima::best_weights;
#[cfg(feature = "python")]
pub(crate) use next::END;
pub use next::Prefix;
pub use parse::{Parse, Parser};
pub(crate) use plot::Plot;
pub use posteriors::{Posterior, Posteriors};
pub use score::{PrefixScorer, Scorer};
pub(crate) use sweep::Wanted;
pub(crate) use task::{Question, Request, Task};
pub use tree::{Subtree, Tree};
