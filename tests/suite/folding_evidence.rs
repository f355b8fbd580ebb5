//! Constraints, reactivities, spans, brackets and samples, against a list of all structures or trees.

use std::collections::HashMap;
use std::ops::Range;

use rand::RngExt;
use scfgkit::{Example, Grammar, Options, Subtree};

use crate::support::{Random, assert_close, bundled, grammar, random, scfg_with};

const OF_UNPAIRED: [(char, f64); 4] = [('a', 0.11), ('c', 0.07), ('g', 0.05), ('u', 0.09)];
const OF_PAIRS: [(&str, f64); 5] = [("au", 0.04), ("ua", 0.03), ("gc", 0.08), ("cg", 0.06), ("gu", 0.02)];
const OF_LOOP: f64 = 0.4;

/// Grammars in which a structure weighs the product of those numbers. Their lists grow to the right, to the left, and
/// to the right with another nonterminal within pairs.
fn product_grammars() -> [Grammar; 3] {
    let rules = |head: &str, inner: &str, is_right: bool| {
        let unpaired = OF_UNPAIRED.map(|(base, weight)| (format!("'{base}'"), weight));
        let pairs = OF_PAIRS.map(|(pair, weight)| (format!("('{}' {inner} '{}')", &pair[..1], &pair[1..]), weight));
        let rule = |(element, weight)| match is_right {
            true => format!("{head} -> {element} {head} [{weight}]; "),
            false => format!("{head} -> {head} {element} [{weight}]; "),
        };
        unpaired.into_iter().chain(pairs).map(rule).collect::<String>() + &format!("{head} -> [{OF_LOOP}]; ")
    };
    [rules("S", "S", true), rules("S", "S", false), rules("S", "T", true) + &rules("T", "T", false)]
        .map(|rules| grammar(&format!("%alphabet rna; {rules}")))
}

type Pairs = Vec<(usize, usize)>;

fn all_structures(bases: &str, span: Range<usize>) -> Vec<(Pairs, f64)> {
    let Some(first) = span.clone().next() else { return vec![(Vec::new(), OF_LOOP)] };
    let letter = |position: usize| char::from(bases.as_bytes()[position]);
    let alone = OF_UNPAIRED.iter().find(|(base, _)| *base == letter(first)).unwrap().1;
    let mut all: Vec<_> =
        all_structures(bases, first + 1..span.end).into_iter().map(|(pairs, weight)| (pairs, weight * alone)).collect();
    for last in first + 1..span.end {
        let Some((_, own)) = OF_PAIRS.iter().find(|(pair, _)| pair.chars().eq([letter(first), letter(last)])) else {
            continue;
        };
        for (inner, within) in all_structures(bases, first + 1..last) {
            for (rest, after) in all_structures(bases, last + 1..span.end) {
                all.push(([&[(first, last)], &inner[..], &rest].concat(), own * within * after));
            }
        }
    }
    all
}

fn marks_of(pairs: &Pairs, length: usize) -> String {
    let mut marks = vec!['.'; length];
    pairs.iter().for_each(|&(left, right)| (marks[left], marks[right]) = ('(', ')'));
    marks.into_iter().collect()
}

fn random_bases(length: usize, random: &mut Random) -> String {
    (0..length).map(|_| OF_UNPAIRED[random.random_range(0..4)].0).collect()
}

fn example_of(bases: &str) -> Example {
    Example::string(&bases.matches(|_| true).collect::<Vec<_>>())
}

/// A sequence with random evidence, and the weight of each structure that obeys it.
fn random_case(seed: u64) -> (Example, HashMap<String, (Pairs, f64)>) {
    let random = &mut random(seed);
    let length = random.random_range(4..=11);
    let bases = random_bases(length, random);
    let all = all_structures(&bases, 0..length);
    let forced: Pairs =
        all[random.random_range(0..all.len())].0.iter().copied().filter(|_| random.random_ratio(1, 4)).collect();
    let free = |mark| {
        if mark == '.' && random.random_ratio(1, 5) { ['x', '|', '<', '>'][random.random_range(0..4)] } else { mark }
    };
    let constraint: String = marks_of(&forced, length).chars().map(free).collect();
    let span = if seed.is_multiple_of(3) { random.random_range(1..length) } else { length };
    let measured =
        |_| if seed.is_multiple_of(2) && random.random_ratio(4, 5) { random.random_range(0.0..2.0) } else { f64::NAN };
    let reactivities: Vec<_> = (0..length).map(measured).collect();
    let obeys = |pairs: &Pairs| {
        let allows = |(wanted, found)| {
            matches!((wanted, found), ('.' | '(' | ')', _) | ('x', '.') | ('|' | '<', '(') | ('|' | '>', ')'))
        };
        constraint.chars().zip(marks_of(pairs, length).chars()).all(allows)
            && forced.iter().all(|pair| pairs.contains(pair))
            && pairs.iter().all(|(left, right)| right - left <= span)
    };
    let of_base: Vec<_> = reactivities.iter().map(|&reactivity| pairing_weight(reactivity)).collect();
    let weighed = all.into_iter().filter(|(pairs, _)| obeys(pairs)).map(|(pairs, weight)| {
        let probed: f64 = pairs.iter().map(|&(left, right)| of_base[left] * of_base[right]).product();
        (marks_of(&pairs, length), (pairs, weight * probed))
    });
    let mut example = example_of(&bases).with_constraint(&constraint).unwrap();
    if seed.is_multiple_of(2) {
        example = example.with_reactivities(&reactivities);
    }
    (if span < length { example.with_max_span(span) } else { example }, weighed.collect())
}

