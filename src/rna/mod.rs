//! What only RNA needs.

pub(crate) mod census;
pub(crate) mod elements;
pub(crate) mod hairpins;
pub(crate) mod loops;
