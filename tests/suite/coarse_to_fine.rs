//! Pruning of annotated and latent grammars, against lists of derivations and against the whole chart.

use std::collections::BTreeMap;
use std::fmt::Write;

use rand::RngExt;
use scfgkit::{Example, Grammar, InduceOptions, Options, Scorer};

use crate::decoding::CASES;
use crate::listing::{Case, MOST_MISSING};
use crate::support::{assert_close, is_close, random, read, scfg, scfg_with};

/// Each case of words, with its nonterminals as the members of two families, of which trees leave one out.
fn annotated_cases() -> impl Iterator<Item = (&'static Case, Grammar)> {
    let annotated = |case: &'static Case| {
        let rename = |text: String, symbol: usize| {
            text.replace(&format!("N{symbol}"), &format!("`{}{symbol}`", if symbol % 4 == 3 { "^H:" } else { "L^" }))
        };
        let text = (0..case.grammar.nonterminals().count()).fold(case.grammar.to_string(), rename);
        (case, read(&format!("%annotation ^\n{text}")))
    };
    CASES.iter().filter(|case| !case.grammar.is_rna() && case.grammar.nonterminals().count() > 1).map(annotated)
}

fn scorers(grammar: &Grammar) -> [Scorer; 2] {
    let whole = grammar.scorer(&Options::new()).unwrap();
    [whole.clone(), whole.prune()]
}

fn posteriors(scorer: &Scorer, tokens: &[&str]) -> BTreeMap<(usize, usize, String), f64> {
    let entries = scorer.posteriors(tokens, 0.0).unwrap().entries;
    assert!(entries.is_sorted_by_key(|entry| (entry.first, entry.last)));
    entries.iter().map(|entry| ((entry.first, entry.last, entry.label.unwrap().into()), entry.probability)).collect()
}

/// Pruning conditions on what it keeps, so no probability moves by more than the share that is lost.
fn assert_near(whole: &Scorer, pruned: &Scorer, tokens: &[&str]) -> f64 {
    let lost = whole.score(tokens).unwrap() - pruned.score(tokens).unwrap();
    assert!(lost.is_finite() && lost > -1e-12, "{lost} for {tokens:?}");
    let found = posteriors(pruned, tokens);
    for (place, wanted) in posteriors(whole, tokens) {
        let found = found.get(&place).copied().unwrap_or(0.0);
        // A label has several nonterminals, which may stand over each other.
        assert!((found - wanted).abs() < 1e-9 + 8.0 * lost, "{found} for {wanted} at {place:?} of {tokens:?}");
    }
    lost
}

#[test]
fn weights_are_lower_bounds_and_counts_those_of_the_listed_derivations() {
    let (mut whole_cases, mut pruned_cases) = (0, 0);
    for (case, grammar) in annotated_cases() {
        let [whole, pruned] = scorers(&grammar);
        assert!(pruned.score(&case.tokens).unwrap() < case.total.ln() + 1e-12, "{case}");
        if assert_near(&whole, &pruned, &case.tokens) > 1e-12 {
            pruned_cases += 1;
            continue;
        }
        whole_cases += 1;
        let mut wanted = vec![0.0; grammar.rule_count()];
        for derivation in &case.derivations {
            derivation.rules.iter().for_each(|&rule| wanted[rule] += derivation.weight / case.total);
        }
        let counter = grammar.counter(&Options::new()).prune();
        let found = counter.expected_counts(&[Example::string(&case.tokens)]).unwrap().by_rule;
        let agree = found.iter().zip(&wanted).all(|(found, wanted)| (found - wanted).abs() < 30.0 * MOST_MISSING);
        assert!(agree, "{found:?} for {wanted:?}, {case}");
    }
    assert!(whole_cases > 100 && pruned_cases > 10, "{whole_cases} and {pruned_cases}");
}

