//! Normalisation, expectations, lengths and samples, against closed forms and enumeration.

use std::collections::HashMap;

use scfgkit::{Error, Grammar, Normalization, Options, ReadOptions, SampleOptions, Verdict};

use crate::oracle::{partition, small_grammar, strings, sum, weight};
use crate::planted::Planted;
use crate::support::{assert_close, grammar, is_close};

fn start_of(grammar: &Grammar) -> scfgkit::Expectations {
    grammar.stats(&Options::new()).unwrap().nonterminal(grammar.start()).unwrap()
}

/// Normalises, and checks the written text.
fn mended(grammar: &Grammar, how: Normalization) -> Grammar {
    let text = grammar.normalize(how, &Options::new()).unwrap_or_else(|error| panic!("{error}\n{grammar}")).to_string();
    let mended: Grammar = text.parse().unwrap();
    let check = mended.check(&Options::new()).unwrap();
    assert!(check.verdict() == Verdict::Consistent && check.is_proper() && !check.is_rounded(), "{grammar}\n{mended}");
    mended
}

#[test]
fn normalize_keeps_the_ratios_of_strings() {
    for grammar in (0..40).map(small_grammar) {
        let (mended, z) = (mended(&grammar, Normalization::Global), partition(&grammar, 1.0));
        (0..=2)
            .flat_map(strings)
            .for_each(|tokens| assert_close(weight(&mended, &tokens, sum), weight(&grammar, &tokens, sum) / z));
    }
}

#[test]
fn critical_and_nearly_critical_sources_are_mended_too() {
    (0..90)
        .filter(|seed| seed % 9 != 7)
        .for_each(|seed| _ = mended(&Planted::new(seed, 1 + seed as usize % 4).grammar(), Normalization::Global));
}

#[test]
fn rounding_never_makes_a_finite_mean_infinite() {
    let source = grammar("S -> S S [0.50000000000000001] | 'a' [0.49999999999999999]");
    assert_close(start_of(&mended(&source, Normalization::Global)).expected_length, 2.5e16);
}

#[test]
fn a_nearly_closed_loop_does_not_bias_samples() {
    let run = crate::support::scfg(
        "sample - -n 400",
        "S -> A [0.5] | 'b' [0.5]\nA -> A [0.99999999999999999999] | 'a' [1e-20]",
    );
    assert!((150..250).contains(&run.out.matches('a').count()) && run.err.is_empty());
}

#[test]
fn a_tilt_reaches_the_mean_length_or_gives_the_range() {
    let sources = [
        "S -> S S [1] | 'a' [1]",
        "S -> S 'a' [1] | 'a' [1]",
        "S -> S S [0.5] | 'a' [0.5]",
        "S -> S S S [1e-300] | 'a' [1e-20]",
    ];
    for (source, length) in sources.iter().flat_map(|source| [1.01, 20.0, 1e6].map(|length| (source, length))) {
        assert_close(start_of(&mended(&grammar(source), Normalization::MeanLength(length))).expected_length, length);
    }
    let refusal = |text, length| {
        grammar(text).normalize(Normalization::MeanLength(length), &Options::new()).unwrap_err().to_string()
    };
    assert!(refusal("S -> 'a' 'a' [1] | 'a' 'a' 'a' 'a' [1]", 5.0).contains("between 2 and 4"));
    assert!(refusal("S -> S S [1] | 'a' [1]", 1.0).contains("greater than 1"));
    assert!(refusal("S -> S [1] | 'a' [1]", 3.0).contains("no tilt"));
}

#[test]
fn local_rescaling_says_when_it_is_not_enough() {
    let local = grammar("S -> S S [6] | 'a' [4]").normalize(Normalization::Local, &Options::new()).unwrap();
    assert!(local == grammar("S -> S S [0.6] | 'a' [0.4]") && local.notes()[0].contains("still inconsistent"));
}

#[test]
fn lengths_counts_and_moments_agree_with_enumeration_and_each_other() {
    for (seed, grammar) in (0..40).map(small_grammar).enumerate() {
        let (lengths, stats) =
            (grammar.lengths(600, &Options::new()).unwrap(), grammar.stats(&Options::new()).unwrap());
        let (start, z) = (start_of(&grammar), partition(&grammar, 1.0));
        let probabilities: Vec<_> = lengths.log_probabilities().iter().map(|logarithm| logarithm.exp()).collect();
        (0..=3).for_each(|length| {
            assert_close(
                probabilities[length],
                strings(length).map(|tokens| weight(&grammar, &tokens, sum)).sum::<f64>() / z,
            )
        });
        let mean = |of: &dyn Fn(usize) -> f64| {
            probabilities.iter().enumerate().map(|(length, probability)| probability * of(length)).sum::<f64>()
        };
        assert!(is_close(start.expected_length, mean(&|length| length as f64)), "seed {seed}");
        assert!(
            (start.length_sd.powi(2) - mean(&|length| (length as f64 - start.expected_length).powi(2))).abs() < 1e-8,
            "seed {seed}"
        );
        assert_close(start.expected_pairs, mean(&|length| lengths.expected_pairs(length).unwrap_or(0.0)));
        assert_close(stats.terminals().map(|terminal| terminal.1).sum(), start.expected_length);
        // The mean weight of a derivation, in logarithms, gives its entropy.
        let log_weight: f64 = stats.rules().map(|(rule, count)| count * rule.weight().to_f64().log2()).sum();
        assert!((start.entropy_bits - (z.log2() - log_weight)).abs() < 1e-8, "seed {seed}");
    }
}

