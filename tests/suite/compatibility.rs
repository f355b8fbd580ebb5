//! What earlier releases wrote still opens. The files under `tests/stored` never change.

use scfgkit::{Grammar, Options, ReadOptions};

use crate::support::{assert_close, probability};

fn stored(name: &str) -> Grammar {
    Grammar::load(format!("tests/stored/{name}"), &ReadOptions::new()).unwrap()
}

#[test]
fn grammars_of_version_1() {
    for grammar in ["v1.pcfg", "v1.csv"].map(stored) {
        assert_eq!((grammar.start(), grammar.rule_count(), grammar.is_rna()), ("odd name", 11, true));
        assert_close(probability(&grammar, "g c"), 1.0 / 3.0 * 1e-20);
    }
}

#[test]
fn certificates_of_version_1() {
    let verified = |name: &str| {
        stored(name)
            .verify(&std::fs::read_to_string(format!("tests/stored/{name}.json")).unwrap(), &Options::new())
            .unwrap()
    };
    let golden = verified("v1.pcfg").entries().iter().find(|entry| entry.nonterminal == "Golden").cloned().unwrap();
    assert_close(golden.upper.unwrap().to_f64(), (5f64.sqrt() - 1.0) / 2.0);
    assert_eq!(verified("v1.ppda").entries()[0].lower.as_ref().unwrap().to_string(), "1");
}
