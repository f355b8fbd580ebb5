//! Inputs of the kinds that trip other tools, with answers from closed forms.

use scfgkit::{CauseKind, Error, Grammar, Normalization, Options, ReadOptions, SampleOptions, Verdict};

use crate::support::{assert_close, check, grammar, probability, written};

const WRITERS: [&str; 6] = ["nltk", "nltk-strict", "csv", "johnson", "jhu", "genlm"];

fn expected_length(grammar: &Grammar) -> f64 {
    grammar.stats(&Options::new()).unwrap().nonterminal(grammar.start()).unwrap().expected_length
}

fn cnf(text: &str) -> Grammar {
    grammar(text).cnf(&Options::new()).unwrap()
}

/// The grammar after each writer that takes it.
fn exports(grammar: &Grammar) -> Vec<Grammar> {
    let read_back = |format| match grammar.write(format, std::io::sink()) {
        Err(Error::Refused(reason)) if reason.contains("cannot hold") => None,
        Ok(notes) if notes.iter().any(|note| note.contains("another name for 1 word")) => None,
        _ => Some(written(grammar, format).unwrap().parse().unwrap()),
    };
    let exports: Vec<_> = WRITERS.into_iter().filter_map(read_back).collect();
    assert!(exports.len() >= 2);
    exports
}

#[test]
fn a_generator_that_never_ends() {
    let text = "T -> T T [0.6] | 'leaf' [0.4]";
    assert_eq!(check(text).to_string(), "inconsistent: T terminates with probability 0.666666666667 (exactly 2/3)");
    let mended = grammar(text).normalize(Normalization::Global, &Options::new()).unwrap();
    assert_eq!(mended, grammar("T -> T T [0.4] | 'leaf' [0.6]"));
    assert_close(expected_length(&mended), 3.0);
}

#[test]
fn consistent_yet_huge_outputs() {
    let text = "L -> L 'and' L [0.49] | 'tea' [0.51]";
    assert_eq!(check(text).verdict(), Verdict::Consistent);
    assert!(check(text).remarks()[0].contains("nearly critical at L (spectral radius 0.98)"));
    assert_close(expected_length(&grammar(text)), 50.0);
    assert_close(grammar(text).lengths(1, &Options::new()).unwrap().log_probabilities()[1].exp(), 0.51);
}

#[test]
fn missing_weights_share_what_is_left() {
    assert!(grammar("E -> 'if' E E E | 'v'").notes()[0].contains("uniformly"));
    assert_close(check("E -> 'if' E E E | 'v'").value().z().to_f64(), (5f64.sqrt() - 1.0) / 2.0);
    assert_eq!(
        grammar("C -> 'gold' [0.1] | 'red' | 'green' | 'blue'"),
        grammar("C -> 'gold' [0.1] | 'red' [0.3] | 'green' [0.3] | 'blue' [0.3]")
    );
}

#[test]
fn sampling_an_explosive_grammar() {
    let text = "B -> B B B [0.9] | 'x' [0.1]";
    assert_close(check(text).value().z().to_f64(), (13f64.sqrt() - 3.0) / 6.0);
    let explosive = grammar(text);
    let sampler = explosive.sampler(&SampleOptions::new(), &Options::new()).unwrap();
    assert!(sampler.notes()[0].contains("terminating derivations"));
    assert!((0..100).all(|index| sampler.sample(index).unwrap().tokens.len() % 2 == 1));
}

#[test]
fn sums_that_doubles_get_wrong() {
    for text in ["S -> 'a' [0.3] | 'b' [0.6] | 'c' [0.1]", "S -> 'yes' [2.5e-1] | 'no' [.74999] | 'eh' [1e-5]"] {
        for export in exports(&grammar(text)) {
            let check = export.check(&Options::new()).unwrap();
            assert!(check.is_proper() && !check.is_rounded() && check.verdict() == Verdict::Consistent);
            assert_eq!(export, grammar(text));
        }
    }
}

