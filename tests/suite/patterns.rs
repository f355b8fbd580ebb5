//! `match` and `restrict`, against closed forms, brute force and a backtracking matcher.

use std::collections::BTreeSet;

use rand::RngExt;
use scfgkit::{Error, Grammar, Match, Options, Pattern, Symbol};

use crate::oracle::{self, small_grammar, strings};
use crate::support::{Random, assert_close, grammar, probability, random, read, scfg, scfg_in, z};

const CRITICAL: &str = "S -> S S [0.5] | 'a' [0.5]";
const COINS: &str = "S -> 'a' S [0.25] | 'b' S [0.25] | [0.5]";

fn matching(grammar: &Grammar, pattern: &str) -> Match {
    grammar.matching(&grammar.pattern(pattern).unwrap(), &Options::new()).unwrap()
}

fn weight(grammar: &Grammar, pattern: &Pattern) -> f64 {
    let found = grammar.matching(pattern, &Options::new()).unwrap();
    assert!(found.weight().has_digits(), "{pattern:?} on\n{grammar}");
    found.weight().z().to_f64()
}

fn restricted(grammar: &Grammar, pattern: &str) -> scfgkit::Result<Grammar> {
    grammar.restrict(&grammar.pattern(pattern)?, &Options::new())
}

/// The closed form is a double, so it is itself off by a few units in its last place.
#[track_caller]
fn assert_encloses(found: &Match, wanted: f64) {
    let (lower, upper) = (found.weight().lower().to_f64(), found.weight().upper().to_f64());
    assert!(lower <= wanted * (1.0 + 4e-15) && wanted * (1.0 - 4e-15) <= upper, "{wanted} in {found:?}");
    assert!(found.weight().has_digits() && upper - lower <= 1e-12 * lower, "{found:?}");
}

/// A regular expression over `a` and `c`.
enum Expression {
    Token(&'static str),
    Sequence(Vec<Expression>),
    Choice(Vec<Expression>),
    Repeat(Box<Expression>, usize, Option<usize>),
}

impl Expression {
    fn random(random: &mut Random, depth: usize) -> Expression {
        let several =
            |random: &mut Random| (0..random.random_range(1..4)).map(|_| Self::random(random, depth - 1)).collect();
        match if depth == 0 { 0 } else { random.random_range(0..5) } {
            0 => Self::Token(["a", "c", ".", "[^a]", "[a c]", "()"][random.random_range(0..6)]),
            1 => Self::Choice(several(random)),
            2 => Self::Sequence(several(random)),
            _ => {
                let least = random.random_range(0..3);
                let most = random.random_bool(0.5).then(|| least + random.random_range(0..2));
                Self::Repeat(Self::random(random, depth - 1).into(), least, most)
            }
        }
    }

    fn text(&self) -> String {
        let joined = |parts: &[Self], by| format!("({})", parts.iter().map(Self::text).collect::<Vec<_>>().join(by));
        match self {
            Self::Token(token) => (*token).into(),
            Self::Sequence(parts) => joined(parts, " "),
            Self::Choice(parts) => joined(parts, "|"),
            Self::Repeat(body, 0, None) => format!("({})*", body.text()),
            Self::Repeat(body, 1, None) => format!("({})+", body.text()),
            Self::Repeat(body, 0, Some(1)) => format!("({})?", body.text()),
            Self::Repeat(body, least, most) => {
                format!("({}){{{least},{}}}", body.text(), most.map_or(String::new(), |most| most.to_string()))
            }
        }
    }

    /// Where a match can end if it starts at one of these places.
    fn ends(&self, tokens: &[&str], starts: BTreeSet<usize>) -> BTreeSet<usize> {
        match self {
            Self::Token("()") => starts,
            Self::Token(set) => {
                let holds =
                    |token: &&str| if *set == "[^a]" { *token != "a" } else { *set == "." || set.contains(token) };
                starts.into_iter().filter(|&at| tokens.get(at).is_some_and(holds)).map(|at| at + 1).collect()
            }
            Self::Sequence(parts) => parts.iter().fold(starts, |starts, part| part.ends(tokens, starts)),
            Self::Choice(parts) => parts.iter().flat_map(|part| part.ends(tokens, starts.clone())).collect(),
            Self::Repeat(body, least, most) => {
                let rounds = std::iter::successors(Some(starts), |starts| Some(body.ends(tokens, starts.clone())));
                rounds.take(1 + most.unwrap_or(least + tokens.len())).skip(*least).flatten().collect()
            }
        }
    }

