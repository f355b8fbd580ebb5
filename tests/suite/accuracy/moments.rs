//! Every expectation has its digits, however it compares with the others.

use rand::RngExt;
use scfgkit::LinearSolver::{self, Auto, Dense, Iterative, Sparse};
use scfgkit::{Grammar, Normalization, Options};

use super::{assert_digits, cell};
use crate::support::{grammar, random, scfg};

const SOLVERS: [LinearSolver; 4] = [Auto, Dense, Sparse, Iterative];

struct Rule {
    head: usize,
    children: Vec<usize>,
    words: usize,
    weight: f64,
}

/// One component in levels. A step to the next level is rare, and only the last level has words.
/// So the counts fall by 100 orders of magnitude or more from level to level, and the lengths rise.
fn ladder(seed: u64, levels: usize, width: usize) -> Vec<Rule> {
    let (mut random, mut rules) = (random(seed), Vec::new());
    let rarity = 10f64.powi(-(100usize.div_ceil(levels - 1) as i32) - 1);
    for head in 0..levels * width {
        let (level, is_last) = (head / width, head / width == levels - 1);
        let mut add = |children: &[std::ops::Range<usize>], words: usize, scale: f64| {
            let children = children.iter().map(|range| random.random_range(range.clone())).collect();
            rules.push(Rule { head, children, words, weight: scale * random.random_range(0.5..1.0) });
        };
        let (own, earlier) = (level * width..(level + 1) * width, 0..(level + 1) * width);
        let next = level * width + (head + 1) % width;
        add(&[], 0, 0.6);
        add(&[next..next + 1, earlier.clone()], 0, 0.2);
        add(&[earlier, own.clone(), 0..1], 0, 0.05);
        if is_last { add(&[own], 3, 0.1) } else { add(&[own.end..own.end + width, own], 0, rarity) }
    }
    rules
}

fn text(rules: &[Rule]) -> String {
    let line = |rule: &Rule| {
        let children: String = rule.children.iter().map(|child| format!(" N{child}")).collect();
        format!("N{} ->{children}{} [{:e}]\n", rule.head, " 'w'".repeat(rule.words), rule.weight)
    };
    rules.iter().map(line).collect()
}

/// Iterates from 0 until nothing moves. No step subtracts, so doubles keep the digits of every entry.
fn least_solution(size: usize, add_terms: impl Fn(&[f64], &mut [f64])) -> Vec<f64> {
    let mut x = vec![0.0; size];
    loop {
        let mut next = vec![0.0; size];
        add_terms(&x, &mut next);
        if next == x {
            return x;
        }
        x = next;
    }
}

/// The length, its deviation, the entropy and the count of each nonterminal.
fn by_iteration(rules: &[Rule], size: usize) -> [Vec<f64>; 4] {
    let mass = |rule: &Rule, z: &[f64]| rule.children.iter().fold(rule.weight, |mass, &child| mass * z[child]);
    let z = least_solution(size, |z, next| rules.iter().for_each(|rule| next[rule.head] += mass(rule, z)));
    let probability = |rule: &Rule| mass(rule, &z) / z[rule.head];
    let sum = |rule: &Rule, x: &[f64]| rule.children.iter().map(|&child| x[child]).sum::<f64>();
    let mean = |own: &dyn Fn(&Rule) -> f64| {
        let own: Vec<_> = rules.iter().map(|rule| (rule, probability(rule), own(rule))).collect();
        least_solution(size, |x, next| {
            own.iter().for_each(|(rule, p, own)| next[rule.head] += p * (own + sum(rule, x)))
        })
    };
    let length = mean(&|rule| rule.words as f64);
    let square = mean(&|rule| {
        let (mut so_far, mut products) = (rule.words as f64, (rule.words as f64).powi(2));
        for &child in &rule.children {
            (so_far, products) = (so_far + length[child], products + 2.0 * so_far * length[child]);
        }
        products
    });
    let count = least_solution(size, |count, next| {
        next[0] = 1.0;
        for rule in rules {
            rule.children.iter().for_each(|&child| next[child] += count[rule.head] * probability(rule));
        }
    });
    let deviation = square.iter().zip(&length).map(|(square, mean)| (square - mean * mean).sqrt()).collect();
    [length, deviation, mean(&|rule| -probability(rule).log2()), count]
}

#[test]
fn moments_that_span_a_hundred_orders_agree_with_iteration_under_every_solver() {
    for seed in 0..24 {
        let (levels, width) =
            [(2, 2), (3, 9), (11, 3), (26, 7), (101, 2), (2, 130), (6, 40), (51, 1)][seed as usize % 8];
        let rules = ladder(seed, levels, width);
        let (grammar, wanted) = (grammar(&text(&rules)), by_iteration(&rules, levels * width));
        for values in [&wanted[0], &wanted[3]] {
            let (least, most) =
                (values.iter().copied().fold(1.0, f64::min), values.iter().copied().fold(0.0, f64::max));
            assert!(least > 0.0 && least < 1e-97 * most, "seed {seed}: from {least:e} to {most:e}");
        }
        for solver in SOLVERS {
            let stats = grammar.stats(&Options::new().linear_solver(solver)).unwrap();
            for head in 0..levels * width {
                let found = stats.nonterminal(&format!("N{head}")).unwrap();
                let found = [found.expected_length, found.length_sd, found.entropy_bits, found.expected_count];
                for (column, (found, wanted)) in found.iter().zip(&wanted).enumerate() {
                    assert_digits(*found, wanted[head], (seed, solver, head, column));
                }
            }
        }
    }
}

