//! Grammars over RNA bases.

mod binary;
pub(super) mod infernal;
pub(super) mod tornado;

pub(super) use binary::binary_kind;
