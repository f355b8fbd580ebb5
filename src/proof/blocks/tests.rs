//! The rules on blocks refuse false claims, and what they accept also holds in fractions.

use std::cmp::Ordering::{Greater, Less};
use std::sync::Arc;

use rand::prelude::*;
use rand::rngs::Xoshiro256PlusPlus;

use super::BlockLedger;
use crate::grammar::{Arrays, Blocks, FactorArrays, Grammar, word_names};
use crate::number::Rational;
use crate::number::Round::{Down, Up};
use crate::options::Options;
use crate::proof::precision::{Extended, Fractions};
use crate::proof::{FixedPointProblem, Ledger, Step, Verdict};
use crate::solve::SolvedBlocks;
use crate::testing::number;

fn cube(root: &[f64], binary: &[f64], lexical: &[f64]) -> Blocks {
    Blocks::of_cube(&Arrays::new(root, binary, lexical)).unwrap().unwrap()
}

/// x = branching · x² + ending, where the tag's sum is not quite 1.
fn scalar(branching: f64, ending: f64) -> Blocks {
    cube(&[1.0], &[branching, 0.0, 0.0, ending], &[0.1, 0.9])
}

fn fresh(blocks: &Blocks) -> Option<BlockLedger<'_>> {
    BlockLedger::new(blocks, &number("0.001"))
}

#[test]
fn an_enclosure_must_hold_the_least_solution() {
    let blocks = scalar(0.75, 0.25);
    let encloses = |lower: f64, upper: f64| fresh(&blocks).unwrap().enclosure(&[lower], &[upper]);
    assert!(encloses(0.333, 0.334));
    for (lower, upper) in [(0.334, 0.335), (0.332, 0.333), (1.5, 0.5), (0.3, 1.5), (-1.0, 0.5), (0.3, f64::NAN)] {
        assert!(!encloses(lower, upper), "{lower} {upper}");
    }
    assert!(!encloses(0.3, f64::INFINITY) && !fresh(&blocks).unwrap().enclosure(&[], &[]));
}

#[test]
fn a_radius_is_taken_only_on_its_side() {
    for (branching, side) in [(0.4999999999, Some(Less)), (0.5, None), (0.5000000001, Some(Greater))] {
        // The sum is 3, which rescaling takes out.
        let blocks = scalar(3.0 * branching, 3.0 - 3.0 * branching);
        for claim in [Less, Greater] {
            assert_eq!(fresh(&blocks).unwrap().radius(&[1.0], claim), side == Some(claim));
            assert!(!fresh(&blocks).unwrap().radius(&[-1.0], claim));
        }
    }
}

#[test]
fn only_a_divergent_grammar_expands() {
    // The second has the slope 2 at 0, but no finite derivation.
    let unproductive = cube(&[1.0], &[0.0, 2.0, 0.0, 0.0], &[1.0]);
    for (blocks, diverges) in [(scalar(0.5, 0.499), false), (unproductive, false), (scalar(0.5, 0.501), true)] {
        let mut ledger = fresh(&blocks).unwrap();
        (0..200).for_each(|_| {
            ledger.expansion(&[1.0]);
            ledger.sweep();
        });
        assert_eq!(ledger.verdict() == Verdict::Divergent, diverges);
    }
}

