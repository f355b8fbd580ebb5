//! Helpers that all tests share.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;
use scfgkit::{Check, Description, Grammar, Options, ReadOptions};

pub type Random = Xoshiro256PlusPlus;

pub fn random(seed: u64) -> Random {
    Random::seed_from_u64(seed)
}

/// A semicolon separates lines.
pub fn grammar(text: &str) -> Grammar {
    text.replace("; ", "\n").parse().unwrap_or_else(|error| panic!("{error}\n{text}"))
}

pub fn bundled(name: &str) -> Grammar {
    Grammar::load(format!("grammars/{name}"), &ReadOptions::new()).unwrap()
}

pub fn check(text: &str) -> Check {
    grammar(text).check(&Options::new()).unwrap()
}

pub fn probability(grammar: &Grammar, sentence: &str) -> f64 {
    grammar.scorer(&Options::new()).unwrap().score(&sentence.split_whitespace().collect::<Vec<_>>()).unwrap().exp()
}

pub fn written(grammar: &Grammar, format: &str) -> scfgkit::Result<String> {
    let mut text = Vec::new();
    grammar.write(format, &mut text)?;
    Ok(String::from_utf8(text).unwrap())
}

pub fn is_close(found: f64, wanted: f64) -> bool {
    found == wanted || (wanted.is_finite() && (found - wanted).abs() <= 1e-9 * wanted.abs())
}

#[track_caller]
pub fn assert_close(found: f64, wanted: f64) {
    assert!(is_close(found, wanted), "found {found}, wanted {wanted}");
}

#[derive(Debug)]
pub struct Run {
    pub code: i32,
    pub out: String,
    pub err: String,
}

pub fn scfg_in(folder: &Path, arguments: &[&str], input: &[u8]) -> Run {
    let mut command = Command::new(env!("CARGO_BIN_EXE_scfg"));
    run(command.current_dir(folder).args(arguments), input)
}

/// Runs a script in which `scfg` is the command, and `$SCFG` its path.
#[cfg(unix)]
pub fn shell(folder: &Path, script: &str) -> Run {
    let script = format!("scfg() {{ \"$SCFG\" \"$@\"; }}; {script}");
    run(Command::new("sh").current_dir(folder).env("SCFG", env!("CARGO_BIN_EXE_scfg")).args(["-c", &script]), b"")
}

fn run(command: &mut Command, input: &[u8]) -> Run {
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    // The command may rightly stop before it has read everything.
    _ = child.stdin.take().unwrap().write_all(input);
    let output = child.wait_with_output().unwrap();
    let text = |bytes| String::from_utf8(bytes).unwrap();
    Run { code: output.status.code().unwrap(), out: text(output.stdout), err: text(output.stderr) }
}

/// Runs the command with these blank-separated arguments, and this on standard input.
pub fn scfg(arguments: &str, input: &str) -> Run {
    scfg_in(Path::new("."), &arguments.split(' ').collect::<Vec<_>>(), input.as_bytes())
}

pub fn read(text: &str) -> Grammar {
    text.parse().unwrap_or_else(|error| panic!("{error}\n{text}"))
}

pub fn z(grammar: &Grammar) -> f64 {
    grammar.check(&Options::new()).unwrap().value().z().to_f64()
}

#[track_caller]
pub fn assert_noted(grammar: &Grammar, words: &[&str]) {
    let notes = grammar.notes();
    assert!(notes.iter().any(|note| words.iter().all(|word| note.contains(word))), "{words:?} in {notes:?}");
}

#[track_caller]
pub fn assert_refused(text: &str, words: &[&str]) {
    match text.parse::<Grammar>() {
        Ok(grammar) => panic!("{text}\nwas read as\n{grammar}"),
        Err(error) => assert!(words.iter().all(|word| error.to_string().contains(word)), "{words:?} in {error}"),
    }
}

/// Runs the command in a folder that has these files.
pub fn scfg_with(files: &[(&str, &str)], arguments: &str, input: &str) -> Run {
    let folder = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    scfg_in(
        folder.path(),
        &shlex::split(arguments).unwrap().iter().map(String::as_str).collect::<Vec<_>>(),
        input.as_bytes(),
    )
}

/// Reads a text as a file of this name, whose extension may count.
pub fn read_file(name: &str, text: &str) -> scfgkit::Result<Grammar> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), text).unwrap();
    Grammar::load(folder.path().join(name), &ReadOptions::new())
}

pub fn describe(name: &str, text: &str) -> scfgkit::Result<Description> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), text).unwrap();
    Description::load(folder.path().join(name), &ReadOptions::new())
}

/// Records, tokens and pairs.
#[track_caller]
pub fn totals(name: &str, text: &str) -> [usize; 3] {
    let found = describe(name, text).unwrap_or_else(|error| panic!("{error}\n{text}"));
    [found.records, found.tokens, found.elements.map_or(0, |elements| elements.pairs)]
}

pub fn case(name: &str) -> String {
    std::fs::read_to_string(format!("tests/formats/cases/{name}")).unwrap()
}

/// The Rust files in a folder, and in those below it.
pub fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let all = paths.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] });
    all.filter(|path| path.extension().is_some_and(|extension| extension == "rs")).collect()
}
