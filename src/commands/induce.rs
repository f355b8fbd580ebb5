//! `induce`: a grammar from a treebank. It is the one command that starts from no grammar.

use std::path::PathBuf;

use clap::Args;

use super::{Ending, Run};
use crate::data::Corpus;
use crate::error::Result;
use crate::formats::ReadOptions;
use crate::grammar::Grammar;
use crate::train::InduceOptions;

/// A grammar that parses new text, from a treebank
#[derive(Args)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject), pyo3(from_item_all))]
pub(crate) struct InduceRequest {
    /// Bracketed trees, plain or gzipped; `-` is standard input
    #[arg(required = true, value_name = "TREEBANK")]
    treebanks: Vec<PathBuf>,
    /// The text of the trees that are in no file.
    #[arg(skip)]
    trees: String,
    #[command(flatten)]
    how: InduceOptions,
}

impl InduceRequest {
    pub fn run(&self, run: &mut Run) -> Result<Ending> {
        let reading = ReadOptions::new().max_input(run.max_input);
        let files = self.treebanks.iter().map(|path| Corpus::load(path, &reading));
        let treebanks =
            files.chain((!self.trees.is_empty()).then(|| self.trees.parse())).collect::<Result<Vec<_>>>()?;
        run.answer_with_grammar(Grammar::induce(&treebanks, &self.how, run.options)?)
    }
}
