//! Some readers take nearly any text. What they make of it must hang together, or look like sentences.

use scfgkit::FileKind;

use crate::support::{assert_close, assert_refused, describe, probability, read, totals};

#[test]
fn settings_and_tables_of_numbers_are_no_grammars() {
    for text in [
        "PROJECT = \"Owls\"\nOUTPUT = docs\nINPUT = \"src\" \"lib\"\nQUIET = YES",
        "title: \"Owls\" of the marsh\ndate: 2003\ngenre: spoken\nsource: a tape",
        "1\t10\t0.85\n1\t9\t0.32\n2\t8\t0.91\n3\t7\t0.56",
        "8 8 8\n9 9 9\n24 24 240\n240 240 24",
    ] {
        assert_refused(text, &[":1:"]);
    }
}

#[test]
fn a_lexicon_and_a_grammar_of_numbers_are_still_read() {
    assert_close(probability(&read("digit = \"0\" | \"1\"\nsign = \"+\" | \"-\"\npoint = \".\""), "1"), 0.5);
    assert_close(probability(&read("A -> a\nB -> b\nC -> c"), "a"), 1.0);
    assert_close(probability(&read("0 -> 1 2 [1]\n1 -> 7 [1]\n2 -> 8 [1]"), "7 8"), 1.0);
}

#[test]
fn right_sides_that_lose_their_nonterminals_are_refused() {
    let lists = "TOP->['NP', 'VP']\nNP->['DET', 'NN']\nVP->[u\"'hoot'\"]\nDET->['the']\nNN->['owls']";
    assert_refused(lists, &[":1:", "`NP` has rules"]);
}

#[test]
fn a_separator_that_we_do_not_know_is_no_word() {
    for words in ["owl, heron", "owl / heron", "owl ; heron", "{owl, heron}"] {
        let text = format!("S -> N V W\nN -> {words}\nV -> {words}\nW -> {words}");
        assert_refused(&text, &[":2:", "list of alternatives"]);
    }
    assert_close(probability(&read("S -> A B\nA -> x , y | z\nB -> u , v"), "x , y u , v"), 0.5);
    assert_refused("[ S ] > [ N ] [ V ] ;0.5\n[ N ] > [ owls ] ;1.0\n[ V ] > [ hoot ] ;1.0", &[":1:"]);
    assert_refused("S -> * S | * a | * b", &["`*`"]);
    assert_refused("(S (NP @(NN @owls)) @(VP @(V @hoot)))", &["mark the child"]);
}

#[test]
fn groups_make_a_bnf_whose_words_are_bare() {
    let sums = "sum : item (PLUS item)*\nitem : NUMBER\n  | OPEN sum CLOSE";
    for text in [sums, &sums.replace('|', ":")] {
        assert_close(probability(&read(text), "NUMBER PLUS NUMBER"), 1.0 / 16.0);
    }
    assert_close(probability(&read("S -> x (a|b)*"), "x b"), 1.0 / 8.0);
}

#[test]
fn what_only_resembles_a_misread_file_is_read() {
    for (text, sentence, wanted) in [
        ("S -> abS | ε   # (ab)*", "a b", 0.25),
        ("R -> (R)* | RR | a", "( a ) *", 1.0 / 9.0),
        ("S -> N1 | N2\nN1 -> Sam | Sue\nN2 -> dog", "Sam", 0.25),
        ("date : digit{2} \"-\"\ndigit : \"0\" | \"1\"", "0 1 -", 0.25),
        ("P -> D E\nD -> int id ;\nE -> print id ;", "int id ; print id ;", 1.0),
        ("S -> G N\nG -> hello, dear\nN -> Smith, John", "hello, dear Smith, John", 1.0),
        ("Args -> Two | Three\nTwo -> x , y\nThree -> x , y , z", "x , y", 0.5),
        ("S -> A B [1.0]\nA -> yes , please [1.0]\nB -> no , thanks [1.0]", "yes , please no , thanks", 1.0),
        ("<s> = <id>\n  = <e>\n<id> = x\n<e> = y", "x = y", 1.0),
        ("S -> a S | b   # no longer uses A, B or C\nA -> x\nB -> y\nC -> z", "a b", 0.25),
        ("S: a S b\nS: c\nA: x\nB: y", "a c b", 0.25),
    ] {
        assert_close(probability(&read(text), sentence), wanted);
    }
}

#[test]
fn a_range_of_characters_gets_no_note_on_those_that_look_alike() {
    let found = read("text = %x20-7E / %x370-3FF");
    assert!(!found.notes().iter().any(|note| note.contains("look like")), "{:?}", found.notes());
}

#[test]
fn only_running_text_is_described_as_sentences() {
    for text in [
        "Owls hoot, don't they?\nMr. Owl (61) paid $3.50 in the U.S.",
        "Yes, sir.\nOh, well, fine.",
        "<s> owls <unk> </s>\n<s> hoot </s>",
        "猫头鹰在叫(夜里),真的。\n鹭鸶飞了。",
        "( a + b ) * a\na + a",
        "0 1 1 0\n1 1",
    ] {
        assert_eq!(describe("a.txt", text).map(|found| found.kind).expect(text), FileKind::Sentences);
    }
    for text in [
        "i \t j\n48\t\t71\n49\t\t70",
        "[(0, 11), (1, 10), (2, 9)]",
        "field(1..6,1..6).\nstone(6,x,4,3,2).",
        "(owls, NNS) (hoot, VBP)\n(herons, NNS) (fly, VBP)",
        "446 -0.0 S|DOT DOT\n1 6.97354 VP|VB hoot",
        "A, C, G, U, A, U",
        "S XY\nS b\nX aS\nY c d e f g h",
        "Alignment #1 of two\nGGAACCGGAACCGGAACC\nits score is 12\nGCAAGCGCAAGC-GCAAGC",
        "GGAACCGGAACCGGAACC\n3\n0 5 G C\n1 4 G C\n6 9 G A",
        "S Ac\nS b\nA aS",
        "#!/bin/sh\ncp owls herons",
        "1\t(S (NN\t(owls)) (VB (hoot)))\n2\t(S (NN\t(herons))\t(VB (fly)))",
    ] {
        let error = describe("a.txt", text).expect_err(text).to_string();
        assert!(error.contains("a.txt:"), "{error}");
    }
}

#[test]
fn a_table_with_one_base_a_row_holds_no_sequences() {
    let rows = |bases: &str| -> String { (1..=12).map(|place| format!("{place},{bases},0.5\n")).collect() };
    let error = describe("a.csv", &format!("position,sequence,reactivity\n{}", rows("G"))).unwrap_err().to_string();
    assert!(error.contains("one base a row"), "{error}");
    assert_eq!(totals("a.csv", &format!("position,sequence,reactivity\n{}", rows("GA"))), [12, 24, 0]);
}
