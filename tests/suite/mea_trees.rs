//! Trees of maximum expected accuracy, against the list of a string's derivations and on cases that are plain to see.

use std::collections::{BTreeMap, BTreeSet};

use scfgkit::{Arrays, Grammar, Options, Tree};

use crate::decoding::CASES;
use crate::listing::{Case, MOST_MISSING};
use crate::support::{case, grammar, read, scfg_with};

/// The first and the last token.
type Span = (usize, usize);
/// The labels over one span, from the top down.
type Chain = Vec<String>;

/// A grammar whose nonterminals `N0`, `N1`, … are substates of fewer labels, or helpers without one.
struct Relabelled {
    grammar: Grammar,
    labels: Vec<Option<String>>,
}

/// The case as it is, and with substates and helpers.
fn relabellings(case: &Case) -> [Relabelled; 2] {
    let count = case.grammar.nonterminals().count();
    let label = |symbol: usize| (symbol % 4 != 3).then(|| format!("L{}", (symbol + case.seed as usize / 2) % 3 % 2));
    let mut text = case.grammar.to_string();
    for symbol in 0..count {
        text = text.replace(&format!("N{symbol}"), &format!("`{}^{symbol}`", label(symbol).unwrap_or_default()));
    }
    [
        Relabelled { grammar: case.grammar.clone(), labels: (0..count).map(|at| Some(format!("N{at}"))).collect() },
        Relabelled { grammar: read(&format!("%annotation ^\n{text}")), labels: (0..count).map(label).collect() },
    ]
}

fn cases_of_words() -> impl Iterator<Item = (&'static Case, Relabelled)> {
    let cases = CASES.iter().filter(|case| !case.grammar.is_rna() && !case.tokens.is_empty());
    cases.flat_map(|case| relabellings(case).map(|relabelled| (case, relabelled)))
}

#[test]
fn summed_posteriors_equal_brute_force() {
    let mut sums_of_several = 0;
    for (case, Relabelled { grammar, labels }) in cases_of_words() {
        let mut wanted = BTreeMap::<_, (f64, BTreeSet<usize>)>::new();
        for derivation in &case.derivations {
            for &(first, last, symbol) in BTreeSet::from_iter(&derivation.spans) {
                let Some(label) = labels[symbol].as_deref() else { continue };
                let (sum, symbols) = wanted.entry((first, last, label)).or_default();
                *sum += derivation.weight / case.total;
                symbols.insert(symbol);
            }
        }
        sums_of_several += wanted.values().filter(|(sum, symbols)| *sum < 0.99 && symbols.len() > 1).count();
        let scorer = grammar.scorer(&Options::new()).unwrap();
        for entry in scorer.posteriors(&case.tokens, 0.0).unwrap().entries {
            let sum = wanted.remove(&(entry.first, entry.last, entry.label.unwrap())).map_or(0.0, |(sum, _)| sum);
            assert!((entry.probability - sum.min(1.0)).abs() < 8.0 * MOST_MISSING, "{entry:?} for {sum}, {case}");
        }
        assert!(wanted.is_empty(), "{wanted:?} are missing, {case}");
    }
    assert!(sums_of_several > 100, "{sums_of_several}");
}

fn times(label: &String, chain: &[String]) -> usize {
    chain.iter().filter(|other| *other == label).count()
}

/// By span, the probability of each chain. A cycle shows a label no more often than it has nonterminals.
fn chains(case: &Case, labels: &[Option<String>]) -> BTreeMap<Span, BTreeMap<Chain, f64>> {
    let (mut all, names) = (BTreeMap::<_, BTreeMap<_, f64>>::new(), Vec::from_iter(labels.iter().flatten().cloned()));
    for derivation in &case.derivations {
        let mut own = BTreeMap::<Span, Chain>::new();
        for &(first, last, symbol) in &derivation.spans {
            let Some(label) = &labels[symbol] else { continue };
            let chain = own.entry((first, last)).or_default();
            chain.extend((times(label, chain) < times(label, &names)).then(|| label.clone()));
        }
        for (span, chain) in own {
            *all.entry(span).or_default().entry(chain).or_default() += derivation.weight / case.total;
        }
    }
    all
}

