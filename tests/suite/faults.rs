//! Inputs on which results were once wrong, or work grew faster than its input.

use std::collections::HashMap;
use std::fs;

use rand::RngExt;
use scfgkit::{Corpus, Error, Grammar, Options, Pattern, TrainOptions, Verdict};

use crate::listing::cases;
use crate::support::{Random, assert_close, assert_noted, bundled, grammar, probability, random, read, scfg, scfg_in};

/// The trained grammar as it reads back, and the log-likelihoods.
fn trained(rules: &str, strings: &[&str], how: TrainOptions) -> (Grammar, Vec<f64>) {
    let (source, options) = (grammar(rules), Options::new());
    let corpus: Corpus = strings.iter().map(|line| format!("{line}\n")).collect::<String>().parse().unwrap();
    let mut trainer = source.trainer(&corpus, &how, &options).unwrap_or_else(|error| panic!("{error}: {rules}"));
    while trainer.step().unwrap_or_else(|error| panic!("{error}: {rules}")) {}
    assert_eq!(trainer.left_out(), 0, "{rules}");
    let result = read(&trainer.grammar(&options).unwrap().to_string());
    let check = result.check(&options).unwrap();
    assert!(check.verdict() == Verdict::Consistent && !check.is_rounded(), "{result}");
    (result, trainer.log_likelihoods().into())
}

#[test]
fn training_through_a_nearly_closed_cycle_keeps_every_string() {
    for (rules, strings) in [
        ("S -> 'a' [0.5] | C 'b' [0.5]; C -> C [0.99999999999999999] | 'a' [1e-17]", ["a", "a b"]),
        ("S -> S [0.999999999999998] | 'a' [1e-15] | 'b' [1e-15]", ["a", "b"]),
        ("S -> S [0.9999999999] | 'b' [5e-11] | [5e-11]", ["b", ""]),
        ("S -> 'a' [0.5] | E 'b' [0.5]; E -> E [0.99999999999999999999] | [1e-20]", ["a", "b"]),
    ] {
        let (result, logs) = trained(rules, &strings, TrainOptions::new());
        strings.iter().for_each(|string| assert_close(probability(&result, string), 0.5));
        logs.iter().for_each(|&log| assert_close(log, 0.25_f64.ln()));
    }
}

#[test]
fn any_nearly_closed_cycle_learns_the_frequencies_of_its_exits() {
    for seed in 0..40 {
        let mut random = random(seed);
        // The last ones have counts beyond any double.
        let digits = if seed < 36 { random.random_range(6..45) } else { 400 };
        let rest = format!("0.4{}", "9".repeat(digits - 1));
        let (exit, other) = [("'b'", "b"), ("", "")][random.random_range(0..2)];
        let back = ["S", "S E", "E S", "B"][random.random_range(0..4)];
        let rules = format!(
            "S -> A [0.5] | B [{rest}] | X [1e-{digits}]; A -> {back} [1]; B -> S [1]; E -> [1]; \
             X -> 'a' [0.5] | {exit} [0.5]"
        );
        let count = random.random_range(1..5);
        let strings = [vec!["a"; count], vec![other]].concat();
        let (result, logs) = trained(&rules, &strings, TrainOptions::new());
        let share = 1.0 / strings.len() as f64;
        assert_close(probability(&result, other), share);
        assert_close(logs[logs.len() - 1], share.ln() + count as f64 * (1.0 - share).ln());
    }
}

#[test]
fn a_nearly_critical_empty_string_has_its_counts() {
    // With q = 1 − p, an empty tree has p / (q − p) inner nodes on average.
    let counts = |rules: &str| grammar(rules).expected_counts(&[[""; 0]], &Options::new());
    let found = counts("S -> S S [0.4999999999] | [0.5000000001]").unwrap().by_rule;
    assert_close(found[0], 0.4999999999 / 2e-10);
    assert_close(found[1], 0.5000000001 / 2e-10);
    assert!(matches!(counts("S -> S S [0.5] | [0.5]"), Err(Error::NoAnswer(_))));
}

#[test]
fn a_certain_string_logs_0() {
    for nines in [3, 12, 17, 30] {
        let rules = format!("S -> S [0.{}] | 'b' [1e-{nines}]", "9".repeat(nines));
        assert_eq!(trained(&rules, &["b"; 1000], TrainOptions::new()).1, [0.0; 3], "{rules}");
    }
}

