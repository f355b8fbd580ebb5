//! Data for training and evaluation: files, or examples that Python lists.

use std::ffi::OsString;
use std::path::Path;

use super::Handle;
use crate::data::Corpus;
use crate::data::evidence_options::TextSource;
use crate::error::Result;

#[derive(Clone)]
#[cfg_attr(feature = "python", derive(pyo3::FromPyObject))]
pub(crate) enum DataSource {
    #[cfg(feature = "python")]
    Listed(Vec<listed::ListedExample>),
    File(TextSource),
}

impl From<OsString> for DataSource {
    fn from(path: OsString) -> DataSource {
        DataSource::File(path.into())
    }
}

impl DataSource {
    fn path(&self) -> Option<&Path> {
        match self {
            DataSource::File(source) => source.path(),
            #[cfg(feature = "python")]
            DataSource::Listed(_) => None,
        }
    }
}

pub(super) fn paths(sources: &[DataSource]) -> Vec<&Path> {
    sources.iter().filter_map(DataSource::path).collect()
}

/// All sources as one corpus. Without a grammar, a listed text itself shows whether it holds words or bases.
#[cfg_attr(not(feature = "python"), expect(unused_variables, reason = "only listed examples need the grammar"))]
pub(super) fn corpus(sources: &[DataSource], handle: Option<&Handle>, max_input: u64) -> Result<Corpus> {
    let mut all = Corpus { parts: Vec::new() };
    for source in sources {
        all = all.chain(match source {
            DataSource::File(source) => Corpus::of_file(source.open(max_input)?),
            #[cfg(feature = "python")]
            DataSource::Listed(examples) => listed::corpus(examples, handle)?,
        });
    }
    Ok(all)
}

#[cfg(feature = "python")]
mod listed {
    use crate::commands::Handle;
    use crate::data::{Corpus, Example};
    use crate::error::{Diagnostic, Result};
    use crate::formats::Source;
    use crate::formats::strings::{Annotation, DataText, Record, Words};
    use crate::formats::trees::WRAPPERS;

    #[derive(Clone, pyo3::FromPyObject)]
    pub(crate) enum ListedExample {
        /// Read as a file would be.
        Text(String),
        #[pyo3(from_item_all)]
        Structure {
            sequence: String,
            structure: String,
        },
        Tokens(Vec<String>),
    }

    pub(super) fn corpus(listed: &[ListedExample], handle: Option<&Handle>) -> Result<Corpus> {
        let (mut examples, words) = (Vec::new(), handle.map(Handle::words));
        for (example, number) in listed.iter().zip(1..) {
            let pushed = example.push_to(&mut examples, words.as_ref(), handle.map(|handle| handle.grammar.start()));
            pushed.map_err(|cause| Diagnostic::new("<examples>", Some(number), cause))?;
        }
        Ok(examples.into_iter().collect())
    }

    impl ListedExample {
        fn push_to(
            &self,
            examples: &mut Vec<Example>,
            words: Option<&Words>,
            start: Option<&str>,
        ) -> Result<(), String> {
            match self {
                ListedExample::Text(text) if text.is_empty() => examples.push(Example::string(&[""; 0])),
                ListedExample::Text(text) => {
                    let source = Source { name: String::new(), path: None, text: text.replace('\r', ""), note: None };
                    let text = DataText::new(source);
                    let words = words.cloned().unwrap_or_else(|| Words::any(text.holds_bases()));
                    for record in text.records(&words) {
                        let mut record = record.map_err(|problem| problem.message)?;
                        if let Some(Annotation::Tree(tree)) = &mut record.annotation {
                            tree.give_root(start.unwrap_or(WRAPPERS[0]));
                        }
                        examples.push(Example::of_record(&record));
                    }
                }
                ListedExample::Structure { sequence, structure } => {
                    let record = Record::of_structure(0, sequence, structure).map_err(|problem| problem.message)?;
                    examples.push(Example::of_record(&record));
                }
                ListedExample::Tokens(tokens) => examples.push(Example::string(tokens)),
            }
            Ok(())
        }
    }
}