#[test]
fn counts_taken_for_probabilities() {
    let text = "Row -> Row 'cell' [1] | 'cell' [1]";
    assert_eq!(check(text).verdict(), Verdict::Divergent);
    assert!(check(text).causes()[0].message().starts_with("Row sums to 2"));
    let counts = Grammar::from_bytes(text.as_bytes(), &ReadOptions::new().normalize(true)).unwrap();
    assert_close(probability(&counts, &"cell ".repeat(7)), 1.0 / 128.0);
    assert_close(counts.prefix_scorer(&Options::new()).unwrap().score(&["cell", "cell"]).unwrap()[2].exp(), 0.5);
}

#[test]
fn useless_symbols() {
    let check = check("S -> 'ok' [0.5] | Loop [0.5]; Loop -> 'x' Loop [1]; Spare -> 'y' [1]");
    let [cause] = check.causes() else { panic!("{check:?}") };
    assert_eq!(
        (cause.kind(), cause.nonterminals(), cause.line()),
        (CauseKind::Unproductive, &["Loop".into()][..], Some(2))
    );
    assert_eq!(check.value().z().to_f64(), 0.5);
    assert!(check.remarks()[0].ends_with("unreachable from S: Spare"));
}

#[test]
fn only_the_source_of_a_leak_is_a_cause() {
    let chain: String = (0..1000).map(|level| format!("N{level} -> N{} 'x' [1]\n", level + 1)).collect();
    let sources = [
        ("N1000 N1000 [0.6] | 'a' [0.4]", CauseKind::Supercritical),
        ("N1000 [1]", CauseKind::Unproductive),
        ("'a' [0.9]", CauseKind::Improper),
    ];
    for (rules, kind) in sources {
        let check = check(&format!("{chain}N1000 -> {rules}"));
        assert_eq!(
            check.causes().iter().map(|cause| (cause.kind(), cause.line())).collect::<Vec<_>>(),
            [(kind, Some(1001))]
        );
    }
    assert!(check("S -> Nuon [1]; Noun -> 'a' [1]").causes()[0].message().contains("did you mean Noun?"));
}

#[test]
fn rounding_excuses_only_what_rescaling_mends() {
    let verdict = |text| (check(text).verdict(), check(text).is_rounded());
    assert_eq!(verdict("S -> 'a' [0.999]"), (Verdict::Consistent, true));
    assert_eq!(verdict("S -> 'a' [0.9989999]"), (Verdict::Inconsistent, false));
    assert_eq!(verdict("S -> S S [0.5001] | 'a' [0.4999]"), (Verdict::Inconsistent, false));
    assert_eq!(verdict("S -> 'a' [0.9999] | Dead [0.0001]; Dead -> Dead [1]"), (Verdict::Inconsistent, false));
    assert_eq!(verdict("S -> S S [0.5] | 'a' [0.5000001]"), (Verdict::Divergent, false));
}

#[test]
fn normal_forms_keep_weights() {
    assert_eq!(
        cnf("S -> 'go' [0.3] | V [0.7]; V -> 'go' [0.4] | 'stop' [0.6]"),
        grammar("S -> 'go' [0.58] | 'stop' [0.42]")
    );
    assert_eq!(cnf("A -> B [0.5] | 'x' [0.5]; B -> A [0.4] | 'y' [0.6]"), grammar("A -> 'x' [0.625] | 'y' [0.375]"));
    assert_eq!(cnf("S -> E 'a' [1]; E -> E E [1/2] | [1/2]"), grammar("S -> 'a' [1]"));
    assert!(matches!(grammar("S -> S [1] | 'a' [1]").cnf(&Options::new()), Err(Error::NoAnswer(_))));
}

#[test]
fn an_irrational_empty_weight_stays_on_the_start() {
    let normal = cnf("N -> N N [0.25] | 'n' [0.5] | ε [0.25]");
    let empty: Vec<_> = normal.rules().filter(|rule| rule.rhs().len() == 0).collect();
    assert_eq!((empty.len(), empty[0].lhs()), (1, normal.start()));
    assert_close(empty[0].weight().to_f64(), 2.0 - 3f64.sqrt());
    assert!(normal.rules().flat_map(|rule| rule.rhs()).all(|symbol| symbol.name() != normal.start()));
}