#[test]
fn the_last_likelihood_is_that_of_the_normalised_grammar() {
    // The counts with 10 more each are 10, 10 and 12, and z = (10 z² + 10 z³ + 12) / 32 has the root 1 and a lesser one.
    let z = (-20.0 + (400.0_f64 + 480.0).sqrt()) / 20.0;
    let wanted = 2.0 * (12.0 / 32.0 / z).ln();
    let (rules, folder) = ("S -> S S | S S S | 'a'", tempfile::tempdir().unwrap());
    fs::write(folder.path().join("g.pcfg"), rules).unwrap();
    let run = scfg_in(folder.path(), &["train", "g.pcfg", "-", "--pseudocount", "10", "--log", "log.csv"], b"a\na\n");
    let log = fs::read_to_string(folder.path().join("log.csv")).unwrap();
    assert_close(log.trim_end().rsplit(',').next().unwrap().parse().unwrap(), wanted);
    assert_close(2.0 * probability(&read(&run.out), "a").ln(), wanted);
    let note = format!("normalising then made it {wanted:.4}");
    assert!(run.err.contains(&note), "{run:?}");
    let how = TrainOptions::new().pseudocount(10.0);
    assert_noted(&grammar(rules).train(&"a\na".parse().unwrap(), &how, &Options::new()).unwrap(), &[&note]);
}

/// The best parses of a string of letters, each with its weight. A tree shows every leaf as N.
fn parses(grammar: &Grammar, letters: &str, count: usize) -> Vec<((String, String), f64)> {
    let tokens: Vec<_> = letters.chars().map(String::from).collect();
    let found = grammar.parser(&Options::new()).unwrap().best(&tokens, count).unwrap();
    let masked = |tree: String| {
        let is_leaf = |part: &str| !part.starts_with('(');
        let parts = tree.split(' ').map(|part| if is_leaf(part) { format!("N{}", &part[1..]) } else { part.into() });
        parts.collect::<Vec<_>>().join(" ")
    };
    found.into_iter().map(|parse| ((masked(parse.tree.unwrap()), parse.structure.unwrap()), parse.log_p)).collect()
}

/// Each derivation of a string with N must come once, with the best weight that any choice of bases gives it.
#[track_caller]
fn assert_best_of_all_choices(grammar: &Grammar, letters: &str, count: usize) {
    let mut choices = vec![letters.to_owned()];
    while choices[0].contains('N') {
        choices =
            choices.iter().flat_map(|some| ["A", "C", "G", "U"].map(|base| some.replacen('N', base, 1))).collect();
    }
    let mut best = HashMap::new();
    for (shown, log_p) in choices.iter().flat_map(|choice| parses(grammar, choice, 4 * count)) {
        best.entry(shown).and_modify(|known: &mut f64| *known = known.max(log_p)).or_insert(log_p);
    }
    let mut wanted: Vec<_> = best.values().copied().collect();
    wanted.sort_by(|a, b| b.total_cmp(a));
    let found = parses(grammar, letters, count);
    assert_eq!(found.len(), wanted.len().min(count), "{letters}\n{grammar}");
    for (rank, (shown, log_p)) in found.iter().enumerate() {
        assert!((log_p - wanted[rank]).abs() < 1e-9, "rank {rank} of {letters}: {found:?}\n{grammar}");
        assert!(found[..rank].iter().all(|other| other.0 != *shown), "{letters}: {found:?}\n{grammar}");
    }
}

