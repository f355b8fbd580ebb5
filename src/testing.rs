//! Helpers of the unit tests.

use proptest::test_runner::{Config, RngSeed};

use crate::grammar::Grammar;
use crate::number::Rational;
use crate::system::Decomposition;

pub(crate) fn number(text: &str) -> Rational {
    text.parse().unwrap()
}

pub(crate) fn decompose(grammar: &str) -> Decomposition {
    Decomposition::new(grammar.parse::<Grammar>().unwrap().system())
}

pub(crate) fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() }
}
