//! Parameters apart from rules: new values, parameter files, resumed training, and notes where sharing is lost.

use std::fs;
use std::path::Path;

use scfgkit::{Corpus, Grammar, Normalization, Options, ReadOptions, TrainOptions};
use tempfile::TempDir;

use crate::support::{Run, assert_close, assert_noted, bundled, probability, scfg_in, written};

/// A stem around a loop whose length has a table, with bulges on both sides.
const WITH_LENGTHS: &str = "edist : 1 : 0 : 0 : e1\nedist : 2 : 0 : 1 : _WW_ : e1\nldist : 3 : 6 : l1\n\
    ldist-di : 1 : 1 : 2 : 4 : l2\nS --> a:i e1 S(i+1,j) | S(i,j-1) a:j e1 | F\n\
    F --> a:i&j e1 F(i+1,j-1) | m...m(i,j) l1 | d...(i,k) ...d(l,j) l2 F(k+1,l-1)\n";
const SEQUENCES: &str = "GGGAAACCC\nAGCUUCGGCA\nGCAGAAAACUGC\nUAGGCUUAGCCAA\nCCAGUGAAACAUGG\n";

fn folder() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::copy("grammars/g6.grm", folder.path().join("g6.grm")).unwrap();
    fs::write(folder.path().join("lengths.grm"), WITH_LENGTHS).unwrap();
    fs::write(folder.path().join("data.txt"), SEQUENCES).unwrap();
    folder
}

fn run(folder: &TempDir, arguments: &str) -> Run {
    let run = scfg_in(folder.path(), &arguments.split(' ').collect::<Vec<_>>(), b"");
    assert_eq!(run.code, 0, "{arguments}: {}", run.err);
    run
}

fn load(folder: &TempDir, name: &str, parameters: Option<&str>) -> Grammar {
    let options =
        parameters.into_iter().fold(ReadOptions::new(), |options, name| options.with(folder.path().join(name)));
    Grammar::load(folder.path().join(name), &options).unwrap()
}

#[track_caller]
fn assert_same_parameters(found: &Grammar, wanted: &Grammar) {
    assert_eq!(found.parameters().len(), wanted.parameters().len());
    found.parameters().into_iter().zip(wanted.parameters()).for_each(|(found, wanted)| assert_close(found, wanted));
}

#[test]
fn two_iterations_and_two_more_from_a_parameter_file_equal_four() {
    let folder = folder();
    for (name, flags) in [("g6.grm", ""), ("g6.grm", " --pseudocount 0.5"), ("lengths.grm", " --pseudocount 0.1")] {
        let train = |more: &str| run(&folder, &format!("train {name} data.txt --min-gain 0 --log -{flags} {more}")).out;
        let four = train("--iterations 4 -o four.param");
        train("--iterations 2 -o two.param");
        let resumed = train("--with two.param --iterations 2 -o resumed.param");
        let last_three = |log: &str| -> Vec<f64> {
            log.lines().rev().take(3).map(|row| row.split_once(',').unwrap().1.parse().unwrap()).collect()
        };
        last_three(&resumed).into_iter().zip(last_three(&four)).for_each(|(found, wanted)| assert_close(found, wanted));
        assert_same_parameters(&load(&folder, name, Some("resumed.param")), &load(&folder, name, Some("four.param")));
    }
}

#[test]
fn a_parameter_file_has_the_logarithms_of_the_relative_counts() {
    let folder = folder();
    // S → L S, S → L; L is a pair once and a base three times; F → L S; then G·C, and A, A and U.
    fs::write(folder.path().join("one.fa"), ">1\nGAACU\n(..).\n").unwrap();
    let text = run(&folder, "train g6.grm one.fa --to param").out;
    let numbers = |start: &str| -> Vec<f64> {
        let after = text.split_once(start).unwrap().1.split_whitespace();
        after.map_while(|field| field.parse::<f64>().ok()).map(f64::exp).collect()
    };
    [1.0 / 3.0, 2.0 / 3.0].into_iter().zip(numbers("  0 2 ")).for_each(|(wanted, found)| assert_close(found, wanted));
    [0.25, 0.75].into_iter().zip(numbers("  1 2 ")).for_each(|(wanted, found)| assert_close(found, wanted));
    let singles = numbers("e1_1_0_0 1 0 0");
    [2.0 / 3.0, 0.0, 0.0, 1.0 / 3.0].into_iter().zip(singles).for_each(|(wanted, found)| assert_close(found, wanted));
    assert_eq!(numbers("e1_2_0_0 2 0 1 (WW_C 0 1)")[8..12], [0.0, 1.0, 0.0, 0.0]);
}

