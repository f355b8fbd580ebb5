//! Each rule accepts a true claim and refuses false ones.

use std::cmp::Ordering::{Equal, Greater, Less};
use std::sync::Arc;

use super::Direction::{Exact, Rounded};
use super::*;
use crate::number::Round::{Down, Up};
use crate::number::{Arithmetic, Float, Rational, Wide, Word};
use crate::testing::{decompose, number};

/// Fixed points 2/3 and 1; the slope is 1 at 5/6.
const LEAKY: &str = "S -> S S [0.6] | [0.4]";

fn exact(values: &str) -> Vec<Rational> {
    values.split(' ').map(number).collect()
}

fn at(values: &str) -> Vec<Wide> {
    exact(values).iter().map(|value| Word.round(value, Down)).collect()
}

fn fresh(grammar: &str) -> Ledger<Word> {
    Ledger::new(Arc::new(FixedPointProblem::of(&grammar.parse().unwrap(), &number("0.001"))), Word)
}

/// The ledger after a step on its highest component. A refused step must change nothing.
fn after(before: &Ledger<Word>, step: Proposal<Wide>) -> Option<Ledger<Word>> {
    let (mut ledger, component) = (before.clone(), before.problem().decomposition().components().next_back().unwrap());
    let is_taken = ledger.take(component, &step);
    assert!(is_taken || format!("{ledger:?}") == format!("{before:?}"));
    is_taken.then_some(ledger)
}

fn encloses(ledger: &Ledger<Word>, lower: &str, upper: &str) -> bool {
    after(ledger, Step::Enclosure { lower: &at(lower), upper: &at(upper) }).is_some()
}

fn contracts(ledger: &Ledger<Word>, lower: &str, direction: &str) -> bool {
    after(ledger, Step::Contraction { lower: &at(lower), direction: &at(direction) }).is_some()
}

#[test]
fn an_upper_bound_must_be_finite_and_above_its_image() {
    let ledger = fresh(LEAKY);
    assert!(encloses(&ledger, "0", "0.667"));
    assert!(!encloses(&ledger, "0", "0.666"));
    assert!(!encloses(&ledger, "0", "2/3"), "2/3 rounded down is below the truth");
    assert!(after(&ledger, Step::Enclosure { lower: &at("0"), upper: &[Wide::INFINITY] }).is_none());
    assert!(after(&ledger, Step::Enclosure { lower: &[], upper: &at("0.667") }).is_none());
}

#[test]
fn the_larger_fixed_point_is_no_lower_bound() {
    let ledger = fresh("S -> S S [0.75] | [0.25]");
    assert!(contracts(&ledger, "0.33", "1") && encloses(&ledger, "0.33", "0.34"));
    for false_bound in ["0.34", "1", "1.5"] {
        for witness in ["0", "0.5", "1", "2"] {
            assert!(!contracts(&ledger, false_bound, witness) && !encloses(&ledger, false_bound, witness));
        }
    }
}

#[test]
fn each_side_uses_its_own_bound_of_the_inputs() {
    let mut ledger = fresh("S -> S [0.5] | A [0.5]\nA -> [1]");
    ledger.record_lower(0, &at("0.9")[0]);
    ledger.record_upper(0, &at("1.1")[0]);
    assert!(encloses(&ledger, "0.89", "1.11"));
    assert!(!encloses(&ledger, "0.91", "1.11") && !encloses(&ledger, "0.89", "1.09"));
    assert!(!contracts(&ledger, "0.91", "1"));
    assert!(after(&ledger, Step::Sums).is_none());
    assert!(after(&ledger, Step::FixedPoint { value: &exact("0"), direction: Exact(&exact("1")) }).is_none());
}

#[test]
fn a_newton_step_may_not_overshoot_or_start_too_high() {
    let holds = |lower, next| {
        after(&fresh(LEAKY), Step::Newton { lower: &at(lower), direction: &at("1"), next: &at(next) }).is_some()
    };
    // From 1/2 the tangent meets the diagonal at 5/8.
    assert!(holds("0.5", "0.624") && !holds("0.5", "0.626") && !holds("1.5", "2"));
}

#[test]
fn a_sweep_goes_no_further_than_one_evaluation() {
    let sweep = |row, lower| after(&fresh(LEAKY), Step::Sweep { order: vec![row], lower: &at(lower) });
    assert_eq!(sweep(0, "0.39").unwrap().bounds(Down), at("0.39"));
    assert!(sweep(0, "0.41").is_none() && sweep(1, "0.39").is_none());
}

#[test]
fn divergence_needs_a_proved_point_and_a_true_witness() {
    let expands = |ledger: &Ledger<Word>, lower, direction| {
        after(ledger, Step::Expansion { lower: &at(lower), direction: &at(direction) }).is_some()
    };
    let ledger = fresh("S -> S S [1] | [1]");
    assert!(!expands(&ledger, "1", "1"));
    let ledger = after(&ledger, Step::Sweep { order: vec![0], lower: &at("1") }).unwrap();
    assert!(expands(&ledger, "1", "1") && !expands(&ledger, "1", "0") && !expands(&ledger, "0.5", "1"));

    let is_linear = |grammar, v| after(&fresh(grammar), Step::LinearExpansion { direction: &exact(v) }).is_some();
    assert!(is_linear("S -> S [1] | [1]", "1") && !is_linear("S -> S [1] | [1]", "0"));
    assert!(!is_linear("S -> S [1]", "1") && !is_linear("S -> S [0.99] | [1]", "1"));
}

