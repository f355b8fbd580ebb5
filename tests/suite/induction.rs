//! `induce` and `evaluate`, on treebanks small enough to count by hand.

use std::fs;

use rand::RngExt;
use scfgkit::{Corpus, EvaluateOptions, Example, Grammar, InduceOptions, Options, ReadOptions, TrainOptions, Verdict};

use crate::support::{Random, assert_close, assert_noted, bundled, grammar, probability, random, read, scfg, scfg_in};

const TREES: &str = "
    ( (S (NP-SBJ-1 (D the) (N dog)) (VP (V sees) (NP (N cats))) (. .)) )
    ( (S (NP-SBJ (D the) (A old) (N dog)) (VP (V sleeps) (NP (-NONE- *-1))) (. .)) )
    ( (NP (N cats) (. !)) )";

/// The grammar as it reads back, which must be exactly consistent.
fn induce(trees: &str, how: InduceOptions) -> Grammar {
    let induced = Grammar::induce(&[trees.parse().unwrap()], &how, &Options::new()).unwrap();
    let again = read(&induced.to_string());
    let check = again.check(&Options::new()).unwrap();
    assert!(again == induced && check.verdict() == Verdict::Consistent && !check.is_rounded(), "{induced}");
    again
}

fn parse(grammar: &Grammar, sentence: &str) -> Option<String> {
    grammar.parser(&Options::new()).unwrap().parse(&sentence.split(' ').collect::<Vec<_>>()).unwrap().tree
}

fn unsmoothed(horizontal: usize, vertical: usize) -> InduceOptions {
    InduceOptions::new().horizontal(horizontal).vertical(vertical).rare(0).smoothing(0.0)
}

/// The strings, those unparsed, and what is correct, trusted and predicted.
fn evaluate(grammar: &Grammar, data: &str, how: EvaluateOptions) -> [usize; 5] {
    let found = grammar.evaluate(&data.parse().unwrap(), &how, &Options::new()).unwrap();
    [found.strings, found.unparsed, found.correct, found.trusted, found.predicted]
}

/// Labels and words that could be taken for marks, for each other or for classes.
fn random_tree(random: &mut Random, depth: usize) -> String {
    const NAMES: [&str; 9] = ["S", "NP", "ROOT", "N^P", "@", "''", "a/b:c", "<unk>", "#"];
    let label = NAMES[random.random_range(0..NAMES.len())];
    let child = |random: &mut Random| match depth == 0 || random.random_ratio(1, 4) {
        true => NAMES[random.random_range(0..NAMES.len())].into(),
        false => random_tree(random, depth - 1),
    };
    let children: Vec<String> = (0..random.random_range(1..=depth + 1)).map(|_| child(random)).collect();
    format!("({label} {})", children.join(" "))
}

#[test]
fn without_smoothing_and_markovisation_it_is_the_treebank_grammar() {
    let counted = Grammar::from_bytes(TREES.as_bytes(), &ReadOptions::new().clean_trees(true)).unwrap();
    let induced = induce(TREES, unsmoothed(100, 0));
    for sentence in ["the dog sees cats .", "cats sleeps the old cats !", "dog !", "the old old dog !", "the fox !"] {
        assert_close(probability(&induced, sentence), probability(&counted, sentence));
    }
}

#[test]
fn siblings_and_ancestors_are_the_context() {
    let lists = "(L (A a) (A a) (B b)) (L (B b))";
    assert_close(probability(&induce(lists, unsmoothed(100, 0)), "a a a b"), 0.0);
    // After the start come A or a last B, and after an A likewise.
    assert_close(probability(&induce(lists, unsmoothed(1, 0)), "a a a b"), 0.5 * 0.5 * 0.5 * 0.5);
    let nested = "(S (NP (P he)) (VP (V saw) (NP (N cats))))";
    assert_close(probability(&induce(nested, unsmoothed(1, 0)), "he saw cats"), 0.25);
    assert_close(probability(&induce(nested, unsmoothed(1, 1)), "he saw cats"), 1.0);
}