#[test]
fn an_ambiguous_base_repeats_no_derivation() {
    assert_best_of_all_choices(&bundled("knudsen-hein.pcfg"), "GGNAAANCC", 4);
    assert_best_of_all_choices(&bundled("g6.grm"), "GNNAAANC", 12);
    // Each pair has its own symbol inside, and trees show them all alike.
    let stacked = "%alphabet rna; %annotation @; S@ -> ('g' S@g 'c') [0.3] | ('a' S@a 'u') [0.2] | 'a' 'c' [0.1]; \
                   S@g -> ('g' S@g 'c') [0.4] | 'g' 'u' [0.3] | 'a' 'c' S@a [0.1]; S@a -> ('a' S@a 'u') [0.6] | 'c' 'c' [0.2]";
    assert_best_of_all_choices(&grammar(stacked), "NNNNN", 5);
    assert_best_of_all_choices(&grammar(stacked), "NNCCNN", 5);
    // Substates that trees show alike are different derivations, whatever N stands for.
    let split = grammar(
        "%alphabet rna; %annotation ^; S -> A^1 B [0.6] | A^2 B [0.4]; A^1 -> 'a'; A^2 -> 'a'; B -> 'c' [0.7] | 'g' [0.3]",
    );
    let weights: Vec<_> = parses(&split, "AN", 5).into_iter().map(|(_, log_p)| log_p.exp()).collect();
    assert_eq!(weights.len(), 2);
    weights.into_iter().zip([0.6 * 0.7, 0.4 * 0.7]).for_each(|(found, wanted)| assert_close(found, wanted));
    let mut compared = 0;
    for case in (1..80).step_by(2).flat_map(cases).filter(|case| case.tokens.len() > 1) {
        let hidden = [0, random(case.seed).random_range(1..case.tokens.len())];
        let letter =
            |(place, token): (usize, &&str)| if hidden.contains(&place) { "N".into() } else { token.to_string() };
        assert_best_of_all_choices(&case.grammar, &case.tokens.iter().enumerate().map(letter).collect::<String>(), 6);
        compared += 1;
    }
    assert!(compared > 40);
    // Listing every choice of bases first would never end.
    assert_eq!(parses(&bundled("knudsen-hein.pcfg"), &"N".repeat(60), 20).len(), 20);
}

#[test]
fn notes_say_where_ambiguous_bases_shape_the_answer() {
    let (pairing, infernal) = ("ambiguous bases are paired in string 2 and 1 other", "differ from Infernal's");
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("g.pcfg"), "%alphabet rna\nS -> ('g' S 'c') [0.5] | 'a' [0.5]").unwrap();
    let notes = |strings: &[u8]| scfg_in(folder.path(), &["parse", "g.pcfg", "-"], strings).err;
    assert!(notes(b"GNC\nNAC\nGAY\n").contains(pairing));
    assert_eq!(notes(b"GNC\nGAC\n"), "");
    for command in ["score", "parse"] {
        let notes = |strings: &str| scfg(&format!("{command} tests/formats/model.cm -"), strings).err;
        assert!(notes("GNC\n").contains(infernal) && !notes("GAC\n").contains(infernal), "{command}");
    }
}

fn weight(grammar: &Grammar, pattern: &Pattern) -> f64 {
    grammar.matching(pattern, &Options::new()).unwrap().weight().z().to_f64()
}

#[test]
fn a_choice_of_thousands_is_a_small_automaton() {
    const WORDS: usize = 5000;
    let all = |spell: &dyn Fn(usize) -> String, glue| (0..WORDS).map(spell).collect::<Vec<_>>().join(glue);
    // A string is one or two words, and half of all words are `x`.
    let words = all(&|word| format!("'w{word}' [1e-4]"), " | ");
    let source = grammar(&format!("S -> W [0.5] | W W [0.5]; W -> 'x' [0.5] | {words}"));
    for (before, after, wanted) in [("", "", 0.625), ("", " x", 0.125), ("x ", "", 0.125), ("", " x?", 0.625)] {
        let choice = all(&|word| format!("{before}w{word}{after}"), " | ");
        assert_close(weight(&source, &source.pattern(&format!(".* ({choice}) .*")).unwrap()), wanted);
    }
    let arcs = all(&|word| format!("0 {0} w{word}\n{0} 1 <eps>", word + 2), "\n");
    assert_close(
        weight(&source, &Pattern::from_openfst(&format!("0 0 <sigma>\n{arcs}\n1 1 <sigma>\n1")).unwrap()),
        0.625,
    );
}