#[test]
fn each_parse_and_sample_is_a_derivation_with_its_own_weight() {
    let (mut cases, mut best_cases) = (0, 0);
    for (case, grammar) in annotated_cases().filter(|(case, _)| case.is_whole) {
        let parses = grammar.parser(&Options::new()).unwrap().prune().best(&case.tokens, 10).unwrap();
        assert!(parses.is_sorted_by(|a, b| a.log_p >= b.log_p - 1e-12), "{case}");
        cases += 1;
        best_cases += usize::from(is_close(parses[0].log_p.exp(), case.derivations[0].weight));
        let samples = scorers(&grammar)[1].samples(&Example::string(&case.tokens), 5, case.seed).unwrap();
        for parse in parses.iter().chain(&samples) {
            let is_listed = case.derivations.iter().any(|listed| is_close(parse.log_p.exp(), listed.weight));
            assert!(is_listed, "{parse:?}, {case}");
        }
    }
    assert!(cases > 50 && 100 * best_cases >= 97 * cases, "{best_cases} of {cases}");
}

/// Three labels with so many substates each. Every label prefers its own word, so some cells are very unlikely.
fn latent_grammar(seed: u64, substates: usize) -> Grammar {
    let (mut random, mut text) = (random(seed), String::from("%annotation ^\n"));
    for head in 0..3 * substates {
        let mut rule =
            |body: String, weight: f64| writeln!(text, "`L{}^{head}` -> {body} [{weight:e}]", head % 3).unwrap();
        for turn in 0..12 {
            let [left, right] = [(); 2].map(|()| random.random_range(0..3 * substates));
            let [left, right] = [left, right].map(|child| format!("`L{}^{child}`", child % 3));
            rule(if turn < 2 { left } else { format!("{left} {right}") }, 0.05 * random.random::<f64>());
        }
        (0..3).for_each(|word| rule(format!("'w{word}'"), if word == head % 3 { 0.5 } else { 1e-7 }));
    }
    read(&text)
}

#[test]
fn families_of_many_substates_lose_little() {
    let mut most_lost: f64 = 0.0;
    for seed in 0..8 {
        let (grammar, mut random) = (latent_grammar(seed, 5 + 3 * seed as usize), random(seed));
        let tokens: Vec<_> = (0..7).map(|_| ["w0", "w1", "w2"][random.random_range(0..3)]).collect();
        let [whole, pruned] = scorers(&grammar);
        most_lost = most_lost.max(assert_near(&whole, &pruned, &tokens));
        assert_eq!(pruned.mea(&tokens, None).unwrap().tree, whole.mea(&tokens, None).unwrap().tree);
        let parser = grammar.parser(&Options::new()).unwrap();
        assert_close(parser.clone().prune().parse(&tokens).unwrap().log_p, parser.parse(&tokens).unwrap().log_p);
        // Each token comes from one rule.
        let counts = grammar.counter(&Options::new()).prune().expected_counts(&[Example::string(&tokens)]).unwrap();
        let of_words = grammar.rules().zip(counts.by_rule).filter(|(rule, _)| rule.to_string().contains('\''));
        assert_close(of_words.map(|(_, count)| count).sum(), 7.0);
    }
    assert!((1e-9..0.05).contains(&most_lost), "{most_lost}");
}

#[test]
fn a_sentence_keeps_the_only_tree_that_it_has_however_unlikely_the_families_find_it() {
    // Without their substates, A and B go together, and the way through C is negligible.
    for weight in [1e-6f64, 1e-12, 1e-40, 1e-200] {
        let grammar = read(&format!(
            "%annotation ^\nS -> `A^0` `B^0` [0.5] | `A^1` `B^1` [0.5] | `C^0` [{weight:e}]\n\
             `A^0` -> 'a' [1]\n`A^1` -> 'x' [1]\n`A^2` -> 'y' [1]\n`B^0` -> 'x' [1]\n`B^1` -> 'b' [1]\n\
             `C^0` -> `C^1` `C^2` [1]\n`C^1` -> 'a' [1]\n`C^2` -> 'b' [1]"
        ));
        let pruned = &scorers(&grammar)[1];
        assert_close(pruned.score(&["a", "b"]).unwrap(), weight.ln());
        assert_eq!(pruned.score(&["b", "a"]).unwrap(), f64::NEG_INFINITY);
        assert_eq!(pruned.mea(&["a", "b"], None).unwrap().tree.unwrap(), "(S (C (C a) (C b)))");
        assert_close(grammar.parser(&Options::new()).unwrap().prune().parse(&["a", "b"]).unwrap().log_p, weight.ln());
    }
}

