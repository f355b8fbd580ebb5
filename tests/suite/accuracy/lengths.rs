//! The probability of a length has its digits, however long and however unlikely it is.

use dashu_base::SquareRoot;
use dashu_int::UBig;
use dashu_ratio::RBig;

use super::{assert_known, cell, fraction};
use crate::support::scfg;

fn lengths(text: &str, flags: &str) -> String {
    let run = scfg(&format!("lengths - --format csv {flags}"), text);
    assert_eq!(run.code, 0, "{}", run.err);
    run.out
}

fn catalan(index: usize) -> RBig {
    (0..index).fold(UBig::ONE, |number, k| number * (4 * k + 2) / (k + 2)).into()
}

#[test]
fn long_strings_of_a_regular_grammar() {
    let table = lengths("S -> 'a' S [0.001] | 'b' [0.999]", "--max 30000");
    assert_eq!(cell(&table, "30000", "probability"), "9.99e-89998");
    assert_eq!(cell(&table, "30000", "cumulative"), "1");
}

#[test]
fn binary_trees_follow_the_catalan_numbers_with_any_solver_and_few_digits_for_z() {
    // The weights are those of 0.3 and 0.7 with Z = 1, scaled to Z = 7e-301.
    let text = "S -> S S [3e300/7] | 'a' [4.9e-301]";
    for flags in ["--digits 1", "--linear-solver dense", "--linear-solver sparse", "--linear-solver iterative"] {
        let table = lengths(text, &format!("--max 1500 {flags}"));
        for length in [1, 2, 40, 1500] {
            let wanted = catalan(length - 1) * fraction("0.21").pow(length as isize) / fraction("0.3");
            assert_known(cell(&table, &length.to_string(), "probability"), &wanted, 12);
        }
    }
}

#[test]
fn an_irrational_empty_weight_that_every_token_uses() {
    // E has the weight 4 − √8, and the lengths are geometric with half of that.
    let unit = UBig::from(10u8).pow(30);
    let ratio = RBig::from(2u8) - RBig::from_parts((unit.sqr() * 2u8).sqrt().into(), unit);
    let table = lengths("S -> 'a' E S [0.5] | [0.5]\nE -> E E [0.125] | [1]", "--max 2000");
    assert_known(cell(&table, "2000", "probability"), &(ratio.pow(2000) * (RBig::ONE - ratio)), 12);
}

#[test]
fn a_unit_cycle_that_is_nearly_closed() {
    for nines in [2, 5, 9, 40] {
        // The cycle is left with 10^−nines, for another token in three cases of ten.
        let (back, power) = (format!("0.{}", "9".repeat(nines)), nines + 1);
        let text = format!("S -> A [1/3] | 'a' S [3e-{power}] | 'a' [7e-{power}]\nA -> B [3]\nB -> S [{back}]");
        let table = lengths(&text, "--max 3000");
        assert_known(cell(&table, "3000", "probability"), &(fraction("0.3").pow(2999) * fraction("0.7")), 12);
    }
}

#[test]
fn pairs_too_rare_for_a_double() {
    let table = lengths("%alphabet rna\nS -> ( 'g' E 'c' ) [1e-400] | 'a' 'a' [1]\nE -> [1]", "--max 2");
    assert_eq!(cell(&table, "2", "expected_pairs"), "1e-400");
}
