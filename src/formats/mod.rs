//! Reading and writing grammar files. Each format is one module and one line of [`FORMATS`].

pub(crate) mod builtin;
pub(crate) mod checkpoint;
mod cohesion;
mod detect;
mod family;
mod finish;
mod foreign;
mod models;
mod nlp;
mod reading;
mod remarks;
mod rna;
mod sample;
mod size;
mod source;
mod spreadsheet;
mod start;
pub(crate) mod strings;
pub(crate) mod text;
pub(crate) mod trees;
mod ways_out;
mod writers;
mod writing;

use std::path::{Path, PathBuf};
use std::str::FromStr;

use models::{equations, links, ppda};
pub(crate) use nlp::notation::push_symbols;
use nlp::{berkeley, bitpar, bnf, bubs, earleyx, json, notation, rules, table, treebank};
use reading::FormatReading;
use rna::{infernal, tornado};
use sample::{FirstLines, Fit};
pub(crate) use source::{Problem, Source};
pub(crate) use writers::{WRITERS, Writer};

use crate::error::{Diagnostic, Error, Result};
use crate::grammar::Grammar;
use crate::memory;
use crate::number::Scale;
use crate::progress::Progress;

/// A format that can be read.
pub(crate) struct Format {
    pub name: &'static str,
    /// These break ties between readings.
    extensions: &'static [&'static str],
    /// How its numbers stand for weights, unless the user says otherwise.
    scale: Scale,
    /// The memory that reading a text is expected to take, beside the text.
    memory: fn(&str) -> usize,
    /// Whether it reads a file in the dialect of an example.
    takes_example: bool,
    /// Whether it makes rules of nearly any text, so that what it makes must be judged.
    is_loose: bool,
    fit: fn(&FirstLines) -> Fit,
    parse: fn(&mut FormatReading),
}

/// Of two formats that are likely, the earlier one is tried first.
pub(crate) const FORMATS: &[Format] = &[
    notation::FORMAT,
    notation::PRINTED,
    rules::FORMAT,
    berkeley::FORMAT,
    berkeley::PUCK,
    bitpar::FORMAT,
    bitpar::DISCODOP,
    rules::RULESLEX_FORMAT,
    rules::JOHNSON_FORMAT,
    rules::CLARK_FORMAT,
    rules::JHU_FORMAT,
    rules::JHU_BITS_FORMAT,
    rules::CGW_FORMAT,
    rules::COLUMBIA_FORMAT,
    rules::HASH_FORMAT,
    rules::GENLM_FORMAT,
    earleyx::FORMAT,
    bubs::FORMAT,
    treebank::FORMAT,
    table::FORMAT,
    equations::FORMAT,
    bnf::jsgf::FORMAT,
    bnf::rsg::FORMAT,
    bnf::home_made::FORMAT,
    bnf::owners::ABNF,
    bnf::owners::GBNF,
    bnf::owners::LARK,
    bnf::owners::W3C,
    bnf::owners::ISO,
    json::FORMAT,
    json::TRACERY,
    ppda::FORMAT,
    links::FORMAT,
    infernal::FORMAT,
    tornado::FORMAT,
];

impl Format {
    const fn new(
        name: &'static str,
        extensions: &'static [&'static str],
        fit: fn(&FirstLines) -> Fit,
        parse: fn(&mut FormatReading),
    ) -> Format {
        Format {
            name,
            extensions,
            scale: Scale::Plain,
            memory: size::of_rules,
            takes_example: false,
            is_loose: false,
            fit,
            parse,
        }
    }

    fn require_memory(&self, sources: &[Source]) -> Result<(), Diagnostic> {
        let bytes: usize = sources.iter().map(|source| source.text.len() + (self.memory)(&source.text)).sum();
        memory::require(bytes as f64, || "reading its rules".into())
            .map_err(|error| Diagnostic::new(&sources[0].name, None, error.to_string()))
    }

    fn read(&self, sources: &[Source], options: &ReadOptions) -> Result<Grammar> {
        self.require_memory(sources)?;
        let grammar = self.read_by(sources, options, self.parse)?;
        if options.is_trial { self.judged(grammar, sources) } else { Ok(grammar) }
    }

    /// For a format that the user has not named. Of several files, each may well lack what another has.
    fn judged(&self, grammar: Grammar, sources: &[Source]) -> Result<Grammar> {
        if let [source] = sources
            && self.is_loose
        {
            cohesion::require(&grammar, source).map_err(|problem| source.diagnose(problem))?;
        }
        Ok(grammar)
    }

    fn read_by(
        &self,
        sources: &[Source],
        options: &ReadOptions,
        parse: impl FnOnce(&mut FormatReading),
    ) -> Result<Grammar> {
        let mut reading = FormatReading::in_format(self, sources, options);
        parse(&mut reading);
        options.progress.go_on()?;
        finish::grammar(reading)
    }
}

