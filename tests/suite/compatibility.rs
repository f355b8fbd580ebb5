//! What earlier releases wrote still opens. The files under `tests/stored` never change.

use scfgkit::Verdict::{Consistent, Divergent, Inconsistent, Undecided};
use scfgkit::{Grammar, Options, ReadOptions, Verified};

use crate::support::{assert_close, probability};

fn stored(name: &str) -> Grammar {
    Grammar::load(format!("tests/stored/{name}"), &ReadOptions::new()).unwrap()
}

fn verified(name: &str) -> Verified {
    let certificate = std::fs::read_to_string(format!("tests/stored/{name}.json")).unwrap();
    stored(name).verify(&certificate, &Options::new()).unwrap()
}

#[test]
fn grammars_of_version_1() {
    for grammar in ["v1.pcfg", "v1.csv"].map(stored) {
        assert_eq!((grammar.start(), grammar.rule_count(), grammar.is_rna()), ("odd name", 11, true));
        assert_close(probability(&grammar, "g c"), 1.0 / 3.0 * 1e-20);
    }
}

#[test]
fn checkpoints_of_version_1() {
    let grammar = stored("v3.pcfg.partial");
    assert_eq!((grammar.rule_count(), grammar.parameters().len(), grammar.notes()), (39, 26, &[][..]));
    // S → L, L is one base, and that base is A.
    assert_close(probability(&grammar, "a"), 0.733824675873 * 0.678175328837 * 0.548256564386);
    assert_close(grammar.parameters()[6], 0.548256564386);
}

#[test]
fn certificates_of_version_1() {
    let golden = verified("v1.pcfg").entries().iter().find(|entry| entry.nonterminal == "Golden").cloned().unwrap();
    assert_close(golden.upper.unwrap().to_f64(), (5f64.sqrt() - 1.0) / 2.0);
    assert_eq!(verified("v1.ppda").entries()[0].lower.as_ref().unwrap().to_string(), "1");
    assert_eq!(["v1.pcfg", "v1.ppda"].map(|name| verified(name).verdict()), [Inconsistent, Consistent]);
}

#[test]
fn certificates_of_version_2() {
    let grammar = verified("v2.pcfg");
    let verdicts = grammar.entries().iter().map(|entry| (entry.nonterminal.as_str(), entry.verdict, entry.rounded));
    let wanted = [
        ("Rounded", Consistent, true),
        ("Critical", Consistent, false),
        ("Golden", Inconsistent, false),
        ("Twice", Inconsistent, false),
        ("Wild", Divergent, false),
        ("Above", Divergent, false),
        ("Loop", Divergent, false),
        ("Edge", Divergent, false),
        ("Open", Undecided, false),
    ];
    assert_eq!(verdicts.collect::<Vec<_>>(), wanted);

    let [rounded, leak] = ["v2.ppda", "v2-leak.ppda"].map(|name| verified(name).entries()[0].clone());
    assert!(rounded.verdict == Consistent && rounded.rounded);
    assert_eq!([leak.lower, leak.upper].map(|bound| bound.unwrap().to_string()), ["1/2", "1/2"]);
}