/// As the manual gives it.
fn pairing_weight(reactivity: f64) -> f64 {
    if reactivity.is_nan() { 1.0 } else { (0.6 - 0.65 * (reactivity / 0.2).ln_1p()).exp() }
}

#[test]
fn evidence_agrees_with_a_list_of_all_structures() {
    let (options, mut obeyed) = (Options::new(), 0);
    for (model, first_seed) in product_grammars().iter().zip([0, 40, 80]) {
        let (scorer, parser) = (model.scorer(&options).unwrap(), model.parser(&options).unwrap());
        for (example, all) in (first_seed..first_seed + 40).map(random_case) {
            let total: f64 = all.values().map(|(_, weight)| weight).sum();
            assert_close(model.counter(&options).score(&example).unwrap().exp(), total);
            let mut by_pair = HashMap::new();
            for (pairs, weight) in all.values() {
                pairs.iter().for_each(|&pair| *by_pair.entry(pair).or_insert(0.0) += weight / total);
            }
            let found = scorer.posteriors_of(&example, 0.0).unwrap().entries;
            assert_eq!(found.len(), by_pair.len());
            found.iter().for_each(|pair| assert_close(pair.probability, by_pair[&(pair.first, pair.last)]));
            let ranked = parser.best_of(&example, 3).unwrap();
            let mut weights: Vec<_> = all.values().map(|(_, weight)| *weight).collect();
            weights.sort_by(|a, b| b.total_cmp(a));
            assert_eq!(ranked.len(), weights.len().min(3));
            for (parse, weight) in ranked.iter().zip(weights) {
                assert_close(parse.log_p.exp(), weight);
                assert_close(all[parse.structure.as_ref().unwrap()].1, weight);
            }
            for gamma in [1e-9, 0.5, 4.0] {
                let fold = scorer.fold(&example, Some(gamma)).unwrap().structure;
                assert_eq!(fold.is_some_and(|structure| all.contains_key(&structure)), !all.is_empty());
            }
            obeyed += usize::from(all.len() > 1);
        }
    }
    assert!(obeyed > 50, "{obeyed}");
}

/// Each frequency must lie within five standard deviations of its probability.
fn assert_frequencies(drawn: &[String], weights: &HashMap<String, f64>) {
    let (total, count) = (weights.values().sum::<f64>(), drawn.len() as f64);
    assert!(drawn.iter().all(|item| weights.contains_key(item)));
    for (item, weight) in weights {
        let (found, wanted) = (drawn.iter().filter(|other| *other == item).count() as f64, count * weight / total);
        assert!((found - wanted).abs() <= 5.0 * wanted.sqrt() + 1.0, "{item}: {found} for {wanted}");
    }
}

#[test]
fn samples_of_structures_have_their_posterior_frequencies() {
    let scorers = product_grammars().map(|model| model.scorer(&Options::new()).unwrap());
    let cases = (0..).map(random_case).filter(|(_, all)| all.len() > 5);
    for ((example, all), scorer) in cases.zip(scorers.iter().cycle()).take(4) {
        let drawn = scorer.samples(&example, 1500, 7).unwrap();
        drawn.iter().for_each(|parse| assert_close(parse.log_p.exp(), all[parse.structure.as_ref().unwrap()].1));
        let drawn: Vec<_> = drawn.into_iter().filter_map(|parse| parse.structure).collect();
        assert_frequencies(&drawn, &all.into_iter().map(|(marks, (_, weight))| (marks, weight)).collect());
    }
}

#[test]
fn samples_go_round_unit_cycles_as_often_as_they_should() {
    let scorer = grammar("S -> T [0.5] | 'a' [0.5]; T -> S [1]").scorer(&Options::new()).unwrap();
    let drawn = scorer.samples(&Example::string(&["a"]), 2000, 1).unwrap();
    let rounds: Vec<_> =
        drawn.into_iter().map(|parse| parse.tree.unwrap().matches('T').count().min(4).to_string()).collect();
    assert_frequencies(&rounds, &(0..5).map(|rounds| rounds.to_string()).zip([8.0, 4.0, 2.0, 1.0, 1.0]).collect());
}