/// How to read a grammar. By default everything is detected from the content.
///
/// ```
/// use scfgkit::{Grammar, ReadOptions, Scale};
///
/// let options = ReadOptions::new().format("jhu").weights(Scale::Bits);
/// let grammar = Grammar::from_bytes(b"1 ROOT yes\n1 ROOT no", &options)?;
/// assert_eq!(grammar.rules().next().unwrap().weight().to_string(), "1/2");
/// # Ok::<(), scfgkit::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct ReadOptions {
    pub(crate) format: Option<String>,
    pub(crate) like: Option<String>,
    pub(crate) with: Vec<PathBuf>,
    pub(crate) start: Option<String>,
    pub(crate) model: Option<String>,
    pub(crate) scale: Option<Scale>,
    pub(crate) normalize: bool,
    pub(crate) as_written: bool,
    pub(crate) clean_trees: bool,
    pub(crate) max_input: u64,
    pub(crate) progress: Progress,
    /// Whether these are the options that a refusal would offer. What they name is then judged as if it were detected.
    pub(crate) is_trial: bool,
}

impl Default for ReadOptions {
    fn default() -> ReadOptions {
        ReadOptions {
            format: None,
            like: None,
            with: Vec::new(),
            start: None,
            model: None,
            scale: None,
            normalize: false,
            as_written: false,
            clean_trees: false,
            max_input: 1 << 30,
            progress: Progress::new(),
            is_trial: false,
        }
    }
}

impl ReadOptions {
    /// Detects the format and the start symbol, and reads at most 1 GiB.
    pub fn new() -> ReadOptions {
        ReadOptions::default()
    }

    /// Names the format, such as `nltk` or `berkeley`.
    pub fn format(mut self, name: impl Into<String>) -> ReadOptions {
        self.format = Some(name.into());
        self
    }

    /// Shows the dialect of a list of rules, by spelling the rule from A to B C with the weight 0.5 in it.
    ///
    /// ```
    /// use scfgkit::{Grammar, ReadOptions};
    ///
    /// let grammar = Grammar::from_bytes(b"Time -> hour : 1", &ReadOptions::new().like("A -> B C 0.5"))?;
    /// assert!(grammar.terminals().eq(["hour", ":"]));
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn like(mut self, example: impl Into<String>) -> ReadOptions {
        self.like = Some(example.into());
        self
    }

    /// Adds a lexicon, a parameter file or more rules.
    pub fn with(mut self, path: impl Into<PathBuf>) -> ReadOptions {
        self.with.push(path.into());
        self
    }

    /// Names the start symbol.
    pub fn start(mut self, name: impl Into<String>) -> ReadOptions {
        self.start = Some(name.into());
        self
    }

    /// Picks one of several models in a file, by name or accession.
    pub fn model(mut self, name: impl Into<String>) -> ReadOptions {
        self.model = Some(name.into());
        self
    }

    /// Says that the numbers are logarithms, or that they are not.
    pub fn weights(mut self, scale: Scale) -> ReadOptions {
        self.scale = Some(scale);
        self
    }

    /// Rescales every nonterminal's weights to sum to 1, exactly.
    pub fn normalize(mut self, normalize: bool) -> ReadOptions {
        self.normalize = normalize;
        self
    }

