//! The formats that can be written. Each is one function and one line of [`WRITERS`].

use std::io::Write;

use super::models::{dot, equations};
use super::nlp::export::{genlm, jhu, johnson, nltk_strict};
use super::nlp::{json, notation, table};
use super::rna::tornado;
use super::writing::FormatOutput;
use crate::error::{Error, Result};
use crate::grammar::Grammar;

pub(crate) struct Writer {
    pub name: &'static str,
    /// Otherwise it must be given a grammar whose weights are decimals.
    pub has_fractions: bool,
    write: fn(&Grammar, &mut FormatOutput) -> Result<()>,
}

pub(crate) const WRITERS: &[Writer] = &[
    Writer { name: "nltk", has_fractions: true, write: notation::write },
    Writer { name: "nltk-strict", has_fractions: false, write: nltk_strict::write },
    Writer { name: "csv", has_fractions: true, write: table::write },
    Writer { name: "json", has_fractions: false, write: json::write },
    Writer { name: "johnson", has_fractions: false, write: johnson::write },
    Writer { name: "jhu", has_fractions: false, write: jhu::write },
    Writer { name: "genlm", has_fractions: false, write: genlm::write },
    Writer { name: "equations", has_fractions: true, write: equations::write },
    Writer { name: "dot", has_fractions: true, write: dot::write },
    Writer { name: "param", has_fractions: true, write: tornado::write },
];

impl Writer {
    pub fn named(format: &str) -> Result<&'static Writer> {
        let known = || WRITERS.iter().map(|writer| writer.name).collect::<Vec<_>>().join(", ");
        let writer = WRITERS.iter().find(|writer| writer.name == format);
        writer.ok_or_else(|| Error::Refused(format!("`{format}` cannot be written; these can: {}", known())))
    }

    /// Returns the notes.
    pub fn run(&self, grammar: &Grammar, sink: &mut dyn Write) -> Result<Vec<String>> {
        FormatOutput::run(self.name, sink, |output| (self.write)(grammar, output))
    }
}
