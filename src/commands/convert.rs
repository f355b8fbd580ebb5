//! `convert`: the grammar as it is, for the front end to write.

use clap::Args;

use super::{Command, Ending, Handle, Run};
use crate::error::Result;

/// The same grammar in another format
#[derive(Args)]
pub(crate) struct ConvertRequest {}

impl Command for ConvertRequest {
    fn run(&self, handle: &Handle, run: &mut Run) -> Result<Ending> {
        run.frontend.grammar(handle.grammar.clone()).map(|()| Ending::Answered)
    }
}
