//! The expected uses of each rule in some strings. Only Python asks for them, as an array.

use super::strings::StringFlags;
use super::{Handle, Run};
use crate::chart::{Counter, Counts};
use crate::data::Example;
use crate::error::{Result, counted, listed, shown};
use crate::formats::strings::{Annotations, Record, Strings};

const STRINGS_NAMED: usize = 10;

#[derive(pyo3::FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct CountsRequest {
    /// Whether only the derivations count that agree with each string's tree or structure.
    given: bool,
    strings: StringFlags,
}

impl CountsRequest {
    pub fn run(&self, handle: &Handle, run: &mut Run) -> Result<Counts> {
        let counter = Counter::new(&handle.grammar, handle.engines.clone(), run.options);
        let counter = counter.reading(self.strings.unknown.as_deref(), self.strings.prune)?;
        let annotations = if self.given { Annotations::Required } else { Annotations::Unused };
        self.strings.read(&handle.words(), annotations, run.max_input, |Strings { records, notes, .. }| {
            run.notes(notes);
            let example =
                |record: &Record| if self.given { Example::of_record(record) } else { Example::string(&record.tokens) };
            let (ids, examples): (Vec<_>, Vec<_>) = records.map(|record| (shown(&record.id), example(&record))).unzip();
            let counts = counter.expected_counts(&examples)?;
            let weighed = ids.iter().zip(&counts.log_p);
            let left_out: Vec<_> = weighed.filter(|(_, log_p)| !log_p.is_finite()).map(|(id, _)| id).collect();
            if !left_out.is_empty() {
                let (count, names) = (counted(left_out.len(), "string"), listed(left_out.iter(), STRINGS_NAMED));
                run.notes([format!("the counts leave out {count} whose weight is 0 or infinite: {names}")]);
            }
            run.notes(self.strings.prune.then_some("unlikely cells are skipped, so the counts are estimates"));
            Ok(counts)
        })
    }
}
