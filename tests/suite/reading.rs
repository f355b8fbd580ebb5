//! Files that other tools misread: each is read as its owner means it, or refused.

use scfgkit::{Grammar, Options, ReadOptions, Verdict};

use crate::support::{assert_close, assert_noted, assert_refused, grammar, probability, read, scfg, scfg_in, z};

#[test]
fn home_made_notations_give_the_same_grammar() {
    let clean = grammar("S -> 'a' S [0.25] | 'b' [0.75]");
    for text in [
        "S -> a S : 0.25 | b : 0.75",
        "S -> a S 0.25 | b 0.75",
        "S->a S 0.25\nS->b 0.75",
        "S -> a S (0.25)  # more\nS -> b (0.75)",
        "[0.25] S -> a S\n[0.75] S -> b",
        "S\nS --> a S [0.25]\nS --> b [0.75]",
        "S a S 0.25\nS b 0.75",
        "1 / 4 S --> a S\n3 / 4 S --> b",
        "S 0.25 -> a S\nS 0.75 -> b",
        "S => 'a' S @ 0.25 | 'b' @ 0.75",
        "S -> a S, 0.25\nS -> b, 0.75",
        "S -> a S <0.25> | b <0.75>",
        "S ::= a S {25%} | b {75%}",
        "S -> aS 0.25\nS -> b 0.75",
        "S: a S (1/4)\n | b (3/4)",
        "Left,Right,Probability\nS,a S,0.25\nS,b,0.75",
        "S,a S,0.25\nS,b,0.75",
        "S -> a S # 0.25 0.9\nS -> b # 0.75",
        "[0.25] S -> a S\nS -> b [0.75]",
        "@type=p\n@starts=S\nS->a S:0.25|b:0.75",
        "S-->a,S. | Prob:0.25\nS-->b. | Prob:0.75",
        "S ||| a S ||| 0.25 Loop=1\nS ||| b ||| 0.75",
        "#-> LEFT -> RIGHT SIDE -> ITS WEIGHT\nS->a S->0.25\nS->b->0.75",
        "S -> aS [0.25] | b [0.75]\n\n# Examples\nab\naab",
        "S -> 'a' S # 0.25 | 'b' # 0.75",
    ] {
        assert_eq!(read(text), clean, "{text}");
    }
}

#[test]
fn a_token_that_no_reading_explains_is_refused_with_its_line() {
    assert_refused("S -> a S : 0.25\nS -> b 0.75", &[":1:", "`:`"]);
    assert_refused("S -> a S [0.25]\nS -> b [0.75]\n\nS b", &[":4:"]);
    assert_refused("S -> NP-NP # 1.0\nNP -> a # 1.0", &[":1:", "`NP-NP`"]);
    assert_refused("<s> ::= 10 <s> <t> | <t> ;;\n<t> ::= \"a\" | \"b\" ;;", &[":1:", "weight"]);
    assert_refused("S -> a S %x0.25\nS -> b %x0.75", &[":1:", "looks like a weight"]);
    assert_refused("S -> a S 0.25 b 0.75", &[":1:", "looks like a weight"]);
    assert_refused("S -> a S 0.25\nS -> b 0.5\nS -> c", &[":3:"]);
    assert_refused("S -> 'a' [0.2 x] [\n| [0.4]", &[":1:"]);
    assert_refused("0.25 S -> a S | b", &[":1:", "`|`"]);
    assert_refused("2 S -> S S 1\n3 S -> a 4", &[":1:", "most rules have a number"]);
}

#[test]
fn an_example_settles_the_dialect() {
    let read_like = |example| Grammar::from_bytes(b"2 S -> S S 1\n3 S -> a 4", &ReadOptions::new().like(example));
    assert_eq!(read_like("0.5 A -> B C").unwrap(), grammar("S -> S S '1' [2] | 'a' '4' [3]"));
    assert!(read_like("S -> T").is_err());
}

#[test]
fn bare_words_get_a_note_and_the_first_rule_is_shown() {
    assert_noted(&read("S -> a S [0.25] | b [0.75]"), &["as words", "a and b"]);
    assert!(scfg("check -", "S -> a S : 0.25 | b : 0.75").out.contains("S -> 'a' S [0.25]"));
    assert!(!scfg("check -", "S -> 'a' S [0.25] | 'b' [0.75]").out.contains("->"));
    let named = Grammar::from_bytes(b"S -> a S [0.25] | b [0.75]", &ReadOptions::new().format("nltk")).unwrap();
    assert_eq!(z(&named), 0.0);
}

