//! Runs the `console` blocks of the README and the docs, and compares what they show.
//!
//! Each page runs in a fresh folder with copies of `grammars/` and `data/`. A line `…` stands for any lines.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::scfg_in;

fn copy_folder(from: &Path, to: &Path) {
    fs::create_dir_all(to).unwrap();
    for path in from.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let target = to.join(path.file_name().unwrap());
        if path.is_dir() { copy_folder(&path, &target) } else { _ = fs::copy(&path, target).unwrap() }
    }
}

fn pages() -> Vec<PathBuf> {
    let docs = Path::new("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"))
        .chain(["README.md".into()])
        .collect()
}

fn shows(found: &[&str], shown: &[&str]) -> bool {
    match shown.split_first() {
        None => found.is_empty(),
        Some((&"…", rest)) => (0..=found.len()).any(|skipped| shows(&found[skipped..], rest)),
        Some((line, rest)) => found.first() == Some(line) && shows(&found[1..], rest),
    }
}

#[test]
fn console_examples_show_what_the_command_prints() {
    let mut commands = 0;
    for page in pages() {
        let (text, folder) = (fs::read_to_string(&page).unwrap(), tempfile::tempdir().unwrap());
        for name in ["grammars", "data"] {
            copy_folder(name.as_ref(), &folder.path().join(name));
        }
        let blocks = text.split("```console").skip(1).map(|block| block.split_once("```").unwrap().0);
        for example in blocks.flat_map(|block| block.split("\n$ ").skip(1)) {
            let (command, shown) = example.split_once('\n').unwrap_or((example, ""));
            let words = shlex::split(command).unwrap();
            let (input, arguments) = match words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
                ["echo", input, "|", "scfg", ref rest @ ..] => (input, rest.to_vec()),
                ["scfg", ref rest @ ..] => ("", rest.to_vec()),
                _ => panic!("{page:?} has a command that this test cannot run: {command}"),
            };
            let run = scfg_in(folder.path(), &arguments, input.as_bytes());
            let found = run.err + &run.out;
            assert!(
                shows(&found.lines().collect::<Vec<_>>(), &shown.trim_end().lines().collect::<Vec<_>>()),
                "{page:?}: {command}\n{found}"
            );
            commands += 1;
        }
    }
    assert!(commands > 20);
}

#[test]
fn links_lead_to_files() {
    for page in pages() {
        let text = fs::read_to_string(&page).unwrap();
        for target in text
            .split("](")
            .skip(1)
            .filter_map(|rest| rest.split([')', '#']).next())
            .filter(|target| !target.starts_with("http"))
        {
            assert!(page.parent().unwrap().join(target).exists() || target.is_empty(), "{page:?} links to {target}");
        }
    }
}
