//! `ambiguity`: a proof that no string has two derivations, or a shortest one that does.

use clap::Args;

use super::{Command, Ending, Handle, Run};
use crate::ambiguity::Ambiguity;
use crate::error::{Result, printable};
use crate::remedy::more_effort;
use crate::table::column::*;
use crate::table::{Columns, RowWriter, Table};

/// Whether one string, with one structure for RNA, has two derivations
#[derive(Args)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject), pyo3(from_item_all))]
pub(crate) struct AmbiguityRequest {
    /// The longest string that is tried where there is no proof for all lengths
    #[arg(long, value_name = "N", default_value_t = 100)]
    max_length: usize,
}

impl Command for AmbiguityRequest {
    fn run(&self, handle: &Handle, run: &mut Run) -> Result<Ending> {
        let found = handle.grammar.ambiguity(self.max_length, run.options)?;
        run.notes(handle.grammar.note_on_repeated_rules());
        let (ending, string) = match &found {
            Ambiguity::Unambiguous => (Ending::Answered, None),
            Ambiguity::Ambiguous(witness) if handle.grammar.is_rna() => (Ending::No, Some(witness.tokens.concat())),
            Ambiguity::Ambiguous(witness) => (Ending::No, Some(handle.words().line(&witness.tokens))),
            Ambiguity::Undecided { none_up_to } => {
                let is_cut_short = *none_up_to < Some(self.max_length);
                run.notes(
                    is_cut_short.then(|| format!("the work budget ended the search; {} goes further", more_effort())),
                );
                (Ending::Undecided, None)
            }
        };
        run.frontend.rows(&AmbiguityRow { found, string }).map(|()| ending)
    }
}

struct AmbiguityRow {
    found: Ambiguity,
    string: Option<String>,
}

impl Table for AmbiguityRow {
    fn columns(&self) -> Columns {
        &[VERDICT, LENGTH, STRING, STRUCTURE, TREE, OTHER_TREE]
    }

    fn rows(&self) -> usize {
        1
    }

    fn row(&self, _: usize, row: &mut RowWriter) {
        let (length, witness) = match &self.found {
            Ambiguity::Unambiguous => (None, None),
            Ambiguity::Ambiguous(witness) => (Some(witness.tokens.len()), Some(witness)),
            Ambiguity::Undecided { none_up_to } => (*none_up_to, None),
        };
        let [tree, other_tree] = [0, 1].map(|which| witness.map(|witness| &witness.trees[which]));
        row.word(&self.found.to_string()).optional(length, RowWriter::count);
        for cell in [self.string.as_ref(), witness.and_then(|witness| witness.structure.as_ref()), tree, other_tree] {
            row.optional(cell, |row, cell| row.name(cell));
        }
        row.extra("parting_rules", || witness.map(|witness| witness.parting_rules.to_vec()).into());
    }

    fn caption(&self) -> Option<String> {
        Some(match &self.found {
            Ambiguity::Unambiguous => "\nproved for strings of every length\n".into(),
            Ambiguity::Ambiguous(witness) => {
                let [one, other] = witness.parting_rules.each_ref().map(|rule| printable(rule));
                format!("\nno shorter string has two derivations; these two part at\n  {one}\n  {other}\n")
            }
            Ambiguity::Undecided { none_up_to } => {
                format!("\nno string up to the length {} has two derivations\n", (*none_up_to)?)
            }
        })
    }
}
