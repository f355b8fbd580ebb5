//! Large grammars of the shapes that need multigrid, or many components side by side, with planted values.

use dashu_ratio::RBig;
use rand::RngExt;
use scfgkit::{Grammar, Options};

use crate::planted::{exactly, ten_to};
use crate::support::{Random, grammar, random};

/// The values have too many digits to be guessed as fractions.
const PLACES: u32 = 18;
const WEIGHT_PLACES: u32 = 7;

/// Each nonterminal gets a rule for each of its `neighbours`, and a word that makes up its value. Twice its rules'
/// share is at most `radius`, so the Jacobian contracts the values, and they are the least solution.
fn planted(size: usize, radius: f64, neighbours: impl Fn(&mut Random, usize) -> Vec<usize>) -> (String, Vec<RBig>) {
    let mut random = random(size as u64);
    let digits: Vec<u64> = (0..size).map(|_| random.random_range(10u64.pow(PLACES) / 2..10u64.pow(PLACES))).collect();
    let z: Vec<_> = digits.iter().map(|&digits| RBig::from(digits) * ten_to(-i64::from(PLACES))).collect();
    let (mut text, near) = (String::new(), |symbol: usize| digits[symbol] as f64 / 10f64.powi(PLACES as i32));
    for head in 0..size {
        let children = neighbours(&mut random, head);
        let mut rest = dashu_int::UBig::from(digits[head]) * 10u128.pow(PLACES + WEIGHT_PLACES);
        for &left in &children {
            let right = children[random.random_range(0..children.len())];
            let weight = radius / 2.0 / children.len() as f64 * near(head) / near(left) / near(right);
            let weight = (weight * 10f64.powi(WEIGHT_PLACES as i32)) as u64;
            text += &format!("N{head} -> N{left} N{right} [{weight}e-{WEIGHT_PLACES}]\n");
            rest -= dashu_int::UBig::from(u128::from(digits[left]) * u128::from(digits[right])) * weight;
        }
        text += &format!("N{head} -> 'w' [{rest}e-{}]\n", 2 * PLACES + WEIGHT_PLACES);
    }
    (text, z)
}

fn grid(side: usize, radius: f64) -> (String, Vec<RBig>) {
    let size = side * side;
    planted(size, radius, |_, symbol| [1, side, size - 1, size - side].map(|step| (symbol + step) % size).into())
}

/// Components of 60, each of which uses two others.
fn forest(components: usize) -> (String, Vec<RBig>) {
    planted(60 * components, 0.99, |random, symbol| {
        let (component, first) = (symbol / 60, symbol / 60 * 60);
        let below =
            [2 * component + 1, 2 * component + 2].into_iter().filter(|&other| symbol == first && other < components);
        [first + (symbol + 1) % 60, first + random.random_range(0..60)]
            .into_iter()
            .chain(below.map(|other| 60 * other))
            .collect()
    })
}

fn bounds(grammar: &Grammar, digits: usize, threads: usize) -> Vec<(usize, RBig, RBig)> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
    let solution = pool.install(|| grammar.solve(&Options::new().digits(digits)).unwrap());
    let entries = solution.entries().map(|entry| {
        (
            entry.nonterminal[1..].parse().unwrap(),
            exactly(entry.value.lower()).unwrap(),
            exactly(entry.value.upper()).unwrap(),
        )
    });
    entries.collect()
}

fn assert_solved((text, z): (String, Vec<RBig>)) {
    let grammar = grammar(&text);
    for digits in [12, 30] {
        let found = bounds(&grammar, digits, 3);
        assert_eq!(found.len(), z.len());
        for (symbol, lower, upper) in &found {
            assert!(*lower <= z[*symbol] && z[*symbol] <= *upper, "N{symbol}");
            assert!(upper - lower <= lower * ten_to(-(digits as i64)), "N{symbol}");
        }
        assert!(digits > 12 || found == bounds(&grammar, digits, 1));
    }
}

#[test]
fn a_nearly_critical_grid_gets_its_digits_on_any_number_of_threads() {
    assert_solved(grid(130, 0.9995));
}

