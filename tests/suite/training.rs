//! `train`: against lists of derivations, against counts made by hand, and on bad input.

use std::collections::HashMap;
use std::fs;

use scfgkit::{Corpus, Error, Example, Grammar, Options, Progress, ReadOptions, SampleOptions, TrainOptions, Verdict};

use crate::listing::{Case, Derivation, cases};
use crate::oracle::small_grammar;
use crate::support::{assert_close, assert_noted, bundled, grammar, probability, read, scfg, scfg_in};

const TWINS: &str = "S -> A A | A B | B A | B B; A -> 'a' | 'b'; B -> 'a' | 'b'";

fn train(grammar: &Grammar, data: &str, how: TrainOptions) -> Grammar {
    let trained = grammar.train(&data.replace("; ", "\n").parse().unwrap(), &how, &Options::new()).unwrap();
    let check = read(&trained.to_string()).check(&Options::new()).unwrap();
    assert!(check.verdict() == Verdict::Consistent && !check.is_rounded(), "{trained}");
    trained
}

fn log_likelihoods(grammar: &Grammar, corpus: &Corpus, how: TrainOptions) -> Vec<f64> {
    let mut trainer = grammar.trainer(corpus, &how, &Options::new()).unwrap();
    while trainer.step().unwrap() {}
    trainer.log_likelihoods().into()
}

fn weights(grammar: &Grammar) -> Vec<f64> {
    grammar.rules().map(|rule| rule.weight().to_f64()).collect()
}

#[track_caller]
fn assert_weight(grammar: &Grammar, start: &str, wanted: f64) {
    let rule = grammar.rules().find(|rule| rule.to_string().starts_with(&format!("{start} [")));
    assert_close(rule.unwrap_or_else(|| panic!("{start} in {grammar}")).weight().to_f64(), wanted);
}

/// A string alone, or with the tree or structure of its best derivation; and the derivations that agree.
fn example(case: &Case, is_annotated: bool) -> (Example, Vec<&Derivation>) {
    let (best, all) = (&case.derivations[0], case.derivations.iter());
    match (is_annotated && !case.tokens.is_empty() && case.is_whole, case.grammar.is_rna()) {
        (false, _) => (Example::string(&case.tokens), all.collect()),
        (true, true) => (
            Example::structure(&case.tokens, &best.structure).unwrap(),
            all.filter(|other| other.structure == best.structure).collect(),
        ),
        (true, false) => {
            (Example::tree(best.tree.parse().unwrap()), all.filter(|other| other.tree == best.tree).collect())
        }
    }
}

#[test]
fn one_iteration_equals_counting_in_the_list_of_derivations() {
    let mut compared = 0;
    for seed in 0..60 {
        let mut cases = cases(seed);
        cases.retain(|case| !case.tokens.is_empty());
        let Some(Case { grammar, .. }) = cases.first() else { continue };
        let (mut examples, mut counts, mut log_likelihood) = (Vec::new(), vec![0.0; grammar.rule_count()], 0.0);
        for (place, case) in cases.iter().enumerate() {
            let (example, agreeing) = example(case, (place as u64 + seed / 2).is_multiple_of(2));
            let total: f64 = agreeing.iter().map(|derivation| derivation.weight).sum();
            for derivation in agreeing {
                derivation.rules.iter().for_each(|&rule| counts[rule] += derivation.weight / total);
            }
            log_likelihood += total.ln();
            examples.push(example);
        }
        let mut totals = HashMap::<_, f64>::new();
        grammar.rules().zip(&counts).for_each(|(rule, count)| *totals.entry(rule.lhs()).or_default() += count);
        let (corpus, how) = (examples.into_iter().collect(), TrainOptions::new().iterations(1).noise(0.0));
        assert!((log_likelihoods(grammar, &corpus, how.clone())[0] - log_likelihood).abs() < 1e-6, "{}", cases[0]);
        let trained = grammar.train(&corpus, &how, &Options::new()).unwrap();
        for (rule, count) in trained.rules().zip(counts) {
            assert!((rule.weight().to_f64() * totals[rule.lhs()] - count).abs() < 1e-6, "{rule} of {}", cases[0]);
        }
        compared += 1;
    }
    assert!(compared > 40);
}