#[test]
fn parses_have_the_treebanks_own_labels_and_the_raw_tokens() {
    let induced = induce(TREES, InduceOptions::new());
    let wanted = "(ROOT (S (NP (D The) (N fox)) (VP (V sees) (NP (N cats))) (. .)))";
    assert_eq!(parse(&induced, "The fox sees cats .").unwrap(), wanted);
    let scorer = induced.scorer(&Options::new()).unwrap();
    assert_eq!(scorer.mea(&["The", "fox", "sees", "cats", "."], None).unwrap().tree.unwrap(), wanted);
    for sentence in [". . the the", "42", "( 猫 ) Überfall x-ray"] {
        assert!(parse(&induced, sentence).is_some_and(|tree| !tree.contains('^')), "{sentence}");
    }
    assert_eq!(parse(&induce(TREES, InduceOptions::new().rare(0)), "fox !"), None);
}

#[test]
fn every_training_tree_has_a_derivation_and_every_sentence_a_tree() {
    for seed in 0..24 {
        let mut random = random(seed);
        let trees: Vec<_> = (0..random.random_range(1..6)).map(|_| random_tree(&mut random, 2)).collect();
        let how = InduceOptions::new().horizontal(seed as usize % 4).vertical(seed as usize % 3);
        for smoothing in [0.0, 1.0, 30.0] {
            let induced = induce(&trees.join("\n"), how.clone().smoothing(smoothing));
            let counter = induced.counter(&Options::new());
            for tree in &trees {
                let log_p = counter.score(&Example::tree(tree.parse().unwrap())).unwrap();
                assert!(log_p.is_finite(), "seed {seed}, smoothing {smoothing}: {tree}\n{induced}");
            }
            assert!(smoothing == 0.0 || parse(&induced, "# new S 1,5 @ @").is_some(), "seed {seed}");
        }
    }
}

#[test]
fn suffixes_are_learnt_from_the_data() {
    let stems = ["дом", "лес", "кот", "сад", "мир", "нос", "лук", "час"];
    let trees =
        stems.map(|stem| format!("(S (X и) (Noun {stem}ами)) (S (X и) (Verb {stem}ить)) (S (X и) (Name Ю{stem}))"));
    let induced = induce(&trees.join("\n"), InduceOptions::new());
    for (word, tag) in [("столами", "Noun"), ("варить", "Verb"), ("Иван", "Name")] {
        assert_eq!(parse(&induced, &format!("и {word}")).unwrap(), format!("(S (X и) ({tag} {word}))"));
    }
}

#[test]
fn an_induced_grammar_keeps_its_directives_through_training_and_mending() {
    let induced = induce(TREES, InduceOptions::new());
    let trained =
        induced.train(&TREES.parse().unwrap(), &TrainOptions::new().pseudocount(0.01), &Options::new()).unwrap();
    assert_noted(&trained, &["on 3 trees"]);
    for derived in [trained, induced.normalize(Default::default(), &Options::new()).unwrap()] {
        assert_eq!(
            parse(&read(&derived.to_string()), "the fox sleeps .").unwrap(),
            "(ROOT (S (NP (D the) (N fox)) (VP (V sleeps)) (. .)))"
        );
    }
    assert!(induced.write("csv", Vec::new()).unwrap()[0].contains("no directives"));
}

