//! TORNADO's tied tables, and contexts that reach into neighbouring symbols, against their definitions.

use std::collections::HashMap;

use rand::RngExt;
use scfgkit::{Grammar, Options, ReadOptions, TrainOptions};

use crate::support::{assert_close, probability, random, read_file, written, z};

const BASES: [&str; 4] = ["a", "c", "g", "u"];

/// The tables that the ties below draw on.
const SOURCES: &str = "edist : 1 : 0 : 0 : e1\nedist : 1 : 1 : 0 : e1\nedist : 1 : 1 : 0 : e2\n\
    edist : 2 : 0 : 0 : e1\nedist : 2 : 1 : 0 : e1\nedist : 2 : 2 : 0 : e1\nedist : 3 : 2 : 0 : e1\n";

/// A grammar with random parameters, and those by the names that its parameter file gives them.
struct Model {
    grammar: Grammar,
    tables: HashMap<String, Vec<f64>>,
}

fn with_parameter_file(rules: &str, parameters: &str) -> Grammar {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("g.grm"), rules).unwrap();
    std::fs::write(folder.path().join("g.param"), parameters).unwrap();
    Grammar::load(folder.path().join("g.grm"), &ReadOptions::new().with(folder.path().join("g.param"))).unwrap()
}

fn emission_tables(grammar: &Grammar) -> HashMap<String, Vec<f64>> {
    let (text, mut tables, mut name) = (written(grammar, "param").unwrap(), HashMap::<_, Vec<_>>::new(), "");
    for line in text.split("# ").nth(2).unwrap().lines().skip(2) {
        match line.strip_prefix("    ") {
            None => name = line.split_whitespace().nth(1).unwrap(),
            Some(logs) => tables
                .entry(name.into())
                .or_default()
                .extend(logs.split(' ').map(|log| log.parse::<f64>().unwrap().exp())),
        }
    }
    tables
}

impl Model {
    /// Only the emissions are random.
    fn new(rules: &str, seed: u64) -> Model {
        let (uniform, mut random) = (written(&read_file("g.grm", rules).unwrap(), "param").unwrap(), random(seed));
        let (front, rest) = uniform.split_at(uniform.find("# Emission").unwrap());
        let (emissions, lengths) = rest.split_at(rest.find("# Length").unwrap());
        let mut shaken = |line: &str| match line.starts_with("    ") {
            true => (0..4).map(|_| format!(" -{:.6}", random.random_range(0.1..2.0))).collect::<String>() + "\n",
            false => format!("{line}\n"),
        };
        let grammar = with_parameter_file(
            rules,
            &[front, &emissions.lines().map(&mut shaken).collect::<String>(), lengths].concat(),
        );
        Model { tables: emission_tables(&grammar), grammar }
    }

    /// P(bases | context) in the table of this short name.
    fn entry(&self, name: &str, bases: &[usize], context: &[usize]) -> f64 {
        self.tables[&format!("{name}_{}_{}_{}", bases.len(), context.len(), number(context))][number(bases)]
    }

    #[track_caller]
    fn assert_weights(&self, length: usize, wanted: impl Fn(&[usize]) -> f64) {
        let scorer = self.grammar.scorer(&Options::new()).unwrap();
        for string in all_strings(length) {
            let tokens: Vec<_> = string.iter().map(|&base| BASES[base]).collect();
            assert_close(scorer.score(&tokens).unwrap().exp(), wanted(&string));
        }
    }
}

fn number(bases: &[usize]) -> usize {
    bases.iter().fold(0, |number, base| 4 * number + base)
}

fn all_strings(length: usize) -> impl Iterator<Item = Vec<usize>> {
    (0..4usize.pow(length as u32)).map(move |number| (0..length).map(|place| number >> (2 * place) & 3).collect())
}