/// The expected gain of predicting a chain, where the true one is drawn from `truths`.
fn gain(chain: &Chain, truths: &BTreeMap<Chain, f64>, gamma: f64) -> f64 {
    let earned = |truth: &Chain| {
        let labelled = (0..chain.len()).filter(|&at| times(&chain[at], &chain[..at]) < times(&chain[at], truth));
        (labelled.count() + chain.len().min(truth.len())) as f64 / 2.0
    };
    let accuracy: f64 = truths.iter().map(|(truth, probability)| probability * earned(truth)).sum();
    gamma * accuracy - (chain.len() as f64 - accuracy)
}

fn chains_of_tree(tree: &Tree) -> BTreeMap<Span, Chain> {
    let mut chains = BTreeMap::<Span, Chain>::new();
    for node in tree.root().descendants().filter(|node| !node.is_leaf()) {
        chains.entry((node.span().start, node.span().end - 1)).or_default().push(node.label().into());
    }
    chains
}

/// The spans of each binary tree over these tokens.
fn bracketings(first: usize, last: usize) -> Vec<Vec<Span>> {
    let mut all = vec![vec![(first, last)]; usize::from(first == last)];
    for split in first..last {
        for left in bracketings(first, split) {
            all.extend(bracketings(split + 1, last).iter().map(|right| [&left[..], right, &[(first, last)]].concat()));
        }
    }
    all
}

#[test]
fn no_tree_is_more_accurate_than_that_of_mea() {
    /// Less likely chains may be passed over.
    const FAINT: f64 = 1e-5;
    let mut stacked = 0;
    for (case, Relabelled { grammar, labels }) in cases_of_words() {
        let (scorer, truths) = (grammar.scorer(&Options::new()).unwrap(), chains(case, &labels));
        let last = case.tokens.len() - 1;
        for gamma in [0.5, 2.0, 50.0] {
            let best_over = |span: &Span| {
                let Some(truths) = truths.get(span) else { return 0.0 };
                let must_stay = (span.0 == span.1 || *span == (0, last)) && truths.values().sum::<f64>() > 0.5 + FAINT;
                let gains = truths.iter().filter(|truth| *truth.1 > FAINT).map(|truth| gain(truth.0, truths, gamma));
                gains.fold(if must_stay { f64::NEG_INFINITY } else { 0.0 }, f64::max)
            };
            let best = bracketings(0, last).into_iter().map(|spans| spans.iter().map(best_over).sum::<f64>());
            let tree = scorer.mea(&case.tokens, Some(gamma)).unwrap().to_tree().unwrap();
            let leaves = tree.root().descendants().filter(|node| node.is_leaf());
            assert!(leaves.map(|leaf| leaf.label()).eq(case.tokens.iter().copied()), "{tree}, {case}");
            let mut found = 0.0;
            for (span, chain) in chains_of_tree(&tree) {
                let truths = &truths[&span];
                let own = truths.get(&chain).unwrap_or_else(|| panic!("no derivation has {chain:?}: {tree}, {case}"));
                let is_reordered = |other: &Chain| {
                    other.len() == chain.len() && other.iter().all(|label| times(label, other) == times(label, &chain))
                };
                let is_likelier = |(other, share): (&Chain, &f64)| is_reordered(other) && *share > own + FAINT;
                assert!(!truths.iter().any(is_likelier), "{chain:?} in {tree}, {case}");
                found += gain(&chain, truths, gamma);
                stacked += usize::from(chain.len() > 1);
            }
            assert!(found > best.fold(f64::NEG_INFINITY, f64::max) - 1e-4, "{tree}, gamma {gamma}, {case}");
        }
    }
    assert!(stacked > 100, "{stacked}");
}

fn mea(grammar: &Grammar, sentence: &str, gamma: Option<f64>) -> String {
    let tokens: Vec<_> = sentence.split_whitespace().collect();
    grammar.scorer(&Options::new()).unwrap().mea(&tokens, gamma).unwrap().tree.unwrap()
}

