//! `scfg match` and `scfg restrict`.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;

use super::Exit;
use super::console::Console;
use super::flags::{GrammarOutput, Input, TableOutput};

#[derive(Args)]
pub(super) struct Matching {
    #[command(flatten)]
    input: Input,
    /// Regular expressions for the whole string, such as '.* the heron .*', or for RNA '.*GNRA.*'
    #[arg(value_name = "PATTERN", required_unless_present = "automaton", help_heading = None)]
    patterns: Vec<String>,
    /// An acceptor in OpenFst's text format, as one more pattern
    #[arg(long, value_name = "FILE", help_heading = None)]
    automaton: Vec<PathBuf>,
    /// Take the strings that do not match
    #[arg(long, help_heading = None)]
    complement: bool,
    #[command(flatten)]
    output: TableOutput,
}

#[derive(Args)]
pub(super) struct Restricting {
    #[command(flatten)]
    input: Input,
    /// A regular expression for the whole string, such as '.* the heron .*', or for RNA '.*GNRA.*'
    #[arg(required_unless_present = "automaton", conflicts_with = "automaton", help_heading = None)]
    pattern: Option<String>,
    /// An acceptor in OpenFst's text format, in place of the pattern
    #[arg(long, value_name = "FILE", help_heading = None)]
    automaton: Option<PathBuf>,
    /// Keep the strings that do not match
    #[arg(long, help_heading = None)]
    complement: bool,
    #[command(flatten)]
    output: GrammarOutput,
}

impl Matching {
    pub fn run(&self, console: &Console) -> Result<Exit> {
        let (grammar, options) = self.input.load(console)?;
        let mut matches = Vec::new();
        for pattern in grammar.patterns(&self.patterns, &self.automaton, self.complement)? {
            let found = grammar.matching(&pattern, &options)?;
            console.notes(found.notes());
            matches.push(found);
        }
        self.output.write(&grammar, &matches, console)?;
        Ok(if matches.iter().all(|found| found.weight().has_digits()) { Exit::Answered } else { Exit::Undecided })
    }
}

impl Restricting {
    pub fn run(&self, console: &Console) -> Result<()> {
        let (grammar, options) = self.input.load(console)?;
        let patterns = grammar.patterns(self.pattern.as_slice(), self.automaton.as_slice(), self.complement)?;
        let restricted = grammar.restrict(&patterns[0], &options)?;
        console.notes(restricted.notes());
        self.output.write(&restricted, &options, console)
    }
}