    fn matches(&self, tokens: &[&str]) -> bool {
        self.ends(tokens, [0].into()).contains(&tokens.len())
    }
}

fn short_strings(most: usize) -> impl Iterator<Item = Vec<&'static str>> {
    (0..=most).flat_map(strings)
}

#[test]
fn a_word_somewhere() {
    let found = matching(&grammar("S -> S S [0.4] | 'a' [0.3] | 'b' [0.3]"), ".* b .*");
    let wanted = 1.0 - (1.0 - 0.52f64.sqrt()) / 0.8;
    assert_encloses(&found, wanted);
    assert_close(found.probability().unwrap(), wanted);
}

/// The generating function of lengths is G(x) = 1 − √(1 − x), and roots of unity pick the multiples of n.
#[test]
fn critical_products_have_both_bounds() {
    let critical = grammar(CRITICAL);
    assert_encloses(&matching(&critical, "(a a)*"), 1.0 - 0.5f64.sqrt());
    for period in [3, 5] {
        let value = |turn: i32| {
            let angle = std::f64::consts::TAU * f64::from(turn) / f64::from(period);
            let (real, imaginary) = (1.0 - angle.cos(), -angle.sin());
            1.0 - ((real.hypot(imaginary) + real) / 2.0).sqrt()
        };
        let found = matching(&critical, &format!("(a{{{period}}})*"));
        assert!(found.weight().has_digits());
        assert_close(found.weight().upper().to_f64(), (0..period).map(value).sum::<f64>() / f64::from(period));
    }
    let even = critical.matching(&critical.pattern("(a a)*").unwrap(), &Options::new().digits(40)).unwrap();
    for bound in [even.weight().lower(), even.weight().upper()] {
        assert!(bound.to_string().starts_with("0.29289321881345247559915563789515096071"), "{bound}");
    }
}

#[test]
fn critical_products_nest_and_need_not_be_proper() {
    // G(x) = 1 − (1 − x)^(1/4), and the even lengths have (G(1) + G(−1)) / 2.
    let nested = grammar("S -> S S [0.5] | A [0.5]; A -> A A [0.5] | 'a' [0.5]");
    assert_encloses(&matching(&nested, "(a a)*"), 1.0 - 2f64.powf(0.25) / 2.0);
    // G(x) = 2 − 2 √(1 − x), after a word that changes the parity.
    let heavy = matching(&grammar("T -> 'a' S [3]; S -> S S [0.25] | 'a' [1]"), "(a a)*");
    assert_encloses(&heavy, 3.0 * 2f64.sqrt());
    assert_close(heavy.probability().unwrap(), 0.5f64.sqrt());
    // A part far smaller than its whole: G(x) = 1 − √(1 − x) at the weight of the strings without b.
    let rare = grammar("S -> S S [0.5] | 'a' [0.499999999999999999995] | 'b' [5e-21]");
    assert_encloses(&matching(&rare, ".* b .*"), 1e-10);
    assert_encloses(&matching(&rare, "a* b (a* b a* b)* a*"), 2e-20f64.sqrt() / 2.0);
}

#[test]
fn a_weight_without_an_upper_bound_is_undecided() {
    // A is irrational, A + A² is 1, and so S is critical.
    let text = "S -> S S [0.5] | A [0.5] | A A [0.5]\nA -> A A A [0.5] | 'a' [0.5]";
    let run = scfg("match - .* --format csv", text);
    assert_eq!(run.code, 3, "{run:?}");
    assert!(run.out.ends_with(",inf,\n") && run.err.contains("bounds hold"), "{run:?}");
}

#[test]
fn divergent_and_empty_grammars_have_no_probability() {
    let counts = grammar("S -> S S [1] | 'a' [1]");
    let catalan = matching(&counts, "a{5}");
    assert_eq!((catalan.weight().exact().unwrap().to_string(), catalan.probability()), ("14".into(), None));
    assert!(catalan.notes()[0].contains("infinite"));
    assert_eq!(matching(&counts, "(a a)*").weight().lower().to_f64(), f64::INFINITY);
    let empty = matching(&grammar("S -> 'a' S [1]"), ".*");
    assert_eq!((empty.weight().upper().to_f64(), empty.probability()), (0.0, None));
}

#[test]
fn a_pattern_and_its_complement_make_z() {
    for seed in 0..120 {
        let (grammar, text) = (small_grammar(seed), Expression::random(&mut random(seed), 2).text());
        let pattern = grammar.pattern(&text).unwrap();
        let both = weight(&grammar, &pattern) + weight(&grammar, &pattern.complement());
        assert_close(both, oracle::partition(&grammar, 1.0));
    }
}