#[test]
fn rare_symbols_in_a_large_component() {
    const SIZE: usize = 1500;
    let mut random = random(19);
    let mut text = String::from("N0 -> T1 [0.1] | 'w' [0.5]\n");
    for head in 0..SIZE {
        let [a, b, c] = [(); 3].map(|()| random.random_range(0..SIZE));
        text += &format!("N{head} -> N{} N{a} [0.2] | N{b} N{c} [0.2]\n", (head + 1) % SIZE);
        text += &if head > 0 { format!("N{head} -> 'w' [0.6]\n") } else { String::new() };
    }
    text.extend((1..100).map(|link| format!("T{link} -> T{} [0.5] | 't' [0.5]\n", link + 1)));
    let grammar = grammar(&(text + "T100 -> N1 [0.5] | 't' [0.5]"));
    for solver in [Auto, Iterative] {
        let stats = grammar.stats(&Options::new().linear_solver(solver)).unwrap();
        let count = |name: &str| stats.nonterminal(name).unwrap().expected_count;
        for link in 1..=100 {
            assert_digits(count(&format!("T{link}")), count("N0") / 10.0 / 2f64.powi(link - 1), (solver, link));
        }
    }
}

#[test]
fn a_faint_path_to_a_critical_symbol() {
    let text = "S -> A [1e-400] | 'a' [1]\nA -> S [0.25] | C [0.5]\nC -> C C [0.5] | 'c' [0.5]";
    for solver in ["auto", "dense", "sparse", "iterative"] {
        let table = scfg(&format!("stats - --format csv --linear-solver {solver}"), text).out;
        assert_eq!(cell(&table, "C", "expected_count"), "inf");
        assert_eq!(cell(&table, "S", "expected_length"), "inf");
        assert_eq!(cell(&table, "A", "expected_count"), "7.5e-401");
    }
}

#[test]
fn a_small_deviation_beside_a_huge_mean() {
    // Each of 120 levels adds a word with probability 1/2 to a part of fixed length, so the variance is 30.
    for doublings in [0, 43, 70, 300] {
        let mut text: String =
            (0..120).map(|level| format!("L{level} -> L{0} [0.5] | L{0} 'a' [0.5]\n", level + 1)).collect();
        text += "L120 -> D0 [1]\n";
        text.extend((0..doublings).map(|level| format!("D{level} -> D{0} D{0} [0.3] | D{0} D{0} [0.7]\n", level + 1)));
        let grammar = grammar(&format!("{text}D{doublings} -> 'b' [1]"));
        let stats = grammar.stats(&Options::new()).unwrap();
        assert_digits(stats.nonterminal("L0").unwrap().length_sd, 30f64.sqrt(), doublings);
        assert_digits(stats.nonterminal("L0").unwrap().expected_length, 2f64.powi(doublings) + 60.0, doublings);
        assert_eq!(stats.nonterminal("D0").unwrap().length_sd, 0.0);
    }
}

#[test]
fn nearly_critical_rings_have_their_closed_forms() {
    // With p = 1/2 − ε for two children, the mean is (1 − p) / 2ε and the variance p (1 − p) / (2ε)³.
    for (size, nines) in [1, 3, 40, 200].into_iter().flat_map(|size| [3, 8, 14, 30].map(|nines| (size, nines))) {
        let (p, q) = (format!("0.4{}", "9".repeat(nines - 1)), format!("0.5{}1", "0".repeat(nines - 2)));
        let line = |head| format!("N{head} -> N{} N{} [{p}] | 'a' [{q}]\n", (head + 1) % size, head * 7 % size);
        let grammar = grammar(&(0..size).map(line).collect::<String>());
        let (p, gap) = (p.parse::<f64>().unwrap(), 2.0 * 10f64.powi(-(nines as i32)));
        for solver in SOLVERS {
            let found = grammar.stats(&Options::new().linear_solver(solver)).unwrap().nonterminal("N0").unwrap();
            assert_digits(found.expected_length, (1.0 - p) / gap, (size, nines, solver));
            assert_digits(found.length_sd, (p * (1.0 - p) / gap.powi(3)).sqrt(), (size, nines, solver));
        }
    }
}

#[test]
fn fewer_digits_for_z_change_no_printed_digit() {
    // Z = 1 − √0.4 over 0.3, and the mean is 0.5 / (Z √0.4).
    let mean = 0.5 * 0.6 / (1.0 - 0.4f64.sqrt()) / 0.4f64.sqrt();
    let grammar = grammar("S -> S S [0.3] | 'a' [0.5]");
    assert_digits(grammar.stats(&Options::new().digits(1)).unwrap().nonterminal("S").unwrap().expected_length, mean, 1);
}

fn mean_after_tilt(source: &Grammar, length: f64, solver: LinearSolver) -> f64 {
    let options = Options::new().linear_solver(solver);
    let written = source.normalize(Normalization::MeanLength(length), &options).unwrap().to_string();
    grammar(&written).stats(&options).unwrap().nonterminal(source.start()).unwrap().expected_length
}

#[test]
fn a_mean_length_is_met_where_it_hangs_on_a_rare_symbol() {
    for rarity in [3, 6, 9, 12, 15, 20, 30] {
        let source = grammar(&format!("S -> 'a' [1] | A [1e-{rarity}]; A -> A A [0.3] | 'a' [0.7]"));
        assert_digits(mean_after_tilt(&source, 20.0, Auto), 20.0, rarity);
    }
    let source = grammar(&text(&ladder(5, 11, 3)));
    for solver in SOLVERS {
        assert_digits(mean_after_tilt(&source, 1e-99, solver), 1e-99, solver);
    }
}
