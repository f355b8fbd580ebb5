//! Charts: inside and outside weights of strings, and what is decoded from them.
//!
//! A grammar is compiled to a shape, which lists the edges of a cell, and to weights for those edges.
//! Empty rules and unit cycles are settled then; a chart splits a span only into parts that are not empty.

pub(crate) mod bands;
pub(crate) mod compile;
pub(crate) mod decode;
pub(crate) mod engine;
pub(crate) mod logs;
pub(crate) mod pass;
pub(crate) mod prune;
pub(crate) mod semiring;
pub(crate) mod store;

pub(crate) use compile::compiled::Compiled;
pub(crate) use compile::maxima::best_weights;
pub use decode::counter::{Counter, Counts};
pub(crate) use decode::derivation::{Event, Labels, MOST_STEPS, Node, leaves, structure};
#[cfg(feature = "python")]
pub(crate) use decode::next::END;
pub use decode::next::Prefix;
pub use decode::parse::{Parse, Parser};
pub use decode::posteriors::{Posterior, Posteriors};
pub use decode::score::{PrefixScorer, Scorer};
pub(crate) use decode::sweep::Wanted;
#[cfg(feature = "python")]
pub(crate) use engine::Engines;
pub(crate) use logs::Mode;
pub(crate) use pass::by_length::{LengthTable, LogLengthTable};
