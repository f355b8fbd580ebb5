//! A search that tries to write to the ledger. `tests/suite/ledger.rs` compiles it with `--cfg intrude`,
//! and expects exactly the errors that are marked here. Without that flag it is the control.
#![allow(unexpected_cfgs)]

#[cfg(intrude)]
use crate::number::Rational;
use crate::number::Round::Up;
use crate::number::{Float, Wide, Word};
use crate::proof::{Fact, FixedPointProblem, Ledger, Step, Verdict};
use crate::testing::decompose;

#[test]
fn the_search_reads_the_ledger_and_proposes_steps() {
    let problem = std::sync::Arc::new(FixedPointProblem::new(decompose("S -> S S [0.25] | [0.5]")));
    let component = problem.decomposition().components().next().unwrap();
    let mut ledger = Ledger::new(problem.clone(), Word);
    assert!(ledger.take(component, &Step::Sums));
    assert!(ledger.bounds(Up)[0] == Wide::ONE && ledger.holds(0, Fact::BelowOne));
    assert_eq!(ledger.verdict(0), (Verdict::Inconsistent, false), "Z < 1, and there is no tolerance");

    #[cfg(intrude)]
    {
        ledger.lower[0] = Wide::ONE; // E0616
        ledger.upper[0] = Wide::ZERO; // E0616
        ledger.facts[0] = u16::MAX; // E0616
        ledger.exact[0] = Rational::ONE; // E0616
        ledger.totals.clear(); // E0616
        ledger.problem = problem.clone(); // E0616
        problem.near_one = Rational::ZERO..=Rational::ONE; // E0616
        ledger.record([0], Fact::One); // E0624
        ledger.record([0], Fact::MendedByRescaling); // E0624
        ledger.record_lower(0, &Wide::ONE); // E0624
        ledger.record_upper(0, &Wide::ZERO); // E0624
        ledger.record_exact(0, Rational::ONE); // E0624
        ledger.record_infinite(component); // E0624
        ledger.record_total(0, Rational::ONE); // E0624
    }
}

/// What the ledger lends cannot be written through.
#[cfg(intrude)]
fn write_through_a_reader(ledger: &mut Ledger<Word>) {
    ledger.bounds(Up)[0] = Wide::ZERO; // E0594
    ledger.exact_values()[0] = Rational::ONE; // E0594
}
