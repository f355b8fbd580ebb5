//! What is known of a string beside its tokens: long structures and trees, where they fail, and uncertain tokens.

use rand::RngExt;
use scfgkit::{Corpus, Example, Options};

use crate::support::{assert_close, bundled, grammar, probability, random, scfg, scfg_in};

#[test]
fn a_structure_of_a_hundred_thousand_bases_has_its_closed_form() {
    let source = grammar(
        "%alphabet rna; S -> L S [0.75] | L [0.25]; L -> ('g' F 'c') [0.125] | 'a' [0.875]; \
         F -> ('g' F 'c') [0.625] | L S [0.375]",
    );
    let hairpins = 10_000;
    let tokens: Vec<_> = "GGAAACCAAA".repeat(hairpins).chars().map(String::from).collect();
    let example = Example::structure(&tokens, &"((...))...".repeat(hairpins)).unwrap();
    let counts = source.counter(&Options::new()).expected_counts(&[example]).unwrap();
    let n = hairpins as f64;
    // The exterior loop is a list of 4n members, and each hairpin has a list of 2 after its first base.
    let wanted = [5.0 * n - 1.0, n + 1.0, n, 6.0 * n, n, n];
    counts.by_rule.iter().zip(wanted).for_each(|(&found, wanted)| assert_close(found, wanted));
    assert_close(counts.log_p[0], wanted.iter().zip(source.weights()).map(|(uses, weight)| uses * weight.ln()).sum());
}

#[test]
fn a_list_that_begins_at_the_first_helix_of_its_loop_may_be_long() {
    // This is Dowell and Eddy's G4, and its mirror image.
    for rules in [
        "S -> 'a' S [0.5] | P [0.25] | [0.25]; P -> P 'a' [0.5] | ('g' S 'c') [0.125] | P ('g' S 'c') [0.375]",
        "S -> S 'a' [0.5] | P [0.25] | [0.25]; P -> 'a' P [0.5] | ('g' S 'c') [0.125] | ('g' S 'c') P [0.375]",
    ] {
        let (source, hairpins) = (grammar(&format!("%alphabet rna; {rules}")), 20_000);
        let tokens: Vec<_> = "AGACA".repeat(hairpins).chars().map(String::from).collect();
        let example = Example::structure(&tokens, &".(.).".repeat(hairpins)).unwrap();
        let n = hairpins as f64;
        let wanted = 3.0 * n * 0.5f64.ln() + (n + 1.0) * 0.25f64.ln() + 0.125f64.ln() + (n - 1.0) * 0.375f64.ln();
        assert_close(source.counter(&Options::new()).score(&example).unwrap(), wanted);
    }
}

#[test]
fn the_loop_that_fails_is_found_at_the_end_of_a_long_structure() {
    let data = format!(">long\n{}GAC\n{}(.)\n", "AGGAAACCA".repeat(5_000), ".((...)).".repeat(5_000));
    let run = scfg("score grammars/g6.grm - --given", &data);
    assert!(run.err.contains("hairpin loop of 1 unpaired base that the G at 45001 and the C at 45003"), "{}", run.err);
}

#[test]
fn a_tree_of_thirty_thousand_words_has_its_closed_form() {
    let source = grammar("S -> A S [0.5] | S A [0.25] | A [0.25]; A -> 'a' [1]");
    let depth = 15_000;
    let text = format!("{}(S (A a)){}", "(S (A a) (S ".repeat(depth), " (A a)))".repeat(depth));
    let counts = source.counter(&Options::new()).expected_counts(&[Example::tree(text.parse().unwrap())]).unwrap();
    let n = depth as f64;
    counts.by_rule.iter().zip([n, n, 1.0, 2.0 * n + 1.0]).for_each(|(&found, wanted)| assert_close(found, wanted));
    assert_close(counts.log_p[0], n * 0.125f64.ln() + 0.25f64.ln());
}

#[test]
fn a_loop_with_very_many_derivations_has_its_closed_form() {
    let source = grammar("%alphabet rna; S -> S S [0.25] | 'a' [0.5] | ('g' S 'c') [0.25]");
    let bases = 300;
    let tokens: Vec<_> = format!("G{}C", "A".repeat(bases)).chars().map(String::from).collect();
    let example = Example::structure(&tokens, &format!("({})", ".".repeat(bases))).unwrap();
    let log_catalan: f64 = (2..bases).map(|k| ((bases - 1 + k) as f64 / k as f64).ln()).sum();
    let wanted = log_catalan + bases as f64 * (0.25f64 * 0.5).ln();
    assert_close(source.counter(&Options::new()).score(&example).unwrap(), wanted);
}

#[test]
fn the_place_where_a_structure_fails_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let rules = "%alphabet rna\nS -> 'a' S | P\nP -> ('g' P 'c') | ('g' H 'c') | ('g' 'a' P 'c')\nH -> 'a' 'a' 'a'\n";
    std::fs::write(folder.path().join("g.pcfg"), rules).unwrap();
    for (sequence, structure, place) in [
        ("GGAAAAC", "(.....)", "no rule leaves the G at 2 unpaired"),
        ("GGAAAUC", "((...))", "no rule pairs the G at 2 with the U at 6"),
        ("AGGAACC", ".((..))", "in the hairpin loop of 2 unpaired bases that the G at 3 and the C at 6 close"),
        ("GGAAACAC", "((...).)", "in the bulge of 1 unpaired base that the G at 1 and the C at 8 close"),
        ("GAGAAACAC", "(.(...).)", "in the internal loop of 2 unpaired bases that the G at 1 and the C at 9"),
        ("GGAAACGAAACC", "((...)(...))", "in the multiloop of 0 unpaired bases and 2 helices that the G at 1"),
        ("GAAACA", "(...).", "in the exterior loop, which has 1 unpaired base and 1 helix"),
    ] {
        let data = format!(">fine\nGAAAC\n(...)\n>odd\n{sequence}\n{structure}\n");
        for command in [&["score", "--given"][..], &["train"]] {
            let run = scfg_in(folder.path(), &[command, &["g.pcfg", "-"]].concat(), data.as_bytes());
            let note = run.err.lines().find(|note| note.contains("odd")).unwrap_or_default();
            assert!(
                run.code == 0 && note.contains("no derivation with its structure") && note.contains(place),
                "{run:?}"
            );
        }
    }
}

