//! What `check` says: the answer, the causes and the way out, and nothing that does not matter.

use crate::support::{check, scfg};

#[test]
fn a_rounded_grammar_is_explained_before_a_way_out_is_offered() {
    let run = scfg("check -", "S -> 'a' [0.333333] | 'b' [0.333333] | 'c' [0.333333]");
    let lines: Vec<_> = run.out.lines().collect();
    assert!(lines[2].contains("only rounding") && lines[3].contains("scfg normalize"), "{run:?}");
}

#[test]
fn a_radius_near_1_is_remarked_on_only_where_lengths_surprise() {
    // Geometric lengths have the mean 1 / (1 − p) and the deviation √p / (1 − p).
    assert_eq!(check("S -> 'a' S [0.96] | 'a' [0.04]").remarks(), [""; 0]);
    let long = check("S -> 'a' S [0.998] | 'a' [0.002]");
    assert!(long.remarks()[0].contains("(spectral radius 0.998): lengths have a mean of 500 and a deviation of 499"));
    assert_eq!(check("S -> 'a' [0.99999] | L [0.00001]; L -> 'a' L [0.99] | 'a' [0.01]").remarks(), [""; 0]);
    assert!(check("S -> S [0.999999] | 'a' [0.000001]").remarks()[0].starts_with("nearly critical"));
}

#[test]
fn the_models_of_a_library_share_their_note() {
    let model = std::fs::read_to_string("tests/formats/model.cm").unwrap();
    let run = scfg("check - --format csv", &model.repeat(3));
    assert_eq!((run.out.lines().count(), run.err.matches("rescaled").count()), (4, 1), "{run:?}");
}

#[test]
fn a_tolerance_that_no_rounding_explains_is_doubted_or_refused() {
    assert_eq!(scfg("check - --tolerance 0.1", "S -> 'a' [0.9]").code, 0);
    let run = scfg("check - --tolerance 0.5", "S -> 'a' [0.6]");
    assert!(run.code == 0 && run.out.contains("more than rounding") && !run.out.contains("only rounding"), "{run:?}");
    for tolerance in ["1", "6"] {
        let run = scfg(&format!("check - --tolerance {tolerance}"), "S -> 'a' [0.9]");
        assert!(run.code == 2 && run.err.contains("any total") && run.err.contains("--normalize"), "{run:?}");
    }
}

#[test]
fn a_parse_from_the_wrong_start_names_the_right_one() {
    let note = |arguments: &str, string| scfg(&format!("parse grammars/english.pcfg -{arguments}"), string).err;
    assert!(note(" --start NP", "she sees a heron").contains("language of NP; S derives it, so try --start S"));
    assert!(note("", "the heron").contains("language of S; NP derives it, so try --start NP"));
    assert_eq!(note("", "heron the"), "note: string 1 is outside the language of S\n");
}
