//! The measures of `evaluate`, lists of trees, and the note on input that is not tokenised. All counts are by hand.

use scfgkit::{EvaluateOptions, Evaluation, Grammar, InduceOptions, Options};

use crate::support::{Run, case, grammar, scfg, scfg_with};

const POOLED: &str = "strings,unparsed,correct,trusted,predicted,recall,precision,f";

fn on_case(name: &str, flags: &str) -> String {
    let (rules, trees) = (case(&format!("{name}.pcfg")), case(&format!("{name}.mrg")));
    scfg_with(&[("g.pcfg", &rules), ("t.mrg", &trees)], &format!("evaluate g.pcfg t.mrg --format csv {flags}"), "").out
}

fn of_predicted(predicted: &str, trusted: &str, how: EvaluateOptions) -> Evaluation {
    Evaluation::of_predicted(&predicted.parse().unwrap(), &trusted.parse().unwrap(), &how, &Options::new()).unwrap()
}

fn counts(found: &Evaluation) -> [usize; 3] {
    [found.correct, found.trusted, found.predicted]
}

fn compared(predicted: &str, trusted: &str, flags: &str) -> Run {
    scfg_with(&[("p", predicted), ("t", trusted)], &format!("evaluate --predicted p t --format csv {flags}"), "")
}

#[test]
fn evalb_drops_punctuation_and_takes_a_particle_for_an_adverb() {
    assert_eq!(on_case("particle", ""), format!("{POOLED}\n1,0,2,4,4,0.5,0.5,0.5\n"));
    assert_eq!(on_case("particle", "--evalb"), format!("{POOLED},exact,tagging,mean_f\n1,0,4,4,4,1,1,1,1,1,1\n"));
}

#[test]
fn evalb_goes_by_the_trusted_tags_and_counts_a_root_that_is_no_wrapper() {
    let trusted = "(S (NP-SBJ (-NONE- *)) (NP=2 (NP (N a))) (PRN (, ,)) (VP (V b) (N c)) (. !))";
    let predicted = "(TOP (S (NP (N a) (N ,)) (VP (V b) (X (. c))) (. !)))";
    // S, NP twice and VP, against S, NP, VP and X.
    let found = of_predicted(predicted, trusted, EvaluateOptions::new().evalb(true));
    assert_eq!((counts(&found), found.tagging(), found.exact()), ([3, 4, 4], Some(2.0 / 3.0), Some(0.0)));
    // Without punctuation, only `b c` is neither one word nor all.
    assert_eq!(counts(&of_predicted(predicted, trusted, EvaluateOptions::new().evalb(true).unlabelled(true))), [1; 3]);
}

#[test]
fn unlabelled_brackets_are_pooled_and_averaged() {
    let third = "0.333333333333";
    let pooled = format!("{POOLED},exact,tagging,mean_f\n2,0,1,3,3,{third},{third},{third},0.5,,0.5\n");
    assert_eq!(on_case("unlabelled", "--unlabelled"), pooled);
    let rows = "1,3,1,0,1,1,1,1,1,1,1,,1\n2,4,1,0,0,2,2,0,0,0,0,,0\n";
    assert_eq!(
        on_case("unlabelled", "--unlabelled --by string"),
        format!("id,length,{POOLED},exact,tagging,mean_f\n{rows}")
    );
    let (chain, short) = ("(S (A (B (T a) (T b))) (T c))\n", "(S (T a) (T b))\n");
    let trusted = [chain, short, short].concat();
    let found = of_predicted(&[chain, short, "(())"].concat(), &trusted, EvaluateOptions::new().unlabelled(true));
    assert_eq!((counts(&found), found.unparsed, found.mean_f()), ([1; 3], 1, Some(2.0 / 3.0)));
}

#[test]
fn a_list_of_trees_has_a_line_for_each_string_and_scores_as_its_grammar_does() {
    let run = scfg("parse grammars/english.pcfg - --format trees", "sleeps she\nshe sleeps\n");
    assert_eq!((run.code, run.out.as_str()), (0, "(())\n(S (NP she) (VP sleeps))\n"));
    assert_eq!(scfg("score grammars/english.pcfg - --format trees", "").code, 2);
    assert!(scfg("parse grammars/hairpin.pcfg - --mea --format trees", "GC").err.contains("and no trees"));

    let rules = scfg("induce data/marsh-train.mrg", "").out;
    for (decoding, counting) in [("", ""), (" --mea", " --evalb"), ("", " --unlabelled --by string")] {
        let trees = scfg(&format!("parse - data/marsh-test.mrg --format trees{decoding}"), &rules).out;
        let own = scfg(&format!("evaluate - data/marsh-test.mrg --format csv{decoding}{counting}"), &rules);
        let others = scfg(&format!("evaluate --predicted - data/marsh-test.mrg --format csv{counting}"), &trees);
        assert_eq!((others.code, others.out), (0, own.out));
    }
}

#[test]
fn a_root_without_a_label_is_no_bracket_of_a_latent_grammar() {
    let (rules, lexicon) = (case("substates.grammar"), case("substates.lexicon"));
    let files = [("g.grammar", &*rules), ("g.lexicon", &*lexicon)];
    let trusted = "( (NP (D the) (N dog)) (V ran))";
    let run = scfg_with(&files, "evaluate g.grammar --with g.lexicon - --evalb --format csv", trusted);
    assert!(run.out.contains("\n1,0,1,1,2,"), "{run:?}");
}