/// Arcs with their labels, and the states that accept.
fn random_acceptor(random: &mut Random) -> (Vec<(usize, usize, &'static str)>, Vec<usize>) {
    let states = random.random_range(1..7);
    let mut arcs = vec![(0, random.random_range(0..states), "<eps>")];
    for _ in 0..random.random_range(1..12) {
        let label = ["a", "b", "<eps>", "<eps>", "<sigma>"][random.random_range(0..5)];
        arcs.push((random.random_range(0..states), random.random_range(0..states), label));
    }
    (arcs, vec![random.random_range(0..states), random.random_range(0..states)])
}

#[test]
fn shrinking_an_acceptor_keeps_its_strings() {
    const LONGEST: u32 = 4;
    // Every string has another power of two as its weight, so the total tells which match.
    let strings: Vec<Vec<_>> = (1..2_usize << LONGEST)
        .map(|code| (0..code.ilog2()).map(|place| ["a", "b"][code >> place & 1]).collect())
        .collect();
    let rule = |(string, power): (&Vec<&str>, u32)| {
        format!("S -> {} [{}]\n", string.iter().map(|word| format!("'{word}' ")).collect::<String>(), 1_u64 << power)
    };
    let source = read(&strings.iter().zip(0..).map(rule).collect::<String>());
    for seed in 0..400 {
        let (arcs, accepting) = random_acceptor(&mut random(seed));
        let accepts = |string: &[&str]| {
            let (mut reached, mut place) = (vec![(0, 0)], 0);
            while let Some(&(state, read)) = reached.get(place) {
                for &(_, to, label) in arcs.iter().filter(|arc| arc.0 == state) {
                    let fits = string.get(read).is_some_and(|&token| label == token || label == "<sigma>");
                    let next = if label == "<eps>" { Some((to, read)) } else { fits.then_some((to, read + 1)) };
                    reached.extend(next.filter(|next| !reached.contains(next)));
                }
                place += 1;
            }
            accepting.iter().any(|&state| reached.contains(&(state, string.len())))
        };
        let wanted: u64 = strings.iter().zip(0..).filter(|(string, _)| accepts(string)).map(|pair| 1 << pair.1).sum();
        let lines = arcs.iter().map(|(from, to, label)| format!("{from} {to} {label}\n"));
        let text: String = lines.chain(accepting.iter().map(|state| format!("{state}\n"))).collect();
        assert_eq!(weight(&source, &Pattern::from_openfst(&text).unwrap()), wanted as f64, "{text}");
    }
}

#[test]
fn a_pattern_takes_a_rule_of_any_length() {
    const SYMBOLS: usize = 30_000;
    let leaves = "X -> 'a' [0.99999] | 'c' [0.00001]";
    let nested = format!("{}X{}", "('g' X ".repeat(SYMBOLS - 1), " 'u')".repeat(SYMBOLS - 1));
    for body in ["X ".repeat(SYMBOLS), "X 'g' ".repeat(SYMBOLS), nested] {
        let source = grammar(&format!("%alphabet rna; S -> {body} [1]; {leaves}"));
        assert_close(weight(&source, &source.pattern(".*C.*").unwrap()), 1.0 - 0.99999_f64.powi(SYMBOLS as i32));
    }
}

#[test]
fn rules_share_a_long_tail_and_only_an_equal_one() {
    const TAIL: usize = 100;
    let rules = |count: usize| {
        let rule = |index| format!("S -> X{index} {}[1/{count}]; X{index} -> 'a' [1]; ", "A ".repeat(TAIL));
        grammar(&((0..count).map(rule).collect::<String>() + "A -> 'a' [0.5] | 'b' [0.5]"))
    };
    let size =
        |source: Grammar| source.restrict(&source.pattern(".* a").unwrap(), &Options::new()).unwrap().rule_count();
    assert!(size(rules(20)) < 2 * size(rules(1)));
    let half = "A ".repeat(TAIL / 2);
    let source = grammar(&format!("S -> A {half}B {half}[0.25] | A {half}A {half}[0.75]; A -> 'a' [1]; B -> 'b' [1]"));
    assert_close(weight(&source, &source.pattern(".* b .*").unwrap()), 0.25);
}

#[test]
fn a_vast_string_is_not_taken_for_a_short_one() {
    let doublings: String = (0..61).map(|level| format!("; A{} -> A{level} A{level} [1]", level + 1)).collect();
    let source = grammar(&format!("S -> 'a' 'a' [0.5] | A61 [0.3] | 'b' [0.2]; A0 -> 'a' [1]{doublings}"));
    assert!(source.enumerate(3, &Options::new()).unwrap_err().to_string().contains("memory"));
}

#[test]
fn the_label_0_is_never_taken_for_the_wrong_thing() {
    let numbered = Pattern::from_openfst("0 1 0\n1 2 1\n2").unwrap();
    assert_close(weight(&grammar("S -> '1' [0.25] | '2' [0.75]"), &numbered), 0.25);
    let binary = grammar("S -> '1' [0.25] | '0' '1' [0.75]");
    let Err(Error::Input(faults)) = binary.matching(&numbered, &Options::new()) else { panic!() };
    assert_eq!((faults[0].line(), faults[0].column()), (Some(1), Some(5)));
    // The two ways out that the hint names.
    assert_close(weight(&binary, &Pattern::from_openfst("0 1 <eps>\n1 2 1\n2").unwrap()), 0.25);
    assert_close(weight(&binary, &Pattern::from_openfst("0 1 0\n1 2 1\n2\n0 0 <eps>").unwrap()), 0.75);
    assert_close(weight(&binary, &Pattern::from_openfst("0 1 0 0\n1 2 1 1\n2\n0 0 <eps>").unwrap()), 0.75);
    assert_close(
        weight(&grammar("S -> '1' [1]"), &Pattern::from_openfst("0 1 0\n1 2 1\n2 2 <sigma>\n2").unwrap()),
        1.0,
    );
}

#[test]
fn what_the_manuals_fstprint_line_prints_is_read() {
    assert!(fs::read_to_string("docs/patterns.md").unwrap().contains("`fstprint --acceptor --isymbols=words.txt`"));
    // From OpenFst 1.7.9, with that line and then without `--acceptor`.
    let source = grammar("S -> 'heron' [0.25] | 'crane' [0.75]");
    assert_close(weight(&source, &Pattern::from_openfst("0\t1\t<eps>\n1\t2\theron\n2\n").unwrap()), 0.25);
    let Err(Error::Input(faults)) = Pattern::from_openfst("0\t1\t<eps>\t0\n1\t2\theron\t1\n2\n") else { panic!() };
    assert!(faults[0].hint().unwrap().contains("fstprint --acceptor"));
}

#[test]
fn a_hopeless_listing_is_refused_from_its_size_and_a_short_one_is_given() {
    const COUNT: usize = 100_000_000_000;
    let wide = format!("S -> {}; W -> A | B; A -> 'a'; B -> 'b' 'c'", "W ".repeat(60));
    for rules in ["S -> S S [0.4] | 'a' [0.3] | 'b' [0.3]", "S -> 'a' S | 'b'", &wide] {
        // Only a forecast can name terabytes: a search that ran until memory was full would name less.
        let refusal = grammar(rules).enumerate(COUNT, &Options::new()).unwrap_err().to_string();
        assert!(refusal.contains("TiB of memory"), "{refusal}");
    }
    let finite =
        grammar(&format!("S -> S [0.5] | {} [0.5]; W -> 'a' | 'b' | W E; E -> E E [0.1] | [0.9]", "W ".repeat(13)));
    assert_eq!(finite.enumerate(COUNT, &Options::new()).unwrap().strings().len(), 1 << 13);
}

#[test]
fn listing_from_a_long_rule_takes_little_memory() {
    const SYMBOLS: usize = 10_000;
    let rules = format!("S -> {} [1]\nW -> 'a' [0.75] | 'b' [0.25]", "W ".repeat(SYMBOLS));
    let run = scfg("enumerate - --format csv --memory 400MB", &rules);
    let rows: Vec<Vec<_>> = run.out.lines().skip(1).map(|line| line.split(',').collect()).collect();
    assert_eq!(rows.len(), 10, "{}", run.err);
    for (rank, row) in rows.iter().enumerate() {
        let rare = rank.min(1);
        assert_eq!((row[2].matches('a').count(), row[2].matches('b').count()), (SYMBOLS - rare, rare));
        assert_close(row[1].parse().unwrap(), SYMBOLS as f64 * 0.75_f64.ln() - rare as f64 * 3_f64.ln());
        assert!(rows[..rank].iter().all(|other| other[2] != row[2]));
    }
}

#[test]
fn the_flag_for_memory_replaces_what_the_system_has_left() {
    let run = |memory: &str| scfg(&format!("parse grammars/knudsen-hein.pcfg - --memory {memory}"), &"GCA".repeat(300));
    let refused = run("1MB");
    assert!(refused.code == 2 && refused.err.contains("of memory"), "{refused:?}");
    assert_eq!((run("2GiB").code, run("much").code), (0, 2));
}
