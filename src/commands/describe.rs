//! `describe`: what files of any kind are read as.

use std::path::PathBuf;

use clap::Args;

use super::flags::{named, one_of};
use super::{Ending, Run};
use crate::data::Description;
use crate::error::{Error, Result, printable};
use crate::formats::ReadOptions;
use crate::rna::elements::Element;
use crate::table::column::*;
use crate::table::{Columns, RowWriter, Table};

/// So many letters of a first record's line are shown.
const LONGEST_SHOWN: usize = 200;

/// Whether each size of an element gets a row.
const ROW_KINDS: &[(&str, bool)] = &[("file", false), ("size", true)];

/// What a file of any kind is read as, with its totals
#[derive(Args)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject), pyo3(from_item_all))]
pub(crate) struct DescribeRequest {
    /// Grammars, trees, sentences or sequences, plain or gzipped; `-` is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// What the rows are: files, or the sizes of the helices and loops in their structures
    #[arg(long, default_value = "file", value_parser = one_of(ROW_KINDS))]
    by: String,
}

impl DescribeRequest {
    pub fn run(&self, reading: &ReadOptions, run: &mut Run) -> Result<Ending> {
        let is_by_size = named(ROW_KINDS, "kind of row", &self.by)?;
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
        if !is_by_size {
            return run.answer(&Descriptions(descriptions));
        }
        let without_structures = descriptions.iter().filter(|found| found.elements.is_none());
        run.notes(
            without_structures.map(|found| format!("{} has no structures, and so no rows", printable(&found.file))),
        );
        let rows =
            descriptions.iter().flat_map(|found| found.element_sizes.counts().map(|counted| (&*found.file, counted)));
        run.answer(&Sizes(rows.collect()))
    }
}

/// A file, with an element, a size and their number.
struct Sizes<'a>(Vec<(&'a str, (&'static str, usize, usize))>);

impl Table for Sizes<'_> {
    fn columns(&self) -> Columns {
        &[FILE, ELEMENT, SIZE, COUNT]
    }

    fn rows(&self) -> usize {
        self.0.len()
    }

    fn row(&self, index: usize, row: &mut RowWriter) {
        let (file, (element, size, count)) = self.0[index];
        row.name(file).word(element).count(size).count(count);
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
        for element in Element::ALL {
            row.optional(found.elements.map(|elements| elements.count(element)), RowWriter::count);
        }
        row.optional(found.elements.map(|_| found.pseudoknot_pairs), RowWriter::count);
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
