//! BNF, EBNF and JSGF, against probabilities worked out by hand.

use scfgkit::{Options, Verdict};

use crate::support::{assert_close, assert_noted, assert_refused, probability, read, scfg, z};

#[test]
fn each_choice_is_uniform() {
    for (text, sentence, wanted) in [
        ("<n> ::= <d><n> | <d>\n<d> ::= \"0\" | \"1\"", "1 0", 1.0 / 16.0),
        ("<n> ::= <d><n> | <d>\n<d> ::= 0 | 1", "1 0", 1.0 / 16.0),
        ("<a b> ::= x <c d>\n  | y\n<c d> ::= 'z' | \"\"", "x", 0.25),
        ("s ::= 'a'? ('b' | 'c' | 'd')+", "a b d", 0.5 * (0.5 / 3.0) * (0.5 / 3.0)),
        ("s = \"a\", { \"b\" }, [ t ] ; (* ISO *)\nt = 2 * \"c\" ;", "a b c c", 0.25 * 0.5),
        ("s = \"a\" { \",\" \"a\" } .", "a , a", 0.25),
        ("s ::= [a-d] [01]*", "b 1", 0.25 * 0.25 * 0.5),
        ("<s> ::= [01] <s> | \"x\"", "1 x", 0.125),
        ("s: 'a'{1,3};", "a a a", 0.25),
        ("<e> ::= <e> + <e> | ( <e> ) | x", "( x + x )", 1.0 / 81.0),
        ("<s> ::= \"a\" <s>* [0.25] | \"b\" [0.75]", "a", 0.125),
        ("S -> 'a'* 'b'", "a b", 0.25),
    ] {
        assert_close(probability(&read(text), sentence), wanted);
    }
    assert_noted(&read("s ::= 'a'?"), &["uniform", "1/2"]);
}

#[test]
fn a_list_of_lists_is_critical() {
    let check = read("list ::= \"(\" list* \")\"").check(&Options::new()).unwrap();
    assert_eq!((check.verdict(), check.is_critical()), (Verdict::Consistent, true));
    // z = (1/2 + z/2) z/2 + 1/2 has the roots 1 and 2, and z = z^3/2 + 1/2 has the golden one.
    assert_close(z(&read("e ::= e '+' e? | 'x'")), 1.0);
    assert_close(z(&read("<e> ::= <e><e><e> | x")), (5_f64.sqrt() - 1.0) / 2.0);
}

#[test]
fn jsgf_weights_are_relative_within_their_alternatives() {
    let jsgf = |rules: &str| read(&format!("#JSGF V1.0;\ngrammar g;\n{rules}"));
    assert_close(probability(&jsgf("public <go> = /3/ open [the] door | /1/ stop;"), "open door"), 0.375);
    let rules = "/** Doc. */\n<n> = one {1} | <NULL>; // none\npublic <s> = call (/1/ <g.n> | /4/ \"all\")+;";
    assert_close(probability(&jsgf(rules), "call all"), 0.5 * 0.8 / (1.0 - 0.05_f64).powi(2));
    assert_close(z(&jsgf("public <s> = a | <VOID>;")), 0.5);
}

#[test]
fn helper_symbols_stay_hidden() {
    let text = "s ::= ('a' | s s s s)+ 'b'?";
    for command in ["solve -", "stats -", "stats - --by rule", "check -", "sample - --trees -n 20"] {
        let run = scfg(command, text);
        let shown: String = run.out.lines().filter(|line| !line.contains("first rule")).collect();
        assert!(!shown.is_empty() && (!shown.contains("s.1") || command.contains("rule")), "{command}: {run:?}");
    }
}

#[test]
fn faults_name_their_line_and_cause() {
    assert_refused("a ::= 'x'\nb ::= ('y' | a", &[":2:", "never closed"]);
    assert_refused("a ::= b* - 'x'\nb ::= 'y'", &[":1:", "exception"]);
    assert_refused("<a> ::= x { <a> } | y", &["could be the word", "format(\"bnf\")"]);
    assert_refused("#JSGF V1.0;\ngrammar g;\npublic <a> = /1/ x | y;", &[":3:", "has none"]);
    assert_refused("#JSGF V1.0;\ngrammar g;\nimport <h.*>;\npublic <a> = <b>;", &[":4:", "`with()`"]);
    assert_refused("a ::= 'x'{99999999999}", &[":1:"]);
}

#[test]
fn nesting_has_no_limit() {
    let depth = 20_000;
    assert_close(z(&read(&format!("s ::= {}'a'{}", "('b' | ".repeat(depth), ")".repeat(depth)))), 1.0);
}
