//! Grammars over RNA bases.

pub(super) mod infernal;
pub(super) mod tornado;
