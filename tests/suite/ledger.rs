//! Only the rules conclude, and their verdicts agree with independent oracles and with their certificates.

use std::collections::{BTreeSet, HashSet};
use std::process::Command;

use dashu_ratio::RBig;
use rand::RngExt;
use rayon::prelude::*;
use scfgkit::{CauseKind, Grammar, Options, Symbol, Verdict};
use serde_json::Value;

use crate::planted::{Planted, exactly, ratio, ten_to};
use crate::support::{Random, check, grammar, random, scfg};

const FAIR_COUNTER: &str = "p X -> p X X [0.5] | q [0.5]; q X -> q X X [0.5] | p [0.5]";

#[test]
fn the_compiler_refuses_a_search_that_writes_to_the_ledger() {
    const INTRUDER: &str = "src/solve/intruder.rs";
    let source = std::fs::read_to_string(INTRUDER).unwrap();
    let marked = (1..).zip(source.lines()).filter_map(|(line, text)| Some((line, text.split_once("; // ")?.1.into())));
    let marked: BTreeSet<(u64, String)> = marked.collect();
    assert!(marked.len() > 10);

    let profile = if cfg!(debug_assertions) { "test" } else { "bench" };
    let output = Command::new(env!("CARGO"))
        .args(["rustc", "--offline", "--lib", "--message-format=json", "--profile", profile, "--", "--cfg=intrude"])
        .output()
        .unwrap();
    let lines = String::from_utf8(output.stdout).unwrap();
    let messages = lines.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()["message"].take());
    let errors = messages.filter(|message| message["level"] == "error").map(|error| {
        let span = error["spans"].as_array().unwrap().iter().find(|span| span["is_primary"] == true).unwrap();
        assert_eq!(span["file_name"], INTRUDER, "{}", error["rendered"]);
        (span["line_start"].as_u64().unwrap(), error["code"]["code"].as_str().unwrap().to_owned())
    });
    assert_eq!(errors.collect::<BTreeSet<_>>(), marked, "{}", String::from_utf8_lossy(&output.stderr));
}

/// Each nonterminal's verdict and `rounded`, on which the solver and its certificate must agree.
fn certified(grammar: &Grammar, options: &Options) -> Vec<(String, (Verdict, bool))> {
    let (solution, text) = grammar.solve_certified(options).unwrap();
    let verified = grammar.verify(&text, options).unwrap_or_else(|error| panic!("{error}\n{grammar}"));
    let verdicts = solution.entries().zip(verified.entries()).map(|(entry, proved)| {
        assert_eq!((proved.verdict, proved.rounded), (entry.verdict, entry.rounded), "{proved:?}\n{grammar}");
        (entry.nonterminal.to_owned(), (entry.verdict, entry.rounded))
    });
    verdicts.collect()
}

fn determinant(mut matrix: Vec<Vec<RBig>>) -> RBig {
    let Some(first) = matrix.pop() else { return RBig::ONE };
    let cofactor = |(column, entry): (usize, &RBig)| {
        let minor = matrix.iter().map(|row| [&row[..column], &row[column + 1..]].concat()).collect();
        let term = entry * determinant(minor);
        if (matrix.len() + column).is_multiple_of(2) { term } else { -term }
    };
    first.iter().enumerate().map(cofactor).fold(RBig::ZERO, |sum, term| sum + term)
}

/// The largest distance to 1 of a sum that `start` reaches, and whether rescaling them all gives Z = 1.
/// That is so just when no principal minor of I − M is negative, where M counts the expected children.
fn rescaling(grammar: &Grammar, size: usize, start: usize) -> (RBig, bool) {
    let index = |name: &str| name[1..].parse::<usize>().unwrap();
    let (mut sums, mut children) = (vec![RBig::ZERO; size], vec![vec![RBig::ZERO; size]; size]);
    for rule in grammar.rules() {
        let weight: RBig = rule.weight().to_string().parse().unwrap();
        sums[index(rule.lhs())] += &weight;
        for child in rule.rhs().filter(|symbol| matches!(symbol, Symbol::Nonterminal(_))) {
            children[index(rule.lhs())][index(child.name())] += &weight;
        }
    }
    let mut reached = BTreeSet::from([start]);
    for _ in 0..size {
        let next = (0..size).filter(|&child| reached.iter().any(|&head| !children[head][child].is_zero()));
        reached.extend(next.collect::<Vec<_>>());
    }
    let is_mended = (0..1 << size).all(|subset: usize| {
        let rows = || reached.iter().copied().filter(|row| subset >> row & 1 == 1);
        let entry = |row: usize, column| RBig::from(u8::from(row == column)) - &children[row][column] / &sums[row];
        determinant(rows().map(|row| rows().map(|column| entry(row, column)).collect()).collect()) >= RBig::ZERO
    });
    (reached.iter().map(|&head| distance(&sums[head], &RBig::ONE)).max().unwrap(), is_mended)
}

