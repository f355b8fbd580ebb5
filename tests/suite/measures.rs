//! Entropy after a prefix, pruned surprisal, and a language model's targets, against closed forms and other routes.

use rand::RngExt;
use scfgkit::{Error, Grammar, InduceOptions, Options, SampleOptions, Surprisal, SurprisalOptions};

use crate::oracle::{partition, small_grammar, strings, sum, weight};
use crate::support::{assert_close, grammar, is_close, probability, random, scfg};

fn measured<'a>(grammar: &'a Grammar, how: &SurprisalOptions, tokens: &[&str]) -> Vec<Surprisal<'a>> {
    grammar.surprisal_scorer(how, &Options::new()).unwrap().score(tokens).unwrap()
}

fn entropies(grammar: &Grammar, tokens: &[&str]) -> Vec<Option<f64>> {
    let prefixes = measured(grammar, &SurprisalOptions::new().entropy(true).end(true), tokens);
    prefixes.iter().map(|prefix| prefix.entropy_bits).collect()
}

/// The entropy of the derivations whose strings match, if there are any.
fn entropy_of_matches(grammar: &Grammar, pattern: &str) -> Option<f64> {
    match grammar.restrict(&grammar.pattern(pattern).unwrap(), &Options::new()) {
        Err(Error::NoAnswer(_)) => None,
        restricted => {
            let restricted = restricted.unwrap();
            Some(restricted.stats(&Options::new()).unwrap().nonterminal(restricted.start()).unwrap().entropy_bits)
        }
    }
}

#[track_caller]
fn assert_same_bits(found: Option<f64>, wanted: Option<f64>) {
    let are_near = found.zip(wanted).is_some_and(|(found, wanted)| (found - wanted).abs() < 1e-9 * (1.0 + wanted));
    assert!(are_near && wanted != Some(f64::INFINITY) || found == wanted, "found {found:?}, wanted {wanted:?}");
}

pub fn marsh(how: &InduceOptions) -> Grammar {
    let trees = std::fs::read_to_string("data/marsh-train.mrg").unwrap().parse().unwrap();
    Grammar::induce(&[trees], how, &Options::new()).unwrap()
}

#[test]
fn the_entropy_after_a_prefix_is_that_of_the_restricted_grammar() {
    let mut possible = 0;
    for seed in 0..60 {
        let (grammar, mut random) = (small_grammar(seed), random(seed));
        // N stands for any base.
        let letters = if grammar.is_rna() { &["a", "c", "N"][..] } else { &["a", "c"] };
        let tokens: Vec<_> = (0..3).map(|_| letters[random.random_range(0..letters.len())]).collect();
        let patterns = (0..=3).map(|length| tokens[..length].join(" ") + " .*").chain([tokens.join(" ")]);
        for (found, pattern) in entropies(&grammar, &tokens).into_iter().zip(patterns) {
            assert_same_bits(found, entropy_of_matches(&grammar, &pattern));
            possible += usize::from(found.is_some());
        }
    }
    assert!(possible > 150);
}

#[test]
fn entropy_and_its_reduction_in_the_command() {
    let files = [("g", "S -> 'a' A [0.9] | 'b' [0.1]\nA -> 'x' [0.5] | 'y' [0.5]")];
    let run = crate::support::scfg_with(&files, "score g - --prefix --entropy --format csv", "a x\na q\n\n");
    let cells: Vec<_> = run.out.lines().map(|line| line.split(',').skip(5).collect::<Vec<_>>().join(",")).collect();
    let header = "read_as,entropy_bits,entropy_reduction";
    assert_eq!(cells, [header, "a,1,0.368995593589", "x,0,1", "a,1,0.368995593589", ",,", ",1.368995593589,"]);
    assert_eq!(scfg("score grammars/english.pcfg - --entropy", "she").code, 2);
    assert_eq!(scfg("score grammars/counts.pcfg - --prefix --entropy", "x").code, 1);
    let bases = scfg("score grammars/knudsen-hein.pcfg - --prefix --format csv", "gTx").out;
    assert_eq!(bases.lines().skip(1).map(|line| &line[line.len() - 1..]).collect::<String>(), "GUN");
}

#[test]
fn entropy_is_infinite_just_while_a_critical_symbol_may_come() {
    let critical = grammar("S -> 'a' C [0.5] | 'b' D [0.5]; C -> C C [0.5] | 'c' [0.5]; D -> 'x' [0.5] | 'y' [0.5]");
    let infinite = Some(f64::INFINITY);
    // Three `c`s have two trees.
    for (tokens, wanted) in [
        (&["b", "x"][..], &[infinite, Some(1.0), Some(0.0), Some(0.0)][..]),
        (&["a", "c", "c", "c"], &[infinite, infinite, infinite, infinite, infinite, Some(1.0)]),
    ] {
        entropies(&critical, tokens)
            .into_iter()
            .zip(wanted)
            .for_each(|(found, &wanted)| assert_same_bits(found, wanted));
    }
}

