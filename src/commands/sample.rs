//! `sample`: random strings, as lines of text.

use clap::Args;

use super::{Command, Ending, Handle, Run};
use crate::error::{Error, Result};
use crate::generate::{SampleOptions, SampleStyle};

/// Random strings, one a line
#[derive(Args)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject), pyo3(from_item_all))]
pub(crate) struct SampleRequest {
    /// How many strings to draw
    #[arg(short = 'n', long, value_name = "N", default_value_t = 1)]
    count: usize,
    /// The same seed gives the same strings
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    /// Draw from the strings of exactly this length, or of a range such as 10-20
    #[arg(long, value_name = "L", conflicts_with = "max_length", value_parser = length_range)]
    length: Option<(usize, usize)>,
    /// Draw again past this length [default: 100000 if the grammar is critical, else 10000000]
    #[arg(long, value_name = "L")]
    max_length: Option<usize>,
    /// Print bracketed trees
    #[arg(long, conflicts_with = "fasta")]
    trees: bool,
    /// For RNA, print FASTA with a dot-bracket structure under each sequence
    #[arg(long)]
    fasta: bool,
}

/// The least length and the greatest.
fn length_range(text: &str) -> Result<(usize, usize), String> {
    let (least, most) = text.split_once('-').unwrap_or((text, text));
    least
        .parse()
        .ok()
        .zip(most.parse().ok())
        .ok_or_else(|| "expected a length such as 10, or a range such as 10-20".into())
}

impl Command for SampleRequest {
    fn run(&self, Handle { grammar, .. }: &Handle, run: &mut Run) -> Result<Ending> {
        let SampleRequest { count, seed, length, max_length, trees, fasta } = *self;
        if (length.is_some() && max_length.is_some()) || (trees && fasta) {
            return Err(Error::Refused("length excludes max_length, and trees excludes fasta".into()));
        }
        let style = SampleStyle::new(grammar, fasta)?;
        let lengths = length.map(|(least, most)| least..=most);
        let sampler = grammar.sampler(&SampleOptions { seed, lengths, max_length, trees }, run.options)?;
        run.notes(sampler.notes());
        let note = sampler.stream(count, &style, |lines| run.frontend.lines(lines, count))?;
        run.notes(note);
        Ok(Ending::Answered)
    }
}