#[test]
fn each_kind_of_tie_gives_its_formula() {
    // Each formula has the emitted bases x and their context z, and holds up to a factor for each context.
    type Formula = fn(&Model, &[usize], &[usize]) -> f64;
    let ties: [(usize, usize, &str, Formula); 9] = [
        (2, 1, "e1_1_1 : 0 : e2_1_1 : 0 : joint", |m, x, z| m.entry("e1", &x[..1], z) * m.entry("e2", &x[1..], z)),
        (3, 1, "e1_2_2 : 0 : e1_1_0 : 0 : bayes", |m, x, z| {
            m.entry("e1", &x[1..], &[z[0], x[0]]) * m.entry("e1", &x[..1], &[])
        }),
        (1, 2, "e1_2_1 : 0 : 0 : e1_1_0 : 0 : conditional", |m, x, z| m.entry("e1", &[x[0], z[1]], &z[..1])),
        (1, 2, "e1_2_1 : 0 : 1 : e1_1_0 : 0 : conditional", |m, x, z| m.entry("e1", &[z[1], x[0]], &z[..1])),
        (2, 0, "e1_2_2 : 0 : e1_2_0 : 0 : condmarg", |m, x, _| {
            all_strings(2).map(|y| m.entry("e1", x, &y) * m.entry("e1", &y, &[])).sum()
        }),
        (2, 0, "e1_2_0 : 0 : rotate : 0", |m, x, _| m.entry("e1", &[x[1], x[0]], &[])),
        (2, 2, "e1_2_2 : 0 : e1_2_0 : 0 : e1_2_0 : 0 : rotate", |m, x, z| {
            m.entry("e1", &[z[1], z[0]], &[x[1], x[0]]) * m.entry("e1", &[x[1], x[0]], &[])
        }),
        (3, 2, "e1_3_2 : 0 : e1_2_0 : 0 : e1_2_0 : 0 : rotate : 0 : 1", |m, x, z| {
            m.entry("e1", &[x[2], z[1], z[0]], &[x[1], x[0]]) * m.entry("e1", &[x[1], x[0]], &[])
        }),
        (2, 1, "e1_2_1 : 0 : e1_1_0 : 0 : e1_1_0 : 0 : rotate : 1", |m, x, z| {
            m.entry("e1", &[z[0], x[0]], &x[1..]) * m.entry("e1", &x[1..], &[])
        }),
    ];
    for (seed, (bases, contexts, tie, formula)) in (0..).zip(ties) {
        // The context comes first in the string, base by base.
        let places: Vec<_> = (0..contexts + bases).map(|place| format!("i+{place}")).collect();
        let singles: String = places[..contexts].iter().map(|place| format!("a:{place} e1 ")).collect();
        let context = if contexts > 0 { format!(":{}", places[..contexts].join(",")) } else { String::new() };
        let rule = format!("S --> {singles}b:{}{context} e9", places[contexts..].join(","));
        let model =
            Model::new(&format!("{SOURCES}edist : {bases} : {contexts} : 0 : e9\ntied : {tie}\n{rule}\n"), seed);
        assert!(!model.tables.keys().any(|name| name.starts_with("e9")));
        model.assert_weights(contexts + bases, |string| {
            let (z, x) = string.split_at(contexts);
            let total: f64 = all_strings(bases).map(|other| formula(&model, &other, z)).sum();
            z.iter().map(|&base| model.entry("e1", &[base], &[])).product::<f64>() * formula(&model, x, z) / total
        });
    }
}

const TWO_OF_A_KIND: &str = "edist : 1 : 0 : 0 : e1\nedist : 2 : 0 : 0 : e2\ntied : e1_1_0 : 0 : e1_1_0 : 0 : joint\n\
    edist : 1 : 0 : 0 : e3\nS --> a:i,j e2 T(i+1,j-1)\nT --> a:i e3\n";

#[test]
fn training_counts_a_tied_emission_in_its_sources() {
    let grammar = read_file("g.grm", TWO_OF_A_KIND).unwrap();
    assert_eq!(grammar.parameters().len(), 1 + 1 + 4 + 4);
    let trained = grammar.train(&"AGA\nAGC\nCGU\nAUG".parse().unwrap(), &TrainOptions::new(), &Options::new()).unwrap();
    // The outer bases are A four times, C twice, G and U.
    assert_close(probability(&trained, "c g a"), 2.0 / 8.0 * 3.0 / 4.0 * 4.0 / 8.0);
    let read_back = with_parameter_file(TWO_OF_A_KIND, &written(&trained, "param").unwrap());
    assert_close(probability(&read_back, "u u u"), 1.0 / 8.0 * 1.0 / 4.0 * 1.0 / 8.0);
    let changed = grammar.with_parameters(&[1.0, 1.0, 0.5, 0.5, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0]).unwrap();
    assert_close(probability(&changed, "a u c"), 0.25);
}

#[test]
fn a_stored_checkpoint_keeps_its_ties() {
    let stored = Grammar::load("tests/stored/v3-tied.pcfg.partial", &ReadOptions::new()).unwrap();
    let changed = stored.with_parameters(&[1.0, 1.0, 0.5, 0.5, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0]).unwrap();
    assert_close(probability(&changed, "a u c"), 0.25);
}

