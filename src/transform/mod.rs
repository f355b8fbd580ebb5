//! Grammars made from other grammars.

mod cnf;
mod short;
mod units;

pub(crate) use short::{Body, Short};
pub(crate) use units::Units;