#[test]
fn in_critical_grammars_too() {
    let critical = grammar("S -> S T [0.25] | 'a' S 'c' S [0.25] | 'c' [0.5]; T -> S [0.5] | 'a' T [0.5]");
    assert!(critical.check(&Options::new()).unwrap().is_critical());
    for seed in 0..12 {
        let pattern = critical
            .pattern(&format!("{}*", Expression::Sequence(vec![Expression::random(&mut random(seed), 2)]).text()))
            .unwrap();
        assert_close(weight(&critical, &pattern) + weight(&critical, &pattern.complement()), 1.0);
    }
}

#[test]
fn prefixes_agree_with_the_chart() {
    for seed in 0..40 {
        let (grammar, tokens) = (small_grammar(seed), strings(3).nth(seed as usize / 2 % 8).unwrap());
        let wanted = grammar.prefix_scorer(&Options::new()).unwrap().score(&tokens).unwrap().last().unwrap().exp();
        assert_close(weight(&grammar, &grammar.pattern(&(tokens.join(" ") + " .*")).unwrap()), wanted);
    }
}

#[test]
fn restriction_keeps_each_weight_and_match_sums_them() {
    const LONGEST: usize = 4;
    for seed in 0..60 {
        let (grammar, expression) = (small_grammar(seed), Expression::random(&mut random(seed + 1000), 2));
        let expected: Vec<_> = short_strings(LONGEST)
            .map(
                |tokens| if expression.matches(&tokens) { oracle::weight(&grammar, &tokens, oracle::sum) } else { 0.0 },
            )
            .collect();
        let kept = match restricted(&grammar, &expression.text()) {
            Ok(kept) => read(&kept.to_string()),
            Err(Error::NoAnswer(_)) if expected.iter().all(|&weight| weight == 0.0) => continue,
            Err(error) => panic!("seed {seed}: {error}"),
        };
        let scorer = kept.scorer(&Options::new()).unwrap();
        for (tokens, &wanted) in short_strings(LONGEST).zip(&expected) {
            assert_close(scorer.score(&tokens).unwrap().exp(), wanted);
        }
        assert_close(weight(&kept, &kept.pattern(&format!(".{{,{LONGEST}}}")).unwrap()), expected.iter().sum());
        assert_close(z(&kept), weight(&grammar, &grammar.pattern(&expression.text()).unwrap()));
        // Only useful triples are built.
        let solution = kept.solve(&Options::new()).unwrap();
        assert!(solution.entries().all(|entry| entry.reachable && entry.value.lower().to_f64() > 0.0), "seed {seed}");
    }
}

#[test]
fn expressions_accept_what_a_backtracking_matcher_does() {
    let all = grammar("S -> 'a' S [0.25] | 'c' S [0.25] | [0.5]");
    for seed in 0..300 {
        let expression = Expression::random(&mut random(seed), 3);
        let kept = restricted(&all, &expression.text()).unwrap();
        let scorer = kept.scorer(&Options::new()).unwrap();
        for tokens in short_strings(5) {
            let is_kept = scorer.score(&tokens).unwrap().is_finite();
            assert_eq!(is_kept, expression.matches(&tokens), "{tokens:?} and {}", expression.text());
        }
    }
}

#[test]
fn automata_are_minimal() {
    let coins = grammar(COINS);
    for (pattern, states) in [(".* a .{3}", 16), (".* a b a .*", 4), ("(a | b)* | a b", 1), ("(a a)* | (a a a)*", 7)] {
        assert_eq!(matching(&coins, pattern).states(), states, "{pattern}");
    }
    // More states than one word of bits holds.
    assert_close(matching(&coins, ".{150}").weight().z().to_f64(), 0.5f64.powi(151));
}