#[test]
fn a_unary_chain_keeps_its_order() {
    let clauses = grammar("ROOT -> S [1]; S -> 'go' [0.5] | 'say' SBAR [0.4] | SBAR [0.1]; SBAR -> S [1]");
    assert_eq!(mea(&clauses, "say go", None), "(ROOT (S say (SBAR (S go))))");
    let both = grammar("S -> 'x' A 'y' B [1]; A -> B [0.2] | 'a' [0.8]; B -> A [0.2] | 'b' [0.8]");
    assert_eq!(mea(&both, "x b y a", None), "(S x (A (B b)) y (B (A a)))");
}

#[test]
fn a_phrase_spread_over_substates_is_one() {
    let (rules, lexicon) = (case("substates.grammar"), case("substates.lexicon"));
    let files = [("g.grammar", &*rules), ("g.lexicon", &*lexicon)];
    for flags in ["--mea", "--mea --gamma 0.1", "--mea --gamma 50", ""] {
        let run =
            scfg_with(&files, &format!("parse g.grammar --with g.lexicon - --format trees {flags}"), "the dog ran");
        assert_eq!(run.out, "(ROOT (S (NP (D the) (N dog)) (V ran)))\n", "{run:?}");
    }
}

#[test]
fn a_phrase_spread_over_labels_is_one() {
    for count in [2, 3, 100] {
        // Each phrase is over two tags, or else the first one is over any phrase and a tag.
        let (symbols, share) = (count + 1, 1.0 / count as f64);
        let mut binary = vec![0.0; count * symbols * symbols];
        for phrase in 0..count {
            binary[(phrase + 1) * symbols * symbols - 1] = 0.5;
            binary[phrase * symbols + count] = 0.5 * share;
        }
        let equal = Grammar::from_arrays(&Arrays::new(&vec![share; count], &binary, &[1.0])).unwrap();
        for gamma in [None, Some(50.0)] {
            assert_eq!(mea(&equal, "0 0", gamma).matches("(N").count(), 1);
            assert_eq!(mea(&equal, "0 0 0", gamma).matches("(N").count(), 2);
        }
    }
}

#[test]
fn a_label_that_surely_stands_over_itself_stays() {
    let twice = grammar("%annotation ^; S -> `NP^S` 'v' [1]; `NP^S` -> `NP^NP` [1]; `NP^NP` -> 'a' 'b' [1]");
    assert_eq!(mea(&twice, "a b v", None), "(S (NP (NP a b)) v)");
    assert_eq!(mea(&grammar("S -> [1]"), "", None), "(S)");
}

#[test]
fn cycles_that_are_all_but_closed_show_each_label_once() {
    for nines in [3, 8, 12, 17, 40] {
        let (most, rest) = (format!("0.{}", "9".repeat(nines)), format!("1e-{nines}"));
        let cycle = grammar(&format!("S -> A 'v' [1]; A -> B [1]; B -> A [{most}] | C [{rest}]; C -> 'a' 'b' [1]"));
        assert_eq!(mea(&cycle, "a b v", None), "(S (A (B (C a b))) v)", "{nines}");
    }
}

#[test]
fn a_chain_with_more_variants_than_can_be_listed_keeps_its_depth() {
    const DEPTH: usize = 40;
    let level = |at: usize| ["A", "B"].map(|name| format!("{name}{at} -> A{0} [0.6] | B{0} [0.4]; ", at + 1)).concat();
    let levels: String = (0..DEPTH).map(level).collect();
    let ladder = grammar(&format!("S -> A0 'v' [1]; {levels}A{DEPTH} -> 'a' 'b' [1]; B{DEPTH} -> 'a' 'b' [1]"));
    let opened: String = (0..=DEPTH).map(|at| format!("(A{at} ")).collect();
    assert_eq!(mea(&ladder, "a b v", None), format!("(S {opened}a b{} v)", ")".repeat(DEPTH + 1)));
}
