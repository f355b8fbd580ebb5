//! Charts at their extremes: dense rules, weights beyond any double, pruning, and bad input.

use rand::RngExt;
use scfgkit::{Example, Grammar, Options, Rule, Symbol};

use crate::oracle::{sum, weight};
use crate::support::{assert_close, bundled, grammar, is_close, random, scfg, scfg_in};

const PHRASES: usize = 6;
const TAGS: usize = 7;

/// Nearly every phrase over every two symbols. Each weight is divided by up to 10^`spread`.
fn dense_grammar(seed: u64, spread: i32) -> Grammar {
    let (mut random, mut text, symbols) = (random(seed), String::new(), PHRASES + TAGS);
    for head in 0..symbols {
        let bodies: Vec<_> = match head < PHRASES {
            true => (0..symbols * symbols).map(|both| format!("N{} N{}", both / symbols, both % symbols)).collect(),
            false => ["'a'", "'b'", "'c'"].map(String::from).into(),
        };
        for body in bodies {
            if head >= PHRASES || random.random_ratio(9, 10) {
                let (digits, exponent) = (random.random_range(1..100), 3 + random.random_range(0..=spread));
                text += &format!("N{head} -> {body} [{digits}e-{exponent}]\n");
            }
        }
    }
    grammar(&text)
}

#[test]
fn dense_rules_give_the_weights_of_plain_iteration_and_counts_that_are_their_slopes() {
    let tokens = ["a", "c", "b", "b", "a", "c"];
    for (seed, spread) in [(0, 0), (1, 20)] {
        let grammar = dense_grammar(seed, spread);
        let (counter, example) = (grammar.counter(&Options::new()), [Example::string(&tokens)]);
        let counts = counter.expected_counts(&example).unwrap();
        assert_close(counts.log_p[0].exp(), weight(&grammar, &tokens, sum));
        assert_close(counts.by_rule.iter().sum(), 11.0);
        // The slope of ln p along a random direction in the logarithms of the weights.
        let (mut random, step) = (random(seed), 1e-5);
        let direction: Vec<f64> = grammar.rules().map(|_| random.random_range(-1.0..1.0)).collect();
        let moved = |step: f64| {
            let weights = grammar.rules().zip(&direction).map(|(rule, by)| rule.weight().to_f64() * (step * by).exp());
            counter.with_weights(&weights.collect::<Vec<_>>()).unwrap().score(&example[0]).unwrap()
        };
        let slope: f64 = counts.by_rule.iter().zip(&direction).map(|(count, by)| count * by).sum();
        assert!((slope - (moved(step) - moved(-step)) / (2.0 * step)).abs() < 1e-7);
    }
}

#[test]
fn dense_rules_of_very_different_weights_lose_none() {
    for seed in 0..4 {
        let (grammar, tokens) = (dense_grammar(seed, 3000), ["a", "c", "b", "b", "a"]);
        let parses = grammar.parser(&Options::new()).unwrap().best(&tokens, 300).unwrap();
        let total =
            parses[0].log_p + parses.iter().map(|parse| (parse.log_p - parses[0].log_p).exp()).sum::<f64>().ln();
        let counts = grammar.expected_counts(&[tokens], &Options::new()).unwrap();
        assert_close(counts.log_p[0], total);
        assert_close(counts.by_rule.iter().sum(), 9.0);
    }
}

#[test]
fn posteriors_and_counts_do_not_underflow() {
    // In the same row, a span of `b`s weighs 10^-400 times as much for each token as one of `a`s.
    let grammar = grammar("S -> S S [0.4] | 'a' [0.5] | 'b' [1e-400]");
    let tokens = [["a"; 20], ["b"; 20]].concat();
    let catalan = |n: u32| (2..=n).map(|k| f64::from(n + k) / f64::from(k)).product::<f64>();
    let scorer = grammar.scorer(&Options::new()).unwrap();
    let posteriors = scorer.posteriors(&tokens, 0.0).unwrap();
    assert_eq!(posteriors.entries.len(), 40 * 41 / 2);
    for span in posteriors.entries {
        let inner = (span.last - span.first) as u32;
        assert_close(span.probability, catalan(inner) * catalan(39 - inner) / catalan(39));
    }
    let counts = grammar.expected_counts(&[&tokens], &Options::new()).unwrap().by_rule;
    assert!(counts.iter().zip([39.0, 20.0, 20.0]).all(|(&found, wanted)| is_close(found, wanted)), "{counts:?}");
    let mut prefix = grammar.prefix(&Options::new()).unwrap();
    tokens.iter().for_each(|token| prefix.push(token).unwrap());
    assert_close(prefix.log_weight(), grammar.prefix_scorer(&Options::new()).unwrap().score(&tokens).unwrap()[40]);
}

