//! The data that a grammar learns from, or is measured on.

use std::path::Path;
use std::str::FromStr;

use super::Example;
use crate::error::{Diagnostic, Error, Result};
use crate::formats::{ReadOptions, Source};

/// The name of a corpus that is no file. Its lines are the numbers of its examples.
const EXAMPLES: &str = "<examples>";

/// Strings, with or without their trees or structures.
///
/// Load a file in any format that `scfg score` reads, parse such a text, or collect [`Example`]s. A file is kept as
/// text, and its tokens are made only when they are due.
pub struct Corpus(pub(crate) Content);

pub(crate) enum Content {
    Text(Source),
    Examples(Vec<Example>),
}

impl Corpus {
    /// Reads a file, plain or gzipped. Of the options, only the limit on its size counts.
    pub fn load(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Corpus> {
        Ok(Corpus(Content::Text(Source::open(path.as_ref(), options.max_input)?)))
    }

    pub(crate) fn name(&self) -> &str {
        if let Content::Text(source) = &self.0 { &source.name } else { EXAMPLES }
    }

    pub(crate) fn source(&self) -> Option<&Source> {
        if let Content::Text(source) = &self.0 { Some(source) } else { None }
    }

    /// The trees of the examples as a text, one a line. A file has no examples.
    pub(crate) fn spelled_trees(&self) -> Result<Source> {
        let mut text = String::new();
        if let Content::Examples(examples) = &self.0 {
            for (example, line) in examples.iter().zip(1..) {
                let missing = || Diagnostic::new(EXAMPLES, Some(line), "this example has no tree");
                text += &format!("{}\n", example.as_tree().ok_or_else(missing)?);
            }
        }
        Ok(Source { name: EXAMPLES.into(), path: None, text, note: None })
    }
}

impl FromStr for Corpus {
    type Err = Error;

    fn from_str(text: &str) -> Result<Corpus> {
        Ok(Corpus(Content::Text(Source::read("<data>", text.as_bytes(), text.len() as u64, u64::MAX)?)))
    }
}

impl FromIterator<Example> for Corpus {
    fn from_iter<I: IntoIterator<Item = Example>>(examples: I) -> Corpus {
        Corpus(Content::Examples(examples.into_iter().collect()))
    }
}
