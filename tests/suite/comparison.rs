//! Divergences and lists of changes, against closed forms, samples and counts in trees.

use std::collections::HashMap;

use rand::RngExt;
use scfgkit::{Grammar, InduceOptions, Options, ReadOptions, SampleOptions, Tree};

use crate::measures::marsh;
use crate::support::{Run, assert_close, bundled, grammar, random, scfg_with};

fn compared(first: &str, second: &str, flags: &str) -> Run {
    let [first, second] = [first, second].map(|text| text.replace("; ", "\n"));
    scfg_with(&[("a", &first), ("b", &second)], &format!("compare a b --format csv {flags}"), "")
}

/// The first token of each rule tells which it is, so no string has two derivations. The rules depend on `seed` alone.
/// The weights are neither proper nor consistent.
fn unambiguous(seed: u64, seed_of_weights: u64) -> Grammar {
    let (mut shapes, mut weights, mut text) = (random(seed), random(seed_of_weights), String::new());
    for head in 0..3 {
        for (children, word) in ["a", "b", "c"].into_iter().enumerate() {
            let children: String = (0..children).map(|_| format!(" N{}", shapes.random_range(0..3))).collect();
            text += &format!("N{head} -> '{word}'{children} [0.{}]\n", weights.random_range(10..33));
        }
    }
    grammar(&text)
}

#[test]
fn the_exact_divergence_lies_within_the_sampled_ones_error() {
    let mut squared_gaps = 0.0;
    for seed in 0..20 {
        let [first, second] = [100, 200].map(|offset| unambiguous(seed, seed + offset));
        let comparison = first.compare(&second, &Options::new()).unwrap();
        let (exact, sampled) =
            (comparison.kl_bits().unwrap(), comparison.string_kl(1000, seed, &Options::new()).unwrap());
        let gap = (exact - sampled.bits) / sampled.standard_error.unwrap();
        assert!(gap.abs() < 4.0, "seed {seed}: {exact} against {sampled:?}");
        squared_gaps += gap * gap;
        for changes in [comparison.rules(), comparison.nonterminals()] {
            assert_close(changes.iter().map(|change| change.kl_bits()).sum(), exact);
            assert!(changes.is_sorted_by(|a, b| a.js_bits() >= b.js_bits()));
        }
    }
    // The errors are no larger than they must be either: this is χ² with 20 degrees of freedom.
    assert!((6.0..45.0).contains(&squared_gaps), "{squared_gaps}");
}

#[test]
fn divergences_have_their_closed_forms() {
    let half = "S -> 'a' S [0.5] | [0.5]";
    assert_eq!(
        compared(half, "S -> 'a' S [0.25] | [0.75]", "").out,
        "kl_bits,string_kl_bits,standard_error\n0.415037499279,,\n"
    );
    // The order of rules, repeats and a common factor change nothing.
    let same = "S -> [7] | 'a' S [0.25] | 'a' S [0.25] | 'b' [0]";
    assert!(compared(half, same, "--samples 9").out.contains("\n0,0,"));
    assert_eq!(compared(half, same, "--by rule").out.lines().count(), 1);
    let kl = |first: &str, second: &str| grammar(first).compare(&grammar(second), &Options::new()).unwrap().kl_bits();
    assert_close(kl("S -> 'a' [0.5] | 'b' [0.5]", "S -> 'a' [1] | 'b' [1e-500]").unwrap(), 250.0 * 10f64.log2() - 1.0);
    // It is 2 ε² nats, and only the digits that rounding leaves are printed.
    let tiny = compared("S -> 'a' [0.5] | 'b' [0.5]", "S -> 'a' [0.5000000001] | 'b' [0.4999999999]", "").out;
    let tiny = tiny.lines().nth(1).unwrap().trim_end_matches(',');
    assert!(tiny.starts_with("2.88") && tiny.ends_with("e-20") && tiny.len() < 12, "{tiny}");
}

#[test]
fn an_infinite_divergence_names_its_cause() {
    let more = "S -> 'a' [0.9] | 'b' B [0.1]; B -> 'c' [1]";
    let lacking = compared(more, "S -> 'a' [1]", "--samples 100");
    assert!(lacking.code == 0 && lacking.out.ends_with("\ninf,inf,\n"), "{lacking:?}");
    assert!(lacking.err.contains("S -> 'b' B and 1 other rule") && lacking.err.contains("`b c`"), "{lacking:?}");
    let gained = grammar("S -> 'a' [1]").compare(&grammar(more), &Options::new()).unwrap().kl_bits();
    assert_close(gained.unwrap(), -0.9f64.log2());
    // Other rules for the same strings.
    let flat = compared(more, "S -> 'a' [0.9] | 'b' 'c' [0.1]", "--samples 100");
    assert!(flat.out.contains("\ninf,0,"), "{flat:?}");
    let renamed = compared(more, &more.replace('S', "T"), "--samples 100");
    assert!(renamed.out.contains("\n,0,") && renamed.err.contains("do not correspond"), "{renamed:?}");
}

