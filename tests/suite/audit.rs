//! Ambiguity and the elements of structures, against listing all derivations.

use std::collections::{BTreeMap, BTreeSet};

use rand::RngExt;
use rand::seq::IndexedRandom;
use scfgkit::{Ambiguity, Description, Error, Grammar, Options, ReadOptions, Symbol, Tree, Witness};

use crate::support::{Random, assert_close, bundled, grammar, random, scfg, scfg_with};

const LONGEST: usize = 6;
const NAMES: [&str; 3] = ["S", "A", "B"];

fn random_body(random: &mut Random, depth: usize) -> String {
    let symbol = |random: &mut Random| match random.random_range(0..10) {
        0..4 => NAMES.choose(random).unwrap().to_string(),
        4..7 if depth < 2 => {
            format!("('g' {} '{}')", random_body(random, depth + 1), ["c", "u"].choose(random).unwrap())
        }
        _ => ["'a'", "'g'"].choose(random).unwrap().to_string(),
    };
    (0..[0, 1, 1, 2, 2, 2, 3][random.random_range(0..7)]).map(|_| symbol(random)).collect::<Vec<_>>().join(" ")
}

fn random_grammar(seed: u64) -> Grammar {
    grammar(&random_rules(seed))
}

fn random_rules(seed: u64) -> String {
    let mut random = random(seed);
    let mut rules = |name: &str| {
        let sides: Vec<_> = (0..random.random_range(1..=3)).map(|_| random_body(&mut random, 0)).collect();
        let weight = |index: u64| if (seed + index).is_multiple_of(17) { 0.0 } else { 0.15 };
        let sides = sides.iter().zip(0..).map(|(side, index)| format!("{side} [{}]", weight(index)));
        format!("; {name} -> {}", sides.collect::<Vec<_>>().join(" | "))
    };
    format!("%alphabet rna{}", NAMES.map(&mut rules).concat())
}

/// A string as its bases and its structure.
type Folded = (String, String);

/// The total over the derivations of each short string of the start, after rounds that each add one level to the trees.
fn totals(source: &Grammar, weight: impl Fn(f64) -> f64, cap: f64, merges_repeats: bool) -> BTreeMap<Folded, f64> {
    let mut seen = BTreeSet::new();
    let rules = source.rules().filter(|rule| rule.weight().to_f64() > 0.0);
    let rules: Vec<_> = rules.filter(|rule| seen.insert(rule.to_string()) || !merges_repeats).collect();
    let mut tables: BTreeMap<&str, BTreeMap<Folded, f64>> = BTreeMap::new();
    for _ in 0..80 {
        let mut next: BTreeMap<&str, BTreeMap<Folded, f64>> = BTreeMap::new();
        for rule in &rules {
            let mut fronts = BTreeMap::from([(Folded::default(), weight(rule.weight().to_f64()))]);
            for symbol in rule.rhs() {
                let leaf = |mark: &str| BTreeMap::from([((symbol.name().to_uppercase(), mark.into()), 1.0)]);
                let parts = match symbol {
                    Symbol::Nonterminal(name) => tables.get(name).cloned().unwrap_or_default(),
                    Symbol::Opening(_) => leaf("("),
                    Symbol::Closing(_) => leaf(")"),
                    _ => leaf("."),
                };
                let mut longer = BTreeMap::new();
                for ((bases, marks), total) in &fronts {
                    for (part, more) in parts.iter().filter(|(part, _)| bases.len() + part.0.len() <= LONGEST) {
                        *longer.entry((bases.clone() + &part.0, marks.clone() + &part.1)).or_default() += total * more;
                    }
                }
                fronts = longer;
            }
            for (string, total) in fronts {
                let sum = next.entry(rule.lhs()).or_default().entry(string).or_default();
                *sum = cap.min(*sum + total);
            }
        }
        if std::mem::replace(&mut tables, next) == tables {
            break;
        }
    }
    tables.remove("S").unwrap_or_default()
}

