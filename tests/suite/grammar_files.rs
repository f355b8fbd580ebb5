//! Grammars as people have them: JSON, Tracery, the BNFs that have a specification, and odd lists of rules.

use scfgkit::{Grammar, Options, ReadOptions};

use crate::support::{
    assert_close, assert_noted, assert_refused, case, grammar, probability, read, read_file, scfg_with, written, z,
};

fn of_tokens(grammar: &Grammar, tokens: &[&str]) -> f64 {
    grammar.scorer(&Options::new()).unwrap().score(tokens).unwrap().exp()
}

#[test]
fn json_in_any_usual_shape_gives_the_same_grammar() {
    let clean = grammar("S -> S S [0.6] | 'a' [0.4]");
    for text in [
        case("rules.json").as_str(),
        &case("rules.js"),
        r#"{"S": {"S S": 0.6, "a": 0.4}}"#,
        r#"{"S": [[["S", "S"], 0.6], [["a"], 0.4]]}"#,
        r#"{"S": [[0.6, "S S"], [0.4, "'a'"]]}"#,
        r#"{"S": [{"rhs": "S S", "p": "3/5"}, {"rhs": [{"terminal": "a"}], "p": 4e-1}]}"#,
        r#"{"S": {"S S": {"weight": 0.6, "mood": "x"}, "a": {"weight": 0.4}}}"#,
        r#"[["S", ["S", "S"], 0.6], ["S", "a", 0.4]]"#,
        "{\"lhs\": \"S\", \"rhs\": [\"S\", \"S\"], \"prob\": 0.6}\n{\"lhs\": \"S\", \"rhs\": [\"a\"], \"prob\": 0.4}",
        r#"{"name": "toy", "start": "S", "grammar": {"S": {"S S": 0.6, "a": 0.4}}}"#,
        "# A toy\nGRAMMAR = {\n  'S': [(('S', 'S'), 0.6),  # splits\n        (('a',), 0.4)],\n}",
        "// A toy\nexport const rules = {S: [['S', 'S', 0.6], ['a', .4],]};\nmodule.exports = rules;",
    ] {
        assert_eq!((read(text), read(text).format()), (clean.clone(), "json"), "{text}");
    }
    let book = read(r#"{"<digit>": ["0", "1"], "<start>": ["<digit><digit>", "<digit> + <start>", ""]}"#);
    assert_close(probability(&book, "0 + 1 1"), 1.0 / 72.0);
    assert_close(probability(&read(r#"{"S": ["aSb", ""]}"#), "a a b b"), 0.125);
    let story = read(r#"{"title": "Birds", "start": ["a <bird>, a bird"], "bird": ["wren", "lark"]}"#);
    assert_close(probability(&story, "a wren , a bird"), 0.5);
    let in_program = read_file("toy.py", "import random\n\nRULES = {'S': ['a S', 'b']}\n\nprint(RULES)").unwrap();
    assert_noted(&in_program, &["2 lines of the program"]);
}

#[test]
fn json_that_may_be_something_else_is_refused_with_its_line() {
    assert_refused("{\"name\": \"toy\",\n\"version\": \"one\"}", &[":1:", "no grammar"]);
    assert_refused("{\"S\": [\"a S\"],\n\"T\": [\"b\" \"c\"]}", &[":2:", "no valid JSON"]);
    assert_refused("{\"S\": [\"a S 0.5\",\n\"b 0.5\"]}", &[":1:", "looks like a weight"]);
    assert_refused("{\"S\": [\"$NP hoot\", \"S S\"],\n\"NP\": [\"owls\"]}", &[":1:", "`$NP`"]);
    assert_refused("{\"<s>\": [\"<d>+\"],\n\"<d>\": [\"0\"]}", &["operator of EBNF"]);
    assert_refused("[{\"lhs\": \"S\", \"rhs\": \"a\",\n\"score\": 0.5}]", &[":2:", "`score`"]);
    assert_refused("{\"rules\": {\"S\": [\"a\"]},\n\"weights\": [1]}", &[":2:", "`weights`"]);
    assert_refused("rules = {'S': ['N hoot']}\nlexicon = {'N': ['owls']}", &[":2:", "more data"]);
    assert_refused("{\"S\": [\"a\"", &["never closed"]);
    assert_refused(&format!("{{\"S\": {}\"a\"{}}}", "[".repeat(10_000), "]".repeat(10_000)), &["nesting"]);
}

#[test]
fn json_that_we_write_reads_back() {
    for text in [
        "%start S; T -> 'S' '' 'a b' '\"' [0.25] | ε [0.75]; S -> T Lost [1e-400] | `ε` `a b` [2]; `a b` -> T [1]",
        "%alphabet rna; S -> ('g' S 'c') [0.5] | 'a' [0.5]",
        "S -> S Lost [0.5] | [0.5]",
        "%annotation ^; %unknown suffixes; S -> N^S [1]; N^S -> 'owls' [1]",
    ] {
        let json = written(&grammar(text), "json").unwrap();
        assert!(serde_json::from_str::<serde::de::IgnoredAny>(&json).is_ok());
        assert_eq!(read(&json).to_string(), grammar(text).to_string(), "{json}");
    }
    let stored = Grammar::load("tests/stored/v3.json", &ReadOptions::new()).unwrap();
    assert_eq!(
        stored,
        grammar("%alphabet rna; %start S; L -> 'a' [1]; S -> ('g' S 'c') [0.25] | L Lost [0.25] | [0.5]")
    );
}

#[test]
fn tracery_has_uniform_choices_and_words_between_blanks() {
    let birds = read(&case("tracery.json"));
    assert_close(z(&birds), (5_f64.sqrt() - 1.0) / 2.0);
    assert_close(probability(&birds, "a wren sings"), 0.25);
    for line in ["Wrens sing.", "Larks rise.", "Owls wait."] {
        assert_close(probability(&read(&case("tracery-flat.json")), line), 1.0 / 3.0);
    }
    let text = r##"{"bird": ["owl", "sea fly"], "origin": ["#bird.a.capitalize#, #bird.s#\\#", "#lost.odd#", "#bird##bird.ed#"]}"##;
    let marked = read(text);
    assert_eq!((marked.format(), marked.start()), ("tracery", "origin"));
    for (sentence, choices) in
        [("An owl, sea flies#", 12.0), ("A sea fly, owls#", 12.0), ("((lost))", 3.0), ("sea flysea flied", 12.0)]
    {
        assert_close(probability(&marked, sentence), 1.0 / choices);
    }
    assert_noted(&marked, &["not applied", ".odd"]);
    let solved = scfg_with(&[("g", text)], "solve g", "");
    assert!(
        solved.out.contains("\nbird ") && !solved.out.contains("bird.") && !solved.err.contains("unreach"),
        "{solved:?}"
    );
    let endless = read(r##"{"origin": ["#origin#!", "a"]}"##);
    assert_close(probability(&endless, "a ! !"), 0.125);
    assert_noted(&endless, &["too many"]);
    assert_refused("{\"bird\": [\"owl\"],\n\"origin\": [\"[hero:#bird#]#hero#\"]}", &[":2:", "action"]);
}

#[test]
fn each_bnf_is_read_by_its_own_specification() {
    for (text, format, tokens, wanted) in [
        ("list = item *(\",\" item)\nitem = 1*\"0\"", "abnf", &["0"][..], 0.25),
        ("s = 2*3Digit / %x41.42 ; a comment\nS =/ [t] %d48-51\nT = <prose>", "abnf", &["1", "2"], 1.0 / 600.0),
        ("s = 2*3Digit / %x41.42 ; a comment\nS =/ [t] %d48-51\nT = <prose>", "abnf", &["<prose>", "3"], 1.0 / 24.0),
        ("s = \"\\\" / 2\"-\"", "abnf", &["\\"], 0.5),
        ("e ::= [eE] [+-]? [0-9]", "bnf", &["E", "5"], 1.0 / 40.0),
        ("e = [eE] \"x\" [0-9] ;", "bnf", &["e", "x", "5"], 1.0 / 20.0),
        ("word ::= [а-я]+", "bnf", &["ж"], 1.0 / 64.0),
        (
            "[1] a ::= (Char - ['\\]) '\\' [WFC: some]\n[2a] Char ::= [#x27\\a-c] /* five */",
            "bnf",
            &["b", "\\"],
            1.0 / 3.0,
        ),
        ("root ::= [\"n] [^<>]", "gbnf", &["\"", "x"], 1.0 / 186.0),
        ("ws ::= | \" \"\nroot ::= ws [\\x41\\]]{2} . # a comment", "gbnf", &["A", "]", "~"], 1.0 / 760.0),
        ("s = 3 * \"a\", [ \"b\" ] ;", "bnf", &["a", "a", "a"], 0.5),
        ("s = 3*\"a\";", "bnf", &["a", "a", "a"], 1.0),
        ("a s = { a letter - 'c' }-, (/ '\\' /) . a letter = 'a' ! 'b' / 'c' .", "bnf", &["b"], 1.0 / 8.0),
        (
            "?start: NAME [\"=\" /\\d+/] -> set\n  | \"a\"..\"d\"~2\n%import common.CNAME -> NAME",
            "lark",
            &["x", "=", "4", "2"],
            1.0 / (2.0 * 53.0 * 2.0 * 2.0 * 400.0),
        ),
        ("!x.2: \"a\"i~1..2 // a comment\nstart: x\n%ignore \" \"", "lark", &["a", "a"], 0.5),
        ("start: /(?:a|[\\d_])+?\\.b{2}/ /c(?=d)/\n%import common.WS", "lark", &["a", ".", "b", "b", "/c(?=d)/"], 0.25),
        ("?start: /[a\\f\\v]\\a/", "lark", &["\x0b", "\x07"], 1.0 / 3.0),
        ("<:> ::= \"a\" <:>? | \"b\"", "bnf", &["a", "b"], 0.125),
    ] {
        let found = read(text);
        assert_eq!(found.format(), format, "{text}");
        assert_close(of_tokens(&found, tokens), wanted);
        assert_close(z(&found), 1.0);
    }
    assert_eq!(of_tokens(&read("word ::= [а-я]+"), &[]), 0.0);
    assert_eq!(read("word ::= [а-я]+").terminals().len(), 32);
    assert_noted(&read("root ::= [\"n] [^<>]"), &["`[^<>]`", "printable ASCII"]);
    assert_noted(&read("s = %x10000-10FFFF"), &["4,096"]);
    assert_close(probability(&read_file("a.gbnf", "root ::= [ab]").unwrap(), "a"), 0.5);
    assert!(!scfg_with(&[("a.abnf", "s = 1*\"a\"")], "solve a.abnf", "").out.contains("s.1"));
}

#[test]
fn a_bnf_that_two_dialects_read_differently_or_none_reads_is_refused() {
    assert_refused("s = 3*\"a\" ; (* three *)", &[":1:", "format(\"abnf\")", "format(\"iso-ebnf\")"]);
    assert_refused("s ::= [abc] 'x'", &["optional word", "format(\"w3c-ebnf\")", "format(\"bnf\")"]);
    let marked = "s ::= [a] [b] | [c]\na ::= 'x'\nb ::= 'y'\nc ::= 'z'";
    assert_refused(marked, &[":1:", "only mark a nonterminal", "format(\"bnf\")"]);
    assert_close(probability(&read(&marked.replace("[c]", "c [c]")), "x"), 0.125);
    assert_refused("S ::= <[A]> | x[B]\nA ::= [B][C]\nB ::= y\nC ::= z=[A];", &["only mark a nonterminal"]);
    assert_refused("s ::= 1*x\nx ::= 'a'", &[":1:", "ABNF"]);
    let refusal = |name: &str, text: &str| read_file(name, text).unwrap_err().to_string();
    assert!(refusal("a.abnf", "s = \"a\"\nt = 1#s").contains(":2:6: this `#` marks a list"));
    assert!(refusal("a.gbnf", "root ::= [a-\n").contains("never closed"));
    assert!(refusal("a.gbnf", &format!("root ::={}", " [\\x00-\\uffff]".repeat(100))).contains("more than"));
}

#[test]
fn jsgf_has_qualified_and_odd_names_and_its_own_encoding() {
    let files = ["outfit.jsgf", "pants.jsgf", "shirts.jsgf"].map(|name| format!("tests/formats/cases/{name}"));
    let outfit = Grammar::load(&files[0], &ReadOptions::new().with(&files[1]).with(&files[2])).unwrap();
    assert_close(probability(&outfit, "blue red"), 1.0);
    let error = Grammar::load(&files[0], &ReadOptions::new().with(&files[1])).unwrap_err().to_string();
    assert!(error.contains("outfit.jsgf:5") && error.contains("<shirts.color>"), "{error}");
    assert_close(
        probability(&read("#JSGF V1.0;\ngrammar a.b;\npublic <$1> = <+|-> <b.%>;\n<+|-> = x | y;\n<%> = z;"), "x z"),
        0.5,
    );
    let cyrillic =
        Grammar::from_bytes(b"#JSGF V1.0 ISO8859_5;\ngrammar g;\npublic <a> = \xd4\xd0;", &ReadOptions::new());
    assert!(cyrillic.unwrap().terminals().eq(["да"]));
}

#[test]
fn the_habits_of_a_list_of_rules_are_undone() {
    assert_close(probability(&read(&case("dot-marker.cnf")), "a"), 0.3);
    assert_close(probability(&read(&case("marked-words.txt")), "owls hoot"), 1.0);
    let owls = grammar("S -> S S [0.6] | N V [0.4]; N -> 'owls' [1]; V -> 'hoot' [1]");
    let shares = "S -> S S 0.600 3\nS -> N V 0.400 2\nN -> owls 1.000 2\nV -> hoot 1.000 2";
    for text in [&case("joined.txt"), &case("count-and-cost.txt"), shares] {
        assert_eq!(read(text), owls, "{text}");
        assert_close(z(&read(text)), 2.0 / 3.0);
    }
    let files = [("a.gram", "1 0.693 S N S\n2 0.0 N W"), ("a.lex", "1 0.693 S S\n2 -0.0 W owls")];
    assert!(scfg_with(&files, "sample a.gram --with a.lex --length 2", "").out == "owls S\n");
    assert_close(probability(&read("N owls\nN larks\nV hoot\nVP V\nS N VP"), "owls hoot"), 0.5);
    assert_close(probability(&read("S N VP .\nN owls .\nV hoot .\nVP V ."), "owls hoot"), 1.0);
    assert_refused("Owls hoot\nLarks rise\nWrens sing\nBats fly", &["no grammar format"]);
    assert_refused(&case("count-and-cost.txt").replace("3 0.51", "4 0.51"), &[":1:"]);
    assert_close(
        probability(&read("TOP -> NP_VP 1.0\nNP -> new_york 1.0\nVP -> V 1.0\nV -> wakes 1.0"), "new_york wakes"),
        1.0,
    );
    assert_close(probability(&read("S -> NP=1-3 V [1.0]\nNP=1-3 -> owls [1.0]\nV -> hoot [1.0]"), "owls hoot"), 1.0);
    assert_close(z(&read("<NP=1> ::= 0.5 <:> | 0.25 ;\n<:> ::= 1.0 ;")), 0.75);
}

#[test]
fn a_home_made_spelling_of_the_empty_string_is_told_from_a_word() {
    for text in ["S -> A b\nA -> a A | epsilon", "S -> A B b\nA -> ~ | a A\nB -> ~\nB -> c B"] {
        let found = read(text);
        assert_close(probability(&found, "a b"), if text.contains('~') { 0.125 } else { 0.25 });
        assert_noted(&found, &["as the empty string"]);
    }
    for (text, sentence, wanted) in [
        ("S -> L L\nL -> delta | epsilon", "delta epsilon", 0.25),
        ("S -> null | a T\nT -> null | b S", "a null", 0.25),
        ("S -> ~ | a S", "a ~", 0.25),
        ("S -> ~ T | a\nT -> ~ | a S", "~ ~", 0.25),
        ("S -> A 'b'\nA -> 'a' A | 'epsilon'", "epsilon b", 0.5),
    ] {
        assert_close(probability(&read(text), sentence), wanted);
    }
}

#[test]
fn a_count_and_a_cost_that_disagree_are_refused() {
    assert_refused("3 0.11 S S S\n2 2.3 S a", &[":1:", "does not follow from the counts", "delete the column"]);
}

#[test]
fn in_an_adaptor_grammar_0_is_the_default_weight() {
    for text in [case("adaptor.lt"), case("adaptor.lt").replace("0 1 ", "0 0.1 100 ")] {
        let found = Grammar::from_bytes(text.as_bytes(), &ReadOptions::new().normalize(true)).unwrap();
        assert_close(z(&found), 1.0);
        assert_close(probability(&found, "a b"), 1.0 / 16.0);
    }
    assert_eq!(probability(&read("0 1 S --> a\n1 1 S --> b"), "a"), 0.0);
}

#[test]
fn a_start_that_is_guessed_gets_a_note() {
    let found = read(&case("helper-first.txt"));
    assert_eq!(found.start(), "S");
    assert_close(z(&found), 1.0 / 3.0);
    assert_noted(&found, &["no start", "S was taken"]);
    assert_noted(&read("N owls 1.0\nClause N N 1.0"), &["Clause was taken"]);
    assert_eq!(read(r#"{"@N": ["owls"], "@Spare": ["x"], "@V": ["hoot"], "@Top": ["@N @V"]}"#).start(), "@Top");
    let upwards = "<d> ::= '0' | '1'\n<v> ::= 'v' <d>\n<e> ::= <v> | <app>\n<app> ::= <e> <e>";
    assert_eq!(read(upwards).start(), "<e>");
    assert_noted(&read(&upwards.replace("::=", "->")), &["first left side", "start(\"<e>\")"]);
    assert_eq!(read("doc ::= S 'x' S\nS ::= #x20+\nspare ::= 'y'").start(), "doc");
}

#[test]
fn a_word_that_nearly_names_a_nonterminal_gets_a_note() {
    for text in ["lhs,rhs,weight\nS,np VP.,1\nNP,owls,1\nVP,hoot,1", "S -> np VP. 1.0\nNP -> owls 1.0\nVP -> hoot 1.0"]
    {
        assert_noted(&read(text), &["`np` and `VP.`", "words", "NP and VP"]);
    }
    assert!(!read("S -> a A 0.5\nS -> TO 0.5\nA -> b 1\nTO -> to 1").notes().concat().contains("beside"));
}

#[test]
fn johnsons_own_files_may_have_any_name_for_a_symbol() {
    for name in ["=2+2", "0.5", "a,S", "[1]"] {
        assert_close(z(&read_file("a.lt", &format!("1 S --> {name}\n1 {name} --> a")).unwrap()), 1.0);
    }
}

#[test]
fn what_we_know_and_do_not_read_is_refused_by_its_name() {
    for (name, text, what) in [
        ("a", case("lisp.txt").as_str(), "Lisp"),
        ("a", "(defparameter *grammar*\n '((S (NP VP))))", "Lisp"),
        ("a", "(S NP VP)\n(NP Det N)\n(VP V NP)\n(Det the)\n(N owl)\n(V sees)", "Lisp"),
        (
            "a",
            "((S -> (1 N V))\n(N -> (1 . a) (1 . b) (1 D N))\n(V -> (1 . c) (1 . d) (1 A V))\n(D -> (1 . e) (1 . f))\n(A -> (1 . g) (1 . h)))",
            "Lisp",
        ),
        ("a", "( Root (span 1 2)\n ( Nucleus (leaf 1) (rel2par span) (text _!Owls hoot_!) ) )", "discourse"),
        ("a", "(S (NP (DT) (NN)) (VP (VB)))", "would be empty"),
        ("a", "(S (VP (V 0=is) (A 2=rich)) (N 1=John))", "discontinuous"),
        ("a", "(S (N {word=owls}{lemma=owl}) (V {word=hoot}{lemma=hoot}))", "attributes"),
        ("a", "(Clause :Subj (NP :t \"he\") :Head (V :t \"says\"))", "PENMAN"),
        ("a", "1\towls\towl\tN\t2\n2\thoot\towls\tV\t0\n\n1\towl\thoot\tN\t0", "CoNLL"),
        ("a", "# text = owls\n1\towls\towl\tN\t_\t_\t0\troot\t_\t_", "CoNLL"),
        ("a", "a score=0\ns ec 14 6 + 0 GGAACC\ns st 77 6 + 0 GCAAGC", "MAF"),
        ("a", "2 6\n0 GGAACC\n1 GCAAGC", "PHYLIP"),
        ("a", "1 S -> A B\n2 S -> B\n3 A -> a\n4 A -> b\n5 B -> c\n6 B -> d", "count the lines"),
        ("a", "S:\n  - NP VP\nNP:\n  - owls", "YAML"),
        ("a", "S:\n  NP VP: 0.5\nNP:\n  owls: 1.0", "YAML"),
        ("a.yml", "S: a S", "YAML"),
        ("a", "<?xml version=\"1.0\"?>\n<grammar/>", "XML"),
        ("a", "<grammar root=\"a\">\n<rule id=\"a\">yes</rule>\n</grammar>", "XML"),
        ("a", "grammar Sum;\ne : e '+' e | INT ;\nINT : [0-9]+ ;", "ANTLR"),
        ("a", "%token NUM\n%%\ne: e '+' e { $$ = $1 + $3; }\n | NUM\n ;", "Yacc"),
        ("a.pest", "digit = { \"0\" | \"1\" }", "parsing expression"),
        ("a", "S -> NP[NUM=?n] VP[NUM=?n]\nNP[NUM=?n] -> N[NUM=?n]", "feature grammar"),
        ("a", "LOCUS       pin  6 bp\nORIGIN\n        1 ggaacc\n//", "GenBank"),
        ("a", "version https://git-lfs.github.com/spec/v1\noid sha256:00\nsize 9", "Git LFS"),
        ("a", &case("pin.ct"), "sequences"),
        ("a", &case("pin.bpseq"), "sequences"),
        ("a", "id,sentence\nx,owls hoot", "table of examples"),
    ] {
        let error = read_file(name, text).map(|found| found.to_string()).expect_err(text);
        assert!(
            error.to_string().contains(what)
                && matches!(&error, scfgkit::Error::Input(faults) if faults[0].line().is_some()),
            "{error}"
        );
    }
}

#[test]
fn a_file_that_only_resembles_another_kind_is_read_as_what_it_is() {
    for (text, sentence, wanted) in [
        ("S = 0S | 1S | e", "0 1 e", 1.0 / 27.0),
        ("Day = 1st | 2nd | 3rd", "2nd", 1.0 / 3.0),
        ("VP = \"hoot\" SP | \"fly\" \"up\"?", "hoot SP", 0.5),
        ("x ::= \"go\" [to] place+ \"now\"?\nplace ::= \"home\"", "go to home", 0.125),
        ("stmt ::= \"return\" [NUMBER] \";\"", "return NUMBER ;", 0.5),
        ("S -> . S 0.5\nS -> 0.5", ". .", 0.125),
        ("S\t( S ( a ) )\t0.5\nS\t( b ( a ) )\t0.5", "( b ( a ) )", 0.5),
        ("sentence\t->\towls hoot", "owls hoot", 1.0),
        ("(S (Det) (N owls) (Adv))", "owls", 1.0),
        ("(S pay (N 0.5 euro) now)", "pay 0.5 euro now", 1.0),
        ("(S x=1 (T y=2 z))", "x=1 y=2 z", 1.0),
        ("(* a (* nested *) comment *)\ns = \"a\", {\"b\"} | \"c\";", "a b", 0.125),
        ("root ::= \"\\[\" [ab]+", "[ a", 0.25),
        ("[1] ECHAR ::= '\\' [tbnrf\\\"']", "\\ t", 0.125),
    ] {
        assert_close(probability(&read(text), sentence), wanted);
    }
    assert_refused("{\"S\": [\"a S | b\"]}", &["a bar"]);
}

#[test]
fn each_use_of_a_lark_template_is_a_nonterminal() {
    let templates = "list{x, gap}: x (gap x)*\n?pair{x}: list{x, \",\"} \"}\" x\n";
    let found = read(&format!("{templates}start: pair{{list{{/[ab]/, \"}}\"}}}} | list{{A, A}}\nA: \"c\""));
    assert_close(probability(&found, "c c c"), 1.0 / 8.0);
    assert_close(probability(&found, "a } b"), 1.0 / 64.0);
    for (text, cause) in [
        ("start: list{A, A}\nlist{x}: x+", "so many parameters"),
        ("start: list{A B}\nlist{x}: x+", "one name"),
        ("start: list{A}\nlist{x}: x | list{list{x}}", "ever longer"),
        ("start: list{A}\nlist{x}: x\nlist{y}: y+", "twice"),
    ] {
        let error = read_file("a.lark", text).expect_err(text).to_string();
        assert!(error.contains(cause), "{error}");
    }
}
