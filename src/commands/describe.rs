//! `describe`: what files of any kind are read as.

use std::path::PathBuf;

use clap::Args;

use super::{Ending, Run};
use crate::data::Description;
use crate::error::{Error, Result, printable};
use crate::formats::ReadOptions;
use crate::rna::elements::Elements;
use crate::table::column::*;
use crate::table::{Columns, RowWriter, Table};

/// So many letters of a first record's line are shown.
const LONGEST_SHOWN: usize = 200;

/// What a file of any kind is read as, with its totals
#[derive(Args)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject), pyo3(from_item_all))]
pub(crate) struct DescribeRequest {
    /// Grammars, trees, sentences or sequences, plain or gzipped; `-` is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
}

impl DescribeRequest {
    pub fn run(&self, reading: &ReadOptions, run: &mut Run) -> Result<Ending> {
        let (mut descriptions, mut errors) = (Vec::new(), Vec::new());
        for file in &self.files {
            match Description::load(file, reading) {
                Ok(description) => descriptions.push(description),
                Err(Error::Cancelled) => return Err(Error::Cancelled),
                Err(error) => errors.push(error),
            }
        }
        for Description { file, notes, .. } in &descriptions {
            let needs_name = |note: &String| self.files.len() > 1 && !note.starts_with(file);
            run.notes(notes.iter().map(|note| if needs_name(note) { format!("{file}: {note}") } else { note.clone() }));
        }
        let last_error = errors.pop_if(|_| descriptions.is_empty());
        errors.into_iter().for_each(|error| run.frontend.refusal(error));
        last_error.map_or(Ok(()), Err)?;
        run.answer(&Descriptions(descriptions))
    }
}

struct Descriptions(Vec<Description>);

impl Table for Descriptions {
    fn columns(&self) -> Columns {
        &[
            FILE,
            KIND,
            FORMAT,
            RECORDS,
            TOKENS,
            PAIRS,
            HELICES,
            HAIRPINS,
            BULGES,
            INTERNAL_LOOPS,
            MULTILOOPS,
            PSEUDOKNOT_PAIRS,
        ]
    }

    fn rows(&self) -> usize {
        self.0.len()
    }

    fn row(&self, index: usize, row: &mut RowWriter) {
        let found = &self.0[index];
        row.name(&found.file).word(&found.kind.to_string()).word(found.format).count(found.records).count(found.tokens);
        let Elements { pairs, helices, hairpins, bulges, internal_loops, multiloops } =
            found.elements.unwrap_or_default();
        for count in [pairs, helices, hairpins, bulges, internal_loops, multiloops, found.pseudoknot_pairs] {
            row.optional(found.elements.map(|_| count), RowWriter::count);
        }
        row.extra("first_record", || found.first_record.as_str().into());
    }

    fn caption(&self) -> Option<String> {
        let shown = |line: &str| {
            let front = &line[..line.floor_char_boundary(LONGEST_SHOWN)];
            format!("  {}{}\n", printable(front), if front == line { "" } else { "…" })
        };
        let first_record = |found: &Description| {
            format!(
                "\n{} begins with\n{}",
                printable(&found.file),
                found.first_record.lines().map(shown).collect::<String>()
            )
        };
        Some(self.0.iter().map(first_record).collect())
    }
}