#[test]
fn critical_grammars_diverge_infinitely_or_not_at_all() {
    let critical = "S -> C [0.5] | 'b' [0.5]; C -> C C [0.5] | 'c' [0.5]";
    let with = |rules: &str| compared(critical, &critical.replace("C C [0.5] | 'c' [0.5]", rules), "");
    assert!(with("C C [0.5] | 'c' [0.5]").out.ends_with("\n0,,\n"));
    let changed = with("C C [0.4] | 'c' [0.6]");
    assert!(changed.out.ends_with("\ninf,,\n") && changed.err.contains("C -> C C"), "{changed:?}");
    let hidden = with("C C [0.499999999999999999999999] | 'c' [0.500000000000000000000001]");
    assert!(hidden.out.ends_with("\n,,\n") && hidden.err.contains("rounding"), "{hidden:?}");
    let above = compared(critical, &critical.replace("C [0.5] | 'b' [0.5]", "C [0.25] | 'b' [0.75]"), "");
    assert!(above.out.ends_with("\n0.207518749639,,\n"), "{above:?}");
    let divergent = with("C C [0.6] | 'c' [0.5]");
    assert!(divergent.code == 1 && divergent.err.contains("second grammar"), "{divergent:?}");
}

#[test]
fn base_pairs_count_in_derivations_and_not_in_strings() {
    let rna = |rules: &str| format!("%alphabet rna; S -> {rules}");
    let paired = rna("('g' S 'c') [0.5] | 'a' [0.5]");
    assert!(compared(&paired, &rna("'g' S 'c' [0.5] | 'a' [0.5]"), "--samples 20").out.contains("\ninf,0,"));
    let changes = compared(&paired, &rna("('g' S 'c') [0.25] | 'a' [0.75]"), "--by rule").out;
    assert!(changes.contains("\nS,( 'g' S 'c' ),0.5,0.25,1,0.333333333333,"), "{changes}");
    assert_eq!(compared(&paired, "S -> 'a' [1]", "").code, 2);
    let (model, options) = (bundled("knudsen-hein.pcfg"), Options::new());
    let short = model.normalize(scfgkit::Normalization::MeanLength(10.0), &options).unwrap();
    let comparison = short.compare(&model, &options).unwrap();
    // The weights of one length all change by one factor, so a string tells as much as its derivation.
    let sampled = comparison.string_kl(300, 0, &options).unwrap();
    assert!((comparison.kl_bits().unwrap() - sampled.bits).abs() < 4.0 * sampled.standard_error.unwrap());
}

#[test]
fn changes_of_induced_grammars_are_rules_with_their_counts_in_sampled_trees() {
    const DRAWS: u64 = 2000;
    let (first, options) = (marsh(&InduceOptions::new()), Options::new());
    let treebanks = ["train", "test"].map(|part| std::fs::read_to_string(format!("data/marsh-{part}.mrg")).unwrap());
    let second =
        Grammar::induce(&[treebanks.concat().parse().unwrap()], &InduceOptions::new().horizontal(1), &options).unwrap();
    let comparison = first.compare(&second, &options).unwrap();
    let changes = comparison.rules();
    assert!(changes.iter().all(|change| !change.lhs().contains('^') || change.expected_counts()[0] < 1e-6));
    for (side, grammar) in [&first, &second].into_iter().enumerate() {
        let (sampler, mut counts) =
            (grammar.sampler(&SampleOptions::new().trees(true), &options).unwrap(), HashMap::new());
        for index in 0..DRAWS {
            let tree: Tree = sampler.sample(index).unwrap().tree.unwrap().parse().unwrap();
            for node in tree.root().descendants() {
                let children: Vec<_> = node.children().map(|child| child.label()).collect();
                *counts.entry((node.label().to_owned(), children.join(" "))).or_insert(0.0) += 1.0;
            }
        }
        let phrases = changes.iter().filter(|change| !change.rhs().unwrap().contains(['\'', '"', '…']));
        assert!(phrases.clone().any(|change| (change.lhs(), change.rhs()) == ("S", Some("NP VP ."))));
        for change in phrases {
            let found = counts.get(&(change.lhs().to_owned(), change.rhs().unwrap().replace('`', ""))).unwrap_or(&0.0);
            let expected = DRAWS as f64 * change.expected_counts()[side];
            assert!((found - expected).abs() <= 7.0 * expected.sqrt() + 3.0, "{found} for {change:?}");
        }
    }
    // Each grammar has words or classes that the other lacks.
    for (first, second) in [(&first, &second), (&second, &first)] {
        let sampled = first.compare(second, &options).unwrap().string_kl(150, 0, &options).unwrap();
        assert!(sampled.bits.is_finite() && sampled.bits > 0.0 && sampled.notes[0].contains("classes"), "{sampled:?}");
    }
}