#[test]
fn the_node_where_a_tree_fails_is_named() {
    let tree = "(S (NP she) (VP (V sees) (NP (N heron) (Det the))))\n";
    let run = scfg("score grammars/english.pcfg - --given", tree);
    assert!(run.err.contains("it fails at `NP -> N Det`, over words 3 to 4"), "{}", run.err);
    // The tree lacks the root, which gets brackets of its own.
    let run = scfg("score grammars/english.pcfg - --given", "(VP (V sees) (NP (Det heron) (N heron)))\n");
    assert!(run.err.contains("it fails at `Det -> heron`, over word 2"), "{}", run.err);
    let run = scfg("score grammars/english.pcfg - --given --start NP", "(NP (V sees) (N heron))\n");
    assert!(run.err.contains("`V -> sees`, over word 1, since no rule leads from NP to V"), "{}", run.err);
}

#[test]
fn uncertain_tokens_weigh_as_all_their_strings_together() {
    let sources = [
        (grammar("S -> S S [0.3] | S 'a' [0.2] | 'a' [0.3] | 'c' [0.1] | [0.1]"), ["a", "c", "unknown"]),
        (bundled("knudsen-hein.pcfg"), ["G", "C", "R"]),
    ];
    for (seed, (source, tokens)) in (0..6).zip(sources.iter().cycle()) {
        let (mut random, options) = (random(seed), Options::new());
        let mut position = |_| tokens.map(|token| (token, random.random_range(0.01..2.0)));
        let positions: Vec<_> = (0..5).map(&mut position).collect();
        let (mut total, mut uses) = (0.0, vec![0.0; source.rule_count()]);
        for choice in 0..3usize.pow(5) {
            let chosen =
                || positions.iter().zip(0..).map(|(candidates, place)| candidates[choice / 3usize.pow(place) % 3]);
            let string: Vec<_> = chosen().map(|(token, _)| token).collect();
            let counts = source.expected_counts(&[string], &options).unwrap();
            let weight = counts.log_p[0].exp() * chosen().map(|(_, weight)| weight).product::<f64>();
            total += weight;
            uses.iter_mut().zip(counts.by_rule).for_each(|(sum, count)| *sum += weight * count);
        }
        let counts = source.counter(&options).expected_counts(&[Example::uncertain(&positions).unwrap()]).unwrap();
        assert_close(counts.log_p[0].exp(), total);
        counts.by_rule.iter().zip(uses).for_each(|(&found, wanted)| assert_close(found, wanted / total));
    }
}

#[test]
fn uncertain_tokens_are_parsed_trained_on_and_checked() {
    let source = grammar("S -> 'owls' V [1]; V -> 'hoot' [0.9] | 'hunt' [0.1]");
    let heard = Example::uncertain(&[vec![("owls", 1e-300)], vec![("hoot", 0.2e-300), ("hunt", 0.8e-300)]]).unwrap();
    let (_, parse) = source.parser(&Options::new()).unwrap().parse_all([heard.clone()]).next().unwrap();
    let parse = parse.unwrap();
    assert_eq!(parse.tree.as_deref(), Some("(S owls (V hoot))"));
    assert_close(parse.log_p, 0.18f64.ln() + 2.0 * 1e-300f64.ln());
    let how = scfgkit::TrainOptions::new().iterations(1);
    let trained = source.train(&[heard].into_iter().collect(), &how, &Options::new()).unwrap();
    assert_close(probability(&trained, "owls hoot"), 0.18 / 0.26);
    for positions in [vec![vec![("a", -1.0)]], vec![vec![("a", f64::NAN)]], vec![vec![]]] {
        assert!(Example::uncertain(&positions).unwrap_err().to_string().contains("index 0"));
    }
}

#[test]
fn a_corpus_is_iterated_and_parsed_in_order() {
    let source = bundled("knudsen-hein.pcfg");
    let text: String = (1..200).map(|number| format!(">s{number}\nG{}C\n", "A".repeat(number % 20))).collect();
    let corpus: Corpus = (text + ">last\nGAAAC\n(...)\n>broken\nGAAAC\n(...\n>unread\nA\n").parse().unwrap();
    let mut examples: Vec<_> = corpus.examples(&source).collect();
    assert!(examples.pop().unwrap().unwrap_err().to_string().starts_with("<data>:404:"));
    let examples: Vec<_> = examples.into_iter().map(Result::unwrap).collect();
    assert_eq!((examples[199].id(), examples[199].pairs().unwrap().collect()), (Some("last"), vec![(0, 4)]));
    let parser = source.parser(&Options::new()).unwrap();
    let parsed: Vec<_> = parser.parse_all(examples).collect();
    assert!(parsed[..199].iter().zip(1..).all(|((example, _), number)| example.id() == Some(&format!("s{number}"))));
    for (example, parse) in parsed {
        assert_eq!(parse.unwrap().tree, parser.parse(&example.tokens().collect::<Vec<_>>()).unwrap().tree);
    }
}
