//! How far the ladder must climb, which no answer shows.

use std::cmp::Ordering;

use rand::prelude::*;
use rand::rngs::Xoshiro256PlusPlus;

use super::Judged;
use crate::grammar::Grammar;
use crate::number::{Rational, SHORT_BITS};
use crate::options::Options;

const ONE: u64 = 10_u64.pow(18);
const SIZE: usize = 6_400;

/// Each symbol branches with the probability p = `branching` / 10¹⁸ above 1/2, so its Z is (1 − p) / p.
fn leaking(steps: [usize; 4], branching: u64) -> Grammar {
    let (mut random, mut text) = (Xoshiro256PlusPlus::seed_from_u64(1), String::new());
    for head in 0..SIZE {
        let near = steps.map(|step| (head + step) % SIZE);
        let [a, b] = [(); 2].map(|()| random.random_range(ONE / 20..ONE / 5));
        for (left, share) in near.into_iter().zip([a, ONE / 4 - a, b, branching - ONE / 4 - b]) {
            text += &format!("N{head} -> N{left} N{} [{share}e-18]\n", near[random.random_range(0..4)]);
        }
        text += &format!("N{head} -> 'w' [{}e-18]\n", ONE - branching);
    }
    text.parse().unwrap()
}

#[test]
fn a_large_divergent_component_is_proved_from_its_last_newton_step() {
    let (grid, options) = (leaking([1, 80, SIZE - 1, SIZE - 80], ONE / 2 + ONE / 4_000), Options::new());
    // x = t (p x² + 1 − p) has a solution just while 4 t² p (1 − p) ≤ 1, and so for no t above 1 + 2e-7.
    for excess in [1e-2, 1e-3, 1e-4] {
        let grammar =
            grid.with_weights(&grid.weights().iter().map(|weight| weight * (1.0 + excess)).collect::<Vec<_>>());
        let judged = Judged::new(&grammar.unwrap(), &options, options.settings().unwrap(), true).unwrap();
        assert!(judged.fixed.is_infinite(0) && judged.fixed.context().growth(0).is_some(), "{excess}");
    }
}

#[test]
fn a_large_component_that_is_all_but_critical_needs_only_the_second_rung() {
    let (band, grid) = ([1, 2, SIZE - 1, SIZE - 2], [1, 80, SIZE - 1, SIZE - 80]);
    for (steps, excess) in [(band, 31_415_926_535), (grid, 2_718_281_828_459), (grid, 14_142_135_623)] {
        let (branching, options) = (ONE / 2 + excess, Options::new());
        let judged = Judged::new(&leaking(steps, branching), &options, options.settings().unwrap(), false).unwrap();
        assert_eq!(judged.fixed.bits(), SHORT_BITS, "{steps:?} {excess}");
        let z = u128::from(ONE - branching) * u128::from(ONE) / u128::from(branching);
        let [below, above] = [z as u64 - 1_000_000, z as u64 + 1_000_000].map(|digits| Rational::decimal(digits, -18));
        for slot in 0..SIZE {
            assert_eq!(judged.fixed.compare(slot, &below), Some(Ordering::Greater));
            assert_eq!(judged.fixed.compare(slot, &above), Some(Ordering::Less));
        }
    }
}
