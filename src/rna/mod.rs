//! What only RNA needs.

pub(crate) mod census;
mod column_pairs;
pub(crate) mod columns;
pub(crate) mod elements;
mod evolution;
pub(crate) mod hairpins;
pub(crate) mod loops;
mod neighbour_joining;
mod pair_features;
mod probing;
mod profile;
mod support;
#[cfg(test)]
mod support_fitting;