#[test]
fn words_that_one_grammar_lacks_are_compared_as_their_class() {
    let split =
        grammar("%unknown suffixes; S -> 'a' [0.5] | 'ibis' [0.25] | '<unk-lower-ed>' [0.125] | '<unk>' [0.125]");
    let joined = grammar("%unknown suffixes; S -> 'a' [0.5] | '<unk>' [0.5]");
    for (first, second) in [(&split, &joined), (&joined, &split)] {
        assert!(
            first.compare(second, &Options::new()).unwrap().string_kl(50, 0, &Options::new()).unwrap().bits.abs()
                < 1e-12
        );
    }
}

#[test]
fn substates_and_left_binarisation_are_summed_out() {
    let load = |rules: &str| {
        let folder = tempfile::tempdir().unwrap();
        let (grammar, lexicon) = (folder.path().join("g.grammar"), folder.path().join("g.lexicon"));
        std::fs::write(
            &grammar,
            format!("ROOT_0 -> S_0 0.5\nROOT_0 -> S_1 0.5\nS_0 -> @S_0 B_0 1.0\nS_1 -> A_0 B_0 1.0\n{rules}"),
        )
        .unwrap();
        std::fs::write(&lexicon, "A a [1.0]\nB b [1.0]\nC c [1.0]\n").unwrap();
        Grammar::load(grammar, &ReadOptions::new().with(lexicon)).unwrap()
    };
    let first = load("@S_0 -> @S_0 C_0 0.5\n@S_0 -> A_0 A_0 0.5\n");
    let second = load("@S_0 -> @S_0 C_0 0.25\n@S_0 -> A_0 A_0 0.75\n");
    let changes = first.compare(&second, &Options::new()).unwrap().rules();
    let probabilities =
        |rhs: &str| changes.iter().find(|change| change.rhs() == Some(rhs)).map(|change| change.probabilities());
    assert_eq!(probabilities("A A B"), Some([Some(0.25), Some(0.375)]));
    assert_eq!(probabilities("A A C B"), Some([Some(0.125), Some(0.09375)]));
    assert_eq!(probabilities("A B"), None);
    for side in 0..2 {
        assert_close(changes.iter().map(|change| change.probabilities()[side].unwrap()).sum(), 0.5);
    }
}

#[test]
fn helpers_on_either_side_or_alone_are_summed_out() {
    let with = |weights: [f64; 2]| {
        let inner = format!("`^m` -> 'a' `^m` [{}] | `^m` 'a' [{}] | [0.5]", weights[0], weights[1]);
        grammar(&format!("%annotation ^; S -> `^m` [0.5] | 'x' `^m` 'y' [0.5]; {inner}"))
    };
    // Only the number of `a`s shows in a tree, and not from which side each came.
    assert!(with([0.4, 0.1]).compare(&with([0.25, 0.25]), &Options::new()).unwrap().rules().is_empty());
    let flat = grammar("S -> 'x' 'a' 'a' 'y' [0.5] | [0.5]");
    let changes = flat.compare(&with([0.4, 0.1]), &Options::new()).unwrap().rules();
    for (rhs, wanted) in [("'x' 'a' 'a' 'y'", 0.0625), ("", 0.25), ("'a'", 0.125)] {
        assert_close(
            changes.iter().find(|change| change.rhs() == Some(rhs)).unwrap().probabilities()[1].unwrap(),
            wanted,
        );
    }
}

#[test]
fn samples_that_all_agree_say_so_and_give_no_negative_divergence() {
    let files = [("a", "S -> 'a' [0.999999] | 'b' [0.000001]"), ("b", "S -> 'a' [1]")];
    let run = crate::support::scfg_with(&files, "compare a b --samples 100 --format csv", "");
    assert!(run.out.ends_with("\ninf,0,0\n") && run.err.contains("all samples gave one value"), "{run:?}");
}
