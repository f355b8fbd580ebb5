//! Grammars made from other grammars.

mod cnf;
mod pointed;
mod short;
mod units;

pub(crate) use short::{Body, Short};
pub(crate) use units::{UnitStep, Units};
