//! `cnf`: Chomsky normal form.

use clap::Args;

use super::{Command, Ending, Handle, Run};
use crate::error::{Error, Result};

/// Chomsky normal form that keeps the weight of every string
#[derive(Args)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject), pyo3(from_item_all))]
pub(crate) struct CnfRequest {
    /// Only cut long rules, and keep empty and unit rules
    #[arg(long)]
    binary: bool,
    /// Divide by Z, so that the result is exactly proper and proved consistent
    #[arg(long, conflicts_with = "binary")]
    proper: bool,
}

impl Command for CnfRequest {
    fn run(&self, Handle { grammar, .. }: &Handle, run: &mut Run) -> Result<Ending> {
        let normal = match (self.binary, self.proper) {
            (false, false) => grammar.cnf(run.options),
            (false, true) => grammar.proper_cnf(run.options),
            (true, false) => grammar.binarize(),
            (true, true) => Err(Error::Refused("the binary form keeps all weights; normalize makes it proper".into())),
        };
        run.answer_with_grammar(normal?)
    }
}
