//! Grammars whose answer is known by construction: the bounds hold it, and the verdict is right.

use dashu_int::UBig;
use dashu_ratio::RBig;
use rand::RngExt;
use scfgkit::{Decimal, Grammar, LinearSolver, Options, Verdict};

use crate::support::{Random, grammar, random};

pub fn ratio(numerator: u64, denominator: u64) -> RBig {
    RBig::from_parts(numerator.into(), denominator.into())
}

pub fn ten_to(power: i64) -> RBig {
    let whole = RBig::from(UBig::from(10u8).pow(power.unsigned_abs() as usize));
    if power < 0 { RBig::ONE / whole } else { whole }
}

pub fn exactly(number: &Decimal) -> Option<RBig> {
    let text = number.is_finite().then(|| number.to_string())?;
    let (digits, power) = text.split_once('e').unwrap_or((&text, "0"));
    let places = digits.split_once('.').map_or(0, |parts| parts.1.len() as i64);
    Some(RBig::from(digits.replace('.', "").parse::<UBig>().unwrap()) * ten_to(power.parse::<i64>().unwrap() - places))
}

/// Rules, and each nonterminal's Z, with `None` for infinity.
#[derive(Default)]
pub struct Planted {
    text: String,
    pub z: Vec<Option<RBig>>,
}

impl Planted {
    fn rule(&mut self, head: usize, children: &[usize], weight: &RBig) {
        let body: String = children.iter().map(|child| format!("N{child} ")).collect();
        self.text += &format!("N{head} -> {body}'w' [{weight}]\n");
    }

    /// Right sides with two or three of the component's own symbols, and shares for their weights.
    fn bodies(random: &mut Random, first: usize, size: usize, head: usize) -> Vec<(Vec<usize>, RBig)> {
        let body = |rule: usize| {
            let mut children: Vec<_> =
                (0..random.random_range(2..=3)).map(|_| first + random.random_range(0..size)).collect();
            if rule == 0 {
                children[0] = first + (head + 1) % size;
            }
            (children, ratio(random.random_range(1..10), 1))
        };
        (0..1 + (head + size) % 3).map(body).collect()
    }

    /// Makes `z` a fixed point whose Jacobian has this spectral radius, so for up to 1 it is the least.
    /// With an `excess` on a critical one, no fixed point is left.
    pub fn add_component(&mut self, random: &mut Random, z: &[RBig], radius: &RBig, excess: &RBig) {
        let first = self.z.len();
        let direction: Vec<_> = z.iter().map(|_| ratio(random.random_range(4..=6), 1)).collect();
        for (head, own) in z.iter().enumerate() {
            let bodies = Planted::bodies(random, first, z.len(), head);
            let growth =
                |children: &[usize]| children.iter().fold(RBig::ZERO, |sum, child| sum + &direction[child - first]);
            let scale = radius * &direction[head]
                / bodies.iter().fold(RBig::ZERO, |sum, (children, share)| sum + share * growth(children));
            let mut rest = own.clone();
            for (mut children, share) in bodies {
                let mut weight = &share * &scale * own;
                rest -= &weight;
                children.iter().for_each(|child| weight /= &z[child - first]);
                if first > 0 && random.random_ratio(1, 2) {
                    children.push(random.random_range(0..first));
                    weight /= self.z[children[children.len() - 1]].as_ref().unwrap();
                }
                self.rule(first + head, &children, &weight);
            }
            self.rule(first + head, &[], &(rest + excess * own));
        }
        self.z.extend(z.iter().map(|z| excess.is_zero().then(|| z.clone())));
    }

    /// A proper grammar with the fixed points 1 and z, where 1 − z is about `gap`.
    pub fn leaky(random: &mut Random, size: usize, gap: &RBig) -> Planted {
        let mut planted = Planted::default();
        let z: Vec<_> = (0..size).map(|_| RBig::ONE - gap * ratio(random.random_range(1000..1400), 1000)).collect();
        for head in 0..size {
            let bodies = Planted::bodies(random, 0, size, head);
            let loss =
                |children: &[usize]| RBig::ONE - children.iter().fold(RBig::ONE, |product, &child| product * &z[child]);
            let scale = (RBig::ONE - &z[head])
                / bodies.iter().fold(RBig::ZERO, |sum, (children, share)| sum + share * loss(children));
            bodies.iter().for_each(|(children, share)| planted.rule(head, children, &(share * &scale)));
            planted.rule(head, &[], &bodies.iter().fold(RBig::ONE, |rest, (_, share)| rest - share * &scale));
        }
        planted.z = z.into_iter().map(Some).collect();
        planted
    }