#[test]
fn the_likelihood_never_falls_and_is_that_of_the_result() {
    for seed in 0..30 {
        let source = small_grammar(seed).normalize(Default::default(), &Options::new()).unwrap();
        let sampler = source.sampler(&SampleOptions::new().seed(seed).max_length(12), &Options::new()).unwrap();
        let strings = (0..12).map(|index| sampler.sample(index).unwrap().tokens).collect::<Vec<_>>();
        let corpus = strings.iter().map(|tokens| Example::string(tokens)).collect();
        let how = TrainOptions::new().iterations(8).min_gain(0.0);
        let logs = log_likelihoods(&source, &corpus, how.clone());
        assert!(logs.len() == 9 && logs.is_sorted_by(|a, b| *b >= a - 1e-9), "seed {seed}: {logs:?}");
        let trained = source.train(&corpus, &how, &Options::new()).unwrap();
        assert_eq!(trained.check(&Options::new()).unwrap().verdict(), Verdict::Consistent);
        let scorer = trained.scorer(&Options::new()).unwrap();
        let total: f64 = strings.iter().map(|tokens| scorer.score(tokens).unwrap()).sum();
        assert!((total - logs[8]).abs() < 1e-7, "seed {seed}: {total}, {logs:?}");
    }
}

#[test]
fn weights_are_recovered_from_samples() {
    let ambiguous = grammar("S -> S S [0.2] | 'x' S [0.15] | W [0.65]; W -> 'a' [0.7] | 'b' 'a' [0.2] | 'x' 'b' [0.1]");
    for (source, flag) in [(&ambiguous, "-q"), (&bundled("hairpin.pcfg"), "--fasta"), (&ambiguous, "--trees")] {
        let data = scfg(&format!("sample - -n 2000 --seed 5 {flag}"), &source.to_string()).out;
        let text = source.to_string();
        let unweighted: Vec<_> = text.lines().map(|line| line.split(" [").next().unwrap()).collect();
        let trained = train(&read(&unweighted.join("\n")), &data, TrainOptions::new().min_gain(1e-6));
        for (found, wanted) in weights(&trained).into_iter().zip(weights(source)) {
            assert!((found - wanted).abs() < 0.04, "{flag}\n{trained}");
        }
    }
}

#[test]
fn an_empty_rule_is_learnt() {
    let signs = grammar("N -> Sign 'd'; Sign -> '+' | ε");
    assert_eq!(train(&signs, "d; d; d; d; + d", TrainOptions::new()), grammar("N -> Sign 'd'; Sign -> '+' [0.2] | ε"));
    assert_weight(&train(&signs, "d; d; d; d; + d", TrainOptions::new().pseudocount(1.5)), "Sign ->", 5.5 / 8.0);
    let starred = train(&grammar("S -> 'a' S | ε"), "a; ; ; a", TrainOptions::new());
    assert_weight(&starred, "S -> 'a' S", 1.0 / 3.0);
}

#[test]
fn weights_beyond_any_double_lose_no_example() {
    let faint = grammar("S -> S S [0.4] | 'a' [0.5] | 'b' [1e-400]");
    for how in [TrainOptions::new(), TrainOptions::new().noise(0.3)] {
        let trained = train(&faint, "a a; a b b a; a; b; a a a", how.iterations(1));
        assert_weight(&trained, "S -> 'b'", 3.0 / 17.0);
        assert_weight(&trained, "S -> S S", 6.0 / 17.0);
    }
}

#[test]
fn a_faint_rule_can_grow_and_a_useless_one_dies_out() {
    let source = grammar("S -> 'a' 'b' [1e-30] | A 'b' [1] | 'c' [1] | 'd' [1]; A -> 'a' [0.01] | 'e' [0.99]");
    let counts = |trained: &Grammar| trained.expected_counts(&[["a", "b"]], &Options::new()).unwrap().by_rule;
    assert!(counts(&train(&source, "a b", TrainOptions::new().iterations(1)))[0] > 1e-29);
    // The one use of B fades as its other word takes over.
    let fading = grammar("S -> 'x' | B | 'z' B; B -> 'x' | 'y'");
    let trained = train(&fading, "x; z y; z y", TrainOptions::new().iterations(30).min_gain(0.0));
    assert_eq!([weights(&trained)[1], weights(&trained)[3]], [0.0, 0.0]);
    assert_close(probability(&trained, "z y"), 2.0 / 3.0);
}

#[test]
fn trees_are_used_where_the_data_has_them() {
    let source = grammar("S -> S 'a' | 'a' S | 'a'");
    let data = "(S (S a) a); (S-TMP (S (S a) a) a); ( (S a (S a)) )";
    assert_weight(&train(&source, "( (S a) a )", TrainOptions::new()), "S -> S 'a'", 0.5);
    assert_weight(&train(&source, data, TrainOptions::new()), "S -> S 'a'", 3.0 / 7.0);
    assert_weight(&train(&source, data, TrainOptions::new().strings_only(true)), "S -> S 'a'", 2.0 / 7.0);
    let short = train(&source, data, TrainOptions::new().max_length(2));
    assert_weight(&short, "S -> S 'a'", 0.25);
    assert_noted(&short, &["skipped 1 string longer than 2"]);
}