#[test]
fn the_berkeley_and_bubs_parsers_classes_are_used() {
    let lexicon =
        [("X", "UNK"), ("N", "UNK-LC"), ("V", "UNK-LC-ing"), ("P", "UNK-CAPS"), ("I", "UNK-INITC"), ("C", "UNK-NUM")];
    let rules = lexicon.map(|(tag, _)| format!("W -> {tag} -2\n")).concat();
    let words = lexicon.map(|(tag, class)| format!("{tag} -> {class} 0\n")).concat();
    let text = format!(
        "format=Berkeley start=ROOT\nROOT -> S 0\nS -> W @S 0\n@S -> W W 0\n{rules}===== LEXICON =====\n{words}"
    );
    for bubs in [read(&text), read(&read(&text).to_string())] {
        let tree = parse(&bubs, "Kim singing Kim").unwrap();
        assert_eq!(tree, "(ROOT (S (W (I Kim)) (@S (W (V singing)) (W (P Kim)))))");
        assert_eq!(parse(&bubs, "sing 1.5 %").unwrap(), "(ROOT (S (W (N sing)) (@S (W (C 1.5)) (W (X %)))))");
        let named = bubs.parser(&Options::new()).unwrap().unknown("UNK").unwrap().parse(&["a"; 3]).unwrap();
        assert_eq!(named.tree.unwrap().matches("(X a)").count(), 3);
        // The node that only binarises is no bracket.
        assert_eq!(evaluate(&bubs, "(TOP (S (W (N a)) (W (N b)) (W (N c))))", EvaluateOptions::new()), [1, 0, 4, 4, 4]);
    }
}

#[test]
fn brackets_are_compared_without_the_root_the_tags_and_function_tags() {
    let english = bundled("english.pcfg");
    let low = "(S (NP she) (VP (V sees) (NP-OBJ (NP (Det the) (X heron)) (PP (P with) (NP Kim)) (NP (-NONE- *)))))";
    // The best parse attaches to the verb: it has a second VP, and lacks the larger NP.
    assert_eq!(evaluate(&english, low, EvaluateOptions::new()), [1, 0, 3, 4, 4]);
    let twice = "(S (NP she) (VP (VP (V sees) (NP Kim))))\n(S (NP (Det the) (N fox)) (VP sleeps))";
    assert_eq!(evaluate(&english, twice, EvaluateOptions::new()), [2, 1, 1, 3, 1]);
    assert_eq!(evaluate(&english, twice, EvaluateOptions::new().unknown("heron").mea(None)), [2, 0, 2, 3, 2]);
    assert_eq!(evaluate(&english, &format!("{low}\n{twice}"), EvaluateOptions::new().max_length(3))[0], 2);
    let examples: Corpus = [Example::tree(low.parse().unwrap())].into_iter().collect();
    assert_eq!(english.evaluate(&examples, &EvaluateOptions::new(), &Options::new()).unwrap().f(), Some(0.75));
}

#[test]
fn base_pairs_are_compared_by_both_ends() {
    // GC pairs with probability 0.3, so the best derivation leaves it open, and γ decides the rest.
    let unsure = grammar("%alphabet rna; S -> ('g' L 'c') [0.3] | 'g' L 'c' [0.7]; L -> ('a' 'u') [1]");
    let data = "GAUC (())\n\nGAUC (.).\nAAAA (..)";
    assert_eq!(evaluate(&unsure, data, EvaluateOptions::new()), [3, 1, 1, 4, 2]);
    assert_eq!(evaluate(&unsure, data, EvaluateOptions::new().mea(Some(1.0))), [3, 1, 1, 4, 2]);
    assert_eq!(evaluate(&unsure, data, EvaluateOptions::new().mea(None)), [3, 1, 2, 4, 4]);
    let run = scfg("evaluate grammars/hairpin.pcfg - --format csv", ">x\nGUUCGC\n......");
    assert_eq!(run.out, "strings,unparsed,correct,trusted,predicted,recall,precision,f\n1,0,0,0,1,,0,0\n");
    assert!(scfg("evaluate grammars/hairpin.pcfg -", ">x\nGUUCGC\n(....)").out.contains("sensitivity"));
}

#[test]
fn several_treebanks_count_as_one() {
    let folder = tempfile::tempdir().unwrap();
    let (first, rest) = TREES.trim().split_once('\n').unwrap();
    fs::write(folder.path().join("first.mrg"), first).unwrap();
    let run = scfg_in(folder.path(), &["induce", "first.mrg", "-"], rest.as_bytes());
    assert_eq!(read(&run.out), induce(TREES, InduceOptions::new()));
    assert!(run.err.contains("function tags") && run.err.contains("start symbol ROOT"), "{run:?}");
}