#[test]
fn the_ledger_opens_only_on_one_improper_component() {
    assert!(fresh(&cube(&[1.0], &[0.25, 0.0, 0.0, 0.75], &[0.5, 0.5])).is_none(), "it is proper");
    assert!(fresh(&cube(&[0.0], &[0.25, 0.0, 0.0, 0.75], &[1.0])).is_none(), "the root has no rule");
    assert!(fresh(&cube(&[1.0], &[0.25, 0.0, 0.0, 0.75], &[0.0])).is_none(), "the tag has no word");
    assert!(fresh(&cube(&[1.0], &[0.25, 0.0, 0.0, 0.0], &[1.0])).is_none(), "the tag is not used");
    let mut binary = [0.0; 18];
    // N0 -> T T, and N1 -> N0 N1 | T T. Then also N0 -> T N1.
    (binary[8], binary[10], binary[17]) = (0.5, 9.0, 0.5);
    assert!(fresh(&cube(&[1.0, 0.0], &binary, &[1.0])).is_none());
    binary[7] = 0.5;
    assert!(fresh(&cube(&[1.0, 0.0], &binary, &[1.0])).is_some());
    // Only the second rank has the phrase as a child, and it lacks a right child or a head.
    for (head, right, opens) in [([1.0, 1.0], 0.0, false), ([1.0, 0.0], 1.0, false), ([1.0, 1.0], 1.0, true)] {
        let (left, right) = ([0.0, 1.0, 1.0, 0.0], [0.0, 0.0, 1.0, right]);
        let blocks = Blocks::of_factors(&FactorArrays::new(&[1.0], &head, &left, &right, &[1.0])).unwrap();
        assert_eq!(fresh(&blocks).is_some(), opens);
    }
}

/// Rows that sum to about `sum`. Some weights are 0, and with `is_wild` some lie anywhere from 1e-300 to 1e300.
fn rows(random: &mut Xoshiro256PlusPlus, count: usize, length: usize, sum: f64, is_wild: bool) -> Vec<f64> {
    let mut row = || {
        let mut weights: Vec<f64> = (0..length).map(|_| (random.random::<f64>() - 0.15).max(0.0)).collect();
        let total = weights.iter().sum::<f64>().max(1e-3);
        weights.iter_mut().for_each(|weight| *weight *= sum / total);
        if is_wild && random.random_bool(0.5) {
            let most = if random.random_bool(0.1) { 300 } else { 0 };
            weights[random.random_range(0..length)] = 10f64.powi(random.random_range(-300..=most));
        }
        weights
    };
    (0..count).flat_map(|_| row()).collect()
}

/// Random blocks, and the same grammar with a fraction for each entry of its cube.
fn random_blocks(seed: u64) -> (Blocks, Grammar) {
    let random = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
    let [phrases, tags, rank, words] = [3, 4, 3, 4].map(|most| random.random_range(1..=most));
    let (symbols, is_wild) = (phrases + tags, seed.is_multiple_of(3));
    let sum = [1.0, 1.0, 0.7, 1.0005, 1.3][random.random_range(0..5)];
    // The tags' values are scaled far up or down, which their parents' weights take back.
    let scale = if seed % 5 == 4 { 10f64.powi(random.random_range(-150..=150)) } else { 1.0 };
    let unscaled = |symbol: usize| if symbol < phrases { 1.0 } else { scale.recip() };
    let (root, lexical) = (rows(random, 1, phrases, 1.0, is_wild), rows(random, tags, words, scale, is_wild));
    if seed.is_multiple_of(2) {
        let mut binary = rows(random, phrases, symbols * symbols, sum, is_wild);
        for (place, weight) in binary.iter_mut().enumerate() {
            *weight = (*weight * unscaled(place / symbols % symbols) * unscaled(place % symbols)).min(1e300);
        }
        return (cube(&root, &binary, &lexical), Grammar::from_arrays(&Arrays::new(&root, &binary, &lexical)).unwrap());
    }
    let head = rows(random, phrases, rank, sum, is_wild);
    let [left, right]: [Vec<f64>; 2] = [(); 2].map(|()| {
        let by_rank = rows(random, rank, symbols, 1.0, is_wild);
        let weight =
            |place: usize| (by_rank[place % rank * symbols + place / rank] * unscaled(place / rank)).min(1e300);
        (0..symbols * rank).map(weight).collect()
    });
    let zeros = vec![0.0; phrases * symbols * symbols];
    let mut grammar = Grammar::from_arrays(&Arrays::new(&root, &zeros, &lexical)).unwrap();
    for (place, weight) in grammar.weights[phrases..][..zeros.len()].iter_mut().enumerate() {
        let (a, b, c) = (place / symbols / symbols, place / symbols % symbols, place % symbols);
        for r in 0..rank {
            let term = exact(head[a * rank + r]).times(&exact(left[b * rank + r])).times(&exact(right[c * rank + r]));
            *weight = weight.plus(&term);
        }
    }
    (Blocks::of_factors(&FactorArrays::new(&root, &head, &left, &right, &lexical)).unwrap(), grammar)
}