fn witness(source: &Grammar) -> Witness {
    match source.ambiguity(100, &Options::new()).unwrap() {
        Ambiguity::Ambiguous(witness) => *witness,
        other => panic!("{other:?}\n{source}"),
    }
}

#[test]
fn verdicts_and_witnesses_agree_with_counting_all_derivations() {
    let mut verdicts = BTreeMap::<String, usize>::new();
    for seed in 0..900 {
        // Names like those of copies and of counters make the skeleton merge A and B, rightly or not.
        let [a, b] = if seed % 2 == 0 { ["F^a", "F^g"] } else { ["l_bases41", "l_bases42"] };
        let as_copies = || {
            grammar(
                &(random_rules(seed).replace('A', a).replace('B', b)
                    + &format!("; S -> {a} 'a' [0.15] | {b} 'a' [0.15]")),
            )
        };
        let source = if seed < 600 { random_grammar(seed) } else { as_copies() };
        let counts = totals(&source, |_| 1.0, 2.0, true);
        let shortest = counts.iter().filter(|(_, count)| **count > 1.0).map(|(string, _)| string.0.len()).min();
        let found = source.ambiguity(LONGEST, &Options::new()).unwrap();
        *verdicts.entry(found.to_string()).or_default() += 1;
        let Ambiguity::Ambiguous(witness) = found else {
            assert!(shortest.is_none(), "seed {seed}: {found:?}\n{source}");
            continue;
        };
        let string = (witness.tokens.concat(), witness.structure.clone().unwrap());
        assert_eq!(shortest, Some(string.0.len()).filter(|&length| length <= LONGEST), "seed {seed}\n{source}");
        assert!(shortest.is_none() || counts[&string] > 1.0, "seed {seed}: {witness:?}\n{source}");
        assert_ne!(witness.parting_rules[0], witness.parting_rules[1]);
        for tree in witness.trees.iter().map(|tree| tree.parse::<Tree>().unwrap()) {
            let leaves: String =
                tree.root().descendants().filter(|node| node.is_leaf()).map(|leaf| leaf.label()).collect();
            assert_eq!(leaves.to_uppercase(), string.0, "seed {seed}");
        }
    }
    assert!(verdicts.len() == 3 && verdicts.values().all(|&count| count >= 20), "{verdicts:?}");
}

#[test]
fn a_long_witness_is_found_and_is_the_shortest() {
    // The two loops first have the same length at the least common multiple of their periods.
    let periods = format!("X -> {0} X | {0}; Y -> {1} Y | {1}", "N ".repeat(8), "N ".repeat(14));
    let found = witness(&grammar(&format!(
        "%alphabet rna; S -> ('g' ('g' L 'c') 'c'); L -> X | Y; {periods}; N -> 'a' | 'c' | 'g' | 'u'"
    )));
    assert_eq!(found.structure.unwrap(), format!("(({}))", ".".repeat(56)));
    assert!(found.parting_rules.concat().contains(":3  L -> X") && found.parting_rules.concat().contains("L -> Y"));
    // Both embed themselves, so only the search can tell.
    let nested = |name: &str, depth: usize| {
        format!("{name} -> {0}{name} {1}| {0}{1}", "'a' ".repeat(depth), "'b' ".repeat(depth))
    };
    let words = grammar(&format!("S -> X | Y; {}; {}", nested("X", 6), nested("Y", 10)));
    assert_eq!(witness(&words).tokens.concat(), "a".repeat(30) + &"b".repeat(30));
    assert!(matches!(words.ambiguity(59, &Options::new()).unwrap(), Ambiguity::Undecided { none_up_to: Some(59) }));
}

