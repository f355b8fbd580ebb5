//! What only RNA needs.

pub(crate) mod hairpins;
