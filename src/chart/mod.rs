//! Charts: inside and outside weights of strings, and what is decoded from them.
//!
//! A grammar is compiled to a shape, which lists the edges of a cell, and to weights for those edges. Empty rules and
//! unit cycles are settled then, so a chart splits a span only into parts that are not empty. A chart has two more
//! inputs: the evidence, which says what was observed, and a mask, which says which cells exist.
//!
//! Each layer uses only those before it: `store`, `compile`, `mask`, `pass`, `forward` and `prune`, `engine`, `decode`.
//! `blocks` has the charts of grammars that stay in their arrays, and needs no compiling.

pub(crate) mod batches;
pub(crate) mod blocks;
pub(crate) mod compile;
pub(crate) mod decode;
pub(crate) mod engine;
pub(crate) mod engines;
mod evidence_masks;
pub(crate) mod forward;
pub(crate) mod logs;
pub(crate) mod mask;
pub(crate) mod pass;
pub(crate) mod prune;
pub(crate) mod semiring;
pub(crate) mod store;
#[cfg(test)]
mod tests;

pub(crate) use compile::compiled::Compiled;
pub(crate) use compile::edges::Node;
pub(crate) use compile::maxima::best_weights;
pub use decode::counter::Counter;
pub(crate) use decode::derivation::{Event, MOST_STEPS, leaves, structure};
pub(crate) use decode::next::END;
pub use decode::next::{NextTokenProbabilities, Prefix};
pub use decode::parse::{Parse, Parser};
pub use decode::posteriors::{Posterior, Posteriors};
pub use decode::score::{PrefixScorer, Scorer};
pub use decode::surprisal::{Surprisal, SurprisalOptions, SurprisalScorer};
pub use decode::sweep::Counts;
pub(crate) use decode::sweep::Wanted;
pub(crate) use engines::Engines;
pub(crate) use logs::Mode;
pub(crate) use pass::by_length::{LengthTable, LogLengthTable};