fn exact(float: f64) -> Rational {
    Rational::from_f64(float).unwrap()
}

/// Gives the bounds of the blocks as a certificate to the verifier's ledger, which works in fractions.
fn assert_verified(ledger: &BlockLedger, grammar: &Grammar) {
    let problem = Arc::new(FixedPointProblem::of(grammar, &Rational::ZERO));
    let (decomposition, mut verifier) = (problem.decomposition(), Ledger::new(problem.clone(), Fractions));
    for component in decomposition.components() {
        if component.is_recursive() {
            let [lower, upper]: [Vec<_>; 2] = [Down, Up].map(|side| {
                let bound = |slot| Extended::Finite(exact(ledger.bounds(side)[decomposition.variable(slot) - 1]));
                component.slots().map(bound).collect()
            });
            assert!(verifier.take(component, &Step::Enclosure { lower: &lower, upper: &upper }), "{grammar}");
        } else {
            assert!(verifier.take(component, &Step::Evaluation));
        }
    }
    let (root, [lower, upper]) = (decomposition.slot(0), ledger.total().map(|bound| Extended::Finite(exact(bound))));
    assert!(lower <= verifier.bounds(Down)[root] && verifier.bounds(Up)[root] <= upper, "{grammar}");
    for (head, &[lower, upper]) in ledger.sums().iter().enumerate() {
        let sum = grammar.rule_sum(head).total();
        assert!(exact(lower) <= sum && (upper.is_infinite() || sum <= exact(upper)));
    }
}

#[test]
fn what_blocks_prove_holds_in_fractions() {
    let (options, mut verdicts) = (Options::new(), Vec::new());
    for seed in 0..400 {
        let (blocks, grammar) = random_blocks(seed);
        let wanted = grammar.check(&options).unwrap().verdict();
        let expanded = blocks.expanded(&word_names(None, blocks.lexical().ncols()).unwrap()).unwrap();
        assert_eq!(expanded.check(&options).unwrap().verdict(), wanted, "seed {seed}");
        let Some(SolvedBlocks { ledger, .. }) = SolvedBlocks::new(&blocks, &options).unwrap() else { continue };
        assert_eq!(ledger.verdict(), wanted, "seed {seed}");
        if wanted != Verdict::Divergent {
            assert_verified(&ledger, &grammar);
        }
        verdicts.push(wanted);
    }
    for verdict in [Verdict::Consistent, Verdict::Inconsistent, Verdict::Divergent] {
        assert!(verdicts.iter().filter(|&&found| found == verdict).count() >= 20, "{verdict}");
    }
}

#[test]
fn near_the_critical_point_blocks_are_right_or_silent() {
    let (options, mut settled) = (Options::new().digits(3), 0);
    for gap in (2..=54).map(|bits| 0.5f64.powi(bits)).flat_map(|gap| [gap, -gap]) {
        // The first sums to 1 and may leak. The second diverges just when its sum is above 1.
        for blocks in [scalar(0.5 + gap, 0.5 - gap), scalar(0.5, 0.5 + gap)] {
            let grammar = blocks.expanded(&word_names(None, 2).unwrap()).unwrap();
            if let Some(SolvedBlocks { ledger, .. }) = SolvedBlocks::new(&blocks, &options).unwrap() {
                assert_eq!(ledger.verdict(), grammar.check(&options).unwrap().verdict(), "{gap}");
                if ledger.verdict() != Verdict::Divergent {
                    assert_verified(&ledger, &grammar);
                }
                settled += 1;
            }
        }
    }
    assert!(settled >= 60, "{settled}");
}