#[test]
fn brackets_keep_just_the_trees_that_do_not_cross_them() {
    let model = grammar("S -> S S [0.2] | S T S [0.1] | 'a' S 'a' [0.15] | 'a' [0.4]; T -> S 'a' [0.3] | 'a' [0.7]");
    let (options, random, sentence) = (Options::new(), &mut random(0), Example::string(&["a"; 6]));
    let all = model.parser(&options).unwrap().best_of(&sentence, usize::MAX).unwrap();
    fn spans(node: Subtree) -> Vec<Range<usize>> {
        node.children().flat_map(spans).chain([node.span()]).collect()
    }
    for round in 0..12 {
        let mut span = |_| {
            let start = random.random_range(0..5);
            start..random.random_range(start + 2..=6)
        };
        let brackets: Vec<_> = (0..1 + round % 2).map(&mut span).collect();
        let crosses = |a: &Range<usize>, b: &Range<usize>| a.start < b.start && b.start < a.end && a.end < b.end;
        let is_kept = |own: &Range<usize>| brackets.iter().all(|given| !crosses(own, given) && !crosses(given, own));
        let kept = all.iter().filter(|parse| spans(parse.to_tree().unwrap().root()).iter().all(is_kept));
        let weights: HashMap<_, _> = kept.map(|parse| (parse.tree.clone().unwrap(), parse.log_p.exp())).collect();
        let (example, total) = (sentence.clone().with_brackets(&brackets).unwrap(), weights.values().sum::<f64>());
        let counts = model.counter(&options).expected_counts(std::slice::from_ref(&example)).unwrap();
        assert_close(counts.log_p[0].exp(), total);
        let uses_of_t: f64 = weights.iter().map(|(tree, weight)| tree.matches('T').count() as f64 * weight).sum();
        assert_close(counts.by_rule[1], uses_of_t / total);
        let drawn = model.scorer(&options).unwrap().samples(&example, 300, round).unwrap();
        assert_frequencies(&drawn.into_iter().filter_map(|parse| parse.tree).collect::<Vec<_>>(), &weights);
    }
}

#[test]
fn training_on_brackets_counts_the_trees_that_obey_them() {
    let files = [("g.pcfg", "S -> L 'a' [0.5] | 'a' R [0.5]\nL -> 'a' 'a' [1]\nR -> 'a' 'a' [1]")];
    for data in ["(a a) a\n( a a ) a\n((a a) a)\na (a a)", &("(X (Y a a) a)\n".repeat(3) + "(X a (Y a a))")] {
        let run = scfg_with(&files, "train g.pcfg - --constrained", data);
        assert!(run.out.contains("S -> L 'a' [0.75]"), "{run:?}");
    }
    let run = scfg_with(&files, "train g.pcfg - --constrained", "(a a) a\n(a a a");
    assert!(run.code == 2 && run.err.contains("<stdin>:2") && run.err.contains("never closed"), "{run:?}");
}

/// Posteriors of a long sequence are found in windows, and a total weight is not.
#[test]
fn windows_give_the_posteriors_of_the_whole_chart() {
    let (options, random, span) = (Options::new(), &mut random(0), 14);
    let models = product_grammars().into_iter().chain([bundled("knudsen-hein.pcfg"), Grammar::builtin_rna()]);
    for (model, has_reactivities) in models.zip([false, true].into_iter().cycle()) {
        let length = random.random_range(135..170);
        let reactivities: Vec<_> =
            (0..length).map(|_| if has_reactivities { random.random() } else { f64::NAN }).collect();
        let example = example_of(&random_bases(length, random)).with_max_span(span).with_reactivities(&reactivities);
        let (scorer, counter) = (model.scorer(&options).unwrap(), model.counter(&options));
        let (found, total) = (scorer.posteriors_of(&example, 0.0).unwrap(), counter.score(&example).unwrap());
        assert_close(found.log_p, total);
        assert!(found.entries.is_sorted_by(|a, b| (a.first, a.last) < (b.first, b.last)));
        assert_eq!(found.entries.iter().map(|pair| pair.last - pair.first).max(), Some(span));
        let share =
            |marks: &str| (counter.score(&example.clone().with_constraint(marks).unwrap()).unwrap() - total).exp();
        let after_border = found.entries.iter().find(|pair| pair.first >= 65).into_iter();
        for pair in found.entries.iter().step_by(found.entries.len() / 3).chain(after_border) {
            assert_close(pair.probability, share(&marks_of(&vec![(pair.first, pair.last)], length)));
        }
        for position in [63, 66, 128, length - 1] {
            assert_close(
                found.unpaired[position],
                share(&format!("{}x{}", ".".repeat(position), ".".repeat(length - 1 - position))),
            );
        }
    }
}
