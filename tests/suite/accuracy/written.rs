//! A grammar is what we say it is in the form in which it is written.

use dashu_int::IBig;
use rand::RngExt;
use scfgkit::{Check, Error, Grammar, Normalization, Options, Rational, ReadOptions, Symbol, Verdict};

use super::assert_digits;
use crate::oracle::{partition, small_grammar, strings, sum, weight};
use crate::support::{assert_close, check, grammar, probability, random, scfg};

const WITHOUT_FRACTIONS: [&str; 4] = ["johnson", "jhu", "genlm", "nltk-strict"];

const NESTED: &str = "S -> S S [0.5] | 'a' [0.25] | A [0.25]\nA -> A A [0.5] | 'b' [0.25] | B [0.25]\n\
    B -> B B [0.5] | 'c' [0.25] | [0.25]";

#[track_caller]
fn assert_exactly_consistent(check: &Check, what: impl std::fmt::Display) {
    assert!(check.verdict() == Verdict::Consistent && check.is_proper() && !check.is_rounded(), "{check}\n{what}");
}

/// The proper normal form, read back from its text.
fn proper_cnf(source: &Grammar) -> Grammar {
    let text = source.proper_cnf(&Options::new()).unwrap_or_else(|error| panic!("{error}\n{source}")).to_string();
    assert_exactly_consistent(&check(&text), source);
    let normal = grammar(&text);
    for rule in normal.rules() {
        match rule.rhs().collect::<Vec<_>>()[..] {
            [] => assert_eq!(rule.lhs(), normal.start()),
            [Symbol::Terminal(_)] | [Symbol::Nonterminal(_), Symbol::Nonterminal(_)] => {}
            _ => panic!("{rule}"),
        }
    }
    normal
}

/// Every nonterminal has one child on average, through empty and unit rules, and weights that are no decimals.
fn critical_grammar(seed: u64) -> Grammar {
    let mut random = random(seed);
    let count = random.random_range(1..=4);
    let line = |head: usize| {
        let [a, b, c] = [(); 3].map(|()| random.random_range(0..count).max(head * (seed as usize % 2)));
        let [words, empties, units] = [(); 3].map(|()| random.random_range(1..30));
        let total = 2 * (words + empties) + units;
        let pairs = words + empties;
        format!(
            "N{head} -> N{a} N{b} [{pairs}/{total}] | N{c} [{units}/{total}] | 'a' [{words}/{total}] | [{empties}/{total}]\n"
        )
    };
    grammar(&(0..count).map(line).collect::<String>())
}

#[test]
fn a_normal_form_of_nested_critical_symbols() {
    let proper = scfg("cnf - --proper", NESTED);
    assert_exactly_consistent(&check(&proper.out), &proper.err);
    // The weight e of the empty string solves e = e²/2 + c, at each level with c a quarter of that below.
    let empty = (0..3).fold(1.0, |below: f64, _| 1.0 - (1.0 - below / 2.0).sqrt());
    assert_digits(probability(&grammar(&proper.out), ""), empty, "the empty string");
    assert_digits(probability(&grammar(&proper.out), "a"), 0.25 / (1.0 - empty), "a");

    let plain = scfg("cnf -", NESTED);
    let z = check(&plain.out).value().z().to_f64();
    assert!((z - 0.9917).abs() < 1e-4, "{z}");
    assert!(plain.err.contains(&format!("is {z:.6})")) && plain.err.contains("--proper"), "{}", plain.err);
}

#[test]
fn plain_cnf_speaks_of_the_verdict_only_when_it_changes() {
    let notes = |text| grammar(text).cnf(&Options::new()).unwrap().notes().join("\n");
    assert_eq!(notes("A -> B [0.5] | 'x' [0.5]; B -> A [0.4] | 'y' [0.6]"), "");
    assert!(!notes("N -> N N [0.25] | 'n' [0.25] | [0.25]").contains("inconsistent"));
    assert!(notes("N -> N N [0.25] | 'n' [0.5] | [0.25]").contains("just below 1"));
    assert!(notes("S -> A A [1]; A -> 'a' [0.333333] | 'b' [0.333333] | [0.333333]").contains("up to rounding"));
}

#[test]
fn the_proper_normal_form_gives_each_string_its_share() {
    for source in (0..40).map(small_grammar) {
        let (normal, z) = (proper_cnf(&source), partition(&source, 1.0));
        for tokens in (0..=2).flat_map(strings) {
            assert_close(weight(&normal, &tokens, sum), weight(&source, &tokens, sum) / z);
        }
    }
    for source in (0..60).map(critical_grammar) {
        let normal = proper_cnf(&source);
        for tokens in (0..=3).map(|length| vec!["a"; length]) {
            assert_close(weight(&normal, &tokens, sum), weight(&source, &tokens, sum));
        }
    }
}