#[test]
fn samples_keep_their_shares_where_only_a_rare_substate_has_a_split() {
    let mut text = String::from("%annotation ^\nS -> 'z' `X^a` [1e-6]\n`A^0` -> 'a' [1]\n`B^0` -> 'a' [1]\n");
    text += "`X^a` -> `A^0` `B^0` [0.5] | `A^0` `A^0` [0.25] | `B^0` `B^0` [0.25]\n";
    for other in 'b'..='i' {
        writeln!(text, "S -> 'y' `X^{other}` [0.125]\n`X^{other}` -> `A^0` `A^0` [0.5] | `B^0` `B^0` [0.5]").unwrap();
    }
    let drawn = scorers(&read(&text))[1].samples(&Example::string(&["z", "a", "a"]), 1000, 0).unwrap();
    let mixed = drawn.iter().filter(|parse| parse.tree.as_deref() == Some("(S z (X (A a) (B a)))")).count();
    assert!((440..560).contains(&mixed), "{mixed}");
}

#[test]
fn a_rule_that_is_too_light_for_a_forest_is_not_counted() {
    let grammar = read(
        "%annotation ^\n`S^0` -> `A^0` `A^0` [1e-70] | `A^1` `A^1` [1e-80] | 'b' `S^1` [1]\n\
         `S^1` -> `A^1` `A^1` [1e-70]\n`A^0` -> 'a' [1e-20] | 'c' [1]\n`A^1` -> 'a' [1]",
    );
    let counts = grammar.counter(&Options::new()).prune().expected_counts(&[Example::string(&["a", "a"])]).unwrap();
    // Each derivation begins with one of the first two rules.
    assert_close(counts.by_rule[0] + counts.by_rule[1], 1.0);
}

#[test]
fn heavy_cycles_and_extreme_weights_keep_their_values() {
    let cycle = |weight: &str| format!("%annotation ^\n`A^0` -> `A^1` [1] | 'a' [1]\n`A^1` -> `A^0` [{weight}]");
    assert_close(scorers(&read(&cycle("0.999999")))[1].score(&["a"]).unwrap(), 1e6f64.ln());
    assert_eq!(scorers(&read(&cycle("1")))[1].score(&["a"]).unwrap(), f64::INFINITY);
    assert_eq!(
        read(&cycle("1.5")).parser(&Options::new()).unwrap().prune().parse(&["a"]).unwrap().log_p,
        f64::INFINITY
    );
    for exponent in [-400, -70, 70, 400] {
        let list =
            read(&format!("%annotation ^\n`A^0` -> `A^1` `A^0` [1e{exponent}] | 'a' [1]\n`A^1` -> 'a' [1e{exponent}]"));
        assert_close(scorers(&list)[1].score(&["a"; 40]).unwrap(), 78.0 * f64::from(exponent) * 10f64.ln());
    }
}

#[test]
fn induced_grammars_take_brackets_unknown_words_and_training() {
    let trees = scfg("sample grammars/english.pcfg -n 300 --trees", "").out;
    for how in [InduceOptions::new(), InduceOptions::new().splits(2)] {
        let grammar = Grammar::induce(&[trees.parse().unwrap()], &how, &Options::new()).unwrap().to_string();
        let run = |command: &str, input: &str| scfg_with(&[("g.pcfg", &grammar)], command, input).out;
        for sentence in [
            "she sees ( a heron with a telescope )",
            "she ( sees a heron ) with a telescope",
            "she sees a kingfisher near the weir",
            "the the with she",
        ] {
            let parse = |flag: &str| run(&format!("parse g.pcfg - --mea --constrained --format trees{flag}"), sentence);
            assert!(parse(" --prune").starts_with("(S ") && parse(" --prune") == parse(""), "{sentence}");
        }
        let [whole, pruned] = ["", " --prune"].map(|flag| {
            let log = run(&format!("train g.pcfg - --strings-only --iterations 2 --log - -o t.pcfg{flag}"), &trees);
            log.lines().last().unwrap().split(',').nth(1).unwrap().parse::<f64>().unwrap()
        });
        assert!((pruned / whole - 1.0).abs() < 1e-3, "{pruned} for {whole}");
    }
}