#[test]
fn a_word_may_be_spelled_as_a_nonterminal() {
    let nouns: String = (0..99).map(|number| format!("N -> n{number} 0.01\n")).collect();
    let found = read(&format!("S -> N TO 1.0\nTO -> TO 0.5\nTO -> to 0.5\nN -> S 0.01\n{nouns}"));
    assert_close(probability(&found, "S TO"), 0.005);
    assert_noted(&found, &["for a word", "`TO -> TO`", "`N -> S`"]);
    assert_close(probability(&read("S -> S 0.5\nS -> a 0.5"), "a"), 1.0);
}

#[test]
fn the_start_is_the_root_or_gets_a_note() {
    assert_eq!(read("1.0 TOP -> S\n1.0 S -> a").start(), "TOP");
    assert_noted(&read("N -> 'a' [1]\nS -> N N [1]"), &["start(\"S\")"]);
}

#[test]
fn one_more_column_is_no_word() {
    let found = read("1\tS\tA b\t3\n1\tA\ta");
    assert_eq!(found, grammar("S -> A 'b' [1]; A -> 'a' [1]"));
    assert_noted(&found, &["column"]);
}

#[test]
fn a_row_of_totals_is_no_rule() {
    for total in ["Total,,1", "Grand total,,1", ",Sum,1", ",,1", "E Total,,1"] {
        let found = read(&format!("lhs,rhs,weight\nE,a,0.4\nE,E E,0.6\n{total}"));
        assert_eq!(found, grammar("E -> 'a' [0.4] | E E [0.6]"), "{total}");
        assert_eq!(found.check(&Options::new()).unwrap().verdict(), Verdict::Inconsistent);
        assert_close(z(&found), 2.0 / 3.0);
        assert_noted(&found, &[":4", "totals"]);
    }
    assert_close(probability(&read("lhs,rhs,weight\nS,a Sum,1\nSum,,1"), "a"), 1.0);
}

#[test]
fn names_that_look_alike_are_pointed_out_with_both_lines() {
    for (one, other) in [("é", "e\u{301}"), ("AP", "\u{410}P"), ("NP", "NP\u{200b}")] {
        assert_noted(&read(&format!("{one} -> 'a' [0.5]\n{other} -> 'b' [0.5]")), &["look like", ":1", ":2"]);
    }
    assert_noted(&read("S -> 'é' [0.5]\nS -> 'e\u{301}' [0.5]"), &["look like", ":1", ":2"]);
    assert!(read("S -> 'a' [0.5] | '\u{430}' [0.5]").notes().is_empty());
}

/// The right sides are those that NLTK 3.9 prints.
#[test]
fn all_that_nltk_accepts_is_read_as_it_reads_it() {
    for (text, clean) in [
        ("% start S\nT -> 'c'\nS -> 'a'|'b'", "%start S; T -> 'c' [1]; S -> 'a' [0.5] | 'b' [0.5]"),
        ("S -> [0.25] 'a' S | 'b' [0.75] 'c'", "S -> 'a' S [0.25] | 'b' 'c' [0.75]"),
        ("S ->'a'S[.25]|\"b\"[.75]", "S -> 'a' S [0.25] | 'b' [0.75]"),
        ("S -> '\\' [0.5] | '/' [0.5]", "S -> '\\\\' [0.5] | '/' [0.5]"),
        ("S -> 'a\\' \\\n 'b' [1]", "S -> 'a\\\\' 'b' [1]"),
        ("S -> '\\xi' [0.5] | '\\uparrow' [0.5]", "S -> '\\\\xi' [0.5] | '\\\\uparrow' [0.5]"),
        (
            "S/NP -> 1 A^<S> [1.0]\n1 -> '#' [1.0]\nA^<S> -> [1.0]",
            "`S/NP` -> `1` `A^<S>` [1]; `1` -> '#' [1]; `A^<S>` -> ε [1]",
        ),
    ] {
        assert_eq!(read(text), grammar(clean), "{text}");
    }
    let open_ended = Grammar::from_bytes(b"S -> 'a' [1.0] |", &ReadOptions::new().format("nltk")).unwrap();
    assert_eq!(open_ended, grammar("S -> 'a' [1] | ε [0]"));
}

