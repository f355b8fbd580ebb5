//! The command that streams random strings.

use std::io::Write;

use anyhow::Result;
use clap::Args;

use super::console::Console;
use super::flags::{Destination, Input};
use super::output::Output;
use crate::generate::{SampleOptions, SampleStyle};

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