#[test]
fn bad_input_gets_its_cause() {
    for (arguments, input, code, cause) in [
        ("induce -", "(S (N a))\n(S (N b)", 2, "<stdin>:2:1: this tree is never closed"),
        ("induce -", "S -> 'a'", 2, "<stdin>:1:1: this word stands outside every tree"),
        ("induce -", "(S (-NONE- *))", 1, "no tree with a word"),
        ("induce - --vertical 11", "(S (N a))", 2, "past the limit"),
        ("induce - --smoothing nan", "(S (N a))", 2, "smoothing must be"),
        ("evaluate grammars/english.pcfg -", "\nshe sleeps", 2, "<stdin>:2: this string has no tree"),
        ("evaluate grammars/english.pcfg -", "", 1, "holds no examples"),
        ("evaluate grammars/hairpin.pcfg - --mea --gamma 0", "GC ()", 2, "gamma must be"),
        ("evaluate - -", "", 2, "both come from standard input"),
        ("check -", "%unknown shapes\nS -> 'a' [1]", 2, "`%unknown suffixes`"),
    ] {
        let run = scfg(arguments, input);
        assert!(run.code == code && run.out.is_empty() && run.err.contains(cause), "{arguments}: {run:?}");
    }
}

#[test]
fn a_root_may_have_a_function_tag_or_a_wrapper() {
    let pairs = crate::support::grammar("S -> NP VP [1]\nNP -> 'a' 'a' [1]\nVP -> 'b' 'b' [1]");
    for tree in ["(S-HLN (NP a a) (VP b b))", "(ROOT (S (NP a a) (VP b b)))"] {
        assert_eq!(evaluate(&pairs, tree, EvaluateOptions::new()), [1, 0, 2, 2, 2], "{tree}");
        let trainer = pairs.trainer(&tree.parse().unwrap(), &scfgkit::TrainOptions::new(), &Options::new()).map(drop);
        assert!(trainer.is_ok(), "{tree}: {trainer:?}");
    }
}

#[test]
fn substates_learn_what_the_labels_hide() {
    // Subjects and objects have the same labels, and different words.
    let tree = |subject, object| format!("(S (P {subject}) (VP (V sees) (P {object})))");
    let trees = [tree("she", "him"), tree("he", "her"), tree("she", "her"), tree("he", "him")].concat();
    assert_close(probability(&induce(&trees, unsmoothed(0, 0)), "she sees him"), 1.0 / 16.0);
    let latent = induce(&trees, unsmoothed(0, 0).splits(2));
    assert!((probability(&latent, "she sees him") - 0.25).abs() < 1e-3 && probability(&latent, "him sees she") < 1e-3);
    assert_eq!(parse(&latent, "he sees her").unwrap(), tree("he", "her"));
}

#[test]
fn a_latent_grammar_of_any_trees_is_consistent_and_derives_them() {
    for seed in 0..12 {
        let mut random = random(seed);
        let trees: Vec<_> = (0..6).map(|_| format!("(TOP {})", random_tree(&mut random, 2))).collect();
        let how = InduceOptions::new().splits(2).seed(seed).horizontal(seed as usize % 3).vertical(seed as usize % 2);
        let latent = induce(&trees.join("\n"), if seed < 8 { how } else { how.rare(0).smoothing(0.0) });
        let counted = latent
            .trainer(&trees.join("\n").parse().unwrap(), &TrainOptions::new(), &Options::new())
            .map(|trainer| trainer.left_out());
        assert_eq!(counted.unwrap(), 0, "{trees:?}");
        assert!(seed >= 8 || parse(&latent, "wholly new words").is_some());
    }
}

#[test]
fn a_latent_grammar_is_the_same_on_any_number_of_threads() {
    let trees = scfg("sample grammars/english.pcfg -n 300 --trees", "").out;
    let [one, three, other_seed] = ["--threads 1", "--threads 3", "--seed 1"]
        .map(|flags| scfg(&format!("induce - --splits 1 {flags}"), &trees).out);
    assert!(one.contains("NP^") && one == three && one != other_seed);
    assert!(scfg("induce - --splits 9", &trees).err.contains("past the limit of 8"));
}
