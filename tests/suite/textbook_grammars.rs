//! Grammars as courses on formal languages have them: without blanks, and among lists of their symbols.

use crate::support::{assert_close, assert_noted, assert_refused, probability, read};

#[test]
fn nonterminals_with_numbers_and_primes_are_cut_out_of_a_right_side() {
    assert_close(probability(&read("S0 -> A1S0 | aAb | epsilon\nA1 -> a\nA -> c"), "a a c b"), 1.0 / 9.0);
    assert_close(probability(&read("E->TE'\nE'->+TE'|ε\nT->(E)|i"), "i + i"), 1.0 / 16.0);
    assert_refused("S0 -> S\nS -> 0S0 | 1S1 | 2", &["`0S0`"]);
    assert_noted(&read("S -> aS | bS | null"), &["`null` was read as a word"]);
}

#[test]
fn lists_of_symbols_around_the_rules_give_the_start() {
    let rules = "A->aA|b\nT->AT|c";
    for text in [
        format!("T,A\na,b,c\nT\n{rules}"),
        format!("Variáveis\nT,A\nTerminais\na,b,c\nProduções\n{rules}\nInicial\nT"),
        format!("2\nN = {{T, A}}\nTerminals: a b c d\nStart: T\n{rules}\nend"),
    ] {
        let found = read(&text);
        assert_close(probability(&found, "b c"), 1.0 / 8.0);
        assert_noted(&found, &["around the rules"]);
    }
}

#[test]
fn lists_that_disagree_with_the_rules_are_not_skipped() {
    for text in [
        "S,A,B\na\nS -> A B\nA -> a",
        "S,A\na\nS -> A S | e\nA -> a",
        "S,A\nS -> A S\nA -> a\nS b",
        "S,A\nS -> A S\nA -> a |\nb",
        "S,A\nS\nS -> A S\nA -> a\nA",
        "S,A\nNullable: A\nS -> a A\nA -> b A | ε",
        "S,A\nStart: X\nS -> a A\nA -> b",
        "S,NP\nS -> NP bark\nNP -> dogs\nNP: cats",
        "S,NP\nNP -> dogs\nS -> bark at\n    NP",
        "S,A\nS -> a A\nA -> b | a A\nepsilon",
        "so far\nso good\nS -> a S\nS -> b",
    ] {
        assert_refused(text, &["<text>:"]);
    }
}

#[test]
fn words_in_square_brackets_are_prologs() {
    let rules = "np --> [owls].\nnp --> [herons].\ns --> np, vp.\nvp --> [fly].";
    for text in [rules.into(), format!("{}\ninitial(s)", rules.replace('.', ""))] {
        assert_close(probability(&read(&text), "owls fly"), 0.5);
    }
}

#[test]
fn json_has_such_lists_too() {
    let with_right_side = |rhs: &str| {
        let rules =
            format!(r#"[{{"LHS": "A", "RHS": ["a"]}}, {{"LHS": "S", "RHS": ["a"]}}, {{"LHS": "A", "RHS": {rhs}}}]"#);
        format!(r#"{{"vars": ["A", "S"], "terminals": ["a"], "rules": {rules}, "start_var": "A"}}"#)
    };
    assert_close(probability(&read(&with_right_side(r#"["S", "a"]"#)), "a a"), 0.5);
    assert_refused(&with_right_side(r#"["Sa", "a"]"#), &["`Sa`", "without blanks"]);
}

#[test]
fn the_habits_of_courses_on_parsing_are_read() {
    for text in [
        "start_variable S\nN -> 'owls' [0.5] | 'herons' [0.5]\nV -> 'fly' [1]\nS -> N V '.' [1]",
        "ROOT\tS .  # words may stand here\nS\tN V\nN\towls\nN\therons\nV\tfly",
        "S -> N V . 1.0\nN -> * owls 0.5\nN -> * herons 0.5\nV -> * fly 1.0\n. -> * . 1.0",
        "A comment.\n{\n<start>\n<n>\n  fly . ;\n}\nAnother.\n{\n<n>\nowls ;\nherons ;\n}",
        "{\n<start>\n<n> <v>.\n}\n{\n<n>\nowls\nherons\n}\n{\n<v>\nfly\n}",
    ] {
        assert_close(probability(&read(text), "owls fly ."), 0.5);
    }
    assert_refused("{\n<start>\nowls ;\nherons\n}", &[":4:", "lacks the `;`"]);
    assert_refused("{\n<start>\nowls\n{\n<n>\nherons\n}", &[":1:", "never closed"]);
}