#[test]
fn trees_keep_their_labels_and_pairs_their_bases() {
    for seed in 0..30 {
        let grammar = small_grammar(seed);
        let Ok(kept) = restricted(&grammar, ".* c .*") else { continue };
        let kept = read(&restricted(&kept, ". . .*").unwrap().to_string());
        for rule in kept.rules() {
            let count = |kind: fn(&Symbol) -> bool| rule.rhs().filter(kind).count();
            assert_eq!(
                count(|base| matches!(base, Symbol::Opening(_))),
                count(|base| matches!(base, Symbol::Closing(_)))
            );
        }
        let parsers = [&grammar, &kept].map(|grammar| grammar.parser(&Options::new()).unwrap());
        for tokens in strings(3).filter(|tokens| tokens.contains(&"c")) {
            let [before, after] = [0, 1].map(|side| parsers[side].parse(&tokens).unwrap());
            assert_close(after.log_p.exp(), before.log_p.exp());
        }
    }
    let stems = grammar("%alphabet rna; S -> 'a' ('g' L ('c' L 'g') 'u' L 'c') L [1]; L -> 'a' [0.5] | 'u' [0.5]");
    let parse = read(&restricted(&stems, "AGW+.*").unwrap().to_string());
    let letters: Vec<_> = "agacuguaca".split_inclusive(|_| true).collect();
    let parse = parse.parser(&Options::new()).unwrap().parse(&letters).unwrap();
    assert_eq!(
        (parse.tree.unwrap().as_str(), parse.structure.as_deref()),
        ("(S a g (L a) c (L u) g u (L a) c (L a))", Some(".(.(.)..)."))
    );
}

#[test]
fn names_that_look_annotated_keep_their_labels() {
    let odd = grammar("S -> `A@0-1` `@` A [1]; `A@0-1` -> 'x' [1]; `@` -> 'y' [1]; A -> 'x' [1]");
    let kept = read(&restricted(&odd, ".* y .*").unwrap().to_string());
    let parse = kept.parser(&Options::new()).unwrap().parse(&["x", "y", "x"]).unwrap();
    assert_eq!(parse.tree.unwrap(), "(S (A@0-1 x) (@ y) (A x))");
}

#[test]
fn iupac_letters_are_sets_of_bases() {
    let bases = grammar("%alphabet rna; S -> B B [1]; B -> 'a' [0.1] | 'c' [0.2] | 'g' [0.3] | 'u' [0.4]");
    for (pattern, wanted) in
        [("RY", 0.24), ("n T", 0.4), ("[^R]S", 0.3), ("[AC]{2}", 0.09), ("K.|.M", 0.79), ("..", 1.0)]
    {
        assert_close(matching(&bases, pattern).weight().z().to_f64(), wanted);
    }
}

#[test]
fn tokens_may_hold_operators() {
    let marks = grammar("S -> W W [1]; W -> '.' [0.1] | 'Mr.' [0.2] | '(' [0.3] | \"n't\" [0.15] | 'san remo' [0.25]");
    let cases = [("'.' Mr.", 0.02), ("[( .] n't", 0.06), ("\"san remo\"'('", 0.075), (".*n't", 0.15), ("[^ .]+", 0.81)];
    for (pattern, wanted) in cases {
        assert_close(matching(&marks, pattern).weight().z().to_f64(), wanted);
    }
}

#[test]
fn faults_have_their_columns() {
    let (words, rna) = (grammar(COINS), grammar("%alphabet rna; S -> 'a' [1]"));
    let cases = [
        (&words, "a (b (a)", 3, "never closed"),
        (&words, "é b)", 4, "closes nothing"),
        (&words, "a | * b", 5, "nothing before"),
        (&words, "a+?", 3, "repeats a repetition"),
        (&words, "a [b", 3, "never closed"),
        (&words, "a []", 3, "no token"),
        (&words, "a{3,2}", 2, "above the second"),
        (&words, "a{}", 2, "no count"),
        (&words, "a{99999999999}", 2, "no count"),
        (&words, "a 'b", 3, "never closed"),
        (&words, "(a{1000}){1000}", 10, "2.0e6 states"),
        (&rna, ".*GNZA", 5, "`Z` is no base"),
        (&rna, "^GA", 1, "whole sequence"),
        (&words, ".*a.*", 4, "a part of the word"),
    ];
    for (grammar, pattern, column, words) in cases {
        let Err(Error::Input(faults)) = grammar.pattern(pattern) else { panic!("{pattern}") };
        assert_eq!(faults[0].column(), Some(column), "{pattern}");
        assert!(faults[0].to_string().contains(words), "{pattern}: {}", faults[0]);
    }
    let deep = "(".repeat(50_000) + "a" + &")".repeat(50_000);
    assert_close(matching(&words, &deep).weight().z().to_f64(), 0.125);
}

