//! The commands that stream strings, in or out.

use std::io::Write;
use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::Args;

use super::Exit;
use super::console::Console;
use super::flags::{Destination, Input, TableOutput};
use super::output::{Output, note_guard};
use crate::SampleOptions;
use crate::chart::{Report, Task};
use crate::formats::{Source, strings};
use crate::generate::SampleStyle;
use crate::table::TableWriter;

#[derive(Args)]
pub(super) struct Strings {
    #[command(flatten)]
    input: Input,
    /// One string a line, FASTA, FASTQ, Stockholm, Clustal or trees; plain or gzipped; `-` is standard input
    #[arg(help_heading = None)]
    strings: PathBuf,
    /// The terminal that stands in for tokens outside the grammar
    #[arg(long, value_name = "TOKEN", allow_hyphen_values = true, help_heading = None)]
    unknown: Option<String>,
    #[command(flatten)]
    output: TableOutput,
}

impl Strings {
    pub fn run(self, parses: bool, prefixes: bool, console: &Console) -> Result<Exit> {
        if self.input.file.as_os_str() == "-" && self.strings.as_os_str() == "-" {
            bail!("the grammar and the strings cannot both come from standard input");
        }
        let (grammar, options) = self.input.load(console)?;
        let source = Source::open(&self.strings, self.input.reading.max_input.0).map_err(crate::Error::from)?;
        let words = strings::Words::new(&grammar);
        let strings::Strings { count, records, notes } =
            strings::Strings::read(&source, &words).map_err(crate::Error::from)?;
        console.notes(notes);
        let task = Task::new(&grammar, &options, parses, prefixes, self.unknown.as_deref())?;
        let (mut output, mut exit) = (self.output.open(&grammar, console)?, Exit::Answered);
        let mut writer = TableWriter::new(&mut output, self.output.layout());
        task.run(count, records, &mut |report| {
            match report {
                Report::Rows(rows) => writer.write(rows)?,
                Report::Note(note) => console.notes([note]),
                Report::Refusal(error) => exit = console.fail(&error.into()),
            }
            Ok(())
        })?;
        note_guard(&writer, console);
        if exit == Exit::Answered { output.finish() } else { output.finish_partly(console) }.map(|()| exit)
    }
}

#[derive(Args)]
pub(super) struct Sampling {
    /// How many strings to draw
    #[arg(short = 'n', long, value_name = "N", default_value_t = 1)]
    count: usize,
    /// The same seed gives the same strings
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// Draw from the strings of exactly this length
    #[arg(long, value_name = "L", conflicts_with = "max_length")]
    length: Option<usize>,
    /// Draw again past this length [default: 100000 if the grammar is critical, else 10000000]
    #[arg(long, value_name = "L")]
    max_length: Option<usize>,
    /// Print bracketed trees
    #[arg(long, conflicts_with = "fasta")]
    trees: bool,
    /// For RNA, print FASTA with a dot-bracket structure under each sequence
    #[arg(long)]
    fasta: bool,
    #[command(flatten)]
    input: Input,
    #[command(flatten)]
    destination: Destination,
}

impl Sampling {
    pub fn run(self, console: &Console) -> Result<()> {
        let Sampling { count, seed, length, max_length, trees, fasta, .. } = self;
        let (grammar, options) = self.input.load(console)?;
        let style = SampleStyle::new(&grammar, fasta)?;
        let sampler = grammar.sampler(&SampleOptions { seed, length, max_length, trees }, &options)?;
        console.notes(sampler.notes());
        let mut output = Output::open(self.destination.path(), console)?;
        let note = sampler.stream(count, &style, |mut texts| {
            texts.push(String::new());
            Ok(output.write_all(texts.join("\n").as_bytes())?)
        })?;
        console.notes(note);
        output.finish()
    }
}