#[test]
fn forty_nullable_symbols_do_not_blow_up() {
    let normal = cnf(&format!("S -> {}[1]; X1 -> 'a' [0.5] | [0.5]", "X1 ".repeat(40)));
    assert!(normal.rule_count() < 1000);
    assert_close(probability(&normal.to_string().parse().unwrap(), "a a a"), 9880.0 * 0.5f64.powi(40));
}

#[test]
fn quotes_case_and_start_survive_every_export() {
    let quoted = grammar(r#"S -> 'it\'s "ok", then' [1.0]"#);
    assert!(exports(&quoted).iter().all(|export| export.terminals().eq([r#"it's "ok", then"#])));
    let cased = grammar("s -> 'UP' s 'down' [0.3] | 'mid' [0.7]");
    for export in exports(&cased).into_iter().chain(exports(&cased.cnf(&Options::new()).unwrap())) {
        assert_close(probability(&export, "UP mid down"), 0.21);
    }
    for export in exports(&grammar("%start Top; Word -> 'hi' [1]; Top -> Word Word [1]")) {
        assert_eq!((probability(&export, "hi hi"), probability(&export, "hi")), (1.0, 0.0));
    }
}

#[test]
fn what_nested_weights_amount_to() {
    let documents = grammar("Doc -> Item Doc [0.2] | Item [0.8]; Item -> 'rare' [0.1] | 'common' [0.9]");
    let stats = documents.stats(&Options::new()).unwrap();
    assert_close(stats.nonterminal("Item").unwrap().expected_count, 1.25);
    assert_close(stats.terminals().find(|terminal| terminal.0 == "rare").unwrap().1, 0.125);
}

#[test]
fn a_chain_of_a_million_needs_no_recursion() {
    let chain: String = (0..1_000_000).map(|level| format!("N{level} -> N{} [1]\n", level + 1)).collect();
    assert_eq!(check(&(chain + "N1000000 -> 'a' [1]")).verdict(), Verdict::Consistent);
}

#[test]
fn the_second_parse() {
    let (grammar, options) = (grammar("S -> S S [0.3] | S 'a' [0.2] | 'a' [0.5]"), Options::new());
    let parses = grammar.parser(&options).unwrap().best(&["a", "a"], 3).unwrap();
    assert_eq!(parses.len(), 2);
    assert_close(parses[0].log_p.exp(), 0.1);
    assert_close(parses[1].log_p.exp(), 0.075);
    let scorer = grammar.scorer(&options).unwrap();
    let spans = scorer.posteriors(&["a", "a"], 0.001).unwrap().entries;
    assert_close(spans.iter().find(|span| span.first == 1).unwrap().probability, 3.0 / 7.0);
}

#[test]
fn the_next_token() {
    let mut prefix = grammar("S -> 'a' S [0.25] | 'b' S [0.15] | 'a' [0.6]").prefix(&Options::new()).unwrap();
    prefix.push("a").unwrap();
    let (tokens, shares): (Vec<_>, Vec<_>) = prefix.next_tokens().into_iter().unzip();
    assert_eq!(tokens, [None, Some("a"), Some("b")]);
    shares.into_iter().zip([12.0 / 17.0, 0.25, 3.0 / 68.0]).for_each(|(found, wanted)| assert_close(found, wanted));
}

#[test]
fn likeliest_strings_first() {
    let lists = grammar("L -> 'nil' [0.5] | 'rev' L [0.3] | 'cat' L L [0.2]");
    let found = lists.enumerate(4, &Options::new()).unwrap();
    let lines: Vec<_> = found.strings().iter().map(|string| string.tokens.join(" ")).collect();
    assert_eq!(lines, ["nil", "rev nil", "cat nil nil", "rev rev nil"]);
}