#[test]
fn unused_rules_keep_their_place() {
    let source = grammar("S -> 'a' [1] | B [1] | 'c' [0]; B -> 'b' [3] | 'b' B [1]");
    let trained = train(&source, "a", TrainOptions::new());
    assert_eq!(weights(&trained), [1.0, 0.0, 0.0, 0.75, 0.25]);
    assert_noted(&trained, &["1 rule with the weight 0", "pseudocount"]);
    let smoothed = train(&source, "a; a", TrainOptions::new().pseudocount(1.0));
    assert_eq!(weights(&smoothed), [0.75, 0.25, 0.0, 0.5, 0.5]);
    assert_noted(&smoothed, &["stays 0"]);
}

#[test]
fn what_smoothing_makes_inconsistent_is_mended() {
    // The counts with 10 more each give 0.25 to the word, and Z solves z = (z² + z³ + z⁴ + 1) / 4.
    let explosive = grammar("S -> S S | S S S | S S S S | 'a'");
    let trained = train(&explosive, "a", TrainOptions::new().pseudocount(1e12));
    assert_noted(&trained, &["inconsistent", "normalised"]);
    let z = (0..200).fold(0.0, |z: f64, _| (z.powi(2) + z.powi(3) + z.powi(4) + 1.0) / 4.0);
    assert_close(probability(&trained, "a"), 0.25 / z);
    let leaky = train(&grammar("S -> 'a' | Loop; Loop -> 'x' Loop"), "a", TrainOptions::new().pseudocount(1.0));
    assert_eq!(weights(&leaky), [1.0, 0.0, 0.0]);
}

#[test]
fn shared_and_tied_tables_stay_so() {
    let text = "tdist : 3 : t-X\ntie : 0 : 1\nedist : 1 : 0 : 0 : e1\nedist : 2 : 0 : 1 : _WW_ : wccomp : e1\n\
                S --> t-X a:i e1 S(i+1,j)\nS --> t-X a:i&j e1 L(i+1,j-1)\nS --> t-X e\n\
                L --> t-X a:i e1 L(i+1,j)\nL --> t-X a:i&j e1 L(i+1,j-1)\nL --> t-X e\n";
    let source = Grammar::from_bytes(text.as_bytes(), &ReadOptions::new().format("tornado")).unwrap();
    let data = ">1; AGCCUC; .(...); >2; AA; ..";
    // 6 single bases and 1 pair make 3.5 of each, beside 2 ends.
    let trained = train(&source, data, TrainOptions::new());
    for head in ["S", "L"] {
        assert_weight(&trained, &format!("{head} -> 'a' {head}"), 3.5 / 9.0 * 3.0 / 6.0);
        assert_weight(&trained, &format!("{head} -> ( 'g' L 'c' )"), 3.5 / 9.0);
    }
    // Only the six pairs that `wccomp` allows get a pseudocount.
    let smoothed = train(&source, data, TrainOptions::new().pseudocount(1.0));
    assert_weight(&smoothed, "S -> ( 'u' L 'g' )", 4.5 / 12.0 / 7.0);
    assert_eq!(train(&smoothed, data, TrainOptions::new()), trained);
    let fault =
        Grammar::from_bytes(text.replace("0 : 1\n", "0 : 3\n").as_bytes(), &ReadOptions::new().format("tornado"));
    assert!(fault.unwrap_err().to_string().contains(":2:11: a tie names entries"));
}

#[test]
fn pseudoknots_are_dropped_with_a_note() {
    let source = bundled("knudsen-hein.pcfg");
    let nested = train(&source, ">x; GGACGAACCAACG; ((.....))....", TrainOptions::new());
    for data in [
        ">x; GGACGAACCAACG; ((.[[..))..]]",
        "# STOCKHOLM 1.0; x GGACG-AACCAACG; #=GC SS_cons <<_AA.__>>::aa; //",
        "# STOCKHOLM 1.0; x GGACGAACCAACG; #=GR x SS [<_AB__>]::ab; #=GC SS_cons :::::::::::::; //",
    ] {
        let trained = train(&source, data, TrainOptions::new());
        assert_eq!(trained, nested);
        assert_noted(&trained, &["pseudoknots: 2 base pairs in 1 structure"]);
    }
}

