//! `report`: one HTML page.

use clap::Args;

use super::{Command, Ending, Handle, Run};
use crate::error::Result;

/// The verdict, samples and pictures, as one HTML page
#[derive(Args)]
pub(crate) struct ReportRequest {}

impl Command for ReportRequest {
    fn run(&self, handle: &Handle, run: &mut Run) -> Result<Ending> {
        let page = handle.grammar.report_with(run.frontend.spelling(), run.options)?;
        run.frontend.text(page).map(|()| Ending::Answered)
    }
}