#[test]
fn large_components_have_consistent_counts_with_every_solver() {
    use scfgkit::LinearSolver::{Dense, Iterative, Sparse};
    let grammar = Planted::new(4, 200).grammar();
    for solver in [Dense, Sparse, Iterative] {
        let stats = grammar.stats(&Options::new().linear_solver(solver)).unwrap();
        assert_close(
            stats.terminals().map(|terminal| terminal.1).sum(),
            stats.nonterminal(grammar.start()).unwrap().expected_length,
        );
    }
}

#[test]
fn at_and_near_a_critical_point() {
    let critical = start_of(&grammar("S -> S S [0.5] | 'a' [0.5]"));
    assert!(
        [critical.expected_length, critical.length_sd, critical.entropy_bits, critical.expected_count]
            .iter()
            .all(|value| value.is_infinite())
    );
    let silent = start_of(&grammar("S -> E 'a' [1]; E -> E E [0.5] | [0.5]"));
    assert_eq!((silent.expected_length, silent.length_sd, silent.entropy_bits), (1.0, 0.0, f64::INFINITY));
    // With p = 1/2 − ε the mean is (1 − p) / (1 − 2p).
    let near = "S -> T T [0.4999999999999999999999999] | 'a' [0.5000000000000000000000001]; T -> S [1]";
    assert_close(start_of(&grammar(near)).expected_length, 0.25e25);
}

#[test]
fn the_knudsen_hein_grammar_has_its_known_means() {
    let start = start_of(&Grammar::load("grammars/knudsen-hein.pcfg", &ReadOptions::new().normalize(true)).unwrap());
    assert_eq!(format!("{:.2} {:.2}", start.expected_length, start.expected_pairs), "154.53 40.64");
}

#[test]
fn samples_fit_the_exact_distribution() {
    const DRAWS: u64 = 4000;
    for (seed, grammar) in (0..16).map(|seed| (seed, small_grammar(seed))) {
        let at_three: f64 = strings(3).map(|tokens| weight(&grammar, &tokens, sum)).sum();
        let free = (SampleOptions::new(), 0..=3, partition(&grammar, 1.0));
        for (sampling, lengths, total) in [free, (SampleOptions::new().length(3).trees(true), 3..=3, at_three)] {
            let sampler = match grammar.sampler(&sampling.seed(seed), &Options::new()) {
                Err(Error::NoAnswer(_)) if total == 0.0 => continue,
                sampler => sampler.unwrap(),
            };
            let mut counts: HashMap<String, f64> = HashMap::new();
            (0..DRAWS).for_each(|index| {
                *counts.entry(sampler.sample(index).unwrap().tokens.concat().to_lowercase()).or_default() += 1.0
            });
            for tokens in lengths.flat_map(strings) {
                let (expected, found) = (
                    DRAWS as f64 * weight(&grammar, &tokens, sum) / total,
                    counts.get(&tokens.concat()).copied().unwrap_or(0.0),
                );
                assert!(
                    (found - expected).abs() <= 5.0 * expected.sqrt() + expected.ceil().min(2.0),
                    "seed {seed}, {tokens:?}: {found} against {expected}"
                );
            }
        }
    }
}

#[test]
fn samples_repeat_and_respect_the_cap() {
    use crate::support::scfg;
    let run = |flags: &str| scfg(&format!("sample grammars/critical.pcfg -n 200 --max-length 50 {flags}"), "");
    assert_eq!(run("--seed 7 --threads 1").out, run("--seed 7 --threads 3").out);
    assert_ne!(run("--seed 7").out, run("--seed 8").out);
    let capped = run("--seed 7");
    assert!(capped.err.contains("drew again") && capped.out.lines().all(|line| line.split(' ').count() <= 50));
    assert_eq!(
        scfg("sample - --trees --length 4", "S -> 'a' B '(' 'd' [1]\nB -> 'b' [1]").out,
        "(S a (B b) -LRB- d)\n"
    );
    assert_eq!(scfg("sample - --fasta", "%alphabet rna\nS -> ('g' 'a' 'c') [1]").out, ">sample1\nGAC\n(.)\n");
}