fn distance(a: &RBig, b: &RBig) -> RBig {
    if a < b { b - a } else { a - b }
}

/// One or two components whose values lie near 1, from well below the critical point up to it.
fn nearly_consistent(seed: u64) -> Planted {
    let (mut random, mut planted) = (random(seed), Planted::default());
    let gap = ten_to(-random.random_range(2..8));
    if seed.is_multiple_of(8) {
        return Planted::leaky(&mut random, 2, &gap);
    }
    for _ in 0..random.random_range(1..=2) {
        let is_critical = planted.z.is_empty() && random.random_ratio(1, 3);
        let radii = [ratio(1, 2), RBig::ONE - &gap / ratio(3, 1), RBig::ONE];
        let radius = &radii[if is_critical { 2 } else { random.random_range(0..2) }];
        // Only a short fraction can be found at a critical point.
        let parts = if is_critical || seed.is_multiple_of(2) { 1 } else { 1 << 45 };
        let size = random.random_range(1..=2);
        let z = (0..size).map(|_| RBig::ONE - &gap + &gap * ratio(random.random_range(0..=2 * parts), parts));
        let z: Vec<_> = z.collect();
        planted.add_component(&mut random, &z, radius, &RBig::ZERO);
    }
    planted
}

#[test]
fn up_to_rounding_follows_its_definition_at_every_tolerance() {
    let judge = |seed| {
        let (planted, mut kinds) = (nearly_consistent(seed), HashSet::new());
        let grammar = planted.grammar();
        for tolerance in ["0", "1/1000000", "1/10000", "1/1000", "1/20", "9/10"] {
            let options = Options::new().tolerance(tolerance.parse().unwrap());
            let tolerance: RBig = tolerance.parse().unwrap();
            for (name, found) in certified(&grammar, &options) {
                let start: usize = name[1..].parse().unwrap();
                let gap = distance(planted.z[start].as_ref().unwrap(), &RBig::ONE);
                let (furthest_sum, is_mended) = rescaling(&grammar, planted.z.len(), start);
                let conditions = [gap <= tolerance, furthest_sum <= tolerance, is_mended];
                let wanted = match conditions {
                    _ if gap.is_zero() => (Verdict::Consistent, false),
                    [true, true, true] => (Verdict::Consistent, true),
                    _ => (Verdict::Inconsistent, false),
                };
                assert_eq!(found, wanted, "seed {seed}, {name}, tolerance {tolerance}\n{grammar}");
                kinds.insert(conditions);
            }
        }
        kinds
    };
    let kinds: HashSet<_> = (0..300).into_par_iter().flat_map(judge).collect();
    assert_eq!(kinds.len(), 8, "every combination of the three conditions occurs");
}

/// A one-counter automaton whose moves carry a circulation. The flow through a state is then its
/// stationary probability, so the drift has the sign of the sum of flow times change.
struct Counter {
    states: usize,
    /// From a state to a state, the symbols pushed for the one removed, and the flow.
    flows: Vec<(usize, usize, usize, RBig)>,
}

impl Counter {
    const MOST_PUSHED: usize = 3;

    fn new(random: &mut Random, drift: &RBig) -> Counter {
        let (states, most_pushed) = (random.random_range(1..=5), random.random_range(2..=Self::MOST_PUSHED));
        let (mut flows, mut surplus) = (Vec::new(), -drift);
        for index in 0..random.random_range(1..4) {
            let cycle: Vec<_> = match index {
                0 => (0..states).collect(),
                _ => (0..random.random_range(1..4)).map(|_| random.random_range(0..states)).collect(),
            };
            let flow = ratio(random.random_range(1..10), 1);
            for (place, &from) in cycle.iter().enumerate() {
                let pushed = random.random_range(0..=most_pushed);
                surplus += &flow * RBig::from(pushed as i64 - 1);
                flows.push((from, cycle[(place + 1) % cycle.len()], pushed, flow.clone()));
            }
        }
        // Two loops take the surplus away, and keep the counter from merely swinging.
        for (pushed, lack) in [(0, surplus.clone()), (2, -surplus)] {
            let state = random.random_range(0..states);
            flows.push((state, state, pushed, RBig::ONE + lack.max(RBig::ZERO)));
        }
        Counter { states, flows }
    }

