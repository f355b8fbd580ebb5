//! The data that a grammar learns from, or is measured on.

use std::fmt;
use std::path::Path;
use std::str::FromStr;

use super::Example;
use crate::error::{Diagnostic, Error, Result};
use crate::formats::strings::{DataText, Record, Records, Words};
use crate::formats::{Problem, ReadOptions, Source};
use crate::grammar::Grammar;

/// The name of a corpus that is no file. Its lines are the numbers of its examples.
const EXAMPLES: &str = "<examples>";

/// Strings, with or without their trees or structures.
///
/// Load a file in any format that `scfg score` reads, parse such a text, or collect [`Example`]s. A file is kept as
/// text, and its tokens are made only when they are due.
pub struct Corpus {
    pub(crate) parts: Vec<CorpusPart>,
}

/// One file, or one list of examples.
pub(crate) enum CorpusPart {
    Text(Box<DataText>),
    Examples(Vec<Example>),
}

impl Corpus {
    /// Reads a file, plain or gzipped. Of the options, only the limit on its size counts.
    pub fn load(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Corpus> {
        Ok(Corpus::of_file(Source::open(path.as_ref(), options.max_input)?))
    }

    pub(crate) fn of_file(source: Source) -> Corpus {
        CorpusPart::Text(DataText::new(source).into()).into()
    }

    /// The examples of this corpus, and then those of another, which may be in another format.
    pub fn chain(mut self, mut other: Corpus) -> Corpus {
        self.parts.append(&mut other.parts);
        self
    }

    /// The examples in order, each made when it is due. The grammar decides how a file's text is cut into tokens.
    /// The first fault of a file is the last item of that file.
    ///
    /// ```
    /// use scfgkit::{Corpus, Grammar, Options};
    ///
    /// let grammar: Grammar = "S -> N 'run' [1]\nN -> 'dogs' [0.5] | 'cats' [0.5]".parse()?;
    /// let corpus: Corpus = "dogs run\ncats run".parse()?;
    /// let examples = corpus.examples(&grammar).collect::<Result<Vec<_>, _>>()?;
    /// for (example, parse) in grammar.parser(&Options::new())?.parse_all(examples) {
    ///     assert!(parse?.tree.unwrap().contains(example.tokens().next().unwrap()));
    /// }
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn examples<'a>(&'a self, grammar: &'a Grammar) -> impl Iterator<Item = Result<Example>> + Send + 'a {
        let words = Words::new(grammar);
        self.parts.iter().flat_map(move |part| part.examples(&words))
    }
}

impl CorpusPart {
    fn examples<'a>(&'a self, words: &Words<'a>) -> impl Iterator<Item = Result<Example>> + Send + use<'a> {
        let (listed, in_text) = match self {
            CorpusPart::Examples(examples) => (&examples[..], None),
            CorpusPart::Text(_) => (&[][..], Some(self.records(words))),
        };
        let mut has_failed = false;
        let in_text = in_text.into_iter().flatten();
        let in_text = in_text.take_while(move |record| !std::mem::replace(&mut has_failed, record.is_err()));
        let example = |record: Result<Record, Problem>| match record {
            Ok(record) => Ok(Example::of_record(&record)),
            Err(problem) => Err(self.diagnose(problem).into()),
        };
        listed.iter().cloned().map(Ok).chain(in_text.map(example))
    }

    /// Each record or fault, without a check of the whole.
    pub(crate) fn records<'a>(&'a self, words: &Words<'a>) -> Records<'a> {
        match self {
            CorpusPart::Text(text) => text.records(words),
            CorpusPart::Examples(examples) => {
                let words = words.clone();
                Box::new(examples.iter().zip(1..).map(move |(example, line)| Ok(example.to_record(line, &words))))
            }
        }
    }

    pub(crate) fn diagnose(&self, problem: Problem) -> Diagnostic {
        match self {
            CorpusPart::Text(text) => text.diagnose(problem),
            CorpusPart::Examples(_) => Diagnostic::new(EXAMPLES, None, problem.message),
        }
    }

    pub(crate) fn name(&self) -> &str {
        self.text().map_or(EXAMPLES, |text| &text.source.name)
    }

    /// Whether its strings are bases, as far as that shows without a grammar.
    pub(crate) fn holds_bases(&self) -> bool {
        match self {
            CorpusPart::Text(text) => text.holds_bases(),
            CorpusPart::Examples(examples) => examples.iter().any(|example| example.pairs().is_some()),
        }
    }

    pub(crate) fn text(&self) -> Option<&DataText> {
        if let CorpusPart::Text(text) = self { Some(text) } else { None }
    }

    /// The trees of the examples as a text, one a line. A file has no examples.
    pub(crate) fn spelled_trees(&self) -> Result<DataText> {
        let mut text = String::new();
        if let CorpusPart::Examples(examples) = self {
            for (example, line) in examples.iter().zip(1..) {
                let missing = || Diagnostic::new(EXAMPLES, Some(line), "this example has no tree");
                text += &format!("{}\n", example.as_tree().ok_or_else(missing)?);
            }
        }
        Ok(DataText::new(Source { name: EXAMPLES.into(), path: None, text, note: None }))
    }
}

impl From<CorpusPart> for Corpus {
    fn from(part: CorpusPart) -> Corpus {
        Corpus { parts: vec![part] }
    }
}

impl fmt::Debug for Corpus {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let names: Vec<_> = self.parts.iter().map(CorpusPart::name).collect();
        formatter.debug_tuple("Corpus").field(&names).finish()
    }
}

impl FromStr for Corpus {
    type Err = Error;

    fn from_str(text: &str) -> Result<Corpus> {
        Ok(Corpus::of_file(Source::read("<data>", text.as_bytes(), text.len() as u64, u64::MAX)?))
    }
}

impl FromIterator<Example> for Corpus {
    fn from_iter<I: IntoIterator<Item = Example>>(examples: I) -> Corpus {
        CorpusPart::Examples(examples.into_iter().collect()).into()
    }
}
