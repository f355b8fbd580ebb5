//! `check`: the verdict on a grammar.

use clap::Args;

use super::solve::write_value;
use super::{Command, Ending, Handle, Run};
use crate::error::Result;
use crate::explain::{Cause, Check};
use crate::proof::Verdict;
use crate::table::column::*;
use crate::table::{Columns, RowWriter, Table};

/// Do its derivations end with probability 1, and if not, why?
#[derive(Args)]
pub(crate) struct CheckRequest {}

impl Command for CheckRequest {
    fn run(&self, handle: &Handle, run: &mut Run) -> Result<Ending> {
        let check = handle.grammar.check(run.options)?;
        run.frontend.rows(&check).map(|()| ending(&check))
    }
}

pub(crate) fn ending(check: &Check) -> Ending {
    match check.verdict() {
        Verdict::Consistent => Ending::Answered,
        Verdict::Undecided => Ending::Undecided,
        _ => Ending::No,
    }
}

impl Table for Check {
    fn columns(&self) -> Columns {
        &[FILE, NAME, START, VERDICT, ROUNDED, PROPER, CRITICAL, Z, LOWER, UPPER]
    }

    fn rows(&self) -> usize {
        1
    }

    fn row(&self, _: usize, row: &mut RowWriter) {
        row.name(&self.file)
            .optional(self.name.as_deref(), RowWriter::name)
            .name(&self.start)
            .word(self.verdict().name());
        write_value(self.value(), row.flag(self.rounded).flag(self.proper).flag(self.critical));
        row.extra("causes", || self.causes().iter().map(cause_in_json).collect());
        row.extra("exact", || self.value().exact().map(ToString::to_string).into());
        row.extra("summary", || self.to_string().into()).extra("remarks", || self.remarks().to_vec().into());
    }
}

fn cause_in_json(cause: &Cause) -> serde_json::Value {
    serde_json::json!({
        "kind": cause.kind().name(),
        "nonterminals": cause.nonterminals(),
        "line": cause.line(),
        "message": cause.message(),
        "file": cause.file(),
    })
}
