//! Grammars made from other grammars.

mod binarized;
mod bracketed;
mod census;
mod cnf;
mod decimals;
mod outcome;
mod pointed;
mod product;
mod proper;
mod proper_cnf;
mod surprisals;
mod units;

pub(crate) use binarized::{Binarized, Body, Carrier};
pub(crate) use census::CensusGrammar;
pub(crate) use decimals::InDecimals;
pub(crate) use outcome::{divergent, empty_language};
pub(crate) use product::{Product, ProductPurpose, Unknowns};
pub(crate) use proper::{Masses, consistent_weights, decimals_summing_to_one, exact_product, product, shares};
pub(crate) use surprisals::surprisals;
pub(crate) use units::{UnitStep, Units};