/// The grammars of Dowell and Eddy, 2004.
#[test]
fn g1_is_ambiguous_and_g3_to_g6_are_proved_not_to_be() {
    let verdict = |rules: &str| scfg("ambiguity - --from tornado --format csv", &rules.replace("; ", "\n"));
    assert_eq!(verdict("S --> aSa' | aS | Sa | SS | e").code, 1);
    for rules in [
        "S --> aSa' | aL | Ra | LS; L --> aSa' | aL; R --> Ra | e",
        "S --> aS | T | e; T --> Ta | aSa' | TaSa'",
        "S --> aS | aSa'S | e",
        "S --> LS | L; L --> aFa' | a; F --> aFa' | LS",
    ] {
        let run = verdict(rules);
        assert_eq!(
            (run.code, run.out.as_str()),
            (0, "verdict,length,string,structure,tree,other_tree\nunambiguous,,,,,\n")
        );
    }
    assert!(matches!(bundled("g6.grm").ambiguity(0, &Options::new()).unwrap(), Ambiguity::Unambiguous));
    assert_eq!(scfg("ambiguity -", "S -> 'a' S 'b' | ε").code, 3);
}

#[test]
fn a_large_lexicon_does_not_hide_a_witness() {
    let words = |tag: &str| (0..500).map(|word| format!("; {tag} -> '{tag}{word}'")).collect::<String>();
    let lexicon = ["D", "N", "V", "P"].map(words).concat();
    let source = grammar(&format!("S -> NP VP; VP -> V NP | VP PP; NP -> D N | NP PP; PP -> P NP{lexicon}"));
    assert_eq!(witness(&source).tokens.len(), 8);
}

#[test]
fn trees_that_labels_would_make_equal_show_their_nonterminals() {
    let found = witness(&grammar("%annotation ^; S -> A^1 | A^2; A^1 -> 'a'; A^2 -> 'a'"));
    assert_eq!(BTreeSet::from(found.trees), BTreeSet::from(["(S (A^1 a))", "(S (A^2 a))"].map(String::from)));
}

/// Each helix and loop with its size, by shrinking each innermost pair to a letter that tells how long its helix is.
fn sized_elements(marks: &str) -> Vec<(&'static str, usize)> {
    let (mut marks, mut elements) = (marks.to_owned(), Vec::new());
    let helices = |level: &str| {
        level.bytes().filter(|&mark| mark != b'.').map(|mark| ("helices", (mark - b'A') as usize)).collect::<Vec<_>>()
    };
    while let Some(close) = marks.find(')') {
        let open = marks[..close].rfind('(').unwrap();
        let inside = &marks[open + 1..close];
        let sides = [inside.starts_with('.'), inside.ends_with('.')].iter().filter(|&&side| side).count();
        let kind = match helices(inside).len() {
            0 => Some("hairpins"),
            1 => [None, Some("bulges"), Some("internal_loops")][sides],
            _ => Some("multiloops"),
        };
        if let Some(kind) = kind {
            elements.extend(helices(inside));
            elements.push((kind, inside.matches('.').count()));
        }
        let letter = if kind.is_some() { b'B' } else { inside.as_bytes()[0] + 1 };
        marks.replace_range(open..=close, &char::from(letter).to_string());
    }
    [elements, helices(&marks)].concat()
}

fn count_of(element: &str, marks: &str) -> f64 {
    let count = match element {
        "pairs" => marks.matches('(').count(),
        _ => sized_elements(marks).iter().filter(|(kind, _)| *kind == element).count(),
    };
    count as f64
}

