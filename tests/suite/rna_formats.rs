//! TORNADO's grammars and Infernal's models, as their owners read them.

use std::fs;
use std::path::Path;

use scfgkit::{Grammar, Options, ReadOptions};

use crate::support::{assert_close, probability, scfg_in};

const TABLES: &str = "edist : 1 : 0 : 0 : e1\nedist : 2 : 0 : 1 : _WW_ : e1\n";

fn load(grammar: &str, parameters: Option<&str>) -> scfgkit::Result<Grammar> {
    let folder = tempfile::tempdir().unwrap();
    let (path, with) = (folder.path().join("test.grm"), folder.path().join("test.counts"));
    fs::write(&path, grammar).unwrap();
    fs::write(&with, parameters.unwrap_or("")).unwrap();
    Grammar::load(path, &if parameters.is_some() { ReadOptions::new().with(with) } else { ReadOptions::new() })
}

#[track_caller]
fn tornado(grammar: &str, parameters: Option<&str>) -> Grammar {
    let grammar = load(grammar, parameters).unwrap_or_else(|error| panic!("{error}"));
    assert_eq!(grammar.format(), "tornado");
    grammar
}

#[track_caller]
fn assert_fails(result: scfgkit::Result<Grammar>, words: &[&str]) {
    let error = result.map(|grammar| grammar.to_string()).expect_err(words[0]).to_string();
    assert!(words.iter().all(|word| error.contains(word)), "{words:?} in {error}");
}

fn weight(grammar: &Grammar, bases: &str) -> f64 {
    probability(grammar, &bases.replace("", " "))
}

/// In a grammar whose bases are all uniform.
fn weight_of_length(grammar: &Grammar, length: usize) -> f64 {
    weight(grammar, &"a".repeat(length)) * 4f64.powi(length as i32)
}

fn has_note(grammar: &Grammar, words: &str) -> bool {
    grammar.notes().iter().any(|note| note.contains(words))
}

#[test]
fn an_unnamed_emission_draws_from_e0() {
    let rules = "edist : 1 : 0 : 0 : e1\nS --> a:i S(i+1,j) | a:i e1";
    let counts = "1\n0 2 1 1\n2\n0 e1_1_0_0 1 0 0\n1 1 1 1\n1 e0_1_0_0 1 0 0\n7 1 1 1\n0\n";
    let grammar = tornado(rules, Some(counts));
    assert_close(weight(&grammar, "ac"), 0.5 * 0.7 * 0.5 * 0.25);
    assert_close(weight(&grammar, "ca"), 0.5 * 0.1 * 0.5 * 0.25);
}

#[test]
fn the_letters_of_a_short_rule_are_one_joint_draw() {
    let counts = "1\n0 2 1 1\n1\n0 e0_2_0_0 2 0 0\n0 3 0 0  1 0 0 0  0 0 0 0  0 0 0 0\n0\n";
    let grammar = tornado("S --> a S b | e", Some(counts));
    assert_close(weight(&grammar, "acac"), 0.5 * 0.75 * 0.5 * 0.25 * 0.5);
}

#[test]
fn wccomp_holds_with_and_without_parameters() {
    let rules = "edist : 2 : 0 : 1 : _WW_ : wccomp : e1\nS --> a:i&j e1 S(i+1,j-1) | e";
    let counts = "1\n0 2 1 1\n1\n0 e1_2_0_0 2 0 1 (WW_C 0 1)\n9 1 1 3  1 1 1 1  1 1 1 1  1 1 1 1\n0\n";
    for (parameters, au) in [(None, 1.0 / 6.0), (Some(counts), 3.0 / 8.0)] {
        let grammar = tornado(rules, parameters);
        assert_close(weight(&grammar, "au"), 0.25 * au);
        assert_close(weight(&grammar, "aa"), 0.0);
    }
}

#[test]
fn a_length_table_needs_no_fit_and_its_bounds_may_be_computed() {
    let constants = "def : p-MAX : 12 - 2 - 3\ndef : p-MIN : (p-MAX - 1) / 2\n";
    for table in ["3 : 6", "3 : 6 : 6", "p-MIN : p-MAX-1", "MAX(1, 3) : p-MAX-2 : 2 * p-MIN"] {
        let grammar = tornado(&format!("{constants}ldist : {table} : l1\nS --> m...m(i,j) l1"), None);
        for (length, wanted) in [(2, 0.0), (3, 0.25), (6, 0.25), (7, 0.0)] {
            assert_close(weight_of_length(&grammar, length), wanted);
        }
    }
}

#[test]
fn a_long_length_table_is_not_spelled_out() {
    let grammar = tornado("ldist : 1 : 2000 : l1\nS --> m...m(i,j) l1", None);
    assert_close(weight_of_length(&grammar, 3), 1.0 / 2000.0);
    assert!(grammar.rules().map(|rule| rule.rhs().count()).sum::<usize>() < 10_000);
}