#[test]
fn hairpins_too_tight_for_a_tornado_grammar_are_opened() {
    let (g6, tight) = (bundled("g6.grm"), ">x; GGCC; (()); >y; GGACC; ((.))");
    let opened = train(&g6, tight, TrainOptions::new());
    assert_eq!(opened, train(&g6, ">x; GGCC; (..); >y; GGACC; (...)", TrainOptions::new()));
    assert_noted(&opened, &["fewer than 2 bases: 2 base pairs in 2 structures, at lines 2 and 5"]);
    assert_noted(&train(&bundled("knudsen-hein.pcfg"), tight, TrainOptions::new().min_loop(2)), &["opened"]);
    assert_eq!(scfg("train grammars/g6.grm - --min-loop 0", "GGCC (())").code, 1);
    assert_eq!(scfg("train grammars/knudsen-hein.pcfg -", "GGCC (())").code, 1);
}

#[test]
fn symmetric_nonterminals_are_told_apart() {
    let (twins, data) = (grammar(TWINS), "a b; b a; a b; b a");
    for seed in 0..16 {
        let trained = train(&twins, data, TrainOptions::new().seed(seed));
        assert!((probability(&trained, "a b") - 0.5).abs() < 1e-4, "seed {seed}: {trained}");
        assert_noted(&trained, &["A and B are symmetric", "noise"]);
        let logs = log_likelihoods(&twins, &data.replace("; ", "\n").parse().unwrap(), TrainOptions::new().seed(seed));
        assert!(logs.is_sorted_by(|a, b| *b >= a - 1e-9), "seed {seed}: {logs:?}");
    }
    let saddle = train(&twins, data, TrainOptions::new().noise(0.0));
    assert_close(probability(&saddle, "a b"), 0.25);
    assert_noted(&saddle, &["symmetric", "breaks the symmetry"]);
    // The twins' noise leaves the other weights alone, and here only those decide the counts.
    let aside = grammar("S -> 'x' [0.1] | X [0.3] | A [0.3] | B [0.3]; X -> 'x'; A -> 'a'; B -> 'a'");
    assert_weight(&train(&aside, "x", TrainOptions::new().iterations(1)), "S -> X", 0.75);
    // Their places or the data's labels tell these apart.
    for (text, data) in [("S -> A B; A -> 'a' | 'b'; B -> 'a' | 'b'", "a b"), (TWINS, "(S (A a) (B b))")] {
        let trained = train(&grammar(text), data, TrainOptions::new());
        assert!(!trained.notes().iter().any(|note| note.contains("symmetric")), "{:?}", trained.notes());
    }
}

#[test]
fn the_result_does_not_depend_on_the_threads() {
    let data = scfg("sample grammars/knudsen-hein.pcfg -n 300 --max-length 25", "").out;
    let run = |threads| scfg(&format!("train grammars/knudsen-hein.pcfg - --iterations 2 --threads {threads}"), &data);
    let (one, three) = (run(1), run(3));
    assert_eq!((one.code, &one.out, &one.err), (0, &three.out, &three.err));
}

#[test]
fn examples_that_cannot_be_derived_are_named() {
    let run = scfg("train grammars/english.pcfg -", "she sleeps\nsleeps she\n\nshe snores\n");
    for note in [
        "left out 3 of 4 examples",
        "<stdin>:2 is outside the language",
        "<stdin>:3 is empty",
        "<stdin>:4 has the unknown token `snores`",
    ] {
        assert!(run.code == 0 && run.err.contains(note), "{note} in {}", run.err);
    }
    let run =
        scfg("train grammars/english.pcfg -", "(S (NP she)\n (VP sleeps))\n(S (XP she) (VP sleeps))\n(S she sleeps)");
    assert!(
        run.err.contains(":3 has the unknown label `XP`") && run.err.contains(":4 has no derivation with its tree")
    );
    let run = scfg("train grammars/hairpin.pcfg -", &">x\nGUUCGC\n......\n".repeat(13));
    assert_eq!((run.code, run.out.as_str()), (1, ""));
    assert!(run.err.contains("<stdin>:5 (x) has no derivation") && run.err.contains("lines 32, 35 and 38"), "{run:?}");
    assert_eq!(scfg("train grammars/english.pcfg -", "").code, 1);
}