#[test]
fn a_context_is_the_next_base_whatever_emits_it() {
    // Each base depends on both its neighbours. Parts may be empty, and every split is a derivation.
    let rules = "edist : 1 : 0 : 0 : e1\nedist : 1 : 2 : 0 : e1\nS --> T(i,j-1) a:j e1\nT --> U V\n\
        U --> a:i:i-1,j+1 e1 | e\nV --> V U2 | e\nU2 --> a:i:i-1,j+1 e1\n";
    let model = Model::new(rules, 1);
    for length in 1..=4 {
        model.assert_weights(length, |string| {
            let last = length - 1;
            // Before the sequence, the whole context counts as A.
            let context = |place: usize| if place == 0 { [0, 0] } else { [string[place - 1], string[place + 1]] };
            let emitted: f64 = (0..last).map(|place| model.entry("e1", &[string[place]], &context(place))).product();
            let rules: f64 = (0..=last.min(1)).map(|in_first| 0.5 * 0.5f64.powi((last - in_first + 1) as i32)).sum();
            rules * emitted * model.entry("e1", &string[last..], &[])
        });
    }
    let past_the_end = Model::new("edist : 1 : 1 : 0 : e1\nS --> a:i:j+1 e1 | a:i\n", 2);
    let stem = "edist : 2 : 2 : 1 : _WW_ : e1\nldist : 1 : 1 : l1\nS --> F(i,j-1) a:j | a:i F(i+1,j-1) b:j\n\
        F --> d...(i,k-1:i-1)...d'(l+1,j:j+1) l1 e1_2_2 e1_2_2 T(k,l)\nT --> a:i\n";
    let stem = read_file("g.grm", stem).unwrap();
    assert_close(probability(&stem, "a a a a"), 0.0);
    assert_close(probability(&stem, "a a a a a"), 0.5 / 4f64.powi(5));
    past_the_end.assert_weights(1, |string| 0.5 * past_the_end.entry("e0", string, &[]));
}

#[test]
fn a_context_may_be_the_end_of_a_run() {
    for tie in ["", "edist : 1 : 0 : 0 : e8\nedist : 1 : 0 : 0 : e9\ntied : e8_1_0 : 0 : rotate : 0\n"] {
        let tables = format!("edist : 1 : 0 : 0 : e1\nedist : 1 : 2 : 0 : e1\n{tie}ldist-di : 0 : 0 : 0 : 3 : l1\n");
        let rules = "S --> a:i e1 b:j e1 d...(i+1,k-1) ...d(l+1,j-1) l1 T(k,l)\nT --> a:i:i-1,j+1 e1\n";
        let model = Model::new(&(tables + rules), 3);
        for length in 3..=5 {
            model.assert_weights(length, |string| {
                let middle =
                    |place: usize| model.entry("e1", &[string[place]], &[string[place - 1], string[place + 1]]);
                let ends = model.entry("e1", &string[..1], &[]) * model.entry("e1", &string[length - 1..], &[]);
                // The table has ten entries.
                ends * (1..length - 1).map(middle).sum::<f64>() / 10.0 / 4f64.powi(length as i32 - 3)
            });
        }
    }
}

#[test]
fn a_bad_tie_names_its_line_and_cause() {
    for (tie, cause) in [
        ("e7_1_0 : 0 : e1_1_0 : 0 : joint", "no such table is declared"),
        ("e1_1_1 : 0 : e1_1_0 : 0 : joint", "needs a table like e1_1_0"),
        ("e1_2_0 : 0 : rotate : 2", "no tie of this kind has these fields"),
        ("e1 : 0 : rotate : 0", "with its numbers of bases and contexts"),
        ("e1_2_99 : 0 : e1_2_0 : 0 : condmarg", "no such table is declared"),
    ] {
        let error =
            read_file("g.grm", &format!("{SOURCES}edist : 2 : 0 : 0 : e9\ntied : {tie}\nS --> a:i\n")).unwrap_err();
        assert!(error.to_string().contains(cause) && error.to_string().contains("g.grm:9"), "{error}");
    }
}

#[test]
fn a_start_that_derives_nothing_stays_the_start() {
    for start in ["S --> B S", "S --> a:i:j+1 e1"] {
        let rules = format!(
            "edist : 1 : 0 : 0 : e1\nedist : 1 : 1 : 0 : e1\n{start}\nA --> a:i e1\nB --> a:i:i-1 e1 S(i+1,j)\n"
        );
        let grammar = read_file("g.grm", &rules).unwrap();
        assert_eq!((grammar.start(), z(&grammar)), ("S", 0.0));
    }
}