#[test]
fn elements_at_a_length_agree_with_listing_all_structures() {
    let mut seen = [0.0; 6];
    let g5 = grammar("%alphabet rna; S -> 'a' S [0.2] | ('g' S 'c') S [0.1] | S 'g' [0.1] | [0.3]");
    for source in (0..150).map(random_grammar).chain([g5]) {
        let weights = totals(&source, |weight| weight, f64::INFINITY, false);
        for length in 0..=LONGEST {
            let of_length = || weights.iter().filter(|(string, _)| string.0.len() == length);
            let total: f64 = of_length().map(|(_, weight)| weight).sum();
            let found = match source.elements(Some(length), &Options::new()) {
                Err(Error::NoAnswer(_)) if total == 0.0 => continue,
                found => found.unwrap(),
            };
            for (index, (element, count)) in found.counts().enumerate() {
                assert_close(
                    count,
                    of_length().map(|(string, weight)| weight * count_of(element, &string.1)).sum::<f64>() / total,
                );
                seen[index] += count;
            }
            let greatest = [2, LONGEST][length % 2];
            let mut sizes = BTreeMap::<_, f64>::new();
            for (string, weight) in of_length() {
                let small = sized_elements(&string.1).into_iter().filter(|&(_, size)| size <= greatest);
                small.for_each(|element| *sizes.entry(element).or_default() += weight / total);
            }
            let by_size = source.element_sizes(Some(length), greatest, &Options::new()).unwrap();
            assert_eq!(by_size.counts().len(), sizes.len(), "{source}");
            by_size.counts().for_each(|(element, size, count)| assert_close(count, sizes[&(element, size)]));
            let pairs = source.lengths(length, &Options::new()).unwrap().expected_pairs(length).unwrap();
            assert_close(found.counts().next().unwrap().1, pairs);
        }
    }
    assert!(seen.iter().all(|&count| count > 0.0), "{seen:?}");
}

#[test]
fn elements_in_all_have_their_closed_forms() {
    // A loop is a run of steps: a base with a, a pair with p, and its end with e. So n = p / (e − p) pairs in all.
    let counts = |a: f64, p: f64, e: f64| {
        let source = grammar(&format!("%alphabet rna; S -> 'a' S [{a}] | ('g' S 'c') S [{p}] | [{e}]"));
        source.elements(None, &Options::new()).unwrap().counts().map(|(_, count)| count).collect::<Vec<_>>()
    };
    let (a, p, e) = (0.5, 0.125, 0.375);
    let (pairs, run) = (p / (e - p), a / (1.0 - a));
    let shares = [e * (1.0 + run), 2.0 * run * p * e, run * run * p * e, f64::powi(p / (1.0 - a), 2)];
    let wanted = [1.0, 1.0 - p * e].into_iter().chain(shares).map(|share| share * pairs);
    counts(a, p, e).into_iter().zip(wanted).for_each(|(found, wanted)| assert_close(found, wanted));
    assert_eq!(counts(0.5, 0.25, 0.25), [f64::INFINITY; 6]);
    let run = scfg(
        "stats - --by element --length 3 --format csv",
        "%alphabet rna\nS -> 'a' S [0.5] | ('g' S 'c') S [0.25] | [0.25]",
    );
    assert!(
        run.out.starts_with(
            "element,expected_count\npairs,0.428571428571\nhelices,0.428571428571\nhairpins,0.428571428571\nbulges,0\n"
        ),
        "{run:?}"
    );
    assert_eq!(scfg("stats - --by element", "S -> 'a' [1]").code, 2);
}

#[test]
fn sizes_in_all_have_their_closed_forms() {
    // A helix goes on with 0.75. Its hairpin has one base, and one more with 0.5.
    let source = grammar("%alphabet rna; S -> ('g' S 'c') [0.75] | ('g' L 'c') [0.25]; L -> 'a' L [0.5] | 'a' [0.5]");
    let sizes = source.element_sizes(None, 12, &Options::new()).unwrap();
    assert_eq!(sizes.counts().len(), 24);
    for (element, size, count) in sizes.counts() {
        let goes_on: f64 = if element == "helices" { 0.75 } else { 0.5 };
        assert_close(count, goes_on.powi(size as i32 - 1) * (1.0 - goes_on));
    }
}