#[test]
fn bad_requests_are_refused() {
    for (flags, data, cause) in [
        ("--pseudocount -1", "she sleeps", "pseudocount must be"),
        ("--pseudocount nan", "she sleeps", "pseudocount must be"),
        ("--noise 1", "she sleeps", "noise must be"),
        ("--log -", "she sleeps", "same place"),
        ("--log no/such/folder.csv", "she sleeps", "cannot write"),
        ("--seed 1", "(S (NP she) (VP sleeps))\n(S (NP she)", "<stdin>:2:1: this tree is never closed"),
        ("--seed 1", "# STOCKHOLM 1.0\nx GC\n#=GR x SS <>\n//", "<stdin>:2: this sequence has a structure"),
    ] {
        let run = scfg(&format!("train grammars/english.pcfg - {flags}"), data);
        assert!(run.code == 2 && run.out.is_empty() && run.err.contains(cause), "{run:?}");
    }
    let coin = grammar("S -> 'h' | 't'");
    for counts in [&[1.0][..], &[1.0, -1.0], &[f64::NAN, 1.0]] {
        assert!(matches!(coin.reestimate(counts, 0.0, &Options::new()), Err(Error::Refused(_))));
    }
}

#[test]
fn the_log_starts_with_the_grammar_as_given() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("g.pcfg"), "S -> 'h' [2] | 't' [6]").unwrap();
    let run = scfg_in(folder.path(), &["train", "g.pcfg", "-", "--log", "log.csv", "-o", "g.csv"], b"h\nt\n");
    let log = fs::read_to_string(folder.path().join("log.csv")).unwrap();
    let wanted = "iteration,log_likelihood\n0,2.48490664979\n1,-1.38629436112\n2,-1.38629436112\n";
    assert_eq!((run.code, log.as_str()), (0, wanted));
    assert_eq!(Grammar::load(folder.path().join("g.csv"), &ReadOptions::new()).unwrap(), grammar("S -> 'h' | 't'"));
}

#[test]
fn a_cancelled_training_keeps_its_last_iteration() {
    let (source, corpus, progress) = (grammar("S -> S S | S 'a' | 'a'"), "a a a".parse().unwrap(), Progress::new());
    let mut trainer =
        source.trainer(&corpus, &TrainOptions::new(), &Options::new().progress(progress.clone())).unwrap();
    assert!(trainer.step().unwrap() && trainer.step().unwrap());
    progress.cancel();
    assert!(matches!(trainer.step(), Err(Error::Cancelled)));
    assert_eq!(trainer.grammar(&Options::new()).unwrap(), train(&source, "a a a", TrainOptions::new().iterations(2)));
}

#[test]
#[cfg(unix)]
fn ctrl_c_keeps_the_last_iteration_beside_the_output() {
    use std::io::{BufRead, BufReader};
    use std::os::unix::process::ExitStatusExt;
    use std::process::{Command, Stdio};

    const SIGINT: i32 = 2;
    let folder = tempfile::tempdir().unwrap();
    let (text, path) = ("S -> S S [0.3] | S 'a' [0.2] | 'a' [0.5]", |name: &str| folder.path().join(name));
    for (name, content) in [("g.pcfg", text), ("data.txt", "a a a\na\n"), ("out.pcfg", "old")] {
        fs::write(path(name), content).unwrap();
    }
    let arguments = "train g.pcfg data.txt --min-gain 0 --iterations 1000000000 -o out.pcfg --log log.csv".split(' ');
    // The tests may themselves be a background job, for which the signal is ignored.
    let mut command = Command::new("env");
    command.args(cfg!(target_os = "linux").then_some("--default-signal=INT")).arg(env!("CARGO_BIN_EXE_scfg"));
    let mut child = command.current_dir(&folder).args(arguments).stderr(Stdio::piped()).spawn().unwrap();
    let mut notes = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(notes.any(|note| note.contains("iteration 1: log-likelihood")));
    assert!(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success());
    let last = notes.last().unwrap();
    assert_eq!(child.wait().unwrap().signal(), Some(SIGINT));
    assert!(fs::read_to_string(path("out.pcfg")).unwrap() == "old" && !path("log.csv").exists());
    let iterations = fs::read_to_string(path("log.csv.partial")).unwrap().lines().count() - 2;
    assert!(last.ends_with(&format!("iteration {iterations} is in out.pcfg.partial")), "{last}");
    let wanted = train(&grammar(text), "a a a; a", TrainOptions::new().iterations(iterations).min_gain(0.0));
    assert_eq!(read(&fs::read_to_string(path("out.pcfg.partial")).unwrap()), wanted);
}

#[test]
fn the_log_likelihood_of_a_long_corpus_keeps_its_digits() {
    let (coin, corpus) = (grammar("S -> 'a' [0.3] | 'b' [0.7]"), "a\n".repeat(100_000).parse().unwrap());
    let first = log_likelihoods(&coin, &corpus, TrainOptions::new().iterations(0))[0];
    assert!((first / (1e5 * 0.3_f64.ln()) - 1.0).abs() < 1e-14, "{first}");
}
