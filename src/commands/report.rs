//! `report`: one HTML page.

use std::path::{Path, PathBuf};

use clap::Args;

use super::{Command, Ending, Handle, Run};
use crate::data::Description;
use crate::error::Result;
use crate::formats::ReadOptions;

/// The verdict, samples and pictures, as one HTML page
#[derive(Args)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject), pyo3(from_item_all))]
pub(crate) struct ReportRequest {
    /// RNA structures, whose helices and loops are shown beside the grammar's
    data: Option<PathBuf>,
}

impl Command for ReportRequest {
    fn run(&self, handle: &Handle, run: &mut Run) -> Result<Ending> {
        let reading = ReadOptions::new().max_input(run.max_input);
        let data = self.data.as_ref().map(|path| Description::load(path, &reading)).transpose()?;
        run.notes(data.iter().flat_map(|data| &data.notes));
        let page = handle.grammar.report_with(data.as_ref(), run.frontend.spelling(), run.options)?;
        run.frontend.text(page).map(|()| Ending::Answered)
    }

    fn inputs(&self) -> Vec<&Path> {
        self.data.as_deref().into_iter().collect()
    }
}
