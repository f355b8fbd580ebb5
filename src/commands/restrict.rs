//! `restrict`: the grammar of the strings that match a pattern.

use std::path::PathBuf;

use clap::Args;

use super::{Command, Ending, Handle, Run};
use crate::error::{Error, Result};

/// The grammar of just the strings that match a pattern, each with its weight
#[derive(Args)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject), pyo3(from_item_all))]
pub(crate) struct RestrictRequest {
    /// A regular expression for the whole string, such as '.* the heron .*', or for RNA '.*GNRA.*'
    #[arg(required_unless_present = "automaton", conflicts_with = "automaton")]
    pattern: Option<String>,
    /// An acceptor in OpenFst's text format, in place of the pattern
    #[arg(long, value_name = "FILE")]
    automaton: Option<PathBuf>,
    /// Keep the strings that do not match
    #[arg(long)]
    complement: bool,
}

impl Command for RestrictRequest {
    fn run(&self, Handle { grammar, .. }: &Handle, run: &mut Run) -> Result<Ending> {
        let [pattern] = &grammar.patterns(self.pattern.as_slice(), self.automaton.as_slice(), self.complement)?[..]
        else {
            return Err(Error::Refused("give one pattern, or else one automaton".into()));
        };
        run.answer_with_grammar(grammar.restrict(pattern, run.options)?)
    }
}