#[test]
fn repeated_rules_and_ambiguous_bases_share_their_counts() {
    let counts =
        |text: &str, tokens: &[&str]| grammar(text).expected_counts(&[tokens], &Options::new()).unwrap().by_rule;
    let repeated = counts("S -> 'a' [0.1] | 'b' [0.6] | 'a' [0.3] | 'c' [0]", &["a"]);
    let ambiguous =
        counts("%alphabet rna; S -> ('a' S 'u') [0.1] | ('g' S 'c') [0.3] | ('c' S 'g') [0.2] | [0.4]", &["R", "N"]);
    for (found, wanted) in [(repeated, [0.25, 0.0, 0.75, 0.0]), (ambiguous, [0.25, 0.75, 0.0, 1.0])] {
        assert!(found.iter().zip(wanted).all(|(&found, wanted)| is_close(found, wanted)), "{found:?}");
    }
}

/// A family of hairpins like a covariance model: each column matches, is skipped or has bases put before it.
fn family(columns: usize) -> Grammar {
    let (mut random, mut text) = (random(7), String::from("%alphabet rna\nS -> M0 M0 [1]\n"));
    for (column, next) in (0..columns).zip(1..) {
        let consensus = random.random_range(0..4);
        for (index, (left, right)) in "acgu".chars().zip("ugca".chars()).enumerate() {
            let weight = if index == consensus { 0.9 } else { 0.02 };
            text += &format!("M{column} -> ('{left}' M{next} '{right}') [{weight}] | '{left}' M{column} [0.005]\n");
        }
        text += &format!("M{column} -> M{next} [0.02]\n");
    }
    grammar(&format!("{text}M{columns} -> 'g' 'a' 'a' 'a' [1]"))
}

#[test]
fn pruning_keeps_what_is_likely_and_never_adds_weight() {
    let (grammar, options) = (family(25), Options::new());
    let (whole, pruned) = (grammar.scorer(&options).unwrap(), grammar.scorer(&options).unwrap().prune());
    let (parser, pruning_parser) = (grammar.parser(&options).unwrap(), grammar.parser(&options).unwrap().prune());
    let (samples, mut losses) = (scfg("sample - -n 8", &grammar.to_string()).out, Vec::new());
    for tokens in samples.lines().map(|line| line.chars().map(String::from).collect::<Vec<_>>()) {
        losses.push(whole.score(&tokens).unwrap() - pruned.score(&tokens).unwrap());
        assert_close(pruning_parser.parse(&tokens).unwrap().log_p, parser.parse(&tokens).unwrap().log_p);
        assert_eq!(pruned.mea(&tokens, None).unwrap().structure, whole.mea(&tokens, None).unwrap().structure);
    }
    assert!(losses.iter().all(|loss| (-1e-12..0.01).contains(loss)), "{losses:?}");
    assert!(losses.iter().any(|&loss| loss > 1e-11), "nothing was pruned: {losses:?}");
}

#[test]
fn pruning_loses_no_string_of_the_language() {
    // All of the weight lies in spans that are longer than pruning first allows.
    let grammar = grammar("%alphabet rna; S -> S 'u' [0.1] | P 'c' 'c' [0.9]; P -> ('a' P 'a') [0.5] | [0.5]");
    let tokens = [&["a"; 1400][..], &["c", "c", "u"]].concat();
    let log_p = grammar.scorer(&Options::new()).unwrap().prune().score(&tokens).unwrap();
    assert_close(log_p, 701.0 * 0.5f64.ln() + 0.09f64.ln());
}

#[test]
fn pruning_is_noted_and_suggested() {
    let run = scfg("parse grammars/knudsen-hein.pcfg - --prune", "GGGAAACCC");
    assert!(run.code == 0 && run.err.contains("lower bounds"), "{run:?}");
    for (command, note) in [("next", "no cell is skipped"), ("score --prefix", "lower bounds")] {
        let [whole, pruned] =
            ["", " --prune"].map(|flag| scfg(&format!("{command} grammars/english.pcfg -{flag}"), "she"));
        assert!(pruned.out == whole.out && pruned.err.contains(note), "{pruned:?}");
    }
    for command in ["score", "parse", "parse --mea", "posteriors"] {
        let run = scfg(&format!("{command} grammars/knudsen-hein.pcfg -"), &"A".repeat(600_000));
        assert!(run.code == 2 && run.err.contains("TiB") && run.err.contains("--prune"), "{run:?}");
    }
}

