//! Charts and normal forms against plain iteration.

use scfgkit::{Options, Symbol};

use crate::oracle::{partition, small_grammar, strings, sum, weight};
use crate::support::{assert_close, grammar, is_close, probability, scfg, scfg_in};

#[test]
fn inside_best_and_normal_forms_agree_with_iteration() {
    let options = Options::new();
    for seed in 0..80 {
        let grammar = small_grammar(seed);
        let (normal, binary) = (grammar.cnf(&options).unwrap(), grammar.binarize().unwrap());
        assert!(normal.rules().all(|rule| match rule.rhs().collect::<Vec<_>>()[..] {
            [] => rule.lhs() == normal.start(),
            [Symbol::Terminal(_)] | [Symbol::Nonterminal(_), Symbol::Nonterminal(_)] => true,
            _ => false,
        }));
        let scorers =
            [&grammar, &normal.to_string().parse().unwrap(), &binary].map(|grammar| grammar.scorer(&options).unwrap());
        let parser = grammar.parser(&options).unwrap();
        for tokens in (0..=4).flat_map(strings) {
            let (total, best, parse) =
                (weight(&grammar, &tokens, sum), weight(&grammar, &tokens, f64::max), parser.parse(&tokens).unwrap());
            assert!(
                scorers.iter().all(|scorer| is_close(scorer.score(&tokens).unwrap().exp(), total)),
                "seed {seed}, {tokens:?}\n{grammar}"
            );
            assert!(is_close(parse.log_p.exp(), best), "seed {seed}, {tokens:?}\n{grammar}");
            assert!(tokens.len() > 2 || is_close(weight(&normal, &tokens, sum), total));
            assert_eq!(parse.tree.is_some(), best > 0.0);
            if let Some(tree) = parse.tree.filter(|_| !grammar.is_rna()) {
                assert_close(tree_weight(&grammar, &tree, &tokens), best);
            }
        }
    }
}

/// The product of the tree's rules, after checking its leaves.
fn tree_weight(grammar: &scfgkit::Grammar, tree: &str, tokens: &[&str]) -> f64 {
    let (spaced, mut open, mut product, mut leaves) = (tree.replace(')', " )"), vec![vec![]], 1.0, Vec::new());
    for token in spaced.split(' ') {
        if let Some(label) = token.strip_prefix('(') {
            open.last_mut().unwrap().push(label);
            open.push(vec![label]);
        } else if token == ")" {
            let node = open.pop().unwrap();
            let rules = grammar
                .rules()
                .filter(|rule| rule.lhs() == node[0] && rule.rhs().map(Symbol::name).eq(node[1..].iter().copied()));
            product *= rules.map(|rule| rule.weight().to_f64()).sum::<f64>();
        } else {
            open.last_mut().unwrap().push(token);
            leaves.push(token);
        }
    }
    assert_eq!(leaves, tokens);
    product
}

#[test]
fn a_prefix_weighs_its_own_string_plus_its_extensions() {
    let options = Options::new();
    for seed in 0..80 {
        let grammar = small_grammar(seed);
        let scorer = grammar.prefix_scorer(&options).unwrap();
        let prefix = |tokens: &[&str]| scorer.score(tokens).unwrap()[tokens.len()].exp();
        assert_close(prefix(&[]), partition(&grammar, 1.0));
        for tokens in (0..=3).flat_map(strings) {
            let extensions: f64 = ["a", "c"].iter().map(|next| prefix(&[&tokens[..], &[next]].concat())).sum();
            assert!(
                is_close(prefix(&tokens), weight(&grammar, &tokens, sum) + extensions),
                "seed {seed}, {tokens:?}\n{grammar}"
            );
        }
    }
}

#[test]
fn long_strings_and_tiny_weights_do_not_underflow() {
    let scorer = grammar("S -> S 'a' [1e-5000] | 'a' [1]").scorer(&Options::new()).unwrap();
    assert_close(scorer.score(&["a"; 3001]).unwrap(), -15e6 * std::f64::consts::LN_10);
    // The 200th Catalan number of trees, each with 200 branchings and 201 leaves.
    let catalan: f64 = (2..=200).map(|k| f64::from(200 + k).ln() - f64::from(k).ln()).sum();
    let scorer = grammar("S -> S S [0.001] | 'a' [0.002]").scorer(&Options::new()).unwrap();
    assert_close(scorer.score(&["a"; 201]).unwrap(), catalan + 200.0 * 0.001f64.ln() + 201.0 * 0.002f64.ln());
}

#[test]
fn cycles_are_finite_or_infinite_as_their_weights_say() {
    let best = |text: &str| grammar(text).parser(&Options::new()).unwrap().parse(&["a"]).unwrap();
    let closed = "S -> A [10] | 'b' [1]; A -> S [0.1] | 'a' [0.05]";
    assert_eq!((probability(&grammar(closed), "a"), probability(&grammar(closed), "a a")), (f64::INFINITY, 0.0));
    assert_eq!(best(closed).tree.unwrap(), "(S (A a))");
    assert_eq!(best("S -> S [2] | 'a' [1]").log_p, f64::INFINITY);
    assert_eq!(best("S -> E 'a' [1]; E -> E E [2] | [1]").log_p, f64::INFINITY);
    assert_close(probability(&grammar("S -> E 'a' E [1]; E -> E E [1/2] | [1/2]"), "a"), 1.0);
    assert_close(probability(&grammar("S -> S [0.999999999999999999999999999999] | 'a' [1e-30]"), "a"), 1.0);
}

#[test]
fn an_ambiguous_base_sums_over_what_it_may_be() {
    let hairpins = crate::support::bundled("hairpin.pcfg");
    let each: f64 = ["a g c a a u", "a g u a a u", "g g c a a c", "g g u a a c"]
        .iter()
        .map(|bases| probability(&hairpins, bases))
        .sum();
    assert_close(probability(&hairpins, "R G Y A A N"), each);
    assert_close(each, (0.15 + 0.3) * 0.2 * 0.7 * 0.5);
}

#[test]
fn sequences_are_read_as_people_have_them() {
    let files =
        ["GCUUCGGC\n", ">x note\ngctt\r\ncggc", "# STOCKHOLM 1.0\n\nx GC-UU\n#=GC SS_cons .....\n\nx C..GGC\n//\n"];
    for file in files {
        let run = scfg("parse grammars/hairpin.pcfg - --format csv", file);
        let cells: Vec<_> = run.out.lines().nth(1).unwrap().split(',').collect();
        assert_close(cells[2].parse::<f64>().unwrap().exp(), 0.3 * 0.25 * 0.2 * 0.3);
        assert_eq!((cells[1], cells[4]), ("8", "((....))"));
    }
    assert_eq!(scfg("score grammars/hairpin.pcfg -", "# STOCKHOLM 1.0\nx ACGU\n").code, 2);
}

#[test]
fn a_bad_string_does_not_stop_the_others() {
    let run = scfg("score grammars/english.pcfg - --format csv", "she snores\nshe sleeps\n");
    assert!(run.code == 0 && run.err.contains("`snores`") && run.out.contains("1,2,-inf\n2,2,-3.5065578973"));
    assert!(
        scfg("parse grammars/english.pcfg - --unknown sleeps", "she snores").out.contains("(S (NP she) (VP snores))")
    );
    let input = format!("ACGU\n{}\nACG\n", "A".repeat(3_000_000));
    let run = scfg_in(".".as_ref(), &["score", "grammars/knudsen-hein.pcfg", "-", "--format=csv"], input.as_bytes());
    assert!(run.code == 2 && run.err.contains("TiB") && run.out.lines().count() == 3, "{run:?}");
}
