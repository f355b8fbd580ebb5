//! Random grammars in random home-made dialects: each is read rightly or refused, and never misread.

use std::collections::BTreeSet;

use rand::RngExt;
use rand::seq::{IndexedRandom, SliceRandom};
use scfgkit::{Grammar, Rational, ReadOptions, Scale, Symbol};

use crate::support::{Random, random};

const NONTERMINALS: [&[&str]; 3] =
    [&["S", "NP", "VP", "Det"], &["S", "A", "B", "C"], &["expr", "term", "factor", "atom"]];
const PLAIN_WORDS: [&str; 8] = ["a", "b", "the", "dog", "saw", "x", "café", "Mary"];
const AWKWARD_WORDS: [&str; 14] = [":", "|", "#", "1", "42", "0.5", ";", ",", "@", "(", ")", "->", "+", "="];
const ARROWS: [&str; 9] = ["->", "->", "-->", "→", "::=", "=>", ":", "=", ""];
const MARKS: [(&str, &str); 11] = [
    ("", ""),
    ("", ""),
    ("[", "]"),
    ("(", ")"),
    ("{", "}"),
    ("<", ">"),
    (": ", ""),
    ("; ", ""),
    (", ", ""),
    ("# ", ""),
    ("@ ", ""),
];
const WEIGHTS: [&[&str]; 3] =
    [&["0.25", "0.5", "0.125", "1.0", "0.3"], &["1/4", "2/3", "1/2"], &["1", "2", "7", "120"]];

#[derive(Clone, Copy, PartialEq)]
enum Place {
    First,
    AfterLeftSide,
    Last,
}

struct Rule {
    head: &'static str,
    body: Vec<Symbol<'static>>,
    weight: &'static str,
}