#[test]
fn the_proper_normal_form_at_the_edges() {
    assert_eq!(proper_cnf(&grammar("S -> E E [3]; E -> E E [0.1] | [0.5]")), grammar("S -> [1]"));
    // Z less the weight of the empty string would cancel 60 digits.
    let rare = proper_cnf(&grammar("S -> S S [0.25] | [0.75] | 'a' [1e-60]"));
    assert_digits(probability(&rare, "a"), 2e-60, "a");
    for text in ["S -> S S [1] | 'a' [1]", "S -> S [1] | 'a' [1]", "S -> S 'a' [1]"] {
        assert!(matches!(grammar(text).proper_cnf(&Options::new()), Err(Error::NoAnswer(_))), "{text}");
    }
    assert_eq!(scfg("cnf - --proper --binary", NESTED).code, 2);
}

#[test]
fn many_roundings_do_not_pile_up_on_one_weight() {
    const WORDS: usize = 30_000;
    let words: String = (0..WORDS).map(|word| format!("S -> 'w{word}' [1]\n")).collect();
    let mended = grammar(&(words + "S -> S S [1e-10]")).normalize(Normalization::Global, &Options::new()).unwrap();
    let z = 2.0 * WORDS as f64 / (1.0 + (1.0 - 4e-10 * WORDS as f64).sqrt());
    mended.rules().take(WORDS).for_each(|rule| assert_digits(rule.weight().to_f64(), 1.0 / z, rule.to_string()));
}

/// What `check` says of a grammar in a format, and the notes of its writer.
fn as_written(source: &Grammar, format: &str) -> (Check, String) {
    let mut text = Vec::new();
    let notes = source.write(format, &mut text).unwrap_or_else(|error| panic!("{error}\n{source}"));
    (check_of(&String::from_utf8(text).unwrap(), format), notes.join("\n"))
}

fn check_of(text: &str, format: &str) -> Check {
    let reading = ReadOptions::new().format(format.trim_end_matches("-strict"));
    Grammar::from_bytes(text.as_bytes(), &reading).unwrap().check(&Options::new()).unwrap()
}

#[test]
fn rounding_after_the_proof() {
    for (command, format) in ["normalize", "convert", "cnf --proper"]
        .into_iter()
        .flat_map(|command| WITHOUT_FRACTIONS.map(|format| (command, format)))
    {
        let run = scfg(&format!("{command} - --to {format}"), "S -> S S [1/6] | A S [2/3] | 'b' [1/6]\nA -> 'a' [1]");
        assert_exactly_consistent(&check_of(&run.out, format), &run.out);
        assert!(run.err.contains(&format!("{format} has no fractions, so 3 weights had to be rounded")), "{}", run.err);
    }
}

#[test]
fn critical_grammars_stay_consistent_without_fractions() {
    for seed in 0..60 {
        let (source, format) = (critical_grammar(seed), ["genlm", "nltk-strict"][seed as usize / 2 % 2]);
        let (check, notes) = as_written(&source, format);
        assert_exactly_consistent(&check, &source);
        assert_eq!(notes.contains("no longer critical"), !check.is_critical(), "{notes}\n{source}");
    }
}

#[test]
fn a_verdict_that_hangs_on_a_late_digit_gets_that_digit() {
    // Two children have 1/2 ± 1/(3 · 10⁴⁰), and in the third grammar the word has that much too.
    let third = |offset: i8| format!("{}/3e40", IBig::from(15) * IBig::from(10).pow(39) + offset);
    for (pair, word, verdict) in
        [(-1, 1, Verdict::Consistent), (1, -1, Verdict::Inconsistent), (1, 1, Verdict::Divergent)]
    {
        let source = grammar(&format!("S -> S S [{}] | 'a' [{}]", third(pair), third(word)));
        let options = Options::new().tolerance(Rational::ZERO);
        assert_eq!(source.check(&options).unwrap().verdict(), verdict);
        let run = scfg("convert - --to johnson --tolerance 0", &source.to_string());
        let read = Grammar::from_bytes(run.out.as_bytes(), &ReadOptions::new().format("johnson")).unwrap();
        assert_eq!(read.check(&options).unwrap().verdict(), verdict, "{}", run.out);
    }
}

#[test]
fn a_verdict_that_no_decimals_keep_gets_a_note() {
    // Z = 1 is a double root, though no sum is 1. The nearest decimals would be divergent.
    let (check, notes) = as_written(&grammar("S -> A [1/3]; A -> A A [1/6] | 'a' [3/2]"), "johnson");
    assert_eq!(check.verdict(), Verdict::Inconsistent);
    assert!(
        notes.contains("as written, the grammar is inconsistent") && notes.contains("source is consistent"),
        "{notes}"
    );
    assert_eq!(as_written(&grammar("S -> S S [0.5] | 'a' [0.5]"), "johnson").1, "");
}