#[test]
fn predicted_structures_may_be_in_another_format() {
    let trusted = "# STOCKHOLM 1.0\nx GGG-AAACCC\n#=GR x SS <<<....>>>\n//\n";
    let folded = ">x\nGGGAAACCC\n((.....)) ( -1.20)\n";
    let run = compared(folded, trusted, "--by string");
    assert_eq!(run.out, format!("id,length,{POOLED}\nx,9,1,0,2,3,2,0.666666666667,1,0.8\n"));
    assert_eq!(run.err, "");
    let files = [("p", folded), ("t", trusted)];
    for order in ["p t --predicted", "t --predicted p"] {
        assert!(scfg_with(&files, &format!("evaluate {order} --format csv"), "").out.contains("\n1,0,2,3,2,"));
    }
    let other = compared(&folded.replace("AAA", "AUA"), trusted, "");
    assert!(other.err.contains("has `U` for `A`"), "{other:?}");
}

#[test]
fn predictions_that_do_not_fit_are_refused_with_their_line() {
    let (short, long, fold) = ("(S (A a) (B b))\n", "(S (A a) (B b) (C c))\n", ">x\nGAAAC\n(...)\n");
    let (two, unfolded) = (short.repeat(2), format!("{fold}>y\nGAAAC\n"));
    for (predicted, trusted, flags, words) in [
        (short, &*two, "", "t:2: this record has no prediction"),
        (&two, short, "", "p:2: this record has no trusted partner"),
        (&[short, long].concat(), &two, "", "p:2: this prediction has 3 tokens, and the trusted record has 2, at t:2"),
        ("a b", short, "", "p:1: this is no tree"),
        (short, fold, "", "p:1: this has no structure"),
        (&unfolded, &fold.repeat(2), "", "p:5: this has no structure"),
        (short, "a b", "", "t:1: this string has no tree"),
        ("(S (A a) (B b)", short, "", "p:1"),
        (fold, fold, "--evalb", "the data has structures"),
        (short, short, "--mea", "cannot be used with"),
    ] {
        let run = compared(predicted, trusted, flags);
        assert!(run.code == 2 && run.out.is_empty() && run.err.contains(words), "{words}: {run:?}");
    }
    let run = compared(&[long, "(())"].concat(), &[long, short].concat(), "--max-length 2");
    assert!(run.out.contains("\n1,1,0,") && run.err.contains("skipped 1 string"), "{run:?}");
}

#[test]
fn a_name_keeps_its_hyphen_and_a_function_tag_goes() {
    let whole = ["noun-phrase", "Noun-Phrase", "REL-CLAUSE", "PROPER-NOUN", "N-bar", "V-BAR", "-LRB-", "группа-ИМЯ"];
    let tagged = [
        ("NP-SBJ-1", "NP"),
        ("NP=2", "NP"),
        ("WHADVP-12", "WHADVP"),
        ("NP-OB1", "NP"),
        ("PP-DE_OBJ", "PP"),
        ("sp-CPRED", "sp"),
        ("noun-phrase-SBJ", "noun-phrase"),
    ];
    for (label, wanted) in whole.map(|label| (label, label)).into_iter().chain(tagged) {
        let treebank = format!("(S ({label} (D a) (N b)) (V c))").parse().unwrap();
        let induced = Grammar::induce(&[treebank], &InduceOptions::new(), &Options::new()).unwrap();
        let tree = induced.parser(&Options::new()).unwrap().parse(&["a", "b", "c"]).unwrap().tree.unwrap();
        assert_eq!(tree, format!("(S ({wanted} (D a) (N b)) (V c))"));
    }
    let given = scfg("score grammars/english.pcfg - --given --format csv", "(S (NP-subject she) (VP sleeps))");
    assert!(given.code == 0 && !given.out.contains("inf"), "{given:?}");
    let tree = |label: &str| format!("(ROOT ({label} (D a) (N b)) (V c))");
    let (one, other) = (tree("noun-phrase"), tree("noun-group"));
    assert_eq!(counts(&of_predicted(&one, &other, EvaluateOptions::new())), [0, 1, 1]);
    assert_eq!(counts(&of_predicted(&one, &other, EvaluateOptions::new().evalb(true))), [1, 1, 1]);
}

#[test]
fn input_that_is_plainly_not_tokenised_gets_one_note() {
    let words = ["Smith", "Mr", "left", "did", "n't", ",", ".", "-", "-LRB-", "-RRB-", "e.g.", "<unk>"];
    let rules = words.map(|word| format!("W -> \"{word}\"; ")).concat();
    let rules = grammar(&format!("%unknown suffixes; S -> W S | W; {rules}")).to_string();
    let notes = |command: &str, text: &str| scfg_with(&[("g", &rules)], &format!("{command} g -"), text).err;
    for (text, parts) in [
        ("Smith, left", "`Smith` and `,`"),
        ("Smith left.", "`left` and `.`"),
        ("Smith didn't", "`did` and `n't`"),
        ("(Smith) left", "`(`, `Smith` and `)`"),
        ("Left, Smith", "`Left` and `,`"),
    ] {
        assert!(notes("parse", text).contains(parts), "{text}");
    }
    let note = notes("score", "Smith left .\nSmith, left\nleft, Smith,");
    assert!(note.matches("tokenised").count() == 1 && note.contains("in 2 strings: string 2 has `Smith,`"), "{note}");
    for text in ["Smith , left .", "Mr. Smith left", "left e.g.", "Smith-left 1,000 ...", "(S (W Smith,) (W left))"] {
        assert!(!notes("parse", text).contains("tokenised"), "{text}");
    }
    assert!(notes("train --iterations 1", "Smith, left").contains("tokenised"));
    let sums = scfg_with(&[("g", "E -> E '+' E [0.4] | 'x' [0.6]")], "parse g -", "x + x\nx+x");
    assert!(sums.err.contains("`x`, `+` and `x`"), "{sums:?}");
}