#[test]
fn entropy_survives_nearly_closed_loops_and_weights_beyond_doubles() {
    // A geometric number of turns with the mean 1 / p has about log2(e / p) bits.
    let looping = grammar("S -> S [0.99999999999999999999] | 'a' [1e-20]");
    assert_same_bits(entropies(&looping, &["a"])[1], Some((std::f64::consts::E * 1e20).log2()));
    // Each `a` favours A by 10^30, and yet only B can end in `y`. It has two ways to.
    let text =
        "S -> A [0.5] | B [0.5]; A -> 'a' A [0.5] | 'x' [0.5]; B -> 'a' B [5e-31] | 'y' [0.5] | Y [0.5]; Y -> 'y' [1]";
    let (garden_path, tokens) = (grammar(text), [&["a"; 20][..], &["y"]].concat());
    for prune in [false, true] {
        let last = measured(&garden_path, &SurprisalOptions::new().entropy(true).prune(prune), &tokens).pop().unwrap();
        assert_close(last.log_prefix, 0.5f64.ln() + 20.0 * 5e-31f64.ln());
        assert_same_bits(last.entropy_bits, Some(1.0));
    }
}

#[test]
fn unknown_words_are_read_by_their_classes_in_prefixes_and_patterns() {
    let grammar = marsh(&InduceOptions::new().vertical(0).horizontal(1));
    for tokens in [["The", "zorble"], ["Zorble", "Zorble"]] {
        let last = measured(&grammar, &SurprisalOptions::new().entropy(true), &tokens).pop().unwrap();
        assert!(last.read_as.unwrap().starts_with("<unk"));
        let pattern = tokens.join(" ");
        assert_same_bits(last.entropy_bits, entropy_of_matches(&grammar, &format!("{pattern} .*")));
        let matched = grammar.matching(&grammar.pattern(&pattern).unwrap(), &Options::new()).unwrap();
        assert_close(matched.weight().z().to_f64(), probability(&grammar, &pattern));
        assert!(matched.notes()[0].contains(last.read_as.unwrap()));
    }
    // The same word is another terminal at the beginning, also where the pattern comes back to its start.
    let rules = "%unknown suffixes; S -> 'the' T [0.5] | '<unk>' T [0.5]; T -> 'the' [0.25] | '<unk>' [0.75]";
    let two = crate::support::grammar(rules);
    assert_close(two.matching(&two.pattern("The*").unwrap(), &Options::new()).unwrap().weight().z().to_f64(), 0.375);
}

#[test]
fn forward_charts_agree_with_rows_and_pruning_only_loses_a_little() {
    let grammar = marsh(&InduceOptions::new());
    let (options, how) = (Options::new(), SurprisalOptions::new().end(true));
    let (rows, whole) = (grammar.prefix_scorer(&options).unwrap(), grammar.scorer(&options).unwrap());
    let [exact, pruned] =
        [false, true].map(|prune| grammar.surprisal_scorer(&how.clone().prune(prune), &options).unwrap());
    let (sampler, mut lost) = (grammar.sampler(&SampleOptions::new().lengths(5..=12), &options).unwrap(), 0.0);
    for index in 0..12 {
        let mut tokens = sampler.sample(index).unwrap().tokens;
        // Backwards, a sentence needs the analyses that a beam drops first.
        let is_sentence = index % 3 > 0;
        if !is_sentence {
            tokens.reverse();
        }
        let wanted = [rows.score(&tokens).unwrap(), vec![whole.score(&tokens).unwrap()]].concat();
        let found = exact.score(&tokens).unwrap().into_iter().zip(pruned.score(&tokens).unwrap());
        for ((exact, pruned), wanted) in found.zip(wanted) {
            assert!((exact.log_prefix - wanted).abs() < 1e-10);
            assert!(pruned.log_prefix.is_finite() && pruned.log_prefix < wanted + 1e-10);
            assert!(!is_sentence || wanted - pruned.log_prefix < 0.01);
            lost += wanted - pruned.log_prefix;
        }
    }
    assert!(lost > 1e-7, "nothing was pruned");
    let divergent = scfg("score grammars/counts.pcfg - --prefix --prune", "");
    assert!(divergent.code == 0 && divergent.err.contains("no cell is skipped"), "{divergent:?}");
}

#[test]
fn the_array_of_next_tokens_agrees_with_next_and_with_plain_iteration() {
    for grammar in (0..40).map(small_grammar) {
        let all: Vec<_> = (0..=3).flat_map(strings).collect();
        let next = grammar.next_token_probabilities(&all, &Options::new()).unwrap();
        let names: Vec<_> = grammar.terminals().map(Some).chain([None]).collect();
        assert_eq!(next.shape, [all.len(), 4, names.len()]);
        let (empty, z) = (grammar.prefix(&Options::new()).unwrap(), partition(&grammar, 1.0));
        for (place, (tokens, rows)) in all.iter().zip(next.values.chunks(4 * names.len())).enumerate() {
            let (mut prefix, mut product) = (empty.clone(), 1.0);
            for (position, row) in rows.chunks(names.len()).enumerate() {
                let listed = if position <= tokens.len() { prefix.next_tokens() } else { Vec::new() };
                for (&found, name) in row.iter().zip(&names) {
                    let entry = listed.iter().find(|entry| entry.0.map(str::to_lowercase).as_deref() == *name);
                    assert_close(found, entry.map_or(0.0, |entry| entry.1));
                }
                if position <= tokens.len() {
                    let token = tokens.get(position).copied();
                    product *= names.iter().position(|&name| name == token).map_or(0.0, |column| row[column]);
                    token.into_iter().for_each(|token| prefix.push(token).unwrap());
                }
            }
            assert_close(product, weight(&grammar, tokens, sum) / z);
            assert_eq!(next.impossible.contains(&place), prefix.log_weight() == f64::NEG_INFINITY);
        }
    }
}