#[test]
fn a_two_sided_run_on_a_plain_table_has_every_split() {
    for rule in ["d...(i,k-1) ...d(l+1,j) l1 M(k,l)", "d... M ...d l1"] {
        let grammar = tornado(&format!("ldist : 2 : 4 : l1\nS --> {rule}\nM --> a:i"), None);
        // Each side has at least one base, so a sum of n has n - 1 splits.
        for (sum, splits) in [(1, 0.0), (2, 1.0), (3, 2.0), (4, 3.0), (5, 0.0)] {
            assert_close(weight_of_length(&grammar, sum + 1), splits / 3.0);
        }
        assert!(has_note(&grammar, "every split"));
    }
}

#[test]
fn a_joint_length_table_has_an_entry_for_each_split() {
    let with = |table| tornado(&format!("ldist-di : {table} : l1\nS --> d... M ...d l1\nM --> a:i"), None);
    let (usual, lopsided) = (with("1 : 1 : 2 : 4"), with("0 : 0 : 2 : 3"));
    assert_close(weight_of_length(&usual, 5), 3.0 / 6.0);
    assert_close(weight_of_length(&lopsided, 4), 4.0 / 7.0);
    assert_eq!([&usual, &lopsided].map(|grammar| has_note(grammar, "side shorter than 1")), [false, true]);
}

#[test]
fn a_stem_has_as_many_pairs_as_its_table_draws() {
    let stacking = "edist : 2 : 2 : 1 : _WW_ : wccomp : e1\nldist : 1 : 3 : l1\n";
    let rules = "S --> d...(i,k-1)...d'(l+1,j) l1 e1_2_0 e1_2_2 M(k,l)\nM --> a:i e1";
    let grammar = tornado(&format!("{TABLES}{stacking}{rules}"), None);
    assert_close(weight(&grammar, "agaca"), 1.0 / 3.0 / 16.0 / 6.0 / 4.0);
    assert_close(weight(&grammar, "gaaac"), 0.0);
    assert_close(grammar.stats(&Options::new()).unwrap().nonterminal("S").unwrap().expected_pairs, 2.0);
}

#[test]
fn a_context_chooses_the_table() {
    let rules = "edist : 1 : 1 : 0 : e1\nS --> a:i T(i+1,j)\nT --> a:i:i-1 e1";
    let after = |(context, counts)| format!("{context} e1_1_1_{context} 1 1 0\n{counts}\n");
    let tables: String = ["1 1 1 1", "1 2 3 4", "0 0 0 1", "1 0 0 0"].into_iter().enumerate().map(after).collect();
    let grammar = tornado(rules, Some(&format!("2\n0 1 1\n1 1 1\n5\n{tables}4 e0_1_0_0 1 0 0\n1 1 1 1\n0\n")));
    for (bases, wanted) in [("ag", 0.25), ("cg", 0.3), ("gu", 1.0), ("uu", 0.0)] {
        assert_close(weight(&grammar, bases), 0.25 * wanted);
    }
}

#[test]
fn what_has_no_reading_is_refused_by_name() {
    for (rules, feature) in [
        ("tied : e1_2_0 : 1 : 0 : marginal\nS --> a:i e1", "`marginal` ties"),
        ("ldist-semi : 1 : 9 : l1\nS --> a:i e1", "semi-joint length tables"),
        ("ldist : 1 : 99999 : l1\nS --> m...m l1", "length tables that go past"),
        ("S --> a:i&k b:l&j S(i+1,k-1) c:k+1,l-1 e0 e0 e0", "overlap or leave a gap"),
        ("S --> a:i&i+2,i+1&i+3", "crossing pairs"),
        ("S --> T T\nT --> a:i:i-2", "contexts that are next to neither"),
        ("S --> m...m(i,j)", "runs without a length table"),
    ] {
        assert_fails(load(&format!("{TABLES}{rules}"), None), &[feature, "test.grm:", "not supported"]);
    }
}

#[test]
fn contexts_in_the_short_form_are_not_read_as_another_format() {
    let rules = "S --> a S | a P^{-1,1} a' | e\nP^{-1,1} --> a P^{-1,1} a' | a S a' e0_2_0_0";
    assert_fails(rules.parse(), &["contexts in the short form", ":2:", "with coordinates"]);
}

#[test]
fn faults_name_their_line_and_cause() {
    let nested = format!("def : p-A : {}1", "(".repeat(100_000));
    for (line, cause) in [
        ("ldist : 1 : p-MAX : l1", "no `def`"),
        ("ldist : 1 : 2 - 5 : l1", "comes to -3"),
        ("ldist : 5 : 2 : l1", "allows no length"),
        ("def : p-A : 1 / 0", "divisor is 0"),
        (&nested, "nested expressions"),
        ("edist : 99 : 0 : 0 : e1", "1 to 6 bases"),
        ("tdist : 2000000000 : t-S", "past the limit"),
        ("S --> a:i e7", "edist : 1 : 0 : 0 : e7"),
        ("S --> m...m l7", "no length table l7"),
        ("S --> a:i e1 T(i+1,j)", "has no rules"),
        ("S --> a a S a'", "partner"),
    ] {
        assert_fails(load(&format!("{TABLES}{line}\nS --> e"), None), &[cause, "test.grm:3:"]);
    }
}

