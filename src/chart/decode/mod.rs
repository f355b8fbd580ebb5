//! What is read off a chart: weights, derivations, posteriors, counts and the next token.

pub(crate) mod counter;
pub(crate) mod derivation;
mod fold;
pub(crate) mod mea;
pub(crate) mod next;
pub(crate) mod parse;
pub(crate) mod posteriors;
pub(crate) mod ranking;
mod repeats;
mod samples;
pub(crate) mod score;
pub(crate) mod surprisal;
pub(crate) mod sweep;
pub(crate) mod whole_weight;