/// Ends a training by SIGTERM, and gives the number of iterations that it had finished.
#[cfg(unix)]
fn stopped(folder: &TempDir, arguments: &str) -> usize {
    use std::io::{BufRead, BufReader};
    use std::process::{Command, Stdio};

    let arguments = format!("train {arguments} --min-gain 0 --iterations 1000000000");
    let mut command = Command::new(env!("CARGO_BIN_EXE_scfg"));
    let mut child = command.current_dir(folder).args(arguments.split(' ')).stderr(Stdio::piped()).spawn().unwrap();
    let mut notes = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
    assert!(notes.any(|note| note.contains("iteration 1: log-likelihood")));
    assert!(Command::new("sh").args(["-c", &format!("kill -TERM {}", child.id())]).status().unwrap().success());
    let last = notes.last().unwrap();
    child.wait().unwrap();
    last.split(' ').find_map(|word| word.parse().ok()).unwrap()
}

#[test]
#[cfg(unix)]
fn a_stopped_training_goes_on_as_the_same_model() {
    let folder = folder();
    for (output, resumed) in [("out.pcfg", "out.pcfg.partial"), ("out.param", "g6.grm --with out.param.partial")] {
        let done = stopped(&folder, &format!("g6.grm data.txt --pseudocount 1 -o {output}"));
        let flags = "data.txt --pseudocount 1 --min-gain 0 --iterations";
        run(&folder, &format!("train {resumed} {flags} 2 -o resumed.param"));
        run(&folder, &format!("train g6.grm {flags} {} -o whole.param", done + 2));
        let [resumed, whole] = ["resumed.param", "whole.param"].map(|name| load(&folder, "g6.grm", Some(name)));
        assert_same_parameters(&resumed, &whole);
    }
}

#[test]
#[cfg(unix)]
fn a_stopped_training_keeps_an_inconsistent_estimate_as_it_was_fitted() {
    let folder = folder();
    fs::write(folder.path().join("g.pcfg"), "S -> S S S S [0.1] | 'a' [0.9]").unwrap();
    fs::write(folder.path().join("a.txt"), "a\na\n").unwrap();
    stopped(&folder, "g.pcfg a.txt --pseudocount 5 -o out.pcfg");
    assert_close(load(&folder, "out.pcfg.partial", None).weights()[0], 5.0 / 12.0);
}

#[test]
fn a_checkpoint_is_found_above_added_comments() {
    let text = fs::read_to_string("tests/stored/v3.pcfg.partial").unwrap() + "\n# the run of Monday\n";
    assert_eq!(text.parse::<Grammar>().unwrap().parameters().len(), 26);
}

#[test]
fn zeros_of_a_parameter_file_get_no_pseudocount_and_a_note() {
    let folder = folder();
    fs::write(folder.path().join("one.fa"), ">1\nGAACU\n(..).\n").unwrap();
    run(&folder, "train g6.grm one.fa -o zeros.param");
    let notes = run(&folder, "train g6.grm one.fa --with zeros.param --pseudocount 1").err;
    // F → a pair, two single bases and 15 pairs.
    assert!(notes.contains("gets no pseudocount, and stays 0; the grammar has 18 such parameters"), "{notes}");
}

#[test]
fn a_checkpoint_of_other_weights_is_not_believed() {
    let text = fs::read_to_string("tests/stored/v3.pcfg.partial").unwrap();
    let edited: Grammar = text.replacen("S -> L S [", "S -> L S [1", 1).parse().unwrap();
    assert_noted(&edited, &["checkpoint", "share no tables"]);
    assert_eq!(edited.parameters(), edited.weights());
}

#[test]
fn new_values_give_the_products_and_keep_the_sharing() {
    let source = bundled("g6.grm");
    // The tables of S, L and F, of single bases, and of pairs.
    let mut values = [&[0.5, 0.5, 0.25, 0.75, 0.125, 0.875, 0.5, 0.25, 0.125, 0.125][..], &[0.0625; 16]].concat();
    values[10 + 9] = 0.5;
    let changed = source.with_parameters(&values).unwrap();
    assert_eq!((changed.parameters(), changed.notes()), (values.clone(), &[][..]));
    assert_close(probability(&changed, "a"), 0.5 * 0.75 * 0.5);
    let pairs = changed.rules().filter(|rule| rule.to_string().contains("( 'g' F 'c' )"));
    assert_eq!(pairs.map(|rule| rule.weight().to_f64()).collect::<Vec<_>>(), [0.25 * 0.5, 0.125 * 0.5]);
    assert!(written(&changed, "param").unwrap().contains("0 2 -0.693147180559945 -0.693147180559945"));
    assert!(source.with_parameters(&values[1..]).unwrap_err().to_string().contains("25 for 26 parameters"));
    values[3] = f64::NAN;
    assert!(source.with_parameters(&values).unwrap_err().to_string().contains("parameters[3]"));
}

