//! Grammars made from other grammars.

mod binarized;
mod cnf;
mod pointed;
mod units;

pub(crate) use binarized::{Binarized, Body};
pub(crate) use units::{UnitStep, Units};