/// Each nonterminal has rules, and is used by the one before it.
fn random_rules(random: &mut Random, words: &[&'static str]) -> Vec<Rule> {
    let names = &NONTERMINALS.choose(random).unwrap()[..random.random_range(1..=4)];
    let (weights, mut rules) = (WEIGHTS.choose(random).unwrap(), Vec::new());
    for (index, &head) in names.iter().enumerate() {
        for alternative in 0..random.random_range(2..=3) {
            let mut body = Vec::from_iter((0..random.random_range(0..3)).map(|_| match random.random_bool(0.4) {
                true => Symbol::Nonterminal(names.choose(random).unwrap()),
                false => Symbol::Terminal(words.choose(random).unwrap()),
            }));
            body.push(match names.get(index + 1).filter(|_| alternative == 0) {
                Some(next) => Symbol::Nonterminal(next),
                None => Symbol::Terminal(words.choose(random).unwrap()),
            });
            body.shuffle(random);
            rules.push(Rule { head, body, weight: weights.choose(random).unwrap() });
        }
    }
    rules
}

fn in_random_dialect(random: &mut Random, rules: &[Rule]) -> String {
    let place = *[Place::First, Place::AfterLeftSide, Place::Last, Place::Last].choose(random).unwrap();
    let (arrow, (open, close)) = (*ARROWS.choose(random).unwrap(), *MARKS.choose(random).unwrap());
    let arrow =
        if arrow.len() > 1 && random.random_bool(0.2) { arrow.into() } else { format!(" {arrow} ").replace("  ", " ") };
    let quote = *["", "", "'", "\""].choose(random).unwrap();
    let has_bars = place == Place::Last && arrow != " " && random.random_bool(0.5);
    let mut text = if random.random_bool(0.15) { format!("{}\n", rules[0].head) } else { String::new() };
    for (index, Rule { head, body, weight }) in rules.iter().enumerate() {
        let spelled = |symbol: &Symbol| match symbol {
            Symbol::Terminal(word) => format!("{quote}{word}{quote}"),
            other => other.name().into(),
        };
        let body = body.iter().map(spelled).collect::<Vec<_>>().join(" ");
        let leading = if close.is_empty() { format!("{weight} {open}") } else { format!("{open}{weight}{close} ") };
        let line = match place {
            Place::First => format!("{leading}{head}{arrow}{body}\n"),
            Place::AfterLeftSide => format!("{head} {open}{weight}{close}{arrow}{body}\n"),
            Place::Last if has_bars && index > 0 && rules[index - 1].head == *head => {
                text.pop();
                format!(" | {body} {open}{weight}{close}\n")
            }
            Place::Last => format!("{head}{arrow}{body} {open}{weight}{close}\n"),
        };
        text += &line;
    }
    text
}

fn is_right(grammar: &Grammar, rules: &[Rule]) -> bool {
    let is_same = |(found, wanted): (scfgkit::Rule, &Rule)| {
        found.lhs() == wanted.head
            && found.rhs().eq(wanted.body.iter().copied())
            && *found.weight() == wanted.weight.parse::<Rational>().unwrap()
    };
    grammar.start() == rules[0].head && grammar.rule_count() == rules.len() && grammar.rules().zip(rules).all(is_same)
}

/// The share of the grammars that are read.
fn share_read(seeds: std::ops::Range<u64>, words: &[&'static str]) -> f64 {
    let (mut refused, mut misread) = (Vec::new(), BTreeSet::new());
    for seed in seeds.clone() {
        let mut random = random(seed);
        let rules = random_rules(&mut random, words);
        let text = in_random_dialect(&mut random, &rules);
        match text.parse::<Grammar>() {
            Ok(grammar) if is_right(&grammar, &rules) => {}
            Ok(grammar) => {
                _ = misread.insert((
                    text.len(),
                    format!("seed {seed}:\n{text}as {}\n{:.400}", grammar.format(), grammar.to_string()),
                ))
            }
            Err(error) => refused.push(format!("seed {seed}:\n{text}{error}\n")),
        }
    }
    let shortest: Vec<_> = misread.iter().take(12).map(|case| case.1.as_str()).collect();
    assert!(misread.is_empty(), "{} misread, such as\n{}", misread.len(), shortest.join("\n"));
    refused.sort_by_key(String::len);
    println!("{} refused, such as\n{}", refused.len(), refused[..refused.len().min(12)].join("\n"));
    1.0 - refused.len() as f64 / seeds.count() as f64
}

#[test]
fn nearly_all_with_plain_words_are_read() {
    assert!(share_read(0..1500, &PLAIN_WORDS) >= 0.95);
}

#[test]
fn none_with_awkward_words_is_misread() {
    let words = [&PLAIN_WORDS[..], &PLAIN_WORDS, &AWKWARD_WORDS].concat();
    assert!(share_read(1500..3000, &words) >= 0.5);
}

/// The options that a refusal offers, each as the user would give it.
fn ways_out(refusal: &str) -> Vec<ReadOptions> {
    let values = |call: &'static str| {
        let arguments = refusal.split(call).skip(1);
        arguments.filter_map(|rest| serde_json::Deserializer::from_str(rest).into_iter::<String>().next()?.ok())
    };
    let likes = values("`like(").map(|example| ReadOptions::new().like(example));
    let formats = values("`format(").map(|name| ReadOptions::new().format(name));
    let logarithms = refusal.contains("`weights(Scale::Ln)").then(|| ReadOptions::new().weights(Scale::Ln));
    likes.chain(formats).chain(logarithms).collect()
}

#[test]
fn each_way_out_that_is_offered_reads_the_file() {
    const SLIPS: [&str; 12] = [" 3", " # a", " # so", "-", " { S }", " [ab]", "?", " | ", "2 ", " 0.5", "\t4", " 1*S"];
    let (words, mut offers) = ([&PLAIN_WORDS[..], &AWKWARD_WORDS].concat(), 0);
    for seed in 3000..4500 {
        let mut random = random(seed);
        let rules = random_rules(&mut random, &words);
        let clean = in_random_dialect(&mut random, &rules);
        let slip = SLIPS.choose(&mut random).unwrap();
        let text = match random.random_range(0..4) {
            0 => clean.clone(),
            1 => clean.replacen('\n', &format!("{slip}\n"), 1),
            2 => clean.replace('\n', &format!("{slip}\n")),
            _ => clean.replacen("0.", &format!("{slip}0."), 1),
        };
        let Err(refusal) = text.parse::<Grammar>() else { continue };
        let readings = ways_out(&refusal.to_string()).into_iter().map(|options| {
            let reading = Grammar::from_bytes(text.as_bytes(), &options);
            reading.unwrap_or_else(|error| panic!("seed {seed}:\n{text}{refusal}\nand then {error}"))
        });
        let readings: Vec<_> = readings.collect();
        offers += readings.len();
        // A choice between two readings of a sound file has the right one.
        let has_right_one = readings.len() < 2 || text != clean || readings.iter().any(|found| is_right(found, &rules));
        assert!(has_right_one, "seed {seed}:\n{text}{refusal}");
    }
    assert!(offers >= 30, "{offers}");
}