#[test]
fn describe_counts_the_sizes_in_random_structures() {
    let (mut random, mut text, mut wanted) = (random(5), String::new(), BTreeMap::<_, usize>::new());
    for _ in 0..200 {
        let mut marks = String::from(".");
        for _ in 0..12 {
            marks.insert_str(random.random_range(0..=marks.len()), [".", "()", "(())"].choose(&mut random).unwrap());
        }
        sized_elements(&marks).into_iter().for_each(|element| *wanted.entry(element).or_default() += 1);
        text += &format!(">x\n{}\n{marks}\n", "A".repeat(marks.len()));
    }
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("x.fa"), text).unwrap();
    let found = Description::load(folder.path().join("x.fa"), &ReadOptions::new()).unwrap().element_sizes;
    assert_eq!(
        found.counts().map(|(element, size, count)| ((element, size), count)).collect::<BTreeMap<_, _>>(),
        wanted
    );
}

const HAIRPIN: &str = ">x\nGAAAC\n(...)\n";

#[test]
fn train_evaluate_and_report_mention_an_ambiguous_grammar() {
    for (rules, is_ambiguous) in [("S --> aSa' | aS | Sa | e", true), ("S --> aS | aSa'S | e", false)] {
        for command in ["train", "evaluate", "report"] {
            let run =
                scfg_with(&[("g.grm", rules), ("x.fa", HAIRPIN)], &format!("{command} g.grm x.fa --from tornado"), "");
            let is_mentioned = run.err.contains("the grammar is ambiguous") || run.out.contains("Ambiguous,");
            assert_eq!((run.code, is_mentioned), (0, is_ambiguous), "{command}: {}", run.err);
        }
    }
    assert!(scfg("ambiguity -", "S -> 'a'\nS -> 'a'").err.contains("2: a rule of S repeats an earlier one"));
}

#[test]
fn the_report_has_the_elements_of_both_and_the_shares_of_pairs_and_stacks() {
    let rules = "%alphabet rna\nS -> ('g' T 'c')\nT -> ('a' 'a' 'u') [0.25] | ('c' 'a' 'g') [0.75]";
    let page = scfg_with(&[("g.pcfg", rules), ("<b>.fa", HAIRPIN)], "report g.pcfg <b>.fa", "").out;
    let cells = |heading: &str| {
        let row = page.split_once(heading).unwrap().1.split_once("</tr>").unwrap().0;
        row.split("</td>").map(|cell| cell.rsplit('>').next().unwrap()).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(cells("<td>pairs</td>"), "2 40 1 20 ");
    assert_eq!(cells("<th scope=\"row\">A</th>"), "0.0 0.0 0.0 12.5 ");
    assert_eq!(cells("<th scope=\"row\">GC</th>"), "25.0 0.0 75.0 0.0 0.0 0.0 0.0 ");
    assert!(page.contains("&lt;b&gt;.fa") && page.contains("Unambiguous."));
    let run = scfg_with(&[("g.pcfg", rules), ("x.fa", ">x\nGAAAC\n")], "report g.pcfg x.fa", "");
    assert!(run.code == 2 && run.err.contains("x.fa has no structures"), "{run:?}");
}

#[test]
fn copies_for_contexts_are_decided_with_their_skeleton() {
    let verdict = |rules: &str| {
        let tables = "edist : 2 : 2 : 1 : _WW_ : e1\nldist : 3 : 3000 : l1\n";
        let helix = "F --> a:i&j:i-1,j+1 e1 P(i+1,j-1)\nP --> F | m...m l1 | M M a S\nM --> a M | F";
        scfg("ambiguity - --effort 0.1 --format csv", &format!("{tables}{rules}\n{helix}")).out
    };
    assert!(verdict("S --> a S | F S | e").contains("\nunambiguous,"));
    // Two runs in a row can share their bases in several ways, and a stem can end early.
    assert!(verdict("S --> m...m l1 T\nT --> m...m l1 | F").contains("\nambiguous,7,"));
    assert!(verdict("ldist : 2 : 50 : l2\nS --> d... T ...d' l2\nT --> a | F").contains("\nambiguous,11,"));
    assert!(verdict("S --> a S | S a | F S | e").contains("\nambiguous,1,"));
}
