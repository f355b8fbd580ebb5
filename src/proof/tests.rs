//! Each rule accepts a true claim and rejects false ones.

use std::cmp::Ordering::{Equal, Greater, Less};

use super::Weights::{AsWritten, Rescaled};
use super::*;
use crate::number::{Rational, Wide, Word};
use crate::system::Decomposition;
use crate::testing::{decompose, number};

/// Fixed points 2/3 and 1; the slope is 1 at 5/6.
const LEAKY: &str = "S -> S S [0.6] | [0.4]";

fn exact(values: &str) -> Vec<Rational> {
    values.split(' ').map(number).collect()
}

fn at(values: &str) -> Vec<Wide> {
    exact(values).iter().map(|value| Word.round(value, Down)).collect()
}

fn top<'a>(system: &'a Decomposition, lower_inputs: &'a [Wide], upper_inputs: &'a [Wide]) -> Checker<'a, Word> {
    Checker { arithmetic: Word, component: system.components().next_back().unwrap(), lower_inputs, upper_inputs }
}

#[test]
fn an_upper_bound_must_be_finite_and_above_its_image() {
    let system = decompose(LEAKY);
    let checker = top(&system, &[], &[]);
    assert!(checker.is_upper_bound(&at("0.667")));
    assert!(!checker.is_upper_bound(&at("0.666")));
    assert!(!checker.is_upper_bound(&at("2/3")), "2/3 rounded down is below the truth");
    assert!(!checker.is_upper_bound(&[Wide::INFINITY]));
    assert!(!checker.is_upper_bound(&[]));
}

#[test]
fn the_larger_fixed_point_is_no_lower_bound() {
    let system = decompose("S -> S S [0.75] | [0.25]");
    let checker = top(&system, &[], &[]);
    assert!(checker.is_lower_bound(&at("0.33"), &at("1")));
    assert!(checker.encloses(&at("0.33"), &at("0.34")));
    for false_bound in ["0.34", "1", "1.5"] {
        for witness in ["0", "0.5", "1", "2"] {
            assert!(!checker.is_lower_bound(&at(false_bound), &at(witness)));
            assert!(!checker.encloses(&at(false_bound), &at(witness)));
        }
    }
}

#[test]
fn each_side_uses_its_own_bound_of_the_inputs() {
    let system = decompose("S -> S [0.5] | A [0.5]\nA -> [1]");
    let (lower, upper) = (at("0.9"), at("1.1"));
    let checker = top(&system, &lower, &upper);
    assert!(checker.encloses(&at("0.89"), &at("1.11")));
    assert!(!checker.encloses(&at("0.91"), &at("1.11")));
    assert!(!checker.encloses(&at("0.89"), &at("1.09")));
    assert!(!checker.is_lower_bound(&at("0.91"), &at("1")));
}

#[test]
fn a_newton_step_may_not_overshoot_or_start_too_high() {
    let system = decompose(LEAKY);
    let checker = top(&system, &[], &[]);
    // From 1/2 the tangent meets the diagonal at 5/8.
    assert!(checker.is_newton_step(&at("0.5"), &at("1"), &at("0.624")));
    assert!(!checker.is_newton_step(&at("0.5"), &at("1"), &at("0.626")));
    assert!(!checker.is_newton_step(&at("1.5"), &at("1"), &at("2")));
}

#[test]
fn sweeps_stay_below_the_solution() {
    let system = decompose(LEAKY);
    let mut lower = at("0");
    top(&system, &[], &[]).sweep(&mut lower, &[0; 500]);
    assert!(at("0.666666") < lower && lower <= at("2/3"));
}

#[test]
fn the_radius_is_compared_only_by_a_true_witness() {
    let system = decompose(LEAKY);
    let checker = top(&system, &[], &[]);
    assert!(checker.contracts(&at("0.83"), &at("1"), AsWritten) && !checker.expands(&at("0.83"), &at("1"), AsWritten));
    assert!(checker.expands(&at("0.84"), &at("1"), AsWritten) && !checker.contracts(&at("0.84"), &at("1"), AsWritten));
    assert!(!checker.expands(&at("0.5"), &at("0"), AsWritten));
    assert!(!checker.contracts(&at("1"), &at("0"), AsWritten));

    let system = decompose("S -> S S [0.5001] | [0.5004]");
    let checker = top(&system, &[], &[]);
    assert!(checker.expands(&at("1"), &at("1"), AsWritten) && !checker.expands(&at("1"), &at("1"), Rescaled));
    assert!(checker.contracts(&at("1"), &at("1"), Rescaled));
}

#[test]
fn exact_rules_tell_the_fixed_points_apart() {
    let system = decompose(LEAKY);
    let component = system.components().next().unwrap();
    for (value, fixed, radius) in [("2/3", true, Less), ("1", true, Greater), ("5/6", false, Equal)] {
        let value = exact(value);
        assert_eq!(is_fixed_point(&component.at(&[], &value)), fixed);
        assert_eq!(compare_radius(&component.at(&[], &value), &exact("1"), AsWritten), Some(radius));
        assert_eq!(compare_radius(&component.at(&[], &value), &exact("0"), AsWritten), None);
    }
}

#[test]
fn rows_that_disagree_prove_nothing() {
    let system = decompose("A -> B [2] | [0.1]\nB -> A [0.5] | [0.1]");
    let component = system.components().next().unwrap();
    let ones = exact("1 1");
    assert_eq!(sums_against_one(component), None);
    assert_eq!(compare_radius(&component.at(&[], &ones), &ones, AsWritten), None);
    assert_eq!(compare_radius(&component.at(&[], &ones), &exact("2 1"), AsWritten), Some(Equal));
}