    fn moves(&self) -> impl Iterator<Item = (usize, usize, usize, RBig)> {
        let through =
            |state| self.flows.iter().filter(|flow| flow.0 == state).fold(RBig::ZERO, |sum, flow| sum + &flow.3);
        self.flows.iter().map(move |(from, to, pushed, flow)| (*from, *to, *pushed, flow / through(*from)))
    }

    fn text(&self) -> String {
        self.moves()
            .map(|(from, to, pushed, weight)| format!("q{from} X -> q{to} {}[{weight}]\n", "X ".repeat(pushed)))
            .collect()
    }

    /// Whether a run from the first state can pass every height, by trying all of them.
    fn can_climb(&self) -> bool {
        let (mut seen, mut open) = (HashSet::new(), vec![(0, 1)]);
        while let Some((state, height)) = open.pop() {
            if height > 1 + Self::MOST_PUSHED * self.states {
                return true;
            } else if height > 0 && seen.insert((state, height)) {
                open.extend(self.flows.iter().filter(|flow| flow.0 == state).map(|flow| (flow.1, height + flow.2 - 1)));
            }
        }
        false
    }

    /// The probability of ending from the first state, by plain iteration on the matrix of returns.
    fn termination(&self) -> f64 {
        let moves: Vec<_> =
            self.moves().map(|(from, to, pushed, weight)| (from, to, pushed, weight.to_f64().value())).collect();
        let (all, mut returns) = (0..self.states, vec![vec![0.0; self.states]; self.states]);
        for _ in 0..10_000 {
            let mut next = vec![vec![0.0; self.states]; self.states];
            for &(from, to, pushed, weight) in &moves {
                let mut mass: Vec<f64> = all.clone().map(|state| if state == to { weight } else { 0.0 }).collect();
                for _ in 0..pushed {
                    mass =
                        all.clone().map(|last| all.clone().map(|via| mass[via] * returns[via][last]).sum()).collect();
                }
                next[from].iter_mut().zip(mass).for_each(|(sum, mass)| *sum += mass);
            }
            if std::mem::replace(&mut returns, next) == returns {
                break;
            }
        }
        returns[0].iter().sum()
    }
}

#[test]
fn one_counter_automata_are_decided_by_their_planted_drift() {
    (0..240).into_par_iter().for_each(|seed: u64| {
        let mut random = random(seed);
        let (hair, plain) = (ten_to(-random.random_range(3..60)), ratio(9, 1));
        let drifts = [RBig::ZERO, -&hair, hair, RBig::ZERO, -&plain, plain.clone()];
        let drift = &drifts[seed as usize % drifts.len()];
        let counter = Counter::new(&mut random, drift);
        let (text, can_climb) = (counter.text(), counter.can_climb());
        let is_sure = *drift <= RBig::ZERO || !can_climb;
        let verdict = if is_sure { Verdict::Consistent } else { Verdict::Inconsistent };

        let found = check(&text);
        assert_eq!((found.verdict(), found.is_rounded()), (verdict, false), "seed {seed}\n{text}");
        assert_eq!(found.is_critical(), drift.is_zero() && can_climb, "seed {seed}\n{text}");
        assert!(found.value().has_digits(), "seed {seed}\n{text}");
        assert_eq!(certified(&grammar(&text), &Options::new())[0].1, (verdict, false), "seed {seed}\n{text}");
        if *drift == plain {
            assert!((found.value().z().to_f64() - counter.termination()).abs() < 1e-11, "seed {seed}\n{text}");
        }
        if is_sure {
            let leaky = check(&format!("s X -> s X [1/4] | q0 X [1/4]\n{text}"));
            assert_eq!(leaky.value().exact().map(ToString::to_string).as_deref(), Some("1/3"), "seed {seed}\n{text}");
        }
    });
}

#[test]
fn a_counter_with_two_bottom_components_ends_unless_one_grows() {
    (0..90).into_par_iter().for_each(|seed: u64| {
        let mut random = random(seed);
        let hair = ten_to(-random.random_range(3..40));
        let drifts = [-&hair, RBig::ZERO, hair];
        let drifts = [seed % 3, seed / 3 % 3].map(|choice| &drifts[choice as usize]);
        // The state t pushes, so it enters each component at every height.
        let mut text = String::from("t X -> t X X [0.6] | t [0.1] | q0 X [0.1] | r0 X [0.2]\n");
        let mut at_zero = String::from("t Z -> t X Z [1]\n");
        for (drift, name) in drifts.iter().zip(["q", "r"]) {
            let counter = Counter::new(&mut random, drift);
            text += &counter.text().replace('q', name);
            at_zero.extend((0..counter.states).map(|state| format!("{name}{state} Z -> t X Z [0.9] | t [0.1]\n")));
        }
        let grows = drifts.iter().any(|&drift| *drift > RBig::ZERO);
        let verdict = if grows { Verdict::Inconsistent } else { Verdict::Consistent };
        for text in [at_zero + &text, text] {
            assert_eq!(check(&text).verdict(), verdict, "seed {seed}\n{text}");
            assert_eq!(certified(&grammar(&text), &Options::new())[0].1, (verdict, false), "seed {seed}\n{text}");
        }
    });
}

