//! Charts that read a string from left to right, for all that concerns its prefixes: weights, entropies and next tokens.

mod columns;
mod flow;
mod grammar;
mod number;
mod tables;
mod tangents;
mod weights;
mod widening;

pub(crate) use columns::Weighed;
pub(crate) use grammar::{ForwardEntropies, ForwardGrammar, ForwardWeights};
pub(crate) use number::ForwardNumber;
pub(crate) use widening::WideningChart;