#[test]
fn a_string_outside_the_language_keeps_its_row() {
    for (command, row) in [
        ("posteriors", "1,,,,"),
        ("next", "1,,"),
        ("parse -k 2", "1,2,-inf,,,1"),
        ("parse --mea", "1,2,-inf,,"),
        ("score --prune", "1,2,-inf"),
    ] {
        let run = scfg(&format!("{command} grammars/english.pcfg - --format csv"), "sleeps she\nshe sleeps\n");
        let rows: Vec<_> = run.out.lines().collect();
        assert!(
            run.code == 0 && run.err.contains("string 1") && rows[1] == row && rows[2].starts_with("2,"),
            "{run:?}"
        );
    }
}

#[test]
fn a_faulty_tree_or_structure_is_an_error_with_its_line() {
    for (file, input, line) in [
        ("hairpin", ">x\nGCUUCGGC\n((....))\n>y\nGCUUCGGC\n((...))\n", ":6"),
        ("hairpin", ">x\nGCUUCGGC\n((.....)\n", ":3"),
        ("english", "(S (NP she) (VP sleeps))\n(S (NP she) (VP sleeps)\n", ":2"),
        ("english", "she sleeps\n", ":1"),
    ] {
        let run = scfg(&format!("score grammars/{file}.pcfg - --given"), input);
        assert!(run.code == 2 && run.err.contains(line) && run.out.is_empty(), "{run:?}");
    }
    assert!(Example::structure(&["g", "c"], "(.)").is_err());
    let other = Example::tree("(S (VP she) (NP sleeps))".parse().unwrap());
    assert_eq!(bundled("english.pcfg").counter(&Options::new()).score(&other).unwrap(), f64::NEG_INFINITY);
}

#[test]
fn an_infinite_total_has_no_posteriors_and_no_next_token() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("cycle.pcfg"), "S -> S [1] | 'a' [0.5]").unwrap();
    let run = scfg_in(folder.path(), &["posteriors", "cycle.pcfg", "-"], b"a");
    assert!(run.code == 0 && run.err.contains("infinite weight, and so no posteriors"), "{run:?}");
    let run = scfg_in(folder.path(), &["next", "cycle.pcfg", "-"], b"a");
    assert!(run.code == 1 && run.err.contains("Z is infinite"), "{run:?}");
}

#[test]
fn a_plot_has_a_mark_for_each_row_and_keeps_text_as_text() {
    let folder = tempfile::tempdir().unwrap();
    for (rules, string) in [
        ("S -> S S [0.5] | '<b>&' [0.5]", "<b>& <b>& <b>&"),
        ("%alphabet rna\nS -> ('g' S 'c') [0.5] | 'g' S [0.2] | [0.3]", "><b>&\nGGGCC"),
    ] {
        std::fs::write(folder.path().join("rules.pcfg"), rules).unwrap();
        let arguments = ["posteriors", "rules.pcfg", "-", "--plot=plot.svg", "--format=csv"];
        let run = scfg_in(folder.path(), &arguments, string.as_bytes());
        let svg = std::fs::read_to_string(folder.path().join("plot.svg")).unwrap();
        assert_eq!(svg.matches("<title>").count(), run.out.lines().count() - 1);
        assert!(svg.contains("&lt;b&gt;&amp;") && !svg.contains("<b>"), "{svg}");
    }
}

#[test]
fn states_that_emit_before_they_choose_agree_with_plain_iteration() {
    // The last state's tables are not quite multiples of each other.
    let grammar = grammar(
        "%alphabet rna; P -> ('g' L 'c') [0.06] | ('a' L 'u') [0.02] | ('g' P 'c') [0.3] | ('a' P 'u') [0.1] | R [0.5]; \
         L -> 'g' R [0.1] | 'a' R [0.3] | 'g' L [0.05] | 'a' L [0.15] | P P [0.1] | [0.3]; \
         R -> L 'c' [0.2] | L 'u' [0.1] | R 'c' [0.4] | R 'u' [0.2000001] | 'a' [0.1]",
    );
    let (parser, counter) = (grammar.parser(&Options::new()).unwrap(), grammar.counter(&Options::new()));
    for bases in ["g a a u c", "a g g a u c u", "g a u a g c c u c"] {
        let tokens: Vec<_> = bases.split(' ').collect();
        let counts = counter.expected_counts(&[Example::string(&tokens)]).unwrap();
        assert_close(counts.log_p[0].exp(), weight(&grammar, &tokens, sum));
        assert_close(parser.parse(&tokens).unwrap().log_p.exp(), weight(&grammar, &tokens, f64::max));
        let emitted = |rule: Rule| rule.rhs().filter(|symbol| !matches!(symbol, Symbol::Nonterminal(_))).count() as f64;
        let length = grammar.rules().map(emitted).zip(counts.by_rule).map(|(bases, count)| bases * count).sum();
        assert_close(length, tokens.len() as f64);
    }
}