#[test]
fn a_parameter_without_rules_cannot_come_back() {
    let text = "edist : 2 : 0 : 1 : _WW_ : wccomp : e1\nS --> a:i&j e1 S(i+1,j-1) | e\n";
    let source = Grammar::from_bytes(text.as_bytes(), &ReadOptions::new().format("tornado")).unwrap();
    let mut values = source.parameters();
    values[2] = 0.1;
    assert!(source.with_parameters(&values).unwrap_err().to_string().contains("parameters[2] must stay 0"));
}

#[test]
fn whatever_loses_the_sharing_says_so() {
    let (source, options) = (bundled("g6.grm"), Options::new());
    let flat = [
        source.with_weights(&source.weights()),
        source.normalize(Normalization::Global, &options),
        source.cnf(&options),
        source.binarize(),
        source.restrict(&source.pattern("G.*").unwrap(), &options),
    ];
    for grammar in flat.map(Result::unwrap) {
        assert_noted(&grammar, &["no longer share"]);
        assert_eq!(grammar.parameters(), grammar.weights());
        assert!(written(&grammar, "param").unwrap_err().to_string().contains("only the shared tables"));
    }
    let folder = folder();
    for output in ["flat.pcfg", "flat.csv"] {
        assert!(run(&folder, &format!("train g6.grm data.txt -o {output}")).err.contains("no longer share"));
    }
    assert!(!run(&folder, "train g6.grm data.txt -o kept.param").err.contains("no longer share"));
    // A grammar without tables is written as earlier releases wrote it.
    assert!(run(&folder, "train flat.pcfg data.txt -o flat.param").err.contains("in our notation"));
    assert!(load(&folder, "flat.param", None).is_rna());
}

#[test]
fn a_normalised_estimate_loses_its_tables_and_the_checkpoint_keeps_them() {
    // A large pseudocount makes every table uniform, and G6 with uniform tables leaks.
    let (source, corpus) = (bundled("g6.grm"), "A".parse().unwrap());
    let mut trainer = source.trainer(&corpus, &TrainOptions::new().pseudocount(1e9), &Options::new()).unwrap();
    while trainer.step().unwrap() {}
    let (trained, checkpoint) = (trainer.grammar(&Options::new()).unwrap(), trainer.checkpoint().unwrap());
    assert_noted(&trained, &["was inconsistent"]);
    assert_noted(&trained, &["no longer share"]);
    assert_eq!(trained.parameters(), trained.weights());
    assert!((checkpoint.parameters()[0] - 0.5).abs() < 1e-8 && checkpoint.parameters().len() == 26);
    let notes = run(&folder(), "train g6.grm data.txt --pseudocount 1e9 -o uniform.param").err;
    assert!(notes.contains("not proper and consistent") && !notes.contains("no longer share"), "{notes}");
}

#[test]
fn several_files_train_as_one_and_keep_their_names() {
    let folder = folder();
    let path = |name: &str| folder.path().join(name);
    fs::write(path("g.pcfg"), "S -> 'a' S | 'b' | 'c'").unwrap();
    fs::write(path("one.txt"), "a b\nb\n").unwrap();
    fs::write(path("two.mrg"), "(S a (S a (S c)))\n(S b (S c))\n").unwrap();
    let trained = run(&folder, "train g.pcfg one.txt two.mrg");
    assert_eq!(trained.out, "%start S\nS -> 'a' S [0.5]\nS -> 'b' [0.333333333333]\nS -> 'c' [0.166666666667]\n");
    assert!(trained.err.contains("left out 1 of 4") && trained.err.contains("two.mrg:2 has no derivation"));
    let corpus = |name: &str| Corpus::load(path(name), &ReadOptions::new()).unwrap();
    let both = corpus("one.txt").chain(corpus("two.mrg"));
    let in_rust = load(&folder, "g.pcfg", None).train(&both, &TrainOptions::new(), &Options::new()).unwrap();
    assert_eq!(in_rust.to_string(), trained.out);
    assert_eq!(scfg_in(Path::new("."), &["train", "grammars/g6.grm", "-", "-"], b"A\n").code, 2);
}
