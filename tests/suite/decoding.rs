//! All that is decoded from a chart, against the list of a string's derivations.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use scfgkit::{Example, Options};

use crate::listing::{Case, Derivation, MOST_MISSING, cases, pairs};
use crate::oracle::{small_grammar, strings, weight};
use crate::support::is_close;

pub static CASES: LazyLock<Vec<Case>> = LazyLock::new(|| (0..240).flat_map(cases).collect());

/// A pair has no label.
type Place = (usize, usize, Option<String>);

fn probabilities(case: &Case) -> BTreeMap<Place, f64> {
    let mut sums = BTreeMap::new();
    for Derivation { weight, spans, structure, .. } in &case.derivations {
        let places: BTreeSet<Place> = match case.grammar.is_rna() {
            true => pairs(structure).into_iter().map(|(first, last)| (first, last, None)).collect(),
            false => spans.iter().map(|&(first, last, label)| (first, last, Some(format!("N{label}")))).collect(),
        };
        places.into_iter().for_each(|place| *sums.entry(place).or_default() += weight / case.total);
    }
    sums
}

fn unpaired(case: &Case, position: usize) -> f64 {
    let single = case.derivations.iter().filter(|derivation| derivation.structure.as_bytes()[position] == b'.');
    single.map(|derivation| derivation.weight / case.total).sum()
}

/// `missing` is the share of the weight that `derivations` may lack.
fn assert_counts(case: &Case, example: Example, derivations: &[&Derivation], missing: f64) {
    /// No derivation that matters uses one rule more often.
    const MOST_USES: f64 = 30.0;
    let total: f64 = derivations.iter().map(|derivation| derivation.weight).sum();
    let mut wanted = vec![0.0; case.grammar.rule_count()];
    for derivation in derivations {
        derivation.rules.iter().for_each(|&rule| wanted[rule] += derivation.weight / total);
    }
    let counter = case.grammar.counter(&Options::new());
    assert!((counter.score(&example).unwrap() - total.ln()).abs() < 2.0 * missing, "{example:?}, {case}");
    let found = counter.expected_counts(&[example]).unwrap().by_rule;
    let agree = found.iter().zip(&wanted).all(|(found, wanted)| (found - wanted).abs() < MOST_USES * missing);
    assert!(agree, "{found:?} for {wanted:?}, {case}");
}

#[test]
fn the_cases_have_cycles_empty_rules_pairs_and_ambiguity() {
    let count = |holds: fn(&Case) -> bool| CASES.iter().filter(|case| holds(case)).count();
    let counts = [
        count(|case| case.derivations.iter().any(|one| BTreeSet::from_iter(&one.spans).len() < one.spans.len())),
        count(|case| case.derivations.iter().any(|one| one.spans.len() < one.rules.len())),
        count(|case| case.grammar.is_rna() && probabilities(case).values().any(|share| (0.01..0.99).contains(share))),
        count(|case| case.derivations.len() > 20),
        count(|case| case.tokens.len() == 7),
        count(|case| case.grammar.nonterminals().count() == 8),
    ];
    assert!(counts.iter().all(|&count| count >= 20), "{counts:?}");
}

#[test]
fn posteriors_are_shares_of_the_derivations() {
    for case in CASES.iter() {
        let (scorer, mut wanted) = (case.grammar.scorer(&Options::new()).unwrap(), probabilities(case));
        let found = scorer.posteriors(&case.tokens, 0.0).unwrap();
        assert!(is_close(found.log_p.exp(), case.total), "{case}");
        assert!(found.entries.is_sorted_by_key(|entry| (entry.first, entry.last, entry.label)), "{case}");
        for entry in &found.entries {
            let wanted = wanted.remove(&(entry.first, entry.last, entry.label.map(String::from)));
            assert!((entry.probability - wanted.unwrap_or(0.0)).abs() < 2.0 * MOST_MISSING, "{entry:?}, {case}");
            assert!(!case.is_whole || wanted.is_some_and(|wanted| is_close(entry.probability, wanted)), "{case}");
        }
        assert!(wanted.is_empty(), "{wanted:?} are missing, {case}");
        for (position, found) in found.unpaired.iter().enumerate() {
            assert!((found - unpaired(case, position)).abs() < 2.0 * MOST_MISSING, "{case}");
        }
    }
}

#[test]
fn expected_counts_are_means_over_the_derivations() {
    for case in CASES.iter() {
        assert_counts(case, Example::string(&case.tokens), &Vec::from_iter(&case.derivations), MOST_MISSING);
    }
}

#[test]
fn a_given_tree_or_structure_keeps_the_derivations_that_agree() {
    for case in CASES.iter() {
        for chosen in case.derivations.iter().step_by(3).take(3) {
            let same: Vec<_> = case.derivations.iter().filter(|other| other.tree == chosen.tree).collect();
            let missing = MOST_MISSING * if case.is_whole { 1.0 } else { case.total / chosen.weight };
            assert_counts(case, Example::tree(chosen.tree.parse().unwrap()), &same, missing);
            if case.grammar.is_rna() {
                let same: Vec<_> =
                    case.derivations.iter().filter(|other| other.structure == chosen.structure).collect();
                assert_counts(case, Example::structure(&case.tokens, &chosen.structure).unwrap(), &same, missing);
            }
        }
    }
}

