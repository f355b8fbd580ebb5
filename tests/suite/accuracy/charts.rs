//! Weights of strings, where logarithms cancel or a cycle is on the edge.

use dashu_ratio::RBig;
use rand::RngExt;
use scfgkit::{Options, Parse};

use super::{assert_known, cell, fraction};
use crate::support::{grammar, random, scfg_in};

const LN_2: &str = "0.693147180559945309417232121458";
const LN_10: &str = "2.302585092994045684017991454684";

fn table(command: &str, text: &str, string: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("grammar.pcfg"), text).unwrap();
    let arguments: Vec<_> = command.split(' ').chain(["grammar.pcfg", "-", "--format", "csv"]).collect();
    let run = scfg_in(folder.path(), &arguments, string.as_bytes());
    assert_eq!(run.code, 0, "{}", run.err);
    run.out
}

fn best(text: &str, tokens: &[&str]) -> Parse {
    grammar(text).parser(&Options::new()).unwrap().parse(tokens).unwrap()
}

#[test]
fn a_cycle_of_weight_exactly_one() {
    let table = table("parse", "A -> B [2e-7671] | 'a' [1]\nB -> C [6e4841]\nC -> A [1e2830/12]", "a");
    assert_eq!((cell(&table, "1", "log_p"), cell(&table, "1", "tree")), ("0", "(A a)"));
}

#[test]
fn a_cycle_is_infinite_just_when_it_weighs_more_than_one() {
    for seed in 0..200 {
        let mut random = random(seed);
        let (size, reach) = (random.random_range(1..8), [1, 20, 9000][seed as usize % 3]);
        let scales: Vec<(u32, i32)> =
            (0..size).map(|_| (random.random_range(1..100), random.random_range(-reach..=reach))).collect();
        let link = |head: usize| {
            let (from, to) = (scales[head], scales[(head + 1) % size]);
            format!("N{head} -> N{} [{}e{}/{}]; ", head + 1, to.0, to.1 - from.1, from.0)
        };
        let (links, zeros) = ((0..size).map(link).collect::<String>(), [1, 11, 17, 60][seed as usize % 4]);
        let (below, above) = (format!("0.{}", "9".repeat(zeros)), format!("1.{}1", "0".repeat(zeros)));
        for (weight, wanted) in [(below.as_str(), 0.0), ("1", 0.0), (&above, f64::INFINITY)] {
            let last_links =
                [format!("N{size} -> N0 [{weight}]"), format!("N{size} -> N0 E [1/3]; E -> F [3]; F -> [{weight}]")];
            for (last, (leaf, tokens)) in
                last_links.iter().flat_map(|last| [("'a'", &["a"][..]), ("", &[])].map(|leaf| (last, leaf)))
            {
                let text = format!("N0 -> {leaf} [1]; {links}{last}");
                let parse = best(&text, tokens);
                assert_eq!((parse.log_p, parse.tree.is_some()), (wanted, wanted == 0.0), "{text}");
            }
        }
    }
}

#[test]
fn squaring_an_empty_weight_past_every_exponent_is_infinite() {
    let ring: String = (0..90).map(|head| format!("N{head} -> N{0} N{0} [1]; ", head + 1)).collect();
    assert_eq!(best(&format!("{ring}N90 -> N0 [1] | [2]"), &[]).log_p, f64::INFINITY);
}

#[test]
fn weights_that_cancel_leave_a_tree_and_only_known_digits() {
    for power in [0, 30, 7000, 99_000] {
        let text =
            format!("S -> A B [3e-{power}]\nA -> 'a' [1e{power}/7]\nB -> C [7e-{power}]\nC -> 'b' [1e{power}/6]");
        for command in ["score", "parse"] {
            assert_known(cell(&table(command, &text, "a b"), "1", "log_p"), &-fraction(LN_2), 8);
        }
        assert_eq!(best(&text, &["a", "b"]).tree.unwrap(), "(S (A a) (B (C b)))");
    }
}

#[test]
fn a_long_string_has_only_known_digits() {
    const LENGTH: usize = 900;
    let (text, string) = ("S -> 'a' S [0.1] | 'a' [0.1] | 'b' [0.8]", "a ".repeat(LENGTH));
    for command in ["score", "parse"] {
        assert_known(cell(&table(command, text, &string), "1", "log_p"), &-(fraction(LN_10) * RBig::from(LENGTH)), 12);
    }
    for row in table("score --prefix", text, &string).lines().skip(2) {
        assert_known(row.split(',').nth(4).unwrap(), &(fraction(LN_10) / fraction(LN_2)), 8);
    }
}