#[test]
fn a_damaged_grammar_never_panics() {
    let whole = format!(
        "def : p-N : 4 - 1\n{TABLES}edist : 2 : 2 : 1 : _WW_ : e1\nldist : 1 : p-N : l1\nld = -p-N\n\
         S --> a:i&j e1 F(i+1,j-1) | d... a S a' ...d l1 e1 | m...m l1\n\
         F --> d...(i,k-1)...d'(l+1,j) l1 e1_2_2 e1_2_2 S(k,l)\n"
    );
    tornado(&whole, None);
    for at in 0..whole.len() {
        let (front, back) = (&whole[..at], &whole[at + 1..]);
        for text in [front.into(), format!("{front}{back}"), format!("{front}é{back}"), format!("{front}0{back}")] {
            _ = text.parse::<Grammar>();
        }
    }
}

#[test]
fn grammars_without_declarations_are_detected() {
    for text in [
        "S --> a S | e",
        "S --> a S | e  # 2 rules",
        "S --> aSa' | aS | Sa | SS | e",
        "S --> a F a'\nF --> a F a' | aaa",
        "S -> a:i S(i+1,j) | e # 0.5",
    ] {
        tornado(text, None);
    }
}

#[test]
fn home_made_lists_are_not_taken_for_tornado() {
    for text in [
        "S --> x S saw # 1/4 | b # 3/4",
        "S -> a S 0.25 | b 0.75",
        "S --> a S 0.25 | b 0.75",
        "S --> a S # 1\nS --> b # 3",
        "S --> a S a' # p=0.25\nS --> b # p=0.75",
        "S --> a S // 25%\nS --> b // 75%",
        "S --> dog S | cat",
        "S --> that's S | b",
        "S -> l' S | b",
        "S --> a b c d f g S | b",
        "def : a | b",
    ] {
        let outcome = load(text, None).map_or_else(|error| error.to_string(), |grammar| grammar.format().into());
        assert!(!outcome.to_lowercase().contains("tornado"), "{text}: {outcome}");
    }
}

#[test]
fn binary_models_and_hmms_are_refused_as_what_they_are() {
    // The first bytes of files from Infernal 1.1.4 and HMMER 3.3.2.
    for (magic, words) in [
        ([0xb2, 0xb0, 0xed, 0xe3], ["binary or pressed covariance model", "cmconvert -a"]),
        ([0xf3, 0xe6, 0xe1, 0xb1], ["search filter", ".cm file beside it"]),
        ([0xf3, 0xf0, 0xe6, 0xb3], ["search filter", ".cm file beside it"]),
        ([0xd3, 0xd3, 0xc9, 0xb3], ["the index", "the file that it indexes"]),
        ([0xba, 0xed, 0xed, 0xe8], ["binary profile HMM", "cmbuild"]),
    ] {
        for magic in [magic, u32::from_le_bytes(magic).to_be_bytes()] {
            assert_fails(Grammar::from_bytes(&[magic, [0x48, 0, 0, 0]].concat(), &ReadOptions::new()), &words);
        }
    }
    for opening in ["HMMER3/f [3.3.2 | Nov 2020]", "HMMER2.0  [converted from 3.3.2]"] {
        let text = format!("{opening}\nNAME  tRNA\nHMM   A  C  G  U\n      m->m  m->i\n//\n");
        assert_fails(text.parse(), &["profile HMM of HMMER", "cmbuild"]);
    }
}

/// A model whose only string is this base.
fn model_of(name: &str, base: usize) -> String {
    let scores = [0, 1, 2, 3].map(|other| if other == base { "2" } else { "*" }).join(" ");
    format!(
        "INFERNAL1/a\nNAME {name}\nSTATES 3\nNULL 0 0 0 0\nCM\nS 0 -1 0 1 1 0 0 0 0 0\n\
         ML 1 0 1 2 1 0 0 0 0 0 {scores}\nE 2 1 1 -1 0 0 0 0 0\n//\n"
    )
}

#[test]
fn a_model_whose_name_occurs_twice_can_be_chosen() {
    let models: String = ["x", "y", "x", "x#2"].iter().enumerate().map(|(base, name)| model_of(name, base)).collect();
    let choose = |name: &str| Grammar::from_bytes(models.as_bytes(), &ReadOptions::new().model(name));
    // A model's own name comes before a numbered one.
    for (name, base) in [("x#1", "a"), ("y", "c"), ("x#3", "g"), ("x#2", "u")] {
        assert_close(weight(&choose(name).unwrap(), base), 1.0);
    }
    assert_fails(choose("x"), &["2 models named", "x#1", "x#3"]);
    let run = scfg_in(Path::new("."), &["check", "-"], models.as_bytes());
    assert!(run.code == 0 && run.out.contains("x#1") && run.out.contains("x#3"), "{run:?}");
}