    pub fn new(seed: u64, size: usize) -> Planted {
        let (mut random, mut planted) = (random(seed), Planted::default());
        let hair = ten_to(-random.random_range(3..40));
        let mut vector =
            |value: &dyn Fn(&mut Random) -> RBig| (0..size).map(|_| value(&mut random)).collect::<Vec<_>>();
        let ones = vector(&|_| RBig::ONE);
        let simple = vector(&|random| ratio(random.random_range(2..9), 11));
        let awkward = vector(&|random| {
            ratio(random.random_range(1 << 40..1 << 49), (1 << 50) + 1)
                * ten_to([0, 0, -500, 400][seed as usize / 9 % 4])
        });
        let (none, one) = (RBig::ZERO, RBig::ONE);
        let components = match seed % 9 {
            0 => return Planted::leaky(&mut random, size, &ratio(1, 10)),
            1 => return Planted::leaky(&mut random, size, &hair),
            2 => vec![(&ones, one.clone(), &none); 3],
            3 => vec![(&ones, &one - &hair, &none), (&ones, one.clone(), &none)],
            4 => vec![(&awkward, ratio(random.random_range(1..100), 100), &none)],
            5 => vec![(&simple, one.clone(), &none); 2],
            6 => vec![(&awkward, &one - &hair, &none)],
            7 => vec![(&awkward, ratio(1, 2), &none), (&simple, one.clone(), &hair)],
            _ => vec![(&simple, one.clone(), &none), (&awkward, ratio(9, 10), &none), (&awkward, &one - &hair, &none)],
        };
        components.into_iter().for_each(|(z, radius, excess)| planted.add_component(&mut random, z, &radius, excess));
        planted
    }

    pub fn grammar(&self) -> Grammar {
        grammar(&format!("%start N{}\n{}", self.z.len() - 1, self.text))
    }

    fn assert_solved(&self, options: Options, digits: usize, seed: u64) {
        let grammar = self.grammar();
        for entry in grammar.solve(&options.digits(digits)).unwrap().entries() {
            let truth = &self.z[entry.nonterminal[1..].parse::<usize>().unwrap()];
            let (lower, upper) = (exactly(entry.value.lower()), exactly(entry.value.upper()));
            let context = || format!("seed {seed}: {entry:?}\n{grammar}");
            let Some(z) = truth else {
                assert!(entry.verdict == Verdict::Divergent && lower.is_none(), "{}", context());
                continue;
            };
            assert!(
                lower.as_ref().is_some_and(|lower| lower <= z) && upper.as_ref().is_none_or(|upper| z <= upper),
                "UNSOUND {}",
                context()
            );
            assert!(
                entry.value.exact().is_none_or(|exact| exact.to_string() == z.to_string()),
                "UNSOUND {}",
                context()
            );
            assert_eq!(
                entry.verdict,
                if z.is_one() { Verdict::Consistent } else { Verdict::Inconsistent },
                "{}",
                context()
            );
            let lower = lower.unwrap();
            assert!(upper.unwrap() - &lower <= lower * ten_to(-(digits as i64)), "too wide: {}", context());
        }
    }
}

fn run(seeds: std::ops::Range<u64>) {
    use rayon::prelude::*;
    seeds.into_par_iter().for_each(|seed| {
        Planted::new(seed, 1 + seed as usize % 7).assert_solved(
            Options::new(),
            [12, 12, 3, 12, 40][seed as usize % 5],
            seed,
        )
    });
}

#[test]
fn bounds_hold_the_planted_value_and_verdicts_are_right() {
    run(0..630);
}

#[test]
#[ignore = "takes minutes"]
fn a_hundred_thousand_planted_grammars() {
    run(0..100_000);
}

#[test]
fn dense_sparse_and_iterative_solves_all_find_the_planted_value() {
    for solver in [LinearSolver::Dense, LinearSolver::Sparse, LinearSolver::Iterative, LinearSolver::Auto] {
        for seed in [0, 4, 9, 13, 22] {
            Planted::new(seed, 300).assert_solved(Options::new().linear_solver(solver), 12, seed);
        }
    }
}

#[test]
fn a_linear_cycle_of_weight_exactly_one_diverges() {
    for seed in 0..120 {
        let (mut random, mut planted, size) =
            (random(seed), Planted::default(), [1, 2, 3, 5, 12, 60][seed as usize % 6]);
        for head in 0..size {
            let share = ratio(random.random_range(1..100), 100);
            planted.rule(head, &[(head + 1) % size], &share);
            planted.rule(head, &[random.random_range(0..size)], &(RBig::ONE - share));
        }
        planted.rule(0, &[], &ratio(random.random_range(1..100), 10_000));
        planted.z = vec![None; size];
        planted.assert_solved(Options::new(), 12, seed);
    }
}

#[test]
fn a_critical_equation_is_solved_at_any_scale() {
    let check = grammar("X = 0.5e5000 X^2 + 0.5e-5000").check(&Options::new()).unwrap();
    assert!(check.is_critical() && check.value().z().to_string() == "1e-5000");
}

#[test]
fn a_critical_component_of_a_thousand_gets_its_verdict() {
    let (mut random, mut planted) = (random(1), Planted::default());
    planted.add_component(&mut random, &vec![RBig::ONE; 1000], &RBig::ONE, &RBig::ZERO);
    let check = planted.grammar().check(&Options::new()).unwrap();
    assert!(check.verdict() == Verdict::Consistent && check.is_critical() && !check.is_rounded());
}

#[test]
fn results_do_not_depend_on_the_number_of_threads() {
    let grammar = Planted::new(0, 20_000).grammar();
    let bounds = |threads: usize| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            grammar.solve(&Options::new()).unwrap().entries().map(|entry| format!("{entry:?}")).collect::<Vec<_>>()
        })
    };
    assert!(bounds(1) == bounds(3));
}