#[test]
fn an_unknown_token_gets_a_note() {
    let birds = grammar("S -> 'the' 'heron' [1]");
    let found = matching(&birds, "the (heorn | heron)");
    assert_eq!(found.probability(), Some(1.0));
    assert!(found.notes()[0].contains("`heorn`") && found.notes()[0].contains("did you mean `heron`"));
    let Err(Error::NoAnswer(message)) = restricted(&birds, "the. .*") else { panic!() };
    assert!(message.contains("`the.`") && message.contains("needs a blank"), "{message}");
}

#[test]
fn what_is_too_large_is_refused_with_an_estimate() {
    let branching = grammar(&("S -> S S [0.0004]; ".repeat(1000) + "S -> 'a' [0.3] | 'b' [0.3]"));
    let cases = [(".* a .{40}", "of up to 2^42"), ("(.{30})*", "30 states is too large: it has up to 2.7e7 rules")];
    for (pattern, words) in cases {
        let Err(Error::Refused(message)) = restricted(&branching, pattern) else { panic!("{pattern}") };
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn acceptors_in_openfst_format() {
    let coins = grammar(COINS);
    let cases = [
        // Some b, with a guess at which one.
        ("7 7 <sigma>\n7 3 b\n3 3 <sigma>\n3", 1.0 / 3.0),
        ("0\t0\t<rho>\t<rho>\n0\t1\tb\tb\n1\t1\ta\ta\n1\t1\tb\tb\n1\t0\n", 1.0 / 3.0),
        ("0 1 <eps>\n1 0 <eps>\n1 2 a 0\n2 3 b Infinity\n2\n3\n0 Infinity", 0.125),
        ("0", 0.5),
    ];
    for (text, wanted) in cases {
        assert_close(weight(&coins, &Pattern::from_openfst(text).unwrap()), wanted);
    }
    for (text, line, words) in [
        ("0 1 a\n1 x b\n1", 2, "number of a state"),
        ("0 1 a 0.5\n1", 1, "no weights"),
        ("0 1 a b\n1", 1, "one label"),
        ("0 1 a", 1, "no state"),
    ] {
        let Err(Error::Input(faults)) = Pattern::from_openfst(text) else { panic!("{text}") };
        assert!(faults[0].line() == Some(line) && faults[0].message().contains(words), "{text}: {}", faults[0]);
    }
}

#[test]
fn the_commands() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("one.fst"), "0 1 a\n1\n").unwrap();
    let run = |arguments: &[&str], input: &str| scfg_in(folder.path(), arguments, input.as_bytes());
    let table = run(&["match", "-", "b{1,2}", "=x", "--automaton", "one.fst", "--format", "csv"], COINS);
    let rows = "pattern,weight,lower,upper,probability\n\"b{1,2}\",0.15625,0.15625,0.15625,0.15625\n'=x,0,0,0,0\none.fst,0.125,0.125,0.125,0.125\n";
    assert_eq!((table.code, table.out.as_str()), (0, rows));
    let others = read(&run(&["restrict", "-", "--automaton", "one.fst", "--complement"], COINS).out);
    assert_eq!((probability(&others, "a"), z(&others)), (0.0, 0.875));
    assert_eq!(run(&["restrict", "-", "c"], COINS).code, 1);
    assert_eq!(run(&["match", "-", "a", "("], COINS).code, 2);
    assert_eq!(scfg("match grammars/paper/back-button.ppda .*", "").code, 2);
}

#[test]
fn a_word_that_loses_its_rules_does_not_become_an_unknown_word() {
    let source =
        grammar("%unknown suffixes\nS -> 'dogs' [0.1] | 'cats' [0.3] | '<unk>' [0.6] | 'mice' 'rats' Lost [1]");
    let options = Options::new();
    let without_dogs = read(&restricted(&source, "[^ dogs]").unwrap().to_string());
    assert_eq!(probability(&without_dogs, "dogs"), 0.0);
    let mended = source.normalize(scfgkit::Normalization::Global, &options).unwrap();
    for derived in [without_dogs, read(&mended.to_string()), read(&source.cnf(&options).unwrap().to_string())] {
        assert_eq!(probability(&derived, "mice"), 0.0, "{derived}");
        assert_close(probability(&derived, "herons"), 0.6);
    }
}

#[test]
fn an_operator_that_is_also_a_token_gets_a_note_where_it_stands_alone() {
    let sums = grammar("E -> 'x' [0.8] | E '+' E [0.2]");
    assert!(matching(&sums, "x + x").notes().iter().any(|note| note.contains("`+` was read as an operator")));
    assert!(["x '+' x", "x+ . x", "x [ + ] x"].iter().all(|pattern| matching(&sums, pattern).notes().is_empty()));
}