#[test]
fn escapes_and_empty_quotes_get_a_note() {
    assert_noted(&read(r"S -> '\frac' [0.5] | '\beta' [0.5]"), &["control character", r"'\\frac'"]);
    assert_noted(&read("S -> 'hi' T [1]\nT -> 'dr' [0.3] | '' [0.7]"), &[":2", "'' is a token", "ε"]);
    assert!(read(r"S -> '\n' [0.5] | '\\frac' [0.5]").notes().is_empty());
}

#[test]
fn a_unary_closure_is_counted_once() {
    let folder = tempfile::tempdir().unwrap();
    let rules =
        "ROOT_0 -> S_0 1.0\nROOT_0 -> VP_0 0.25\nS_0 -> VP_0 0.25\nS_0 -> NN_0 VP_0 0.75\nVP_0 -> VB_0 NN_0 1.0\n";
    let loops = ["ROOT", "S", "VP", "NN", "VB"].map(|name| format!("{name}_0 -> {name}_0 1.0\n")).concat();
    let (path, lexicon) = (folder.path().join("g.grammar"), folder.path().join("g.lexicon"));
    std::fs::write(&path, rules.to_owned() + &loops).unwrap();
    std::fs::write(&lexicon, "NN dog [1.0]\nVB see [1.0]\n").unwrap();
    let dump = Grammar::load(&path, &ReadOptions::new().with(&lexicon)).unwrap();
    assert_close(z(&dump), 1.0);
    assert_close(probability(&dump, "see dog"), 0.25);
    let run = |command: &str| scfg_in(folder.path(), &[command, "g.grammar", "--with", "g.lexicon"], b"").out;
    let tree = dump.parser(&Options::new()).unwrap().parse(&["dog", "see", "dog"]).unwrap().tree.unwrap();
    assert_eq!(tree, "(ROOT_0 (S_0 (NN_0 dog) (VP_0 (VB_0 see) (NN_0 dog))))");
    let names: Vec<_> = run("solve").lines().filter_map(|line| line.split(' ').next().map(String::from)).collect();
    assert_eq!(names[3..], ["ROOT_0", "S_0", "VP_0", "NN_0", "VB_0"]);
}

#[test]
fn traces_are_noted_or_cleaned_and_empty_trees_skipped() {
    let text = "( (S (NP-SBJ-1 (-NONE- *-1)) (VP (VB go))) )";
    assert_noted(&read(text), &["empty elements", "NP-SBJ-1", "clean_trees(true)"]);
    let cleaned = |text: &str| Grammar::from_bytes(text.as_bytes(), &ReadOptions::new().clean_trees(true)).unwrap();
    assert_eq!(cleaned(text), grammar("S -> VP [1]; VB -> 'go' [1]; VP -> VB [1]"));
    assert_eq!(
        cleaned("(S (NP=2 (-LRB- a-b)) (PP-LOC (X (-NONE- 0))))"),
        grammar("S -> NP [1]; -LRB- -> 'a-b' [1]; NP -> -LRB- [1]")
    );
    let gappy = read("(())\n(S a)\n( )\n(S b)");
    assert_eq!(gappy, grammar("S -> 'a' [0.5] | 'b' [0.5]"));
    assert_noted(&gappy, &["2 empty trees", ":1"]);
}

#[test]
fn half_of_a_grammar_in_two_files_gets_no_verdict() {
    assert_refused("S_0 -> N_0 V_0 1.0\nN_0 -> N_0 1.0\nV_0 -> V_0 1.0\nS_0 -> S_0 1.0", &["lexicon is missing"]);
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in [("a.lexicon", "N dog 0.5\nN cat 0.5\nV runs 1"), ("b.lex", "N dog [0.5]\nV runs [1.0]")] {
        std::fs::write(folder.path().join(name), text).unwrap();
        let run = crate::support::scfg_in(folder.path(), &["check", name], b"");
        assert!(run.code == 2 && run.err.contains("--with"), "{}{}", run.out, run.err);
    }
}