    /// Keeps the weights of Berkeley, Infernal, TORNADO and treebank files as they stand.
    pub fn as_written(mut self, as_written: bool) -> ReadOptions {
        self.as_written = as_written;
        self
    }

    /// Drops a treebank's empty elements, indices and function tags.
    pub fn clean_trees(mut self, clean_trees: bool) -> ReadOptions {
        self.clean_trees = clean_trees;
        self
    }

    /// The most bytes of text that a file may hold after decompression.
    pub fn max_input(mut self, bytes: u64) -> ReadOptions {
        self.max_input = bytes;
        self
    }

    /// Reports to this handle, and stops when it is cancelled.
    pub fn progress(mut self, progress: Progress) -> ReadOptions {
        self.progress = progress;
        self
    }

    fn sources(&self, main: Source) -> Result<Vec<Source>> {
        let others = self.with.iter().map(|path| Source::open(path, self.max_input));
        let sources = [Ok(main)].into_iter().chain(others).map(|source| source?.unless_empty());
        Ok(sources.collect::<Result<_, _>>()?)
    }

    /// Every model of a file that holds several, or else its one grammar.
    pub(crate) fn read_all(&self, sources: &[Source]) -> Vec<Result<Grammar>> {
        infernal::read_several(sources, self).unwrap_or_else(|| vec![self.read(sources)])
    }

    fn read(&self, sources: &[Source]) -> Result<Grammar> {
        let reads = |options: &ReadOptions| match options.with == self.with {
            true => options.read_once(sources).is_ok(),
            false => options.sources(sources[0].clone()).and_then(|more| options.read_once(&more)).is_ok(),
        };
        self.read_once(sources).map_err(|error| ways_out::tried(error, self, reads))
    }

    fn read_once(&self, sources: &[Source]) -> Result<Grammar> {
        let by_example = FORMATS.iter().find(|format| format.takes_example && self.like.is_some());
        let Some(name) = self.format.as_deref().or(by_example.map(|format| format.name)) else {
            return detect::read(sources, self);
        };
        let known = || FORMATS.iter().map(|format| format.name).collect::<Vec<_>>().join(", ");
        match FORMATS.iter().find(|format| format.name == name) {
            None => Err(Error::Refused(format!("there is no format `{name}`; the formats are {}", known()))),
            Some(format) if self.like.is_some() && !format.takes_example => {
                Err(Error::Refused(format!("the format {name} has its own spelling, and takes no example of a rule")))
            }
            Some(format) => format.read(sources, self),
        }
    }
}

impl Grammar {
    /// Reads a file in any format, plain or gzipped. The path `-` is standard input, and `builtin:rna` the built-in model.
    ///
    /// ```
    /// use scfgkit::{Grammar, ReadOptions};
    ///
    /// let grammar = Grammar::load("grammars/knudsen-hein.pcfg", &ReadOptions::new())?;
    /// assert!(grammar.is_rna());
    /// # Ok::<(), scfgkit::Error>(())
    /// ```
    pub fn load(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Grammar> {
        options.read(&options.sources(Source::open_model(path.as_ref(), options.max_input)?)?)
    }

    /// The built-in model of RNA structure, for [`Scorer::fold`](crate::Scorer::fold).
    pub fn builtin_rna() -> Grammar {
        Grammar::load(builtin::BUILTIN_RNA, &ReadOptions::new()).expect("the built-in model is valid")
    }

    /// Reads every model of a file that holds several, or else its one grammar.
    pub fn load_all(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Vec<Result<Grammar>>> {
        Ok(options.read_all(&options.sources(Source::open_model(path.as_ref(), options.max_input)?)?))
    }

    /// Reads what a file would hold.
    pub fn from_bytes(bytes: &[u8], options: &ReadOptions) -> Result<Grammar> {
        options.read(&options.sources(Source::read("<text>", bytes, bytes.len() as u64, options.max_input)?)?)
    }
}

impl FromStr for Grammar {
    type Err = Error;

    fn from_str(text: &str) -> Result<Grammar> {
        Grammar::from_bytes(text.as_bytes(), &ReadOptions::new())
    }
}