#[test]
fn a_grid_that_is_too_near_to_critical_for_64_bits_gets_its_digits() {
    assert_solved(grid(60, 0.999_999_9));
}

/// Each symbol branches with the same probability p > 1/2, so Z = (1 − p) / p, here 1 − 2/1001 and a little.
#[test]
fn a_proper_grid_that_leaks_a_little_gets_its_digits() {
    let (side, share) = (100, 125_125_000_000_001_u64);
    let rules = |head: usize| {
        let near = [1, side, side * side - 1, side * side - side].map(|step| (head + step) % (side * side));
        let branches = near.map(|child| format!("N{head} -> N{child} N{} [{share}e-15]\n", near[child % 4]));
        format!("{}N{head} -> 'w' [{}e-15]\n", branches.concat(), 10u64.pow(15) - 4 * share)
    };
    let z = RBig::from(10u64.pow(15) - 4 * share) / RBig::from(4 * share);
    assert_solved(((0..side * side).map(rules).collect(), vec![z; side * side]));
}

/// A ring of 12,000, in which each 150th symbol also uses one far away.
fn web(symbol: usize) -> Vec<usize> {
    let far = symbol.is_multiple_of(150).then_some(3_150);
    [1, 11_999].into_iter().chain(far).map(|step| (symbol + step) % 12_000).collect()
}

#[test]
fn a_web_of_long_chains_gets_its_digits() {
    assert_solved(planted(12_000, 0.9995, |_, symbol| web(symbol)));
}

/// Z = p Z² + q has no solution once 4 p q > 1.
#[test]
fn a_web_just_beyond_the_critical_point_is_divergent() {
    let mut random = random(2);
    let rules = |head: usize| {
        let near = web(head);
        let branches = near.iter().map(|child| format!("N{head} -> N{child} N{child} [1/{}]\n", 2 * near.len()));
        format!("{}N{head} -> 'w' [0.{}]\n", branches.collect::<String>(), random.random_range(5001..5020))
    };
    let beyond = crate::support::check(&(0..12_000).map(rules).collect::<String>());
    assert_eq!(beyond.verdict(), scfgkit::Verdict::Divergent);
}

#[test]
fn components_side_by_side_get_their_digits_on_any_number_of_threads() {
    assert_solved(forest(200));
}

#[test]
fn bounds_that_were_found_side_by_side_have_a_certificate() {
    let grammar = grammar(&forest(170).0);
    let (_, certificate) = grammar.solve_certified(&Options::new()).unwrap();
    grammar.verify(&certificate, &Options::new()).unwrap();
}

#[test]
#[cfg(target_os = "linux")]
fn under_any_limit_on_memory_the_command_answers_or_says_why_not() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("grid.pcfg"), grid(200, 0.9995).0).unwrap();
    let solve = |megabytes: usize| {
        let script =
            format!("ulimit -d {megabytes}000; OPENBLAS_NUM_THREADS=1 scfg solve grid.pcfg --threads 2 -o z.csv");
        let run = crate::support::shell(folder.path(), &script);
        assert!(run.code == 0 || (run.code == 2 && run.err.contains("memory")), "{megabytes}: {}", run.err);
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), if run.code == 0 { 2 } else { 1 });
        run.code == 0
    };
    let enough = (30..600).step_by(20).find(|&megabytes| solve(megabytes));
    assert!(enough.is_some_and(|megabytes| megabytes > 30));
}

/// Z = p Z² + q has no solution once 4 p q > 1, whatever the children are.
#[test]
fn a_grid_just_beyond_the_critical_point_is_divergent() {
    let (side, mut random) = (70, random(1));
    let rules = |head: usize| {
        let near = [1, side, side * side - 1, side * side - side].map(|step| (head + step) % (side * side));
        let branches = near.map(|child| format!("N{head} -> N{child} N{child} [0.125]\n"));
        format!("{}N{head} -> 'w' [0.{}]\n", branches.concat(), random.random_range(5001..5020))
    };
    let beyond = crate::support::check(&(0..side * side).map(rules).collect::<String>());
    assert_eq!(beyond.verdict(), scfgkit::Verdict::Divergent);
}
