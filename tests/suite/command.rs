//! What scripts rely on: exit codes, columns, streams and files.

use std::io::Read;
use std::process::{Command, Stdio};

use crate::support::{scfg, scfg_in};

/// A critical component over irrational values that sum to exactly 1.
const UNDECIDABLE: &str = "S -> S S [1/4] | T [1]\nT -> A [1/2] | A A [1/2] | 'x' [1/2]\nA -> A A A [1/2] | 'a' [1/2]";

#[test]
fn exit_codes_are_the_first_of_2_1_3_0() {
    let check = |files: &str| scfg(&format!("check {files} --effort 0.01 --format csv"), UNDECIDABLE);
    assert_eq!(check("grammars/english.pcfg").code, 0);
    assert_eq!(check("grammars/english.pcfg -").code, 3);
    assert_eq!(check("- grammars/counts.pcfg").code, 1);
    let run = check("missing.pcfg grammars/expressions.pcfg");
    assert!(run.code == 2 && run.err.contains("missing.pcfg") && run.out.lines().count() == 2);
    assert_eq!(scfg("solve grammars/counts.pcfg", "").code, 0);
    assert_eq!(scfg("solve - --effort 0.01", UNDECIDABLE).code, 3);
    assert_eq!(scfg("solve", "").code, 2);
    for command in ["stats", "lengths", "sample", "normalize"] {
        assert_eq!(scfg(&format!("{command} grammars/counts.pcfg"), "").code, 1);
        assert_eq!(scfg(&format!("{command} -"), "S -> S 'a' [1]").code, 1);
    }
    assert_eq!(scfg("sample grammars/expressions.pcfg --length 4", "").code, 1);
    assert!(scfg("lengths grammars/expressions.pcfg --max 10000000000000", "").err.contains("of memory"));
}

#[test]
fn undecided_still_gives_its_bounds() {
    let answer: serde_json::Value =
        serde_json::from_str(&scfg("check - --effort 0.01 --format json", UNDECIDABLE).out).unwrap();
    assert!(answer["verdict"] == "undecided" && answer["upper"] == "inf" && answer["z"] == answer["lower"]);
    assert!((1.99..=2.0).contains(&answer["lower"].as_f64().unwrap()));
}

#[test]
fn columns_are_those_of_the_contract() {
    let headers = [
        ("check", "file,name,start,verdict,rounded,proper,critical,z,lower,upper"),
        ("solve", "nonterminal,z,lower,upper,log_z,exact,verdict,rule_sum,reachable,rounded"),
        ("stats", "nonterminal,expected_length,length_sd,entropy_bits,expected_count,expected_pairs"),
        ("stats --by terminal", "terminal,expected_count"),
        ("stats --by rule", "lhs,rhs,expected_count,gradient"),
        ("lengths --max 3", "length,probability,cumulative,expected_pairs"),
        ("score -", "id,length,log_p"),
        ("score - --prefix", "id,position,token,log_prefix,surprisal_bits,read_as"),
        ("parse -", "id,length,log_p,tree,structure"),
        ("trace --method kleene --steps 2", "step,variable,value,upper,valid_bits,guaranteed_bits"),
    ];
    for (command, header) in headers {
        let (name, flags) =
            command.split_once(' ').map_or((command, String::new()), |(name, flags)| (name, format!(" {flags}")));
        let run =
            |format: &str| scfg(&format!("{name} grammars/english.pcfg{flags} --format {format}"), "she sleeps").out;
        assert_eq!(run("csv").lines().next(), Some(header));
        let first: serde_json::Value = serde_json::from_str(run("json").lines().next().unwrap()).unwrap();
        assert!(header.split(',').all(|column| first.get(column).is_some()));
        assert!(run("table").contains("format nltk, start S"));
    }
}

#[test]
fn values_print_beyond_the_range_of_a_double() {
    let run = scfg("solve - --format csv --start B", "A -> B B [1]\nB -> 'x' [1e-2048]");
    assert!(run.out.contains("\nB,1e-2048,") && run.out.contains("\nA,1e-4096,"), "{run:?}");
    assert!(
        scfg("solve - --digits 60", "E -> E E E | 'v'")
            .out
            .contains("0.618033988749894848204586834365638117720309179805762862135448")
    );
}

#[test]
fn a_failed_run_leaves_the_output_as_it_was() {
    let folder = tempfile::tempdir().unwrap();
    let (output, run) = (folder.path().join("z.csv"), |arguments: &[&str], input: &str| {
        scfg_in(folder.path(), arguments, input.as_bytes()).code
    });
    assert_eq!(run(&["solve", "-", "-o", "z.csv"], "S -> 'a' [1]"), 0);
    let before = std::fs::read_to_string(&output).unwrap();
    assert!(before.starts_with("nonterminal,z,"));
    assert_eq!(run(&["solve", "-", "-o", "z.csv"], "S -> 'a' [oops]"), 2);
    assert_eq!(run(&["check", "-", "-o", "z.csv"], "S -> 'a' [oops]"), 2);
    assert_eq!(run(&["convert", "-", "--to", "johnson", "-o", "z.csv"], "S -> 'a b' [1]"), 2);
    assert_eq!((std::fs::read_to_string(&output).unwrap(), folder.path().read_dir().unwrap().count()), (before, 1));
}

#[test]
fn notes_go_to_standard_error_unless_quiet() {
    assert!(scfg("solve -", "S -> 'a' | b").err.contains("write 'b'"));
    assert_eq!(scfg("solve - --quiet", "S -> 'a' | b").err, "");
    assert!(!scfg("check grammars/expressions.pcfg", "").out.contains('\x1b'));
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let mut command = Command::new(env!("CARGO_BIN_EXE_scfg"));
    let mut child = command
        .args(["sample", "grammars/english.pcfg", "-n", "100000000000"])
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}

#[test]
fn every_suggested_command_works() {
    for file in ["expressions", "counts", "knudsen-hein"] {
        let finding = scfg(&format!("check grammars/{file}.pcfg"), "").out;
        let suggestions: Vec<_> = finding.lines().filter_map(|line| line.split_once(":  scfg ")).collect();
        assert!(
            !suggestions.is_empty() && suggestions.iter().all(|suggestion| scfg(suggestion.1, "").code == 0),
            "{finding}"
        );
    }
}

#[test]
fn completions_the_manual_page_and_the_version() {
    assert!(scfg("completions bash", "").out.contains("--mean-length"));
    assert!(scfg("man", "").out.contains(".TH scfg") && scfg("man solve", "").out.contains("certificate"));
    assert!(scfg("--version", "").out.contains(if cfg!(openblas) { "OpenBLAS" } else { "built-in LU" }));
}