#[test]
fn the_entropy_of_strings_is_below_that_of_derivations_by_the_ambiguity() {
    // The length is geometric, which makes 2 bits. Each token has two derivations, and Z is 3.
    let text = "T -> S [3]; S -> A S [0.5] | [0.5]; A -> 'a' [0.5] | B [0.5]; B -> 'a' [1]";
    let sampled = grammar(text).string_entropy(2000, 1, &Options::new()).unwrap();
    let error = sampled.standard_error.unwrap();
    // The surprisal is the length + 1, whose variance is 2.
    assert!((sampled.bits - 2.0).abs() < 4.0 * error && (error / (2.0f64 / 2000.0).sqrt() - 1.0).abs() < 0.2);
    let run =
        |flags: &str| scfg(&format!("stats - --samples 2000 --format csv {flags}"), &text.replace("; ", "\n")).out;
    let (out, rows) = (run("--seed 1 --threads 1"), run("--seed 1 --threads 3"));
    let rows: Vec<Vec<_>> = rows.lines().map(|line| line.split(',').collect()).collect();
    assert!(out.starts_with(&rows[0].join(",")) && out.contains(&rows[1].join(",")));
    assert_eq!(
        (&rows[0][6..], rows[1][3], &rows[2][6..]),
        (&["string_entropy_bits", "standard_error"][..], "3", &["", ""][..])
    );
    assert!((rows[1][6].parse::<f64>().unwrap() - sampled.bits).abs() < 1e-3);
    for (arguments, code) in
        [("critical.pcfg --samples 9", 1), ("english.pcfg --samples 1", 2), ("english.pcfg --samples 9 --by rule", 2)]
    {
        assert_eq!(scfg(&format!("stats grammars/{arguments}"), "").code, code);
    }
}

#[test]
fn samples_from_a_range_of_lengths_have_their_exact_shares() {
    const DRAWS: u64 = 3000;
    for (seed, grammar) in (0..10).map(|seed| (seed, small_grammar(seed))) {
        let weights: Vec<_> =
            (1..=3).flat_map(strings).map(|tokens| (weight(&grammar, &tokens, sum), tokens.concat())).collect();
        let total: f64 = weights.iter().map(|entry| entry.0).sum();
        let sampler = match grammar.sampler(&SampleOptions::new().lengths(1..=3).seed(seed), &Options::new()) {
            Err(Error::NoAnswer(_)) if is_close(total, 0.0) => continue,
            sampler => sampler.unwrap(),
        };
        let drawn: Vec<_> =
            (0..DRAWS).map(|index| sampler.sample(index).unwrap().tokens.concat().to_lowercase()).collect();
        assert!(drawn.iter().all(|string| (1..=3).contains(&string.len())));
        for (weight, string) in weights {
            let (expected, found) =
                (DRAWS as f64 * weight / total, drawn.iter().filter(|&other| *other == string).count());
            assert!((found as f64 - expected).abs() <= 5.0 * expected.sqrt() + expected.ceil().min(2.0), "seed {seed}");
        }
    }
    let run = |lengths: &str| scfg(&format!("sample - --length {lengths}"), "S -> 'a' [0.9] | 'a' 'b' 'c' 'd' [0.1]");
    assert_eq!(run("2-9").out, "a b c d\n");
    assert!(run("2-3").code == 1 && run("2-3").err.contains("a length from 2 to 3"));
    assert_eq!(["3-2", "2-", "a-b"].map(|lengths| run(lengths).code), [2; 3]);
}

#[test]
fn the_report_on_an_induced_grammar_has_the_treebanks_rules_and_trees() {
    let trees = "(S (NP (N a)) (VP (V b)) (. c))\n".repeat(3) + "(S (NP (N <b>)) (VP (V b) (NP (N a))))";
    let how = InduceOptions::new().smoothing(0.0).rare(0);
    let page =
        Grammar::induce(&[trees.parse().unwrap()], &how, &Options::new()).unwrap().report(&Options::new()).unwrap();
    assert!(page.contains("<td>S → NP VP .</td><td>0.75</td><td>0.75</td>"), "{page}");
    assert!(page.contains("<td>NP → N</td><td>1</td><td>1.25</td>"));
    assert_eq!(page.matches("class=\"tree\"").count(), 8);
    assert!(page.contains("(S (NP (N a)) (VP (V b)) (. c))") && !page.contains("<b>"));
}