#[test]
fn the_k_best_are_the_head_of_the_list() {
    const COUNT: usize = 40;
    for case in CASES.iter() {
        let found = case.grammar.parser(&Options::new()).unwrap().best(&case.tokens, COUNT).unwrap();
        let listed = case.derivations.len().min(COUNT);
        assert!(found.len() == listed || (found.len() > listed && !case.is_whole), "{case}");
        let mut unused: Vec<_> = case.derivations.iter().collect();
        for (parse, wanted) in found.iter().zip(&case.derivations) {
            assert!(is_close(parse.log_p.exp(), wanted.weight), "{parse:?}, {case}");
            let is_same = |other: &&Derivation| {
                is_close(other.weight, wanted.weight)
                    && parse.tree.as_ref() == Some(&other.tree)
                    && parse.structure.as_ref().is_none_or(|structure| *structure == other.structure)
            };
            unused.remove(unused.iter().position(is_same).unwrap_or_else(|| panic!("{parse:?}, {case}")));
        }
    }
}

fn structures(length: usize) -> Vec<String> {
    let Some(rest) = length.checked_sub(1) else { return vec![String::new()] };
    let mut all: Vec<_> = structures(rest).iter().map(|after| format!(".{after}")).collect();
    for inner in 0..rest {
        for within in structures(inner) {
            all.extend(structures(rest - 1 - inner).iter().map(|after| format!("({within}){after}")));
        }
    }
    all
}

#[test]
fn no_structure_is_more_accurate_than_that_of_mea() {
    for case in CASES.iter().filter(|case| case.grammar.is_rna()) {
        let (scorer, shares) = (case.grammar.scorer(&Options::new()).unwrap(), probabilities(case));
        let singles: Vec<_> = (0..case.tokens.len()).map(|position| unpaired(case, position)).collect();
        for gamma in [0.3, 1.0, 4.0, 100.0] {
            let accuracy = |structure: &String| {
                let paired = pairs(structure).into_iter().filter_map(|(first, last)| shares.get(&(first, last, None)));
                let single = structure.chars().zip(&singles).filter(|(mark, _)| *mark == '.').map(|(_, share)| share);
                2.0 * gamma * paired.sum::<f64>() + single.sum::<f64>()
            };
            let found = scorer.mea(&case.tokens, Some(gamma)).unwrap().structure.unwrap();
            let best = structures(case.tokens.len()).iter().map(accuracy).fold(0.0, f64::max);
            assert!(accuracy(&found) > best - 1e-5, "{found}, gamma {gamma}, {case}");
        }
    }
}

#[test]
fn the_next_token_sums_to_one_and_agrees_with_prefixes() {
    let options = Options::new();
    for case in CASES.iter().step_by(2) {
        let (scorer, prefixes) =
            (case.grammar.scorer(&options).unwrap(), case.grammar.prefix_scorer(&options).unwrap());
        let (mut prefix, logs) = (case.grammar.prefix(&options).unwrap(), prefixes.score(&case.tokens).unwrap());
        for (length, log) in logs.into_iter().enumerate() {
            let (read, next) = (&case.tokens[..length], prefix.next_tokens());
            assert!(is_close(prefix.log_weight().exp(), log.exp()), "{case}");
            assert!(is_close(next.iter().map(|entry| entry.1).sum(), 1.0), "{next:?} after {length}, {case}");
            assert!(next.is_sorted_by(|a, b| a.1 >= b.1));
            for (token, share) in next {
                let longer = |token| prefixes.score(&[read, &[token]].concat()).unwrap()[length + 1];
                let wanted = token.map_or_else(|| scorer.score(read).unwrap(), longer);
                assert!(is_close(share, (wanted - log).exp()), "{token:?} after {length}, {case}");
            }
            // A copy that goes another way must leave the original alone.
            prefix.clone().push("a").unwrap();
            case.tokens.get(length).iter().for_each(|token| prefix.push(token).unwrap());
        }
    }
}

#[test]
fn enumeration_misses_no_likelier_string() {
    const COUNT: usize = 12;
    for seed in 0..30 {
        let grammar = small_grammar(seed);
        let (parser, listed) =
            (grammar.parser(&Options::new()).unwrap(), grammar.enumerate(COUNT, &Options::new()).unwrap());
        let found: BTreeMap<_, _> =
            listed.strings().iter().map(|one| (one.tokens.concat().to_lowercase(), one.log_p)).collect();
        assert_eq!(found.len(), listed.strings().len(), "seed {seed}");
        assert!(listed.strings().is_sorted_by(|a, b| a.log_p >= b.log_p - 1e-12), "seed {seed}");
        assert!(listed.strings().iter().all(|one| is_close(parser.parse(&one.tokens).unwrap().log_p, one.log_p)));
        let last = listed.strings().get(COUNT - 1).map_or(0.0, |last| last.log_p.exp());
        for tokens in (0..=4).flat_map(strings) {
            let best = weight(&grammar, &tokens, f64::max);
            let fits = found.get(&tokens.concat()).map_or(best <= last * (1.0 + 1e-9), |log| is_close(log.exp(), best));
            assert!(fits, "seed {seed}, {tokens:?}\n{grammar}");
        }
    }
}