#[test]
fn the_exact_rule_tells_the_fixed_points_apart() {
    let fixed = |grammar, value, direction| {
        let [exactly, rounded] = [Exact(&exact(direction)[..]), Rounded(&at(direction)[..])]
            .map(|direction| after(&fresh(grammar), Step::FixedPoint { value: &exact(value), direction }));
        (exactly.map(|ledger| ledger.holds(0, Fact::Critical)), rounded.is_some())
    };
    assert_eq!(fixed(LEAKY, "2/3", "1"), (Some(false), true));
    assert_eq!(fixed("S -> S S [0.5] | [0.5]", "1", "1"), (Some(true), false));
    for (value, direction) in [("2/3", "0"), ("1", "1"), ("1", "0"), ("5/6", "1")] {
        assert_eq!(fixed(LEAKY, value, direction), (None, false));
    }
}

#[test]
fn the_radius_is_that_of_rescaled_rows_and_all_rows_must_agree() {
    let radius = |grammar, direction| {
        rescaled_radius(Word, decompose(grammar).components().next().unwrap(), Exact(&exact(direction)))
    };
    assert_eq!(radius("S -> S S [0.5001] | [0.5004]", "1"), Some(Less));
    assert_eq!(radius("S -> S S [0.4999] | [0.4996]", "1"), Some(Greater));
    let pair = "A -> B B B B [0.5] | [0.5]\nB -> A [0.5] | [0.5]";
    assert_eq!([radius(pair, "1 1"), radius(pair, "0 0"), radius(pair, "2 1")], [None, None, Some(Equal)]);
}

#[test]
fn rounding_needs_near_sums_whole_rows_and_a_radius_of_at_most_one() {
    let is_mended = |grammar| {
        let step = Step::Rounding { direction: Some(Exact(&[Rational::ONE][..])) };
        after(&fresh(grammar), step).unwrap().is_mended_by_rescaling(0)
    };
    assert_eq!(is_mended("S -> S S [0.4999] | [0.4999]"), Some(true));
    assert_eq!(is_mended("S -> S S [0.5] | [0.4999]"), Some(false));
    assert_eq!(is_mended("S -> S S [0.4] | [0.59]"), Some(false));
    let ledger = after(&fresh("S -> Dead [1e-9] | 'a' [1]"), Step::Rounding { direction: None }).unwrap();
    assert_eq!(ledger.is_mended_by_rescaling(1), Some(false));
}

fn given(values: &str) -> Vec<Option<Rational>> {
    values.split(' ').map(|value| value.parse().ok()).collect()
}

/// The bounds on the start's total after one step, and whether it is below 1.
fn total_after(automaton: &str, step: AutomatonStep) -> Option<(f64, f64, bool)> {
    let mut ledger = fresh(automaton);
    let total = ledger.problem().pushdown().unwrap().total;
    ledger.take_for_automaton(&step).then(|| {
        let [lower, upper] = [Down, Up].map(|side| ledger.bounds(side)[total].approximate(0));
        (lower, upper, ledger.holds(total, Fact::BelowOne))
    })
}

#[test]
fn a_potential_decides_only_closed_and_proper_pairs_that_can_pop() {
    let drift = |automaton, levels, heights| {
        total_after(automaton, AutomatonStep::Drift { levels: given(levels), heights: given(heights) })
    };
    let fair = "p X -> p X X [0.5] | q [0.5]\nq X -> q X X [0.5] | p [0.5]";
    assert_eq!(drift(fair, "0 0", "1"), Some((1.0, 1.0, false)));
    assert_eq!([drift(fair, "0 -", "1"), drift(fair, "1 0", "1"), drift(fair, "- -", "1")], [None; 3]);
    let growing = "p X -> p X X [0.6] | p [0.4]";
    assert_eq!([drift(growing, "0", "1"), drift(growing, "0", "0")], [Some((0.0, 1.0, true)), None]);
    assert_eq!(drift("p X -> p X X [0.4] | p [0.5]", "0", "1"), None);
    assert_eq!(drift("p X -> q X X [1]\nq X -> p [1]", "1 0", "1"), None, "it only swings");
    assert_eq!(drift("p X -> q [1]\nq X -> p X X X [1]", "0 1.5", "1"), None, "it ends before it can grow");
}

#[test]
fn totals_must_be_the_only_solution_of_their_equations() {
    let totals = |automaton, totals| total_after(automaton, AutomatonStep::Totals(given(totals)));
    assert_eq!(totals("p X -> p X [0.5] | p [0.25]", "0.5"), Some((0.5, 0.5, true)));
    assert_eq!(totals("p X -> p X [0.5] | p [0.25]", "0.6"), None);
    assert_eq!(totals("p X -> p X [1]", "1"), None);
    assert_eq!(totals("p X -> p X X [0.6] | p [0.4]", "1"), None);
}

#[test]
fn running_times_and_conservation_need_probabilities() {
    let times = |automaton, times| total_after(automaton, AutomatonStep::RunningTimes(given(times)));
    assert_eq!(times("p X -> p X [0.5] | p [0.5]", "1"), Some((1.0, 1.0, false)));
    assert_eq!([times("p X -> p X [0.5] | p [0.4]", "9"), times("p X -> p X [1]", "9")], [None; 2]);
    assert_eq!(total_after("p X -> p X [0.5] | p [0.6]", AutomatonStep::Conservation), None);
}
