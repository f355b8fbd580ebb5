//! What only RNA needs.

pub(crate) mod census;
pub(crate) mod columns;
pub(crate) mod elements;
mod evolution;
pub(crate) mod hairpins;
pub(crate) mod loops;
mod neighbour_joining;
mod probing;
