//! Trees in square brackets, as terms and as nested lists are the same trees as in round brackets.

use crate::support::{describe, read, scfg_with, totals};

const ROUND: &str = "(S (NP (DT the) (NN café)) (VP (V hoots) (, ,)))\n(S (NP (NN -LRB-)) (VP (V hoots)))\n";

#[test]
fn every_notation_gives_the_grammar_and_the_strings_of_round_brackets() {
    let lists = r#"["S", ["NP", ["DT", "the"], ["NN", "caf\u00e9"]], ["VP", ["V", "hoots"], [",", ","]]]
["S", ["NP", ["NN", "("]], ["VP", ["V", "hoots"]]]"#;
    let square = "[S [NP [DT the] [NN café]] [VP [V hoots] [, ,]]]\n# the second\n[S [NP [NN (]]\n [VP [V hoots]]]";
    for text in [
        lists,
        &lists.replace("], [", "],\n  ["),
        &lists.replace('[', "(").replace(']', ")").replace('"', "'"),
        square,
        &square.replace('[', "[.").replace(']', " ]"),
        "S(NP(DT(the) NN(café)) VP(V(hoots) ,(,)))\nS(NP(NN(-LRB-)) VP(V(hoots)))",
        "S(NP(DT(the),NN(café)),VP(V(hoots),,(,)))\nS(NP(NN(-LRB-)),VP(V(hoots)))",
        "S(NP(DT(the), NN(café)), VP(V(hoots), ,(,)))\nS(NP(NN(-LRB-)), VP(V(hoots)))",
    ] {
        assert_eq!(read(text), read(ROUND), "{text}");
        assert_eq!(totals("a", text), [2, 6, 0], "{text}");
        let induced = |trees| scfg_with(&[("t", trees)], "induce t --rare 0 --smoothing 0", "").out;
        assert!(induced(text).contains("'café'") && induced(text) == induced(ROUND), "{text}");
    }
}

#[test]
fn the_marks_of_other_variants_become_no_words() {
    for text in [
        "[S, [NP, owls], [VP, hoot]]",
        "[.S [.NP owls ].NP [.VP hoot ].VP ]",
        "[.S [.NP {the owls} ] [.VP hoot ] ]",
        "S(NP(the, owls), VP(hoot))",
        "S(NP('owls'), VP('hoot'))",
    ] {
        assert!(describe("a", text).expect_err(text).to_string().contains("a:1:1: this is a tree with"), "{text}");
    }
}

#[test]
fn a_fault_keeps_its_line() {
    let first = r#"["S", ["NP", ["N", "owls"]], ["V", "hoot"]]"#;
    for text in [
        format!("{first}\n\nnull\n"),
        format!("{first}\n\n[\"S\", [\"N\", \"owls]]\n{first}"),
        "[S [N owls] [V hoot]]\n\n[S [N owls]\n".into(),
        "S(N(owls) V(hoot))\n\nS(N(owls)))\n".into(),
    ] {
        let error = describe("a", &text).expect_err(&text).to_string();
        assert!(error.contains("a:3:"), "{error}");
    }
}

#[test]
fn a_grammar_whose_words_are_such_marks_takes_the_lines_as_strings() {
    let files = [("g", "S -> '[S' '[N' 'owls' ']' ']' [0.5]"), ("s", "[S [N owls ] ]")];
    let run = scfg_with(&files, "score g s --format csv", "");
    assert!(run.out.contains("1,5,-0.693147"), "{run:?}");
}

#[test]
fn what_stands_beside_the_words_is_no_word() {
    assert_eq!(totals("a", "(S (N owls)\n  (V 3))\n-5.86\nNONE\n(S (N herons))\n12\n"), [3, 3, 0]);
    assert_eq!(totals("a", "( (IP (N owls) (LINEBREAK /) (V hoot)) (ID A,1))"), [1, 2, 0]);
    let error = describe("a", "(S (NP owl/NN + s/PL) (VP hoot/VB))").unwrap_err().to_string();
    assert!(error.contains("morphemes"), "{error}");
}
