//! Results as rows of cells: written as CSV, as JSON lines or aligned for people, or kept as typed columns.

pub(crate) mod column;
mod row;
mod text;
#[cfg(feature = "python")]
pub(crate) mod typed;

pub(crate) use column::Columns;
pub(crate) use row::{Layout, RowWriter, Table};
pub(crate) use text::TableWriter;
