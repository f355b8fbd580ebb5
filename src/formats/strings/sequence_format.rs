//! The formats of sequences, told by how a file opens.

use super::bases::is_mostly_bases;
use super::pair_table::PairTable;
use super::record::Records;
use super::words::Words;
use super::{alignment, commented, fasta, fastq, local_structures, numbered, seq};
use crate::formats::text::{split_first, trim};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum SequenceFormat {
    Stockholm,
    Clustal,
    Fasta,
    Fastq,
    Pairs(PairTable),
    Commented,
    LocalStructures,
    Seq,
    Numbered,
}

/// The lines that are neither blank nor comments.
fn content(text: &str) -> impl Iterator<Item = &str> {
    text.lines().map(trim).filter(|line| !line.is_empty() && !line.starts_with(['#', ';']))
}

impl SequenceFormat {
    /// The format that a text would be in if it held sequences.
    pub fn of(text: &str) -> Option<SequenceFormat> {
        let first = text.lines().map(trim).find(|line| !line.is_empty())?;
        Some(match content(text).next().unwrap_or("") {
            _ if alignment::is_stockholm(first) => SequenceFormat::Stockholm,
            _ if alignment::is_clustal(first) => SequenceFormat::Clustal,
            _ if let Some(table) = PairTable::of(text) => SequenceFormat::Pairs(table),
            _ if local_structures::come_first(text) => SequenceFormat::LocalStructures,
            _ if numbered::is_shown_by(text) => SequenceFormat::Numbered,
            _ if seq::is_seq(text) => SequenceFormat::Seq,
            line if line.starts_with('>') || first.starts_with(';') => SequenceFormat::Fasta,
            _ if first.starts_with('@') => SequenceFormat::Fastq,
            line if alignment::is_excerpt(line, text) => SequenceFormat::Stockholm,
            line if commented::is_shown_by(text) && is_mostly_bases(line) => SequenceFormat::Commented,
            _ => return None,
        })
    }

    /// Whether more than its first mark shows the format. A rule or a sentence may begin with `>` or `@` too.
    pub fn is_confirmed_by(self, text: &str) -> bool {
        let mut lines = content(text);
        match self {
            SequenceFormat::Fasta | SequenceFormat::Fastq => {
                lines.next().is_some_and(|header| header.starts_with(['>', '@']))
                    && lines.next().is_some_and(|line| is_mostly_bases(split_first(line).0) && !line.contains("->"))
            }
            SequenceFormat::Pairs(PairTable::Bpseq) => {
                let bases = lines.filter_map(|line| split_first(line).1.chars().next());
                is_mostly_bases(&bases.take(100).collect::<String>())
            }
            SequenceFormat::Seq => lines.nth(1).is_some_and(|line| is_mostly_bases(&line.replace(' ', ""))),
            _ => true,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            SequenceFormat::Stockholm => "stockholm",
            SequenceFormat::Clustal => "clustal",
            SequenceFormat::Fasta => "fasta",
            SequenceFormat::Fastq => "fastq",
            SequenceFormat::Pairs(PairTable::Ct) => "ct",
            SequenceFormat::Pairs(PairTable::Bpseq) => "bpseq",
            SequenceFormat::Commented => "bprna",
            SequenceFormat::LocalStructures => "rnalfold",
            SequenceFormat::Seq => "seq",
            SequenceFormat::Numbered => "numbered",
        }
    }

    pub(super) fn records<'a>(self, text: &'a str, words: &Words<'a>) -> Records<'a> {
        match self {
            SequenceFormat::Stockholm => alignment::stockholm(text),
            SequenceFormat::Clustal => alignment::clustal(text),
            SequenceFormat::Fasta => fasta::records(text, words),
            SequenceFormat::Fastq => fastq::records(text),
            SequenceFormat::Pairs(table) => table.records(text),
            SequenceFormat::Commented => commented::records(text),
            SequenceFormat::LocalStructures => local_structures::records(text),
            SequenceFormat::Seq => seq::records(text),
            SequenceFormat::Numbered => numbered::records(text),
        }
    }
}