#[test]
fn a_fair_counter_with_two_states_is_consistent_and_critical() {
    let found = check(FAIR_COUNTER);
    assert!(found.verdict() == Verdict::Consistent && found.is_critical() && !found.is_rounded());
}

#[test]
fn a_fair_counter_below_a_leak_has_exactly_one_half() {
    let text = format!("s X -> p X [0.5]; {FAIR_COUNTER}");
    assert_eq!(check(&text).value().exact().unwrap().to_string(), "1/2");
    assert_eq!(certified(&grammar(&text), &Options::new())[0].1, (Verdict::Inconsistent, false));
}

#[test]
fn a_counter_that_only_swings_never_ends() {
    let found = check("p X -> q X X [1]; q X -> p [1]");
    assert!(found.verdict() == Verdict::Inconsistent && found.value().exact().unwrap().is_zero());
}

#[test]
fn a_fair_counter_may_be_tested_for_zero_or_be_rounded() {
    let tested = format!("p Z -> p X Z [1]; q Z -> q X Z [0.9] | q [0.1]; {FAIR_COUNTER}");
    assert_eq!(certified(&grammar(&tested), &Options::new())[0].1, (Verdict::Consistent, false));
    let rounded = FAIR_COUNTER.replace("0.5", "0.499999999");
    assert_eq!(certified(&grammar(&rounded), &Options::new())[0].1, (Verdict::Consistent, true));
}

#[test]
fn a_logarithm_near_zero_has_only_known_digits() {
    // Z = 1 − √(6e-11), whose logarithm is −7.74599669256975…e-6.
    let run = scfg("solve - --format json", "S -> S S [0.5] | 'a' [0.49999999997]");
    let row: Value = serde_json::from_str(&run.out).unwrap();
    assert_eq!(row["log_z"].as_f64(), Some(-7.745996693e-6));
}

#[test]
fn six_digits_at_the_critical_point_are_named_as_rounding() {
    let text = "S -> S S [0.333333] | 'a' S [0.333333] | 'b' [0.333333]";
    let (found, run) = (check(text), scfg("check -", text));
    assert_eq!((found.verdict(), found.causes().len()), (Verdict::Inconsistent, 1));
    assert!(found.causes()[0].kind() == CauseKind::Improper && found.causes()[0].message().contains("rounding"));
    assert!(run.out.contains("to undo the rounding:  scfg check - --normalize"), "{}", run.out);
    assert_eq!(scfg("check - --normalize", text).code, 0);
}

#[test]
fn there_is_no_waiting_and_no_advice_where_no_rule_can_decide() {
    // A is (√5 − 1)/2, so A + A² is exactly 1. The second S is critical, at the irrational 1/A.
    let golden = "A -> A A A [0.5] | 'a' [0.5]";
    for top in ["S -> A [1] | A A [1]", "S -> A S S [0.5] | A [0.5] | 'b' [0.5]"] {
        let text = format!("{top}\n{golden}");
        let (run, solved) = (scfg("check -", &text), scfg("solve -", &text));
        assert!(run.code == 3 && run.out.contains("no exact rule applies"), "{run:?}");
        for unproved in ["--effort", "budget", "just below", "just above", "critical"] {
            assert!(![&run.out, &run.err, &solved.err].iter().any(|text| text.contains(unproved)), "{run:?}");
        }
    }
    let found = check(&format!("S -> A [1] | A A [1]; {golden}"));
    assert!(
        exactly(found.value().lower()).unwrap() <= RBig::ONE && RBig::ONE <= exactly(found.value().upper()).unwrap()
    );
}

#[test]
fn a_near_tie_is_still_decided() {
    for digits in [30, 300, 3000] {
        let found = check(&format!("S -> A [1] | A A [1] | [1e-{digits}]; A -> A A A [0.5] | 'a' [0.5]"));
        assert_eq!(found.verdict(), Verdict::Inconsistent, "1e-{digits}");
    }
}

#[test]
fn solve_says_which_verdicts_hold_only_up_to_rounding() {
    let run = scfg("solve - --format csv", "S -> A B [1]\nA -> 'a' [0.9999]\nB -> 'b' [1]");
    let last: Vec<_> = run.out.lines().map(|line| line.rsplit(',').next().unwrap()).collect();
    assert_eq!(last, ["rounded", "true", "true", "false"]);
}
